// The participant's view from the chair, between the targets. It has a canvas of its own, so a frame of the stimuli costs it nothing.
import { $, surface, text } from "./dom.js";
import { DARK, drawFromChair, isHeldUp, progressOf } from "./map.js";
import { translated } from "./texts.js";

const BEFORE_SHOWN_MS = 250, KEPT_MS = 800;
// The share of the last picture that stays. It evens out the scanner's noise, which the eye would take for flicker.
const AFTERGLOW = { standing: 0.75, moving: 0.1 };

export class Dashboard {
  // Why the chair will not go, or goes slowly. It is steadied, so that it neither blinks nor vanishes unread.
  hindrance = null;
  #sounds;
  #chair = null;
  #last = document.createElement("canvas");
  #freeAt = 0;
  #hinderedAt = 0;

  constructor(sounds) { this.#sounds = sounds; }

  show(chair, plan, milliseconds) {
    if (chair === this.#chair) return;
    const isNew = !this.#chair;
    this.#chair = chair;
    $("dashboard").hidden = !chair;
    if (isNew || !chair) [this.hindrance, this.#freeAt] = [null, milliseconds];
    if (!chair) return;
    this.#follow(chair.assist, milliseconds);
    this.#draw(chair, plan, isNew);
    $("dashboard").className = this.hindrance ? "hindered" : "";
    text("caption", this.hindrance?.words ?? (chair.course && progressOf(chair.course, plan)));
  }

  #follow(assist, milliseconds) {
    const isMoving = Boolean(assist?.linear || assist?.angular);
    if (!assist?.reason) {
      this.#freeAt = milliseconds;
      if (milliseconds - this.#hinderedAt > KEPT_MS) this.hindrance = null;
    } else if (this.hindrance || milliseconds - this.#freeAt > BEFORE_SHOWN_MS) {
      const isHeld = isHeldUp(assist), hasSounded = this.hindrance?.hasSounded;
      if (isHeld && !hasSounded) this.#sounds.play("heldUp");
      this.hindrance = { words: translated(assist.reason), action: assist.action, isHeld, hasSounded: hasSounded || isHeld };
      this.#hinderedAt = milliseconds;
    }
    if (isMoving && this.hindrance) this.hindrance.isHeld = false;
  }

  #draw(chair, plan, isNew) {
    const map = $("map"), { linear, angular } = chair.assist ?? chair.course;
    if (!isNew && map.width && map.height) {
      Object.assign(this.#last, { width: map.width, height: map.height }).getContext("2d").drawImage(map, 0, 0);
    }
    const canvas = surface(map), { pen, width, height } = canvas;
    drawFromChair(canvas, { ...chair, isHeld: this.hindrance?.isHeld }, plan, DARK);
    if (isNew) return;
    pen.globalAlpha = linear || angular ? AFTERGLOW.moving : AFTERGLOW.standing;
    pen.drawImage(this.#last, 0, 0, width, height);
    pen.globalAlpha = 1;
  }
}
