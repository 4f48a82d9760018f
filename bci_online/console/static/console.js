import { renderCalibration, renderVerdicts, wireCalibration } from "./calibration.js";
import { renderDay } from "./day.js";
import { $, el, fill, minutes, text } from "./dom.js";
import { drawDevice, drawHead, drawSight, drawTraces } from "./drawings.js";
import { connect } from "./link.js";
import { progressOf } from "./map.js";
import { agreed, person, renderHistory, renderPerson, wirePeople } from "./people.js";

const STATES = {
  waiting: "… Waiting", calibrating: "◔ Calibrating", ready: "● Ready", armed: "▶ Armed",
  stopped: "■ Stopped", offline: "… Starting", lost: "✕ No service", practice: "◆ Practice",
};
const TASKS = { home: "the driving course", spelling: "copy-spelling", force: "holding a force", gestures: "gestures" };
const NOTICE_MS = 6000;

let view = null, refusal = { text: "", until: 0 };

const send = connect("operator", (message) => {
  if (message.type === "view") render((view = message));
  else if (!message.ok) refusal = { text: `That was refused. ${message.words}`, until: performance.now() + NOTICE_MS };
}, (up) => {
  $("lost").hidden = up;
  if (!up) showState("lost", "");
});

function control(action, more = {}) {
  refusal.until = 0;
  send({ type: "control", control: { action, t: Date.now() / 1000, ...more } });
}

const forPerson = (action, more) => control(action, { person: person(view), ...more });
wirePeople(send, forPerson, () => view);
wireCalibration(forPerson, () => view);
for (const action of ["disarm", "reset", "estop", "pause", "resume", "finish", "abort", "answer"]) $(action).onclick = () => control(action);
$("stop-flicker").onclick = () => send({ type: "stop-flicker" });
$("skip").onclick = () => control("resume");
$("end-practice").onclick = () => control("finish");
$("arm").onclick = () => forPerson("arm", { override: $("override").checked });
$("check").onclick = () => forPerson("check");
$("phrase").onkeydown = ({ key }) => { if (key === "Enter") send({ type: "attend", wish: $("phrase").value }); };
addEventListener("keydown", ({ key }) => { if (key === "Escape") control("estop"); }, true);

function showState(state, reason) {
  document.body.dataset.state = state;
  text("state", STATES[state]);
  text("reason", reason);
  const isResuming = state !== "lost" && view.status.resuming;
  $("resuming").hidden = !isResuming;
  $("arm").disabled = state !== "ready" || !view.can_arm || !agreed(view);
  $("disarm").disabled = state !== "armed" && !isResuming;
  $("reset").disabled = state !== "stopped";
  $("stop-flicker").hidden = state === "lost" || !view.is_flickering;
  for (const group of document.querySelectorAll("fieldset")) group.disabled = !["waiting", "ready"].includes(state);
}

function render() {
  renderPerson(view);
  showState(view.practice && view.status.state === "ready" ? "practice" : view.status.state, view.practice?.running ? "" : view.reason);
  text("next", agreed(view) ? view.next : "Press Enter to go on with this name.");
  $("notice").hidden = performance.now() >= refusal.until;
  text("notice", refusal.text);
  fill("warnings", view.warnings, (lines) => lines.map((line) => el("li", {}, `△ ${line}`)));
  fill("presence", view.actuators.map(({ name }) => [name, view.status.actuators?.[name]]), (pairs) => pairs.map(presenceChip));
  $("calibration-card").hidden = $("signal-column").hidden = !view.decoders.some((each) => each.reads_signal);
  renderSignal(view.stream, view.signal);
  fill("decoders", view.decoders, (decoders) => decoders.map(decoderPanel));
  renderActuators(view.actuators);
  fill("log", view.log, (log) => log.map((line) => el("li", {}, el("small", {}, line.time), el("b", {}, line.source), el("span", {}, line.text))));
  renderDay(view, control);
  renderCalibration(view, forPerson);
  renderVerdicts(view);
  renderPractice(view.practice);
  renderHistory(view, forPerson);
  renderDemoPerson(view.demo_person);
}

function renderPractice(practice) {
  $("practice-card").hidden = !view.tasks.length;
  fill("tasks", view.tasks, (tasks) => tasks.map(([decoder, task]) => el("button", { onclick: () => forPerson("practice", { decoder }) },
    `Practise ${TASKS[task]}${tasks.filter(([, other]) => other === task).length > 1 ? ` with ${decoder}` : ""}`)));
  $("tasks").hidden = Boolean(practice);
  $("end-practice").hidden = !practice;
  $("task").hidden = !practice || practice.device === "text";
  if (!$("task").hidden) drawDevice($("task"), practice, view.practice_assist, view.plan);
  $("task-sight").hidden = !view.practice_assist;
  fill("task-sight", true, () => [sightPanel("practice")]);
  if (view.practice_assist) renderSight("practice", view.practice_assist);
  const detail = practice?.phrase ? `Copy “${practice.phrase}”: ${practice.text}▏`
    : practice?.asked ? `Aim: ${practice.asked}, ${practice.band.map((end) => Math.round(100 * end)).join(" to ")}%`
    : practice?.band ? `Aim: ${Math.round(100 * practice.level)}%`
    : practice?.device === "course" ? progressOf(practice, view.plan) : "";
  text("score", practice ? `${practice.running ? minutes(practice.seconds) : "Waiting for the page or the signal."} ${detail}` : view.result);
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
  const channels = signal?.channels ?? [], bad = channels.filter(({ quality }) => !["good", "other"].includes(quality));
  $("head").hidden = !channels.some(({ place }) => place);
  $("head").ariaLabel = `Head map. ${bad.length ? `To fix: ${bad.map(({ name }) => name).join(", ")}` : "All electrodes are good"}`;
  drawHead($("head"), channels);
}

function decoderPanel({ name, kind, evidence, threshold, bad, decision, keyboard, text: line }) {
  const decided = decision && [decision.label, decision.value?.toPrecision(2)].filter(Boolean).join(" ");
  const chip = el("span", { className: decided ? "chip on" : "chip" }, decided ? `▶ ${decided}` : bad ? "✕ bad signal" : "no decision");
  const percent = (level) => `${100 * Math.min(Math.max(level, 0), 1)}%`;
  const gauges = evidence.map(([label, level]) => {
    const bar = el("div", { className: "fill" }), mark = el("div", { className: "mark", title: `Threshold ${threshold.toPrecision(3)}` });
    bar.style.width = percent(level);
    mark.style.left = percent(threshold);
    return el("div", { className: level > threshold ? "gauge over" : "gauge" }, el("span", {}, label),
      el("div", { className: "track" }, bar, mark), el("span", {}, level.toFixed(2)));
  });
  return el("div", {}, el("h3", {}, el("span", {}, `${name} `, el("small", {}, kind)), chip), ...gauges,
    keyboard && el("p", {}, keyboard.paused ? "They have paused the keyboard." : `${line}▏`), bad && el("small", {}, bad));
}

function renderActuators(actuators) {
  $("actuators-card").hidden = !actuators.length;
  fill("actuators", actuators.map(({ name, simulated, assist, needs_arming: needsArming }) => [name, simulated?.device, Boolean(assist), needsArming]), (rows) => rows.map(([name, device, isAssisted, needsArming], i) =>
    el("div", {},
      el("h3", {}, el("span", {}, `${name} `, el("small", {}, [device && "simulated", !needsArming && "needs no arming"].filter(Boolean).join(", "))), el("span", { id: `action-${i}` })),
      el("p", { id: `off-${i}`, className: "poor" }),
      device === "text" ? el("div", { id: `device-${i}`, className: "typed" })
        : device && el("canvas", { id: `device-${i}`, className: "device", role: "img", ariaLabel: `The simulated ${device === "course" ? "chair on its course" : device}` }),
      device === "course" && el("small", { id: `progress-${i}` }),
      isAssisted && sightPanel(i))));
  actuators.forEach(({ action, enabled, off, simulated, assist }, i) => {
    text(`off-${i}`, off && `${enabled === null ? "Stopped" : "Driving turned off"}: ${off}.`);
    text(`action-${i}`, enabled === null ? action : `${action} · driving ${enabled ? "on" : "off"}`);
    $(`action-${i}`).className = ["stop", "hold"].includes(action) ? "chip" : "chip on";
    if (simulated?.device === "text") text(`device-${i}`, `${simulated.text}▏`);
    else if (simulated) drawDevice($(`device-${i}`), simulated, assist, view.plan);
    if (simulated?.device === "course") text(`progress-${i}`, progressOf(simulated, view.plan));
    if (assist) renderSight(i, assist);
  });
}

function sightPanel(id) {
  return el("figure", { className: "sight" },
    el("canvas", { id: `sight-${id}`, className: "device", role: "img", ariaLabel: "What the chair sees, and where it is about to go" }),
    el("figcaption", {}, el("b", { id: `motion-${id}` }),
      el("small", {}, "Its scanner sees the dark lines, and cannot see into the grey. The green band is where it would go.")));
}

function renderSight(id, assist) {
  const { linear, angular, reason } = assist, turn = Math.round(Math.abs(angular) * 180 / Math.PI);
  const motion = linear || angular ? `${linear.toFixed(2)} m/s${turn ? `, ${turn}°/s ${angular > 0 ? "left" : "right"}` : ""}` : "Standing";
  drawSight($(`sight-${id}`), assist, view.plan);
  text(`motion-${id}`, reason ?? motion);
  $(`motion-${id}`).className = reason ? "fair" : "";
}

function renderDemoPerson(simulated) {
  $("demo-person").hidden = !simulated;
  if (!simulated) return;
  text("doing", simulated.doing);
  $("phrase-field").hidden = !simulated.spells;
  fill("wishes", simulated.wishes, (wishes) => wishes.map(([wish, title]) => el("button", { onclick: () => send({ type: "attend", wish }) }, title)));
  simulated.wishes.forEach(([wish], i) => { $("wishes").children[i].ariaPressed = wish === simulated.wish; });
}
