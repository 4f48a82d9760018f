import { drawDevice, drawTraces } from "./drawings.js";
import { $, connect, el, minutes } from "./link.js";

const STATES = {
  waiting: "… Waiting", calibrating: "◔ Calibrating", ready: "● Ready", armed: "▶ Armed",
  stopped: "■ Stopped", offline: "… Starting", lost: "✕ No service",
};
const GRADES = { good: "✓ Good", fair: "△ Fair", poor: "✕ Poor" };
const NOTICE_MS = 6000;

let view = null, refusal = { text: "", until: 0 };

const send = connect("operator", (message) => {
  if (message.type === "view") render((view = message));
  else if (!message.ok) refusal = { text: `Refused: ${message.reason}`, until: performance.now() + NOTICE_MS };
}, (up) => {
  $("lost").hidden = up;
  if (!up) showState("lost", "");
});

function control(action, more = {}) {
  refusal.until = 0;
  send({ type: "control", control: { action, t: Date.now() / 1000, ...more } });
}

const person = () => $("person").value.trim() || view.person;
// Until the service has heard of a new name, its profile is somebody else's.
const agreed = () => person() === view.person;
$("person").oninput = () => {
  send({ type: "person", person: $("person").value.trim() });
  $("arm").disabled = true;
};
for (const action of ["disarm", "reset", "estop", "pause", "resume", "finish", "abort"]) $(action).onclick = () => control(action);
$("arm").onclick = () => control("arm", { person: person(), override: $("override").checked });
$("calibrate").onclick = () => control("calibrate", { person: person(), add: !$("shelf").hidden && $("add").checked });
$("use").onclick = () => control("use", { person: person(), profile: $("profiles").value });
$("phrase").onkeydown = ({ key }) => { if (key === "Enter") send({ type: "attend", wish: $("phrase").value }); };
addEventListener("keydown", ({ key }) => { if (key === "Escape") control("estop"); }, true);

function text(id, value) {
  if ($(id).textContent !== (value ?? "")) $(id).textContent = value ?? "";
}

// Rebuilds an element only when its data changes, which keeps focus and selections where they are.
const built = new Map();
function fill(id, data, build) {
  const key = JSON.stringify(data);
  if (built.get(id) !== key) $(id).replaceChildren(...build(data));
  built.set(id, key);
}

function showState(state, reason) {
  document.body.dataset.state = state;
  text("state", STATES[state]);
  text("reason", reason);
  $("arm").disabled = state !== "ready" || !agreed();
  $("disarm").disabled = state !== "armed";
  $("reset").disabled = state !== "stopped";
  $("calibrate").disabled = $("use").disabled = !["waiting", "ready"].includes(state);
}

function render() {
  renderPerson();
  showState(view.status.state, view.status.reason);
  $("notice").hidden = performance.now() >= refusal.until;
  text("notice", refusal.text);
  fill("warnings", [...new Set([view.disk, ...view.status.warnings])].filter(Boolean), (lines) => lines.map((line) => el("li", {}, `△ ${line}`)));
  fill("presence", view.actuators.map(({ name }) => [name, view.status.actuators?.[name]]), (pairs) => pairs.map(presenceChip));
  renderSignal(view.stream, view.signal);
  fill("decoders", view.decoders, (decoders) => decoders.map(decoderPanel));
  renderActuators(view.actuators);
  fill("log", view.log, (log) => log.map((line) => el("li", {}, el("small", {}, line.time), el("b", {}, line.source), el("span", {}, line.text))));
  renderCalibration(view.calibration);
  renderVerdicts();
  renderPuppet(view.puppet);
}

// The field follows the service, except for a name that the operator has typed and that can still be chosen.
let lastPerson = null;
function renderPerson() {
  const field = $("person"), fixed = view.status.state === "armed" || ["running", "paused", "fitting"].includes(view.calibration?.phase);
  const typing = document.activeElement === field && field.value.trim() !== lastPerson;
  if (fixed || (view.person !== lastPerson && !typing)) field.value = view.person;
  [field.disabled, field.placeholder, lastPerson] = [fixed, view.person, view.person];
  const profile = agreed() && view.profile;
  text("in-use", `${person()}: ${profile ? `profile ${dated(profile)}` : "no profile in use"}`);
  $("in-use").className = profile ? "chip" : "chip unknown";
}

function presenceChip([name, heard]) {
  const [kind, words] = heard ? ["present", `✓ ${name} is connected`]
    : heard === false ? ["absent", `✕ ${name} is not connected`] : ["unknown", `? ${name} has sent no heartbeat`];
  return el("span", { className: `chip ${kind}` }, words);
}

function renderSignal(stream, signal) {
  text("stream", stream ? `${stream.name}, ${stream.channels} channels` : "No stream");
  const measures = !stream ? [] : [
    ["Nominal rate", `${stream.sfreq} Hz`],
    ["Measured rate", stream.rate ? `${stream.rate.toFixed(1)} Hz` : "…"],
    ["Samples lost", `${(100 * stream.loss).toFixed(1)}%`],
    ["Latency, median", stream.latency ? `${stream.latency[0].toFixed(1)} ms` : "…"],
    ["99th percentile", stream.latency ? `${stream.latency[1].toFixed(1)} ms` : "…"],
  ];
  fill("measures", measures, (rows) => rows.map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, value))));
  fill("channels", signal?.channels ?? [], (channels) => channels.map(({ name, quality, rms }) => {
    const [grade, sign] = { good: ["good", "✓"], other: ["other", "–"] }[quality] ?? ["poor", "✕"];
    const size = rms >= 10 ? Math.round(rms) : rms.toPrecision(2);
    return el("li", {}, el("b", { title: name }, name), el("span", { className: grade }, `${sign} ${quality}`),
      el("span", {}, quality === "other" ? "" : `${size} µV`));
  }));
  drawTraces($("traces"), signal);
}

function decoderPanel({ name, kind, evidence, threshold, bad, decision }) {
  const decided = decision && (decision.label ?? decision.value.toPrecision(2));
  const chip = el("span", { className: decided ? "chip on" : "chip" }, decided ? `▶ ${decided}` : bad ? "✕ bad signal" : "no decision");
  const percent = (level) => `${100 * Math.min(Math.max(level, 0), 1)}%`;
  const gauges = evidence.map(([label, level]) => {
    const bar = el("div", { className: "fill" }), mark = el("div", { className: "mark", title: `Threshold ${threshold.toPrecision(3)}` });
    bar.style.width = percent(level);
    mark.style.left = percent(threshold);
    return el("div", { className: level > threshold ? "gauge over" : "gauge" }, el("span", {}, label),
      el("div", { className: "track" }, bar, mark), el("span", {}, level.toFixed(2)));
  });
  return el("div", {}, el("h3", {}, el("span", {}, `${name} `, el("small", {}, kind)), chip), ...gauges, bad && el("small", {}, bad));
}

function renderActuators(actuators) {
  $("actuators-card").hidden = !actuators.length;
  fill("actuators", actuators.map(({ name, simulated }) => [name, simulated?.device]), (pairs) => pairs.map(([name, device], i) =>
    el("div", {},
      el("h3", {}, el("span", {}, `${name} `, device && el("small", {}, "simulated")), el("span", { id: `action-${i}` })),
      el("p", { id: `off-${i}`, className: "poor" }),
      device === "text" ? el("div", { id: `device-${i}`, className: "typed" })
        : device && el("canvas", { id: `device-${i}`, className: "device", role: "img", ariaLabel: `The simulated ${device}` }))));
  actuators.forEach(({ action, enabled, off, simulated }, i) => {
    text(`off-${i}`, off && `${enabled === null ? "Stopped" : "Driving turned off"}: ${off}.`);
    text(`action-${i}`, enabled === null ? action : `${action} · driving ${enabled ? "on" : "off"}`);
    $(`action-${i}`).className = ["stop", "hold"].includes(action) ? "chip" : "chip on";
    if (simulated?.device === "text") text(`device-${i}`, `${simulated.text}▏`);
    else if (simulated) drawDevice($(`device-${i}`), simulated);
  });
}

function renderCalibration(progress) {
  const phase = progress?.phase, presenting = ["running", "paused"].includes(phase), busy = presenting || phase === "fitting";
  $("setup").hidden = busy;
  $("running").hidden = !busy;
  const held = progress?.reason === "by the operator";
  $("pause").hidden = !presenting || held;
  $("resume").hidden = !held;
  $("finish").hidden = !presenting;
  if (presenting) Object.assign($("progress"), { max: progress.total, value: progress.done });
  else $("progress").removeAttribute("value");
  const count = presenting && `${progress.done} of ${progress.total} trials done, ${minutes(progress.seconds_left)} left.`;
  const now = view.eyes_closed ? ` ${view.cue ? "Now" : "Next"}: eyes closed, until the tone.` : view.cue ? ` Now: ${view.cue}` : "";
  const left = `What was recorded is kept. ${view.person} ${view.profile ? "is still on their earlier profile" : "has no profile in use"}.`;
  text("phase", view.status.state === "armed" ? "Disarm to calibrate, or to change the profile." : !agreed() ? "" : progress && {
    running: `${count}${now}`,
    paused: `${count} Paused: ${progress.reason}.`,
    fitting: "The recording is saved. Fitting and validating…",
    done: "✓ Calibrated. The new profile is in use.",
    failed: `✕ Failed: ${progress.reason}. ${left}`,
    aborted: `Aborted. ${left}`,
  }[phase]);
  text("page", view.page ? `Showing at ${view.page.refresh} Hz; ${view.page.dropped} of ${view.page.frames} frames dropped`
    : "Not showing. Put it in a window of its own, so that it stays visible.");

  $("participant").href = view.participant;
  fill("people", view.people.map(([name]) => name), (names) => names.map((value) => el("option", { value })));
  const profiles = new Map(view.people).get(person()) ?? [];
  $("shelf").hidden = !profiles.length;
  fill("profiles", [profiles, view.profile], () => profiles.map((value) => el("option", { value, selected: value === view.profile }, dated(value))));
}

const dated = (file) => file.replace(/^([\d-]{10})_(\d\d)-(\d\d)-(\d\d)/, "$1 $2:$3:$4").replace(/\.profile$/, "");

let overridden = null; // an override is for one profile
function renderVerdicts() {
  $("verdict-card").hidden = !view.verdicts.length || !agreed();
  $("report").hidden = !view.report;
  $("override-field").hidden = !view.doubt;
  const subject = JSON.stringify([view.person, view.profile]);
  if (!view.doubt || subject !== overridden) $("override").checked = false;
  overridden = subject;
  text("profile", view.profile && `${view.person}, ${dated(view.profile)}`);
  fill("verdicts", view.verdicts, (verdicts) => verdicts.map(({ decoder, grade, headline, figures, advice }) => el("div", {},
    el("h3", {}, decoder, el("span", { className: grade }, GRADES[grade])),
    el("p", {}, headline),
    el("table", {}, ...figures.map(([name, value]) => el("tr", {}, el("td", {}, name), el("td", {}, value)))),
    el("ul", {}, ...advice.map((line) => el("li", {}, line))))));
}

function renderPuppet(puppet) {
  $("puppet").hidden = !puppet;
  if (!puppet) return;
  text("doing", puppet.doing);
  $("phrase-field").hidden = !puppet.spells;
  fill("wishes", puppet.wishes, (wishes) => wishes.map(([wish, title]) => el("button", { onclick: () => send({ type: "attend", wish }) }, title)));
  puppet.wishes.forEach(([wish], i) => { $("wishes").children[i].ariaPressed = wish === puppet.wish; });
}
