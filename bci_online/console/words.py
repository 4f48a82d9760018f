"""The service's reasons in plain words, and what the operator should do next."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bci_online.events import Progress, State

NOT_CALIBRATED = "Not calibrated yet."
OPEN_PAGE = "Open the participant's page, move it to their screen, and start it."
# A pattern in a reason, what it means, and what to do. The first that matches counts.
_REASONS = (
    # It quotes the actuator, whose words may fit any other pattern.
    (r"(.*) stopped by itself: (.*)", r"“\1” stopped by itself: \2.", "Check its link."),
    (r"needs? a profile", NOT_CALIBRATED, "Calibrate, or pick a person who has a profile."),
    (r"profile has no decoder '(.*?)', only", r"Their profile lacks “\1”.", r"Calibrate “\1”."),
    (
        r"profile does not fit the signal: (.*)",
        r"Their profile does not fit this amplifier: \1.",
        "Connect the amplifier and the cap that they were calibrated with, or calibrate again.",
    ),
    (
        r"looking for the stream",
        "Starting up.",
        "Wait a moment. The first start after an installation takes longest.",
    ),
    (
        r"no LSL signal stream",
        "No amplifier is found.",
        "Switch the amplifier on, and start its LSL program.",
    ),
    (
        r"several LSL streams fit",
        "Several amplifiers are found.",
        "Close the others, or name one in the config's source.name.",
    ),
    (
        r"sends no samples|no samples within|stream .* (was lost|does not answer)|waiting for the signal",
        "The amplifier's signal stopped.",
        "Check the amplifier's battery, its link and its program.",
    ),
    (
        r"later than safety.silence",
        "The signal fell behind.",
        "Move the receiver closer, and close other programs.",
    ),
    (r"checking the signal|switching to the new profile|is being read", "Getting ready.", "Wait a moment."),
    (r"connecting to the broker", "Getting ready.", "Wait a moment."),
    (
        r"broker|control topic",
        "The MQTT broker cannot be reached.",
        "Start it, or check mqtt.url in the config.",
    ),
    (
        r"the cap differs from the calibration's",
        "The cap differs too much from the calibration's.",
        "See that each lead is in its place, or calibrate again.",
    ),
    (r"bad signal: (.*)", r"The signal is bad: \1.", "Fix the electrodes that the head map marks."),
    (r"no heartbeat from (.*)", r"“\1” is not connected.", r"Switch “\1” on, or practise without it."),
    (
        r"(.*) does not say that it obeys velocities",
        r"“\1” cannot be driven with assistance.",
        "Update its firmware or its program, as the manual's page on actuators says.",
    ),
    (
        r"(.*) cannot see: (.*)",
        r"“\1” cannot see: \2.",
        "Check the scanner, its cable and its program. `bci-online doctor` tells more.",
    ),
    (
        r"the button '(.*)' is not heard",
        r"The button “\1” is not heard.",
        "Click on their page, or see that the button is on and connected.",
    ),
    (r"another service is commanding (.*)", r"Another program is commanding “\1”.", "Close it."),
    (r"page could not keep up", "The participant's page could not keep up.", "Close other programs."),
    (r"page is not showing", "The participant's page is not showing the stimuli.", OPEN_PAGE),
    (r"participant's page (.*)", r"The participant's page \1.", "Start it again, in a window of its own."),
    (r"^by the operator", "An operator disarmed it.", ""),
    (r"^by the stop switch", "The stop switch was used.", ""),
    (r"^after an emergency stop", "The emergency stop was reset.", ""),
    (
        r"^emergency stop|emergency stop is latched",
        "The emergency stop is on.",
        "When it is safe, press Reset.",
    ),
)
_FOR_CARER = (
    (r"participant's page", "Their screen is not showing the keys.", "Wake it, and open their page."),
    (
        r"bad signal",
        "The signal from their cap is bad.",
        "See that the cap sits well, and its cables are in.",
    ),
    (r"calibration of their keys", "Their keys do not work for them.", "Check the cap, and calibrate again."),
)
_PREFIXES = re.compile(r"^((not ready|disarmed|decoders\.[^:]+): )+")


def plain(reason: str | None) -> tuple[str, str]:
    """What it means, and what to do about it if that is known. Both may be empty."""
    reason = _PREFIXES.sub("", reason or "")
    for pattern, meaning, remedy in _REASONS:
        if found := re.search(pattern, reason):
            return found.expand(meaning), found.expand(remedy)
    return reason and f"{reason[0].upper()}{reason[1:]}{'' if reason[-1] in '.?' else '.'}", ""


def for_participant(reason: str | None, progress: Progress | None) -> str:
    """Why nothing is happening, which they cannot look up in the console."""
    if progress:
        reason = progress.reason
        if reason == "by the operator":
            return "The operator has paused it."
    return plain(reason)[0]


def for_carer(reason: str | None) -> tuple[str, str]:
    """They have no console. And details that come and go would sound a silenced alarm again."""
    for pattern, meaning, remedy in _FOR_CARER:
        if re.search(pattern, reason or ""):
            return meaning, remedy
    return plain(reason)


@dataclass(frozen=True)
class Situation:
    state: State
    reason: str | None = None
    progress: Progress | None = None
    is_named: bool = True
    has_page: bool = True
    has_profiles: bool = False
    """Any that can be used."""
    missing: Sequence[str] = ()
    """The decoders whose calibration would complete one that cannot."""
    unfit: str | None = None
    """Why their newest cannot."""
    grades: Sequence[str] = ()
    """Of the profile in use."""
    is_stale: bool = False
    """That profile was neither made nor checked today."""
    can_practise: bool = True
    is_practising: bool = False
    has_practised: bool = False
    has_actuators: bool = True
    moves: bool = True
    """Whether any of them does."""
    obstacle: str | None = None
    """What would refuse an `arm` now."""
    has_failed_check: bool = False
    will_resume: bool = False
    needs_arming: bool = True
    has_modes: bool = False
    can_choose: bool = False
    """What cannot hurt is working, whatever the state."""
    is_calling: bool = False
    has_amplifier: bool = True


def next_step(now: Situation) -> str:
    meaning, remedy = plain(now.reason)
    progress = now.progress
    if now.is_calling:
        return "Press Answer, so that they know, and go to them."
    if now.state == "stopped" and now.can_choose:
        return "Nothing moves, but their keys still work. When all is safe, press Reset."
    if now.state == "stopped":
        return "Make sure that all is safe, then press Reset."
    if now.state == "armed":
        return _while_armed(now)
    if now.will_resume:
        cure = remedy if now.state == "waiting" else plain(now.obstacle)[1]
        return f"{cure} It is going to arm again by itself. Press Disarm to prevent that.".strip()
    if now.state == "calibrating" and progress:
        return _during(progress)
    if now.state != "ready" and meaning != NOT_CALIBRATED:
        return remedy or meaning or "Wait a moment."
    if not now.has_amplifier:
        return _for_the_day(now) if now.has_page else OPEN_PAGE
    if not now.is_named and not now.grades:
        return "Pick the person, or type a new name."
    if progress and progress.wanting:
        return (
            f"Check the electrodes, and calibrate “{progress.wanting[0]}”{' again' * bool(progress.check)}."
        )
    if not now.grades and now.has_profiles:
        return "Use one of their profiles, or calibrate afresh."
    if not now.grades and now.missing:
        names = " and ".join(f"“{name}”" for name in now.missing)
        return f"Their profile lacks {names}. Press “Calibrate only {now.missing[0]}”."
    if not now.grades and now.unfit:
        return f"None of their profiles can be used here. {plain(now.unfit)[0]} Press Calibrate."
    if not now.has_page:
        return OPEN_PAGE
    if now.is_practising:
        return "Let them work through the task. Nothing real moves."
    if not now.grades:
        return "When the head map is green, press Calibrate."
    if now.has_failed_check:
        return "Their last check failed. Fix the electrodes and press Check, or calibrate again."
    if "poor" in now.grades:
        return "Follow the verdict's advice, and calibrate again."
    if now.has_modes:  # they use it every day, and a check or a practice would take their keys away
        return _for_the_day(now)
    if now.is_stale:
        return "Press Check, to see in under a minute whether their profile works today."
    if now.can_practise and not now.has_practised:
        return "Press Practise, so that they can try it with nothing moving."
    if not now.has_actuators:
        return "Decisions are being published. To drive something, add an actuator to the config."
    if not now.needs_arming:
        return "Nothing needs arming. They can begin."
    return plain(now.obstacle)[1] or f"{remedy} When they are ready, press Arm.".strip()


def _for_the_day(now: Situation) -> str:
    keys = "Their keys work." if now.can_choose else "Wait until their keys work."
    doubt = " If they miss keys, press Check." * now.is_stale
    if not now.needs_arming:
        return f"{keys} Nothing needs arming.{doubt}"
    if cure := plain(now.obstacle)[1]:
        return f"{keys} Before you can arm: {cure}{doubt}"
    return f"{keys} For what needs arming, press Arm.{doubt}"


def _while_armed(now: Situation) -> str:
    if now.moves and now.has_modes:
        return "They can now choose a mode that moves. Press Disarm when they should not."
    if now.moves:
        return "Watch them. Esc is the emergency stop, and Disarm stops all that moves."
    return "Nothing here moves. Press Disarm when they have finished."


def _during(progress: Progress) -> str:
    reason = progress.reason or ""
    if progress.phase == "fitting":
        return "Wait for the result. They can relax."
    if progress.phase == "running":
        return "Keep the room quiet. Pause if they need a break."
    if reason == "by the operator":
        return "Press Resume when they are ready."
    if "participant's page" in reason:
        return f"{OPEN_PAGE} Or start your own stimulus program."
    return plain(reason)[1] or plain(reason)[0]
