import { keepAwake } from "./awake.js";
import { fit } from "./bands.js";
import { Buttons } from "./buttons.js";
import { Choice } from "./choice.js";
import { Dashboard } from "./dashboard.js";
import { $, surface, text } from "./dom.js";
import { ADVICE, connect } from "./link.js";
import { draw, load, sceneOf } from "./scenes.js";
import { Sounds } from "./sounds.js";
import { State } from "./state.js";
import { t, translated, translatePage } from "./texts.js";
import { Clock, Frames } from "./timing.js";
import { Unattended } from "./unattended.js";
import { Voice } from "./voice.js";

const REPORT_MS = 100, LATELY = 50, CONFIRM_MS = 1500, RESEND_MS = 500, LONGEST_PAUSE_MS = 30_000;
const MEASURING = t`Measuring the screen…`, NO_SOUND = t`✕ The browser allows no sound until someone touches the screen or presses a key.`;
const NO_FOCUS = t`✕ This page cannot hear the button until someone clicks on it.`;
const CALLS = { calling: t`☎ Calling for help…`, answered: t`✓ Someone has answered your call` };

translatePage();
for (const [name, words] of Object.entries(ADVICE)) ADVICE[name] = translated(words);

const frames = new Frames(), sounds = new Sounds(), voice = new Voice(sounds), unattended = new Unattended();
const state = new State(sounds), dashboard = new Dashboard(sounds), choice = new Choice(sounds);
let clock = new Clock(), setup = null, view = null, cue = null, linked = false, started = false, speech = "";
let firstSetup = null, isOutdated = false, isReloading = false;
let reported = 0, counted = { index: 0, dropped: 0 }, flickerTime = 0, reports = [], pausedAt = null, lastPause = "", lastFault = "";
let unconfirmedSince = null, isOwnStop = false;

const send = connect("stage", (message) => {
  if (message.type === "view") follow((view = message));
  else if (message.type === "clock") clock.hear(message);
  else if (message.type === "setup") setUp(message);
  else if (message.type === "stop") stopFromAfar();
  else if (message.type === "cue") cue = { ...message, from: frames.index, next: 0, at: -message.pause };
  else if (message.type === "mark" && cue?.id === message.id) Object.assign(cue, { mark: message.label, markAt: cue.at });
  else if (message.type === "cancel" && cue?.id === message.id) endCue();
}, (up) => { linked = up; });
const buttons = new Buttons((name, pressed, milliseconds) => {
  if (started) send({ type: "button", name, pressed, t: clock.lsl(milliseconds) });
  else if (!setup?.flickers) $("start").click(); // only where no warning has to be read first
});
setInterval(() => send({ type: "clock", sent: performance.now() }), 250);
keepAwake(() => started || unattended.isOn);

// It comes with each connection. A script is loaded only once, so a service that has changed needs a fresh page.
async function setUp(message) {
  clock = new Clock();
  if (firstSetup) {
    isOutdated = JSON.stringify(message) !== firstSetup || Boolean(setup?.scenes.some((scene) => scene.hasFailed));
    return;
  }
  [firstSetup, unattended.isOn] = [JSON.stringify(message), message.unattended];
  buttons.keys = message.buttons;
  $("space-stops").hidden = buttons.has("Space");
  $("warning").hidden = !message.flickers;
  $("colours").hidden = !message.movers.length;
  const [scenes, pages] = await Promise.all([message.scenes, message.pages].map((each) => Promise.all(each.map(load))));
  setup = { ...message, scenes, pages };
}

// Not before a stop has arrived, and only once, since each call would cancel the one before.
function reload() {
  if (unconfirmedSince !== null || isReloading) return;
  isReloading = true;
  location.reload();
}

// What must be heard follows the views, since a hidden page draws no frames.
function follow(view) {
  followStop(view);
  if (isOutdated) return reload();
  unattended.follow(view);
  sounds.alarm(view.call === "calling");
  for (const id of ["call", "gate-call"]) {
    text(id, CALLS[view.call]);
    $(id).className = `call ${view.call ?? ""}`;
  }
  if (!setup) return;
  const isShowing = started && !view.elsewhere;
  speech = voice.follow(view, started);
  choice.follow(view, isShowing && view.mode ? sceneOf(setup, view) : null);
}

function trouble() {
  if (!linked || !view) return t`No connection to the service.`;
  if (view.elsewhere) return t`Another page is showing the stimuli.`;
  if (!setup || isOutdated || !frames.period || !clock.known) return MEASURING;
  return setup.scenes.map((scene) => scene.trouble?.(scene, 1 / frames.period)).find(Boolean) ?? "";
}

function start() {
  started = $("gate").hidden = true;
  counted = { index: frames.index, dropped: frames.dropped };
  [reports, pausedAt, lastFault] = [[], null, ""];
}

function fillScreen() {
  document.documentElement.requestFullscreen?.().catch(() => {});
  // Unattended, leaving full screen does not stop the stimuli, so Esc must reach the page itself.
  if (unattended.isOn) navigator.keyboard?.lock(["Escape"]).catch(() => {});
}

$("start").onclick = () => {
  start();
  fillScreen();
  unattended.forgetStop();
};
$("running").onclick = () => { if (started && unattended.isOn) fillScreen(); };

// Closed eyes cannot see that their block is over, so the tone sounds also when it is cut short.
function endCue() {
  if (cue?.eyes_closed) sounds.play("openEyes");
  cue = null;
}

function leave(paused = false) {
  endCue();
  frames.pause();
  send({ type: "away", paused });
}

function stop() {
  if (started) leave();
  started = $("gate").hidden = false;
}

// The person may be unable to press Start, so a fault that passes, such as a busy computer, only pauses the stimuli.
// After a long one, flicker would come as a surprise, unless the person lives by it.
function pause(fault, milliseconds) {
  if (pausedAt === null) leave(true);
  pausedAt ??= milliseconds;
  lastPause = fault;
  if (!view.elsewhere && (unattended.comesBack || milliseconds - pausedAt < LONGEST_PAUSE_MS)) return;
  lastFault = t`The stimuli were stopped for this reason: ${fault}`;
  stop();
}

function stopMotion() {
  isOwnStop = true;
  unconfirmedSince ??= performance.now();
  send({ type: "estop" });
}

function emergencyStop() {
  stopMotion();
  stop();
  sounds.alarm(linked && view?.call === "calling"); // with the service gone, nothing else could end it
  unattended.rememberStop();
}

function stopFromAfar() {
  emergencyStop();
  isOwnStop = false;
}

// Only the service can say that it has stopped. Until it does, the stop is sent again, since the link may have been down.
function followStop({ state }) {
  if (unconfirmedSince !== null && state === "stopped") {
    unconfirmedSince = null;
    if (!started) sounds.play("stopped");
  }
  isOwnStop &&= state === "stopped" || unconfirmedSince !== null;
}
setInterval(() => { if (unconfirmedSince !== null) send({ type: "estop" }); }, RESEND_MS);

// What the first screen says of motion. It is never older than the last view.
function banner() {
  if (unconfirmedSince !== null) {
    return ["stopped", performance.now() - unconfirmedSince < CONFIRM_MS ? t`Stopping…` : t`✕ Your stop is not confirmed. Use the hardware stop.`];
  }
  if (!linked || !view) return ["idle", t`✕ Not connected`];
  if (view.state === "stopped") return ["stopped", isOwnStop ? t`■ You pressed stop, and everything has stopped.` : t`■ Everything has stopped.`];
  if (view.state === "armed") return ["armed", t`▶ Armed: your commands are live.`];
  if (view.resuming) return ["idle", t`Not armed, but it will arm again by itself.`];
  return ["idle", setup?.movers.length ? t`Not armed: nothing moves.` : t`Not armed.`];
}

for (const id of ["stop", "gate-stop"]) $(id).onpointerdown = $(id).onclick = emergencyStop;
$("go-on").onclick = () => send({ type: "skip" });

addEventListener("keydown", (event) => {
  if (started && event.key === "Enter" && view.interlude && event.target !== $("stop")) send({ type: "skip" });
  if (buttons.take(event) || !["Escape", " "].includes(event.key)) return;
  event.preventDefault();
  emergencyStop();
});
// In full screen the browser keeps Esc for itself, and leaving is all that the page sees of it.
// Unattended, it may have other causes, and must not take the person's keys away.
document.addEventListener("fullscreenchange", () => {
  if (document.fullscreenElement) return;
  if (!unattended.isOn) emergencyStop();
  else if (view.state === "armed" && view.activity === "driving") stopMotion();
});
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

const mark = (label) => send({ type: "remark", id: cue.id, label });

function showGate(fault) {
  const [look, words] = banner();
  $("banner").className = look;
  text("confirmation", words);
  text("trouble", fault && fault !== MEASURING ? `✕ ${fault}` : fault || lastFault);
  text("waiting", sounds.isBlocked && view?.call === "calling" ? NO_SOUND : unattended.obstacle);
  $("start").disabled = Boolean(fault);
}

function showState(view, scene) {
  state.show(view, { ...setup, page: scene?.page, speech, unheard: voice.warning, comesBack: unattended.comesBack });
  text("no-sound", buttons.isDeaf ? NO_FOCUS : sounds.isBlocked ? NO_SOUND : "");
  ["top", "instruction", "notice", "words", "card"].forEach(fit);
}

function report() {
  const counts = { refresh: Math.round(1 / frames.period), frames: frames.index - counted.index, dropped: frames.dropped - counted.dropped };
  reports = [...reports.slice(-LATELY), counts];
  const lately = reports.length > LATELY ? 100 * (counts.dropped - reports[0].dropped) / (counts.frames - reports[0].frames) : 0;
  send({ type: "showing", ...counts, lately });
  text("timing", t`${counts.refresh} Hz, ${counts.dropped} frames dropped`);
}

function frame(milliseconds) {
  requestAnimationFrame(frame);
  const before = frames.index;
  frames.tick(milliseconds);
  flickerTime += (frames.index - before) * frames.period;
  const fault = trouble();
  if (!started && !fault && unattended.mayStart) start();
  if (started && (fault || pausedAt !== null)) pause(fault || lastPause, milliseconds);
  if (!fault || !started) pausedAt = null;
  $("running").hidden = !started;
  const canvas = surface($("scene")), scene = started ? sceneOf(setup, view, cue) : null;
  // Only the chair that this scene steers, since any other scene has no room for it.
  const chair = (!fault && scene && view.chairs.find(({ decoder }) => decoder === scene.name)) || null;
  dashboard.show(chair, setup?.plan, milliseconds);
  if (!started) return showGate(fault);
  if (document.hidden) return;
  if (fault) {
    text("instruction", "");
    return showState({ ...view, fault, isStale: !linked }, scene);
  }

  if (cue) advance(milliseconds);
  const driving = { hasTask: Boolean(chair), hindrance: dashboard.hindrance }, wasChosenOn = (each) => choice.wasOn(each);
  text("instruction", draw(canvas, setup, { cue, view, time: flickerTime, period: frames.period, mark, wasChosenOn, ...driving }));
  fit("instruction");
  if (milliseconds - reported < REPORT_MS) return;
  reported = milliseconds;
  report();
  buttons.beat(milliseconds);
  showState(view, scene);
}
requestAnimationFrame(frame);
