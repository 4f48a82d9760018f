// The carer's page. Whatever could keep a call from being heard, it says.
import { keepAwake } from "./awake.js";
import { $, el, fill, text } from "./dom.js";
import { connect } from "./link.js";
import { Sounds } from "./sounds.js";

const LOST_MS = 8000, TEST_MS = 3000, QUESTION_MS = 15_000, REFUSAL_MS = 10_000, CONFIRM_MS = 1500, PAUSE_MS = 10_000, TICK_MS = 500;
const BUZZ = [600, 300, 600], BUZZ_MS = 2000;

const sounds = new Sounds(), isKeptAwake = keepAwake(), now = () => performance.now();
let view = null, lostAt = 0, isUnpaired = false, silenced = null, stopSince = null;
let testUntil = 0, askUntil = 0, buzzedAt = -Infinity, refusal = { words: "", until: 0 }, ranAt = Date.now(), pause = null;

const send = connect("care", (message) => {
  if (message.type === "view") [view, isUnpaired] = [message, false];
  else if (!message.ok) refusal = { words: `That was refused. ${message.words}`, until: now() + REFUSAL_MS };
  render();
}, (up) => { lostAt = up ? null : lostAt ?? now(); }, () => { isUnpaired = true; });

function control(action) {
  refusal.until = askUntil = 0;
  send({ type: "control", action, t: view?.t });
}

for (const action of ["answer", "reset", "disarm", "arm"]) $(action).onclick = () => control(action);
$("estop").onclick = () => { stopSince ??= now(); control("estop"); };
$("stop-flicker").onclick = () => send({ type: "stop-flicker" });
$("ask").onclick = () => { askUntil = now() + QUESTION_MS; };
$("cancel").onclick = () => { askUntil = 0; };
$("silence").onclick = () => { silenced = trouble()?.detail; };
$("test").onclick = $("unmute").onclick = () => { testUntil = now() + TEST_MS; };
$("pair-again").onclick = () => location.replace("pair.html");
addEventListener("click", () => { pause = null; render(); });
document.addEventListener("visibilitychange", () => { if (document.hidden) sounds.play("off"); });

// Why a call would not come through, if that is so.
function trouble() {
  if (isUnpaired) return { title: "You would not hear a call", detail: "This device is no longer paired." };
  if (lostAt !== null && now() - lostAt > LOST_MS) {
    return { title: "You would not hear a call", detail: "There is no connection to their computer. Go and see them." };
  }
  return view?.cannot_call && { title: "They cannot call you", detail: `${view.cannot_call[0]} Go and see them. ${view.cannot_call[1]}`.trim() };
}

function headline(isCalling, found) {
  if (isCalling) return ["calling", "They are calling for help", found?.detail ?? "Press Answer, so that they know that you are coming."];
  if (found) return ["trouble", found.title, found.detail + (silenced ? " The alarm is silenced." : "")];
  if (lostAt !== null || !view) return ["", "Connecting…", ""];
  if (view.call === "answered") return ["well", "The call was answered", "They can see that someone is coming."];
  if (!view.has_call) return ["", "Connected", "This setup has no way to call for help."];
  return [sounds.isBlocked ? "" : "well", "No call", "Keep this page open, with the screen on and the volume up."];
}

function cautions() {
  return [
    stopSince !== null && (now() - stopSince < CONFIRM_MS ? "Stopping…" : "Your stop is not confirmed. Use the stop button on the chair."),
    pause && `This page was asleep from ${pause.join(" to ")}, and could not have sounded. Touch it to go on.`,
    !isKeptAwake() && "The screen may go dark by itself, and then there may be no alarm. " +
      "If a touch does not clear this, turn off the device's automatic lock.",
  ].filter(Boolean);
}

function alarm(isOn) {
  sounds.alarm(isOn);
  if (isOn ? now() - buzzedAt < BUZZ_MS : buzzedAt === -Infinity) return;
  buzzedAt = isOn ? now() : -Infinity;
  navigator.vibrate?.(isOn ? BUZZ : 0);
}

function render() {
  notePause();
  const isLinked = lostAt === null && view !== null, found = trouble();
  if (silenced !== found?.detail) silenced = null;
  if (isLinked && view.state === "stopped") stopSince = null;
  // A call outlasts the link, but can then only be silenced.
  const isCalling = view?.call === "calling", canAnswer = isCalling && (isLinked || !found);
  alarm(canAnswer || Boolean(found && !silenced) || now() < testUntil);

  const [mood, title, detail] = headline(isCalling, found);
  $("headline").className = mood;
  text("title", title);
  text("detail", detail);
  document.title = `${title} · bci-online`;
  $("answer").hidden = !canAnswer;
  $("silence").hidden = canAnswer || !found || Boolean(silenced);
  $("pair-again").hidden = !isUnpaired;
  $("muted").hidden = !sounds.isBlocked;
  $("test").hidden = sounds.isBlocked;
  const lines = cautions();
  $("cautions").hidden = !lines.length;
  fill("cautions", lines, () => lines.map((line) => el("p", {}, line)));
  $("stop-flicker").hidden = !isLinked || !view.is_flickering;
  $("facts").hidden = !isLinked;
  if (isLinked) renderFacts();
}

function renderFacts() {
  const { mode, chair, signal, state } = view;
  const rows = [mode && ["Mode", mode], chair && [chair.name, chair.words], signal && ["Signal", signal]].filter(Boolean);
  fill("rows", rows, () => rows.flatMap(([name, words]) => [el("dt", {}, name), el("dd", {}, words)]));
  text("why", view.why);
  text("refusal", now() < refusal.until ? refusal.words : "");
  if (!view.can_arm) askUntil = 0;
  $("reset").hidden = state !== "stopped";
  $("disarm").hidden = !view.can_disarm;
  $("question").hidden = now() >= askUntil;
  $("ask").hidden = !chair || now() < askUntil || state === "armed" || state === "stopped";
  $("ask").disabled = !view.can_arm;
}

// A phone freezes a page that is out of sight, and tells nobody.
function notePause() {
  const clock = (time) => new Date(time).toLocaleTimeString([], { timeStyle: "short" });
  if (Date.now() - ranAt > PAUSE_MS) pause = [clock(ranAt), clock(Date.now())];
  ranAt = Date.now();
}

// Only the service can say that it has stopped. Until it does, the stop is sent again.
setInterval(() => {
  if (stopSince !== null) control("estop");
  render();
}, TICK_MS);
