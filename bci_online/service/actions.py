"""Carries out the requests that the supervisor has accepted, and that are not its own."""

from random import Random

from bci_online.calibration.cues import online_cue
from bci_online.config.file import Config
from bci_online.errors import InputError
from bci_online.events import Control
from bci_online.paradigms.registry import paradigm_of
from bci_online.service.parts import Parts
from bci_online.service.requests import Refusal


def carry_out(parts: Parts, control: Control, now: float) -> Refusal:
    action, name = control.action, parts.person.name
    if action == "forget":
        if control.person not in (None, name):
            return f"the service is set up for {name!r}, not for {control.person!r}"
        parts.writing.erase(name, now)
        return None
    if action in ("answer", "mode"):
        if not parts.modes:
            return "this rig has no modes"
        return parts.modes.call.answer(now) if action == "answer" else parts.modes.request(control.mode, now)
    if action == "practice":
        return _practise(parts, control, now)
    if parts.practice.is_on and action in ("finish", "abort", "disarm", "estop"):
        parts.practice.end(now)
        if action in ("finish", "abort"):
            return None
    return parts.person_requests.request(control)


def objection(parts: Parts, now: float) -> str | None:
    """What rules out arming, though the supervisor cannot see it."""
    if parts.practice.is_on:
        return "a practice is running; end it first"
    if unseen := _unseen_stimuli(parts.config):
        return unseen
    return parts.estop_file.trouble(now) if any(map(parts.config.moves, parts.config.actuators)) else None


def _unseen_stimuli(config: Config) -> str | None:
    """With no modes, the participant's page shows one decoder. Stored configs with more must still open."""
    if config.modes or not config.needs_page():
        return None
    on_screen = {name: each for name, each in config.decoders.items() if paradigm_of(each.kind).needs_screen}
    stimuli = {name: set(each.stimuli()) for name, each in on_screen.items() if each.stimuli()}
    if len(stimuli) < 2:
        return None
    shown = cue.decoder if (cue := online_cue(config, Random(0))) else next(iter(stimuli))
    for table in config.actuators.values():
        for name in (table.decoder, *table.switches) if table.moves else ():
            if not stimuli.get(name, set()) <= stimuli.get(shown, set()):
                return f"the participant's page shows {shown!r} and not {name!r}; put them into [modes]"
    return None


def why_no_call(parts: Parts, decoder: str, now: float) -> str | None:
    """What keeps the person from choosing a key. Whoever runs a calibration or a practice is with them."""
    progress, profile = parts.calibrator.progress, parts.person.profile
    if parts.calibrator.busy:
        return "a calibration is paused" if progress and progress.phase == "paused" else None
    source = parts.config.source_of(decoder)
    fitted = profile.decoders.get(source) if profile else None
    is_poor = source in parts.person.failed_checks() or (fitted and not fitted.model.above_chance)
    poor = "the calibration of their keys does not work" if is_poor else None
    absent = parts.buttons.absent(now).get(source)
    return parts.supervisor.hindrance(decoder) or parts.supervisor.page_fault or absent or poor


def _practise(parts: Parts, control: Control, now: float) -> str | None:
    if parts.calibrator.busy:
        return "a calibration is running"
    fault = parts.supervisor.fault
    if refusal := parts.person_requests.objection(control.person) or (fault and f"not ready: {fault}"):
        return refusal
    try:
        parts.practice.start(control.decoder, now)
    except InputError as error:
        return str(error)
    return None
