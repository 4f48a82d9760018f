// On a rig with modes, confirms each key that is chosen. The key's own page may be gone by then.
import { text } from "./dom.js";
import { translated } from "./texts.js";

const SHOWN_MS = 1500;

export class Choice {
  #sounds;
  #scene = null;
  #count = 0;
  #chosenOn = null;
  #timer = null;

  constructor(sounds) { this.#sounds = sounds; }

  // Call it with each view, and the scene of that view's page if it is being shown.
  follow(view, scene) {
    const before = this.#scene, decoderOf = (each) => view.decoders.find(({ name }) => name === each?.name);
    const { count, decision } = decoderOf(before) ?? {}, label = count > this.#count ? decision?.label : null;
    [this.#scene, this.#count] = [scene, decoderOf(scene)?.count];
    if (!label) return;
    this.#chosenOn = before;
    // A target that leads out is held for a while, and is chosen only once its page has gone.
    if (before.page.leave && (label !== before.page.leave || scene === before)) return;
    this.#sounds.play("chosen");
    if (!before.page.keys.includes(label)) return;
    text("chosen", `✓ ${translated(label === before.page.leave ? before.targets.find((target) => target.label === label).action : label)}`);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(text, SHOWN_MS, "chosen", "");
  }

  // Another page may have a key of the same name, which must not seem chosen.
  wasOn(scene) { return scene === this.#chosenOn; }
}
