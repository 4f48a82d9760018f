// Chooses what the participant sees. Each scene draws one frame, and returns its instruction.
import { CHOSEN, CUE, cross, write } from "./pen.js";

// For a paradigm that brings no scene.
function plain(canvas, _scene, { cue, decision }) {
  const words = cue?.at >= 0 ? cue.target : decision?.label && `✓ ${decision.label}`;
  if (words) write(canvas.pen, words, canvas.width / 2, canvas.height / 2, canvas.height / 10, cue ? CUE : CHOSEN, canvas.width);
  else cross(canvas);
}

export async function load(scene) {
  const failed = (error) => ({ trouble: () => `The scene of ${scene.name} failed to load: ${error.message}` });
  return { ...scene, draw: plain, ...(scene.script && await import(`./${scene.script}`).catch(failed)) };
}

// Nothing flickers: it would pass the eyelids, and its response could be taken for the alpha peak.
function eyesClosed({ pen, width, height }, cue) {
  const words = !cue ? "Open your eyes" : cue.at < 0 ? `Close your eyes in ${Math.ceil(-cue.at)}` : "Close your eyes";
  write(pen, words, width / 2, height / 2, height / 10, CUE, width);
  return !cue ? "You can open your eyes" : cue.at < 0 ? "Next, close your eyes until the tone" : "Keep your eyes closed until the tone";
}

// Online, a decoder that needs stimuli has the screen.
const sceneOf = (scenes, wanted) => scenes.find(({ name }) => name === wanted) ?? scenes.find((each) => each.needs_screen) ?? scenes[0];

// The one that the scene on the screen steers, since any other scene has no room for it.
export function chairOf(scenes, { chairs, practice }) {
  return chairs.find(({ decoder }) => decoder === sceneOf(scenes, practice?.decoder)?.name) ?? null;
}

let lastCue = null;

export function draw(canvas, scenes, { cue, view, ...frame }) {
  if (view.state === "stopped") return "Emergency stop";
  const calibration = view.calibration;
  if (view.state === "waiting" || view.interlude || calibration?.phase === "paused") return ""; // a card says why
  if (calibration?.phase === "fitting") return "Thank you. You can relax now.";
  lastCue = calibration ? cue ?? lastCue : null;
  if (calibration && !lastCue) return "Get ready";
  if (lastCue?.eyes_closed) return eyesClosed(canvas, cue);
  const scene = sceneOf(scenes, (cue ?? lastCue)?.decoder ?? view.practice?.decoder);
  if (!scene) return "";
  const feedback = calibration ? {} : view.decoders.find(({ name }) => name === scene.name);
  const evidence = new Map(feedback.evidence?.map(([label, level]) => [label, level / feedback.threshold]));
  const { decision, text, keyboard } = feedback;
  return scene.draw(canvas, scene, { ...frame, cue, view, decision, text, keyboard, evidence }) ?? "";
}
