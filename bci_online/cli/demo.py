"""The demo: a simulated person drives a simulated actuator through real LSL, the service and a broker."""

import asyncio
import logging
import os
import random
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from bci_online.calibration.cues import schedule
from bci_online.calibration.protocols import protocol_path
from bci_online.cli.serving import first_of, open_browser, until
from bci_online.cli.terminal import say, status_line
from bci_online.config.file import Config, load_config
from bci_online.config.mqtt import Address
from bci_online.config.reading import read_toml
from bci_online.console.server import console
from bci_online.errors import InputError, listing
from bci_online.events import Control, Decision, Simulated, Speech, Status
from bci_online.io.mqtt import Link
from bci_online.io.session_file import save_recording
from bci_online.paradigms.shared.cues import EYES_CLOSED, EYES_CLOSED_SECONDS
from bci_online.paradigms.shared.highlight import Lit
from bci_online.paradigms.shared.spelling import SpellerSettings
from bci_online.service.app import Service
from bci_online.service.broker import broker_for, how_to_watch
from bci_online.simulation.actuator import simulate_actuator
from bci_online.simulation.amplifier import Amplifier
from bci_online.simulation.day import GLANCE_SECONDS, Day, Sight
from bci_online.simulation.director import Director, Driver, Writer
from bci_online.simulation.lamp import simulate_lamp
from bci_online.simulation.person import Person
from bci_online.simulation.presser import Presser

# A simulated person needs fewer trials than a real one.
SHORT_PROTOCOLS = {
    "wheelchair": {
        "steer": {"trials": 5, "seconds": 4.0, "eyes_closed": EYES_CLOSED_SECONDS},
        "foot": {"trials": 15, "seconds": 1.5, "pause": 5.0},
    },
    "day": {"keys": {"trials": 10}, "steer": {"trials": 5, "seconds": 4.0}},
    "one-switch": {},
    "speller": {"speller": {"trials": 6, "repetitions": 8}},
    "keyboard": {"keys": {"trials": 10}},
    "prosthesis": {"grip": {"trials": 5}},
}
SENTENCES = ("Hello world.", "How are you today?")
CARER_SECONDS = 8.0
GESTURES = {
    "rest": "relaxes",
    "fist/0.5": "makes a gentle fist (close slowly)",
    "fist/1.5": "makes a firm fist (close quickly)",
    "flexion": "bends the wrist in (pinch)",
    "extension": "bends the wrist back (open)",
}
GRIPS = ("fist/0.5", "extension", "flexion", "extension", "fist/1.5", "extension")


async def run_demo(which: str, seconds: float | None, browser: bool) -> None:
    if which not in SHORT_PROTOCOLS:
        raise InputError(f"no demo {which!r}; there are {listing(SHORT_PROTOCOLS)}")
    _show("The signal is simulated: this shows the plumbing, not the accuracy on a real person.")
    logging.getLogger("bci_online").setLevel(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        config = _config(which, Path(folder))
        person = Person.at(config)
        async with broker_for(config) as address:
            service = Service(config, None, address)
            director = _director(which, person, service)
            if config.signal_decoders:
                rehearsal = person.rehearse(schedule(config, random.Random(0)))
                service.calibrate_on([save_recording(rehearsal, Path(folder, config.calibration.person))])
            async with console(service, director) as url:
                _show(f"Console: {url}")
                say(how_to_watch(address))
                if browser:
                    open_browser(url)
                devices = [
                    simulate_actuator(
                        name, "course" if name == "chair" else name, address, _Narrator(name), table.assist
                    )
                    for name, table in config.actuators.items()
                ]
                if config.modes:
                    devices += [
                        simulate_lamp(address, lambda state: _show(f"    lamp: {state}")),
                        _care(service),
                    ]
                if not config.signal_decoders:
                    devices.append(_press(service, person))
                with Amplifier(str(config.source.name), person) if config.signal_decoders else nullcontext():
                    await first_of(
                        service.run(), _operate(service, person, director, address, seconds), *devices
                    )


def _config(which: str, folder: Path) -> Config:
    tables = read_toml(protocol_path(which))
    return load_config(
        tables
        | {
            "source": {"name": f"simulated-person-{os.getpid()}"},
            # Or its call for help could sound on a real rig that also takes any free port.
            "mqtt": {"port": 0} | ({"prefix": "bci/demo"} if "modes" in tables else {}),
            "console": {},
            "recorder": {},
            "safety": tables.get("safety", {}) | {"estop_file": folder / "estop.latched"},
            "calibration": {"folder": folder, "person": "simulated", "cues": "clock"},
            "protocol": SHORT_PROTOCOLS[which],
        }
    )


def _director(which: str, person: Person, service: Service) -> Director:
    def tell(doing: str) -> None:
        _show(f"The simulated person {doing}")

    name = service.config.key_decoder or next(iter(service.config.decoders))
    settings = service.config.decoders[name]
    chair: dict[str, Any] = {}
    service.observers.append(
        lambda update: chair.update(update.state) if isinstance(update, Simulated) else None
    )

    def sight() -> Sight:
        now = service.snapshot()
        page, states = (now.mode.page, now.mode.states) if now.mode else (None, {})
        return Sight(page, now.decoders[name], states, now.status.call, chair)

    if service.config.modes:
        return Day(person, service.config, sight, tell)
    if isinstance(settings, SpellerSettings):
        return Writer(person, settings, SENTENCES, lambda: dict(service.snapshot().decoders[name]), tell)
    if which == "prosthesis":
        return Director(person, GESTURES, [(label, 2.5) for grip in GRIPS for label in (grip, "rest")], tell)
    looks = {"13Hz": "left", "17Hz": "forward", "21Hz": "right"}
    doings = {label: f"looks at {label} ({action})" for label, action in looks.items()}
    doings |= {
        "rest": "rests",
        EYES_CLOSED: "closes their eyes",
        "foot": "moves their feet (driving on or off)",
    }

    def look() -> tuple[dict[str, Any], bool] | None:
        now = service.snapshot()
        if now.practice and now.practised:
            return dict(now.practice), now.practised.is_on
        return (chair, now.actuators[0].is_on) if chair and now.status.state == "armed" else None

    return Driver(person, doings, {action: label for label, action in looks.items()}, look, tell, "foot")


async def _operate(
    service: Service, person: Person, director: Director, address: Address, seconds: float | None
) -> None:
    """Play the operator, who arms once, and a subscriber, who shows what arrives over MQTT."""
    last: dict[str, tuple[object, float]] = {}
    state = told = mode = ""

    def on_message(topic: str, payload: bytes, _retained: bool) -> None:
        nonlocal state, told, mode
        if topic == "status":
            status = Status.model_validate_json(payload)
            if state == "calibrating" != status.state:
                person.cued_until = 0.0
            state = status.state
            if told != (told := f"The service is {state}{f' ({status.reason})' if status.reason else ''}"):
                _show(told)
            if status.mode and mode != (mode := status.mode):
                _show(f"The mode is {mode}")
            return
        if topic.startswith("speech/"):
            _show(f"    {topic}: {Speech.model_validate_json(payload).text}")
            return
        decision = Decision.model_validate_json(payload)
        what = decision.label
        before, at = last.get(topic, (None, 0.0))
        if what != before or decision.t - at > 1:  # a held selection is shown once
            _show(f"    {topic}: {what}")
        last[topic] = what, decision.t

    async with Link(address, ["status", "decision/#", "speech/#"], on_message, connect_timeout=30) as link:
        with status_line(lambda: "Fitting a profile on a rehearsed calibration"):
            await until(lambda: not service.snapshot().is_calibrating)
        if (outcome := service.snapshot().progress) and outcome.phase == "failed":
            raise InputError(f"the demo's calibration failed: {outcome.reason}")
        await until(lambda: state == "ready" and not service.snapshot().obstacle)
        if service.config.actuators:
            link.publish("control", Control(action="arm", t=time.time()).to_json(), qos=1)
        await first_of(director.run(), asyncio.Event().wait() if seconds is None else asyncio.sleep(seconds))


async def _press(service: Service, person: Person) -> None:
    """Play their hand on the button, which goes for the key that they attend to."""
    presser, pages = Presser(), service.config.pages
    while True:
        await asyncio.sleep(GLANCE_SECONDS)
        if (now := service.snapshot()).mode:
            page = pages[now.mode.page]
            keys = list(page.settings.decision_labels() or ())
            wanted = keys.index(person.attending) if person.attending in keys else None
            is_pressed = presser.step(Lit.of(now.stimulus) if now.stimulus else None, wanted, service.now())
            service.hear_button(service.config.source_of(page.decoder), is_pressed, service.now())


async def _care(service: Service) -> None:
    """Play a carer, who is slow enough that a visitor can answer first."""
    while True:
        await until(lambda: service.snapshot().status.call == "calling")
        _show("The call for help is sounding")
        await asyncio.sleep(CARER_SECONDS)
        service.answer(Control(action="answer").to_json().encode())
        _show("The carer has answered")


class _Narrator:
    """Shows a device's state when its action changes."""

    def __init__(self, name: str) -> None:
        self._name, self._action = name, None

    def __call__(self, state: dict[str, Any]) -> None:
        if state["action"] != self._action or state["action"] == "type":
            _show(f"    {self._name}: {', '.join(f'{key} {value}' for key, value in state.items())}")
        self._action = state["action"]


def _show(line: str) -> None:
    print(line, flush=True)
