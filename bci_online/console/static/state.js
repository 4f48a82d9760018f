// Tells the participant the service's state: by the screen's edge, in words, and by sound.
import { $, text, timeLeft } from "./dom.js";
import { t, translated } from "./texts.js";

function stoppedLine({ mode }, movers) {
  const what = movers.length === 1 ? t`The ${translated(movers[0])} is stopped` : t`The emergency stop is on`;
  return `■ ${what}. ${mode ? t`You can still talk and call.` : t`You can still write.`}`;
}

const switched = (activity, isOn) => (activity === "writing" ? [t`writing off`, t`writing on`] : [t`driving off`, t`driving on`])[Number(isOn)];

// What a switch is called, and how to use it, by what it is worked with.
function switchWords(decoder, result = "") {
  const words = {
    feet: [t`Feet`, t`Move your feet to turn ${result}`],
    jaw: [t`Jaw`, t`Clench your jaw to turn ${result}`],
    muscle: [t`Muscle`, t`Tense the muscle to turn ${result}`],
  };
  return words[decoder?.worked_with] ?? [t`Switch`, t`Use your switch to turn ${result}`];
}

// The look of the edge, and the line at the top.
function lookOf(view, { movers, isOn }) {
  if (view.isStale) return ["idle", t`✕ Not connected`];
  if (view.state === "stopped") return view.can_choose ? ["halted", stoppedLine(view, movers)] : ["stopped", t`■ Stopped`];
  const run = view.calibration, { activity, has_switch: hasSwitch } = view;
  if (run) {
    const count = run.total && t`${run.done} of ${run.total}, ${timeLeft(run)} left`;
    return ["calibrating", [run.check ? t`Checking` : run.promising ? t`✓ Going well` : t`Calibrating`, count].filter(Boolean).join(": ")];
  }
  if (view.practice) {
    const what = [t`◆ Practice`, hasSwitch && switched(activity, isOn)].filter(Boolean).join(", ");
    return ["practice", `${what}: ${activity === "writing" ? t`nothing real is typed` : t`nothing real moves`}`];
  }
  if (!activity) return ["idle", ""];
  if (view.state !== "armed") return ["idle", view.resuming ? t`Not armed: it will arm again by itself` : activity === "writing" ? t`Not armed` : t`Not armed: nothing moves`];
  return !isOn ? ["armed", t`❙❙ Armed, ${switched(activity, false)}`] : ["driving", activity === "writing" ? t`▶ Writing` : hasSwitch ? t`▶ Driving` : t`▶ Live`];
}

function hintOf(view, look, isOn) {
  if (view.fault || view.calibration) return "";
  if (look === "idle") return (view.state === "ready" ? view.activity || !view.can_choose : view.can_choose) ? translated(view.why) : "";
  if (!["practice", "armed", "driving"].includes(look)) return "";
  if (view.practice && !view.practice.running) return t`Waiting for good signal`;
  const why = view.off ? t`Stopped, because ${translated(view.off)}.` + " " : "";
  if (view.has_switch) return why + switchWords(view.decoders.find(({ enables }) => enables), switched(view.activity, !isOn))[1];
  return (why && why + t`Rest for a moment to go on`) || (view.practice?.phrase ? t`Copy: ${view.practice.phrase}` : view.practice?.device === "course" ? t`Drive to the yellow goal` : "");
}

function cardOf({ fault, state, can_choose: canChoose, calibration, why, interlude, result, mode }, comesBack) {
  if (fault) return [t`Paused`, `${fault} ${comesBack ? t`When that has passed, the page goes on by itself.` : t`If that passes soon, the page goes on by itself.`}`];
  if (state === "waiting" && !canChoose) return [t`Please wait`, translated(why)];
  if (calibration?.phase === "paused" && state !== "stopped") return [t`Paused`, translated(why)];
  // With modes, the score would cover keys that are in use.
  if (!interlude) return result && !mode && [t`Your score`, translated(result)];
  const { briefing, block, blocks, seconds } = interlude, button = t`Go on now (Enter), or in ${seconds} s`;
  if (!briefing) return [t`Take a break`, t`Blink, stretch and relax. Nothing is being recorded.`, button];
  return [blocks > 1 ? t`Part ${block} of ${blocks}` : t`What to do`, translated(briefing), button];
}

const kindOf = (page) => (!page ? "" : page.is_rest ? "rest" : page.has_keyboard || page.leave ? "full" : "menu");

export class State {
  #sounds;
  #last = null;

  constructor(sounds) { this.#sounds = sounds; }

  // `page` is the open page of a rig with modes, and `comesBack` says that no fault is too long for the stimuli to resume.
  show(view, { scenes, movers, page, speech, unheard, comesBack }) {
    const isOn = !view.has_switch || view.is_on, [look, words] = lookOf(view, { movers, isOn }), card = cardOf(view, comesBack);
    Object.assign(document.body.dataset, { look, page: kindOf(page) });
    const isWriting = !view.fault && !view.calibration && !view.practice && (!page || page.has_keyboard);
    const missed = isWriting && view.decoders.find(({ keyboard }) => keyboard?.undelivered)?.keyboard.undelivered;
    // A menu has its title above its keys.
    text("state", [kindOf(page) === "full" && translated(page.title), words, missed && t`✕ “${missed}” is not getting your text`].filter(Boolean).join(" · "));
    const canSpeak = !(view.calibration || page?.is_rest || page?.leave);
    text("notice", translated(view.mode?.notice ?? (view.mode && view.result)) || (canSpeak ? unheard : ""));
    text("hint", hintOf(view, look, isOn) || (canSpeak ? speech : ""));
    $("card").hidden = !card;
    $("go-on").hidden = !card?.[2];
    ["card-title", "card-text", "go-on"].forEach((id, i) => text(id, card ? card[i] : ""));

    const isSwitch = ({ name, is_switch: isEvent }) => isEvent && (!page || page.decoders.includes(name)) && !scenes.find((scene) => scene.name === name)?.locked;
    // At rest, a stray press must not light up or sound.
    const shown = view.calibration || view.state === "stopped" || page?.is_rest ? null : view.decoders.filter(isSwitch).sort((a, b) => b.enables - a.enables)[0];
    $("switch").hidden = !shown;
    $("switch").className = shown?.decision ? "found" : "";
    text("switch-words", shown?.decision && shown.reads_signal ? t`✓ Movement` : switchWords(shown)[0]);
    $("switch-level").hidden = !shown?.reads_signal;
    $("switch-level").value = shown?.evidence[0] ? shown.evidence[0][1] / shown.threshold : 0;
    const { reached, collisions } = view.practice ?? {};
    this.#sound({ look: look === "halted" ? "stopped" : look, isOn, movements: shown?.count, reached, collisions });
  }

  #sound(now) {
    const last = this.#last ?? now, play = (name) => this.#sounds.play(name), wasLive = ["armed", "driving"].includes(last.look);
    this.#last = now;
    if (now.movements > last.movements) play("movement");
    if (now.reached > last.reached) play("goal");
    if (now.collisions > last.collisions) play("bump");
    if (now.look === last.look) {
      if (now.look === "practice" && now.isOn !== last.isOn) play(now.isOn ? "driving" : "off");
    } else if (now.look === "armed") play(last.look === "driving" ? "off" : "armed");
    else if (["practice", "driving", "stopped"].includes(now.look)) play(now.look);
    else if (wasLive || last.look === "practice") play("disarmed");
  }
}
