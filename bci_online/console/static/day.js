// On a rig with modes: the one that is open, and the call for help.
import { $, el, fill, text } from "./dom.js";
import { Sounds } from "./sounds.js";

let sounds = null;

export function renderDay(view, ask) {
  if (!view.modes.length) return;
  renderModes(view, ask);
  renderCall(view);
}

function renderModes({ modes, mode: page, status }, ask) {
  $("modes-card").hidden = false;
  fill("modes", modes, () => modes.map(({ name, title, moves }) =>
    el("button", { onclick: () => ask("mode", { mode: name }) }, moves ? `${title} (only they open it)` : title)));
  modes.forEach(({ name, moves }, i) => Object.assign($("modes").children[i], { ariaPressed: name === status.mode, disabled: moves || !page }));
  text("mode-page", page ? `they see “${page.title}”` : "none during a calibration or a practice");
  text("mode-notice", page?.notice);
}

function renderCall({ status: { call }, cannot_call: [meaning, remedy], person, is_named: isNamed }) {
  const who = isNamed ? person : "The person", isCalling = call === "calling";
  $("call").hidden = !call;
  $("call").classList.toggle("answered", !isCalling);
  $("answer").hidden = !isCalling;
  text("call-words", isCalling ? `${who} is calling for help.` : "✓ The call was answered.");
  $("cannot-call").hidden = !meaning;
  text("cannot-call", `✕ ${who} cannot call for help. ${meaning} ${remedy}`);
  sounds ??= new Sounds();
  sounds.alarm(isCalling);
  $("muted").hidden = !sounds.isBlocked;
}
