import { $, connect, minutes, surface } from "./link.js";
import { draw, load } from "./scenes.js";
import { Clock, Frames } from "./timing.js";

const REPORT_MS = 100;
const TONE = { hertz: 660, seconds: 0.8, gain: 0.3 };
const STATES = {
  waiting: "Waiting for the service", calibrating: "Calibrating", ready: "Practice: nothing moves",
  armed: "▶ Armed", stopped: "■ Emergency stop",
};

const frames = new Frames();
let clock = new Clock(), scenes = null, view = null, cue = null, linked = false, started = false;
let reported = 0, counted = { index: 0, dropped: 0 }, flickerTime = 0, audio = null;

const send = connect("stage", (message) => {
  if (message.type === "view") view = message;
  else if (message.type === "clock") clock.hear(message);
  else if (message.type === "setup") setUp(message);
  else if (message.type === "cue") cue = { ...message, from: frames.index, next: 0, at: -message.pause };
  else if (message.type === "cancel" && cue?.id === message.id) endCue();
}, (up) => {
  linked = up;
  if (!up) stop();
});
setInterval(() => send({ type: "clock", sent: performance.now() }), 250);

async function setUp(setup) {
  clock = new Clock();
  history.replaceState(null, "", setup.path); // if it was opened at the operator's address, that must not stay here
  scenes = await Promise.all(setup.scenes.map(load));
}

function trouble() {
  if (!linked || !view) return "✕ No connection to the service.";
  if (view.elsewhere) return "✕ Another page is showing the stimuli.";
  if (!scenes || !frames.period || !clock.known) return "Measuring the screen…";
  const found = scenes.map((scene) => scene.trouble?.(scene, 1 / frames.period)).find(Boolean);
  return found ? `✕ ${found}` : "";
}

$("start").onclick = () => {
  started = $("gate").hidden = true;
  counted = { index: frames.index, dropped: frames.dropped };
  audio ??= new AudioContext(); // a browser allows sound only after a click or a key
  document.documentElement.requestFullscreen?.().catch(() => {});
  navigator.wakeLock?.request().catch(() => {});
};

function tone() {
  const note = new OscillatorNode(audio, { frequency: TONE.hertz }), volume = new GainNode(audio), now = audio.currentTime;
  volume.gain.setValueAtTime(0, now).linearRampToValueAtTime(TONE.gain, now + 0.02).linearRampToValueAtTime(0, now + TONE.seconds);
  note.connect(volume).connect(audio.destination);
  note.start(now);
  note.stop(now + TONE.seconds);
}

// Closed eyes cannot see that their block is over, so the tone sounds also when it is cut short.
function endCue() {
  if (cue?.eyes_closed) tone();
  cue = null;
}

function leave() {
  endCue();
  frames.pause();
  send({ type: "away" });
}

function stop() {
  if (started) leave();
  started = $("gate").hidden = false;
}

function emergencyStop() {
  if (started) send({ type: "estop" });
  stop();
}

addEventListener("keydown", (event) => {
  if (!started || !["Escape", " "].includes(event.key)) return;
  event.preventDefault();
  emergencyStop();
});
// In full screen the browser keeps Esc for itself, and leaving is all that the page sees of it.
document.addEventListener("fullscreenchange", () => { if (!document.fullscreenElement) emergencyStop(); });
document.addEventListener("visibilitychange", () => { if (document.hidden) leave(); });

// Shows the cue's next mark once its frame has come. A late mark puts off the rest, so that none is skipped.
function advance(milliseconds) {
  cue.at = (frames.index - cue.from) * frames.period - cue.pause;
  const [due, label] = cue.marks[cue.next] ?? [cue.seconds, null];
  if (cue.at < due - frames.period / 2) return;
  cue.from += Math.round((cue.at - due) / frames.period);
  cue.at = due;
  // What is drawn in this frame reaches the screen with the next refresh.
  send({ type: "shown", id: cue.id, t: clock.lsl(milliseconds) + frames.period });
  if (label === null) endCue();
  else Object.assign(cue, { mark: label, markAt: due, next: cue.next + 1 });
}

function text(id, value) {
  if ($(id).textContent !== value) $(id).textContent = value;
}

function frame(milliseconds) {
  requestAnimationFrame(frame);
  const before = frames.index;
  frames.tick(milliseconds);
  flickerTime += (frames.index - before) * frames.period;
  const canvas = surface($("scene")), fault = trouble();
  text("trouble", fault);
  $("start").disabled = Boolean(fault);
  if (fault) stop();
  if (!started || document.hidden) return;

  if (cue) advance(milliseconds);
  text("instruction", draw(canvas, scenes, { cue, view, time: flickerTime }));
  if (milliseconds - reported < REPORT_MS) return;
  reported = milliseconds;
  const counts = { refresh: Math.round(1 / frames.period), frames: frames.index - counted.index, dropped: frames.dropped - counted.dropped };
  send({ type: "showing", ...counts });
  const progress = view.calibration?.total && `: ${view.calibration.done} of ${view.calibration.total}, ${minutes(view.calibration.seconds_left)} left`;
  const driving = view.state === "armed" && view.driving.length && `, driving ${view.driving.some(Boolean) ? "on" : "off"}`;
  text("state", STATES[view.state] + (progress || driving || "") + (view.off ? `. Stopped: ${view.off}` : ""));
  text("timing", `${counts.refresh} Hz, ${counts.dropped} frames dropped`);
}
requestAnimationFrame(frame);
