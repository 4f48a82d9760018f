// The console's panel in which the person's voice is heard and chosen.
import { $, el, fill, text } from "./dom.js";
import { connect } from "./link.js";
import { deviceVoice, Samples, titleOf } from "./speaker.js";

const BROWSER = "browser", SLIDERS = { rate: "Speed", volume: "Volume" }, KEYS = ["name", ...Object.keys(SLIDERS)];
const audio = new AudioContext(), samples = new Samples(audio);
audio.suspend(); // until it is needed, since even silence costs processor time
let view = null, shown = "", refusal = null;

const percent = (share) => `${Math.round(100 * share)}%`;
const nameOf = (name) => (name === BROWSER ? "Their device's own voice" : titleOf(name));
const chosen = () => ({ name: $("voice-name").value, rate: $("voice-rate").valueAsNumber, volume: $("voice-volume").valueAsNumber });
const isChosen = (choice) => KEYS.every((key) => choice?.[key] === chosen()[key]);

$("voice").append(
  el("details", {},
    el("summary", {}, el("h2", {}, "Voice ", el("small", { id: "voice-own" }))),
    el("select", { id: "voice-name", ariaLabel: "The voice", oninput: render }),
    ...Object.entries(SLIDERS).map(([key, words]) => el("label", {}, words,
      el("input", { id: `voice-${key}`, type: "range", step: 0.05, oninput: render }), el("span", { id: `voice-${key}-shown` }))),
    el("div", { className: "row" },
      el("button", { id: "voice-there", onclick: () => hear(false) }, "Play on their screen"),
      el("button", { id: "voice-here", onclick: () => hear(true) }, "Play here"),
      el("button", { id: "voice-keep", className: "primary", onclick: () => send({ type: "keep", person: view.person }) }, "Keep")),
    el("p", { id: "voice-notice", role: "status" })));

const send = connect("voices", (message) => {
  if (message.type === "done") refusal = message.refusal;
  else if (message.own) follow((view = message));
  $("voice").hidden = !view;
  if (view) render();
}, (up) => { $("voice").inert = !up; });

function hear(isHere) {
  audio.resume();
  send({ type: "try", person: view.person, choice: chosen(), is_here: isHere });
}

// The controls are set only when the service's choice changes, so that they stay where the carer puts them.
function follow({ person, offered, ranges, own, trial }) {
  samples.follow(view);
  fill("voice-name", offered, () => [...offered, [BROWSER]].map(([name, licence]) =>
    el("option", { value: name }, [nameOf(name), licence].filter(Boolean).join(", "))));
  const choice = trial ?? own, now = JSON.stringify([person, offered, KEYS.map((key) => choice[key])]);
  if (now === shown) return;
  shown = now;
  for (const [key, [min, max]] of Object.entries(ranges)) Object.assign($(`voice-${key}`), { min, max });
  for (const key of KEYS) $(`voice-${key}`).value = choice[key];
}

function notice({ own, trial, trouble, language }) {
  if (refusal) return `That was refused: ${refusal}.`;
  if (trouble) return `△ T${trouble.slice(1)}.`;
  if (!(trial ?? own).is_ready) return "The voice is starting…";
  if (trial?.sample && samples.unheard) return trial.is_neural || deviceVoice(language) ? "✕ The sample could not be played." : "✕ This browser has no voice of its own. Theirs may have one.";
  if (isChosen(own)) return "✓ This is their voice.";
  if (!isChosen(trial)) return "Play it, so that they can hear it first.";
  return `If they like it, press Keep.${trial.sample ? "" : " If nothing was heard, touch their screen and play it again."}`;
}

function render() {
  text("voice-own", `${nameOf(view.own.name)} for ${view.person}`);
  for (const key of Object.keys(SLIDERS)) text(`voice-${key}-shown`, percent(chosen()[key]));
  $("voice-keep").disabled = !(isChosen(view.trial) && view.trial.is_ready);
  text("voice-notice", notice(view));
}
