// The gesture to make, and a bar that grows with the effort.
import { CHOSEN, CUE, DIM, cross, meter, write } from "./pen.js";
import { t, translated } from "./texts.js";

function drawEffort({ pen, width, height }, effort, band, isWanted) {
  const left = width * 0.2, length = width * 0.6, y = height * 0.62, half = height / 40;
  pen.fillStyle = DIM;
  pen.fillRect(left, y - half, length, 2 * half);
  if (band) {
    const [low, high] = band;
    pen.fillStyle = isWanted && low <= effort && effort <= high ? "#1d6b43" : "#5c4a14";
    pen.fillRect(left + length * low, y - 2 * half, length * (high - low), 4 * half);
  }
  pen.fillStyle = CHOSEN;
  pen.fillRect(left, y - half / 2, length * effort, half);
  [t`relaxed`, t`firm`].forEach((word, i) => write(pen, word, left + i * length, y + 3.5 * half, height / 36, "#98a4b0"));
}

export function draw(canvas, scene, { cue, decision, evidence, view }) {
  const { pen, width, height } = canvas, { asked, band, progress } = view.practice ?? {};
  const headline = (words, colour) => write(pen, words, width / 2, height * 0.43, height / 9, colour, width * 0.9);
  if (view.calibration) {
    const isGesture = cue?.at >= 0 && cue.target !== scene.settings.rest;
    if (isGesture) headline(translated(cue.target), CUE);
    else cross(canvas);
    return isGesture ? t`Make this gesture, and hold it` : t`Relax`;
  }
  const named = ({ label, action }) => (action && action !== label ? `${translated(label)} → ${translated(action)}` : translated(label));
  const across = Math.min(width / 3.5, width * 0.9 / scene.targets.length), held = scene.targets.find(({ label }) => label === decision?.label);
  scene.targets.forEach((each, i) => {
    const x = width / 2 + (i - (scene.targets.length - 1) / 2) * across;
    write(pen, named(each), x, height * 0.22, height / 30, each === held ? CHOSEN : "#98a4b0", across * 0.88);
    meter(pen, x, height * 0.26, across * 0.88, each === held ? 1 : Math.min(evidence.get(each.label) ?? 0, 0.99));
  });
  drawEffort(canvas, decision?.value ?? 0, band, held?.practised === asked);
  if (!asked) {
    if (held) headline(`✓ ${translated(held.action ?? held.label)}`, CHOSEN);
    return view.practice ? t`Relax` : "";
  }
  headline(named(scene.targets.find(({ practised }) => practised === asked)), CUE);
  meter(pen, width / 2, height * 0.52, width / 5, progress);
  return t`Make this gesture, and keep the bar inside the band`;
}
