// Who is in the chair, and their history.
import { $, el, fill, text } from "./dom.js";

export const GRADES = { good: "✓ Good", fair: "△ Fair", poor: "✕ Poor" };
export const FAILED = "✕ Failed its check";
const RESULTS = { passed: ["good", "✓ Passed"], failed: ["poor", "✕ Failed"], "not judged": ["other", "Not judged"] };
// What a task's chart shows.
const TRENDS = {
  home: ["Driving in the home", "seconds", "Seconds: lower is better"],
  course: ["The earlier course, without assistance", "seconds", "Seconds, which do not compare with those in the home"],
  spelling: ["Copy-spelling", "characters_a_minute", "Characters a minute"],
  force: ["Holding a force", "in_band", "Time in the band"],
  gestures: ["Gestures", "made", "Share of the gestures made"],
  check: ["Checks"],
};

const same = (one, other) => one.normalize().toLowerCase() === other.normalize().toLowerCase();
export const person = (view) => $("person").value.trim() || view.person;
// Until the service has heard of a new name, its profile is somebody else's.
export const agreed = (view) => !view || same(person(view), view.person);
export const dated = (file) => file.replace(/^([\d-]{10})_(\d\d)-(\d\d)-(\d\d).*/, "$1 $2:$3:$4").replace(/\.profile$/, "");

let picked = null; // gets their latest profile, once their history shows that they have one
export function wirePeople(send, ask, current) {
  function pick(name) {
    send({ type: "person", person: name });
    picked = { name, views: 0, use: () => ask("use") };
  }
  $("people").onchange = () => { $("person").value = ""; pick($("people").value); };
  $("person").oninput = () => { $("arm").disabled ||= !agreed(current()); };
  $("name-form").onsubmit = (event) => {
    event.preventDefault();
    pick(person(current()));
    $("person").blur(); // and not to a button, which a second Enter would press
  };
}

export function renderPerson(view) {
  const field = $("person"), typed = field.value.trim();
  if (view.status.state === "armed" || (typed && document.activeElement !== field && agreed(view))) field.value = "";
  const names = view.people.includes(view.person) ? view.people : [view.person, ...view.people];
  fill("people", names, () => names.map((value) => el("option", { value }, value)));
  if (!picked || same(picked.name, view.person) || picked.views++ > 10) $("people").value = view.person;
  if (picked && same(picked.name, view.person) && (view.profile || view.history.profiles.length)) {
    if (!view.profile && view.history.profiles.some(({ unfit }) => !unfit)) picked.use();
    picked = null;
  }
  if (view.status.state === "calibrating") picked = null;
  const profile = agreed(view) && view.profile;
  const needsOne = view.decoders.some((each) => each.reads_signal);
  text("in-use", `${agreed(view) ? view.person : typed}: ${profile ? `profile ${dated(profile)}` : needsOne ? "no profile in use" : "needs no profile"}`);
  $("in-use").className = profile || !needsOne ? "chip" : "chip unknown";
}

const list = (title, rows) => el("ul", { tabIndex: 0, ariaLabel: title }, ...rows.map((cells) => el("li", {}, ...cells)));

function trend(entries, key, title) {
  const shown = entries.slice(0, 30).reverse(), top = Math.max(...shown.map((entry) => entry[key]), 1e-9);
  return el("div", {}, el("div", { className: "trend", role: "img", ariaLabel: `${title}, oldest first` }, ...shown.map((entry) => {
    const bar = el("div", { className: entry.finished ? "" : "unfinished", title: `${entry.at.slice(0, 10)}: ${entry.summary}` });
    bar.style.height = `${100 * entry[key] / top}%`;
    return bar;
  })), el("small", {}, title));
}

const WEEK = 7 * 24 * 3600e3, MOST_WEEKS = 26;

// A place for every week, so that a pause shows.
function weekly({ title, unit, weeks }) {
  const last = weeks.at(-1), ago = ({ monday }) => Math.round((Date.parse(last.monday) - Date.parse(monday)) / WEEK);
  const shown = weeks.filter((week) => ago(week) < MOST_WEEKS), [first] = shown;
  const top = unit === "%" ? 100 : Math.max(...shown.map(({ mean }) => mean), 1e-9);
  const bars = Array.from({ length: ago(first) + 1 }, () => el("div", { className: "empty" }));
  const value = ({ mean }) => `${Number(mean.toPrecision(3))}${unit}`;
  for (const week of shown) {
    const bar = Object.assign(bars[ago(first) - ago(week)], { className: "", title: `Week of ${week.monday}: ${value(week)}, from ${week.count}` });
    bar.style.height = `${100 * Math.max(week.mean, 0) / top}%`;
  }
  const change = `${first === last ? "" : `${value(first)} in the week of ${first.monday}, and `}${value(last)} in the week of ${last.monday}`;
  return el("div", { className: "weeks" }, el("div", { className: "trend", ariaHidden: "true" }, ...bars), el("small", {}, el("b", {}, title), el("br"), change));
}

const badge = ([className, words]) => el("span", { className }, words);
const files = (n) => `${n} file${n > 1 ? "s" : ""}`;

// The browser's own question would freeze the page, and with it the emergency stop and the call's alarm.
let askedAbout = null;
function eraser(name, isFree, erase) {
  const button = (words, onclick) => el("button", { disabled: !isFree, onclick }, words);
  const ask = (about) => { question.hidden = !(askedAbout = about); };
  if (!isFree || askedAbout !== name) askedAbout = null;
  const question = el("div", { role: "alert", hidden: !askedAbout },
    el("p", {}, `Erase all that ${name} has written, with their phrases, and also from their recordings? The EEG is kept. This cannot be undone.`),
    el("div", { className: "row" }, button("No, keep it", () => ask(null)), button("Yes, erase it", () => { ask(null); erase(); })));
  return el("div", {},
    el("p", { className: "row" }, "What they write may be kept, for suggestions and in recordings.", button("Erase their words", () => ask(name))), question);
}

export function renderHistory(view, ask) {
  const { profiles, entries, recordings, trends, has_sentences: hasSentences } = view.history, isFree = ["waiting", "ready"].includes(view.status.state) && !view.practice;
  const mayHaveWritten = hasSentences || view.decoders.some(({ writes }) => writes);
  $("history-card").hidden = !agreed(view) || !(profiles.length || entries.length || recordings.length || mayHaveWritten);
  text("whose", view.person);
  const button = (words, action, more) => el("button", { disabled: !isFree, onclick: () => ask(action, more) }, words);
  fill("history", [view.history, view.profile, view.failed_checks, isFree, mayHaveWritten], () => [
    ...trends.some(({ weeks }) => weeks.length > 1) ? [el("h3", {}, "Week by week"), ...trends.map(weekly)] : [],
    ...Object.entries(TRENDS).flatMap(([task, [title, key, measure]]) => {
      const own = entries.filter((entry) => entry.task === task);
      const rows = own.map(({ at, result, summary }) => [el("span", {}, at.slice(0, 16).replace("T", " ")), result in RESULTS && badge(RESULTS[result]), el("span", {}, summary)]);
      return own.length ? [el("h3", {}, title), key && own.length > 1 && trend(own, key, measure), list(title, rows)] : [];
    }),
    profiles.length && el("h3", {}, "Profiles"),
    profiles.length && list("Profiles", profiles.map(({ name, grades, failed, unfit, report }) => [
      el("span", {}, dated(name)),
      ...grades?.map(([decoder, grade]) => {
        const hasFailed = name === view.profile ? decoder in view.failed_checks : failed.includes(decoder);
        return badge(hasFailed ? ["poor", `${decoder} ${FAILED}`] : [grade, `${decoder} ${GRADES[grade]}`]);
      }) ?? [],
      report && el("a", { href: `report.html?profile=${encodeURIComponent(name)}`, target: "_blank", rel: "noopener" }, "Report ↗"),
      name === view.profile ? el("b", {}, "in use") : !unfit && button("Use", "use", { profile: name }),
      unfit && badge(["poor", `Cannot be used: ${unfit}.`]),
    ])),
    mayHaveWritten && eraser(view.person, isFree, () => ask("forget")),
    recordings.length && el("details", { open: $("history").querySelector("details")?.open }, el("summary", {}, `Recordings (${recordings.length})`), list("Recordings", recordings.map(({ name, files: n, adds_to: earlier, unused, session }) => [
      el("span", {}, session ? "session" : "calibration"), el("span", {}, name),
      n > 1 && el("span", {}, `a run of ${files(n)}`), earlier > 0 && el("span", {}, `added to ${files(earlier)}`),
      unused && button("Add to it", "calibrate", { recording: name }),
    ]))),
  ].filter(Boolean));
}
