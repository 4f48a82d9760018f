// The class to imagine.
import { CHOSEN, CUE, cross, write } from "./pen.js";

export function draw(canvas, scene, { cue, decision }) {
  const { pen, width, height } = canvas, target = cue?.at >= 0 ? cue.target : null;
  const chosen = scene.targets.find(({ label }) => label === (target ?? decision?.label));
  cross(canvas);
  // In the middle whatever the class, since a cue to one side would draw the eyes there.
  if (chosen) write(pen, target ? chosen.label : `✓ ${chosen.action ?? chosen.label}`, width / 2, height * 0.4, height / 12, target ? CUE : CHOSEN, width);
  return !target ? "" : chosen ? "Imagine this movement, without moving" : "Relax";
}
