// The console's panel for the person's phrases. What is typed there stays until it is saved or discarded.
import { $, el, fill, text } from "./dom.js";
import { connect } from "./link.js";

const EXAMPLE = "# Comfort\nPlease turn me over.\nI am cold.\n\n# Visitors\nIt is good to see you.";
// For each person: the text that is not yet saved, and the version of the file that it began from.
const drafts = new Map();
let file = null, isUp = false, sent = null, notice = "";

$("phrases").append(
  el("details", {},
    el("summary", {}, el("h2", {}, "Phrases ", el("small", { id: "phrases-count" }))),
    el("p", {}, el("small", {}, "Write one phrase to a line. A line that begins with # names a topic.")),
    el("textarea", { id: "phrases-text", ariaLabel: "The phrases", rows: 12, dir: "auto", spellcheck: false, placeholder: EXAMPLE, oninput: edit }),
    el("div", { className: "row" },
      el("button", { id: "phrases-save", className: "primary", onclick: save }),
      el("button", { id: "phrases-discard", onclick: discard, onblur: render })),
    el("p", { id: "phrases-notice", role: "status" }),
    el("div", { id: "phrases-topics", className: "row" })));

const send = connect("phrases", (message) => {
  if (message.type === "saved") return saved(message);
  if (!message.file) return;
  if (message.file.person !== file?.person) notice = "";
  file = message.file;
  if (drafts.get(file.person)?.text === file.text) drafts.delete(file.person);
  render();
}, (up) => {
  [isUp, sent] = [up, null];
  render();
});
addEventListener("beforeunload", (event) => { if (drafts.size) event.preventDefault(); });

function edit() {
  const draft = { version: file.version, ...drafts.get(file.person), text: $("phrases-text").value };
  if (draft.text === file.text) drafts.delete(file.person);
  else drafts.set(file.person, draft);
  notice = "";
  render();
}

// It replaces the version that the page has shown, or has warned of.
function save() {
  sent = { type: "save", person: file.person, text: drafts.get(file.person).text, version: file.version };
  send(sent);
  render();
}

function saved({ person, refusal }) {
  if (!refusal && drafts.has(person)) drafts.get(person).saved = sent?.text;
  [sent, notice] = [null, refusal ? `✕ Not saved: ${refusal}. Your text is still here.` : "✓ Saved."];
  render();
}

// The browser's own question would freeze the page, and its emergency stop with it.
function discard() {
  if ($("phrases-discard").textContent !== "Really discard") return text("phrases-discard", "Really discard");
  drafts.delete(file.person);
  notice = "";
  render();
}

function render() {
  $("phrases").hidden = !file;
  if (!file) return;
  const draft = drafts.get(file.person), shown = draft?.text ?? file.text;
  if (draft?.saved === file.text) draft.version = file.version;
  const isOvertaken = draft && draft.version !== file.version, count = file.topics.reduce((sum, [, n]) => sum + n, 0);
  if ($("phrases-text").value !== shown) $("phrases-text").value = shown;
  $("phrases-text").disabled = file.version === null;
  $("phrases-save").disabled = !draft || !isUp || Boolean(sent);
  $("phrases-discard").disabled = !draft;
  text("phrases-save", isOvertaken ? "Save mine all the same" : "Save");
  text("phrases-discard", "Discard my changes");
  text("phrases-count", `${file.version === null ? "…" : count || "none"} for ${file.person}${draft ? ", with changes that are not saved" : ""}`);
  const overtaken = isOvertaken && "△ The file was changed elsewhere while you typed. If you save, that version is kept as a copy.";
  text("phrases-notice", overtaken || notice || (file.trouble && `✕ ${file.trouble}`));
  fill("phrases-topics", file.topics, (topics) => topics.map(([name, n]) => el("span", { className: "chip" }, `${name || "No topic"}: ${n}`)));
}
