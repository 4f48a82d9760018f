// When to move, and when a movement was found.
import { CHOSEN, CUE, cross, write } from "./pen.js";
import { t } from "./texts.js";

function wordsFor(workedWith) {
  const relax = t`Relax. Blink and look around as usual`;
  return { jaw: [t`● Clench your jaw`, relax], muscle: [t`● Tense the muscle`, relax] }[workedWith] ?? [t`▲ Move your feet`, t`Keep still, and relax`];
}

export function draw(canvas, scene, { cue, decision }) {
  const moving = cue?.target && cue.at >= 0, [move, rest] = wordsFor(scene.worked_with);
  if (moving) write(canvas.pen, move, canvas.width / 2, canvas.height / 2, canvas.height / 10, CUE, canvas.width * 0.9);
  else if (decision) write(canvas.pen, t`✓ Movement detected`, canvas.width / 2, canvas.height / 2, canvas.height / 12, CHOSEN, canvas.width * 0.9);
  else cross(canvas);
  return cue && !moving ? rest : "";
}
