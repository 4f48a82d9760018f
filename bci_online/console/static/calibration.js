// A calibration's progress, how it ended, and the verdict.
import { $, el, fill, text, timeLeft } from "./dom.js";
import { FAILED, GRADES, agreed, dated } from "./people.js";

const quoted = (names) => names.map((name) => `“${name}”`).join(" and ");

function outcome({ verdicts, failed_checks: failedChecks }, { check, wanting, unjudged }) {
  const failed = Object.keys(failedChecks), stands = failed.length ? ` The failed check of ${quoted(failed)} still counts.` : "";
  if (check && wanting) return ["poor", "✕ Their profile does not work well today."];
  if (check && unjudged) return [stands ? "poor" : "other", `Not judged: ${quoted(unjudged)} had too few trials.${stands}`];
  if (stands) return ["poor", `✕ ${check ? "The check is over." : "The new profile is in use."}${stands}`];
  if (check) return ["good", "✓ Their profile works today."];
  const has = (grade) => verdicts.some((verdict) => verdict.grade === grade);
  if (has("poor")) return ["poor", "✕ The calibration is no better than chance. See the verdict."];
  return has("fair") ? ["fair", "△ The new profile is in use, but it is weak. See the verdict."] : ["good", "✓ Calibrated. The new profile is in use."];
}

function phaseOf(view, progress) {
  if (view.status.state === "armed") return ["", "Disarm to calibrate, or to change the profile."];
  if (!progress || !agreed(view)) return ["", ""];
  const count = `${progress.done} of ${progress.total} trials done, ${timeLeft(progress)} left.${progress.promising ? " This block looks good, and ends once that is sure." : ""}`;
  const now = view.interlude ? ` ${view.interlude.briefing ? "They are reading the briefing" : "Break"}: ${view.interlude.seconds} s.`
    : view.eyes_closed ? ` ${view.cue ? "Now" : "Next"}: eyes closed, until the tone.` : view.cue ? ` Now: ${view.cue}` : "";
  const left = `What was recorded is kept. ${view.person} ${view.profile ? "is still on their earlier profile" : "has no profile in use"}.`;
  return {
    running: ["", `${count}${now}`],
    paused: ["", `${count} Paused: ${progress.reason}.`],
    fitting: ["", progress.check ? "Judging the trials, and learning from them if they passed…" : "The recording is saved. Fitting and validating…"],
    done: outcome(view, progress),
    failed: ["poor", `✕ Not complete: ${progress.reason?.replace(/^decoders\.([^:]+): /, "for “$1”, ")}. ${left}`],
    aborted: ["", `Aborted. ${left}`],
  }[progress.phase];
}

// These choices are for one calibration of one person.
function clearChoices() {
  $("which").value = "";
  $("add").checked = false;
  $("unnamed").hidden = true;
}

export function wireCalibration(ask, current) {
  const start = () => ask("calibrate", { add: $("add").checked, decoder: $("which").value || undefined });
  $("go-unnamed").onclick = start;
  $("calibrate").onclick = () => {
    if (current()?.is_named || $("person").value.trim()) return start();
    $("unnamed").hidden = false;
    $("person").focus();
  };
  $("person").addEventListener("input", clearChoices);
  $("people").addEventListener("change", clearChoices);
}

let chosenFor = null;
export function renderCalibration(view, ask) {
  const progress = view.calibration, phase = progress?.phase, presenting = ["running", "paused"].includes(phase), busy = presenting || phase === "fitting";
  const held = progress?.reason === "by the operator", isReturning = agreed(view) && view.history.profiles.length > 0;
  const calibrated = view.decoders.filter((each) => each.reads_signal);
  const hidden = {
    setup: busy, running: !busy, pause: !presenting || held, resume: !held, finish: !presenting, skip: !view.interlude,
    check: !(agreed(view) && view.profile), "add-field": !isReturning, which: !isReturning || calibrated.length < 2,
  };
  for (const [id, value] of Object.entries(hidden)) $(id).hidden = value;
  fill("which", calibrated.map(({ name }) => name), (names) => [el("option", { value: "" }, "everything"), ...names.map((value) => el("option", { value }, `only ${value}`))]);
  if (busy || view.person !== chosenFor) clearChoices();
  chosenFor = view.person;
  if (presenting) Object.assign($("progress"), { max: progress.total, value: progress.done });
  else $("progress").removeAttribute("value");
  const [grade, words] = phaseOf(view, progress), ended = !busy && agreed(view) && view.status.state !== "armed" ? progress : null;
  text("phase", words);
  $("phase").className = grade;
  fill("notes", (busy ? progress : ended)?.notes ?? [], (notes) => notes.map((note) => el("li", {}, note)));
  const missing = !busy && agreed(view) && !view.profile ? view.history.missing : [];
  fill("offers", [ended?.wanting ?? missing, ended?.recording], ([wanting, recording]) => [
    ...wanting.map((decoder) => el("button", { onclick: () => ask("calibrate", { decoder, recording: recording ?? undefined }) }, `Calibrate only ${decoder}`)),
    recording && el("button", { onclick: () => ask("calibrate", { recording }) }, "Add a run to this recording"),
  ].filter(Boolean));
  text("page", view.page ? `Showing at ${view.page.refresh} Hz` : "Not showing. Put it in a window of its own, so that it stays visible.");
  $("participant").href = view.participant;
}

let overridden = null; // an override is for one profile, and one doubt about it
export function renderVerdicts(view) {
  $("verdict-card").hidden = !view.verdicts.length || !agreed(view);
  $("report").hidden = !view.report;
  $("override-field").hidden = !view.doubt;
  const subject = JSON.stringify([view.person, view.profile, view.doubt]);
  if (!view.doubt || subject !== overridden) $("override").checked = false;
  overridden = subject;
  text("profile", view.profile && `${view.person}, ${dated(view.profile)}`);
  const verdicts = view.verdicts.map((verdict) => ({ ...verdict, failure: view.failed_checks[verdict.decoder] }));
  fill("verdicts", verdicts, () => verdicts.map(({ decoder, grade, failure, headline, figures, advice }) => el("div", {},
    el("h3", {}, decoder, el("span", { className: failure ? "poor" : grade }, failure ? FAILED : GRADES[grade])),
    ...failure ? [el("p", {}, failure), el("p", {}, `When it was calibrated: ${headline}`)] : [el("p", {}, headline)],
    el("ul", {}, ...advice.map((line) => el("li", {}, line))),
    el("details", {}, el("summary", {}, "Figures"),
      el("table", {}, ...figures.map(([name, value]) => el("tr", {}, el("td", {}, name), el("td", {}, value))))))));
}
