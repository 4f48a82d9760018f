"""Listens to the scanners and the stream, and tries the broker."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np
from pydantic import ValidationError

from bci_online.config.file import Config, load_config
from bci_online.config.mqtt import Address, Mqtt
from bci_online.config.safety import Safety
from bci_online.config.source import Source
from bci_online.doctor import findings, scanner
from bci_online.doctor.findings import Finding
from bci_online.engine.blocks import stream_check_for
from bci_online.engine.profile import Profile
from bci_online.errors import InputError, listing
from bci_online.events import Heartbeat
from bci_online.io.broker import free_port
from bci_online.io.loop import run
from bci_online.io.lsl.discovery import StreamUnavailable, choose_markers, choose_signal, visible_streams
from bci_online.io.lsl.inlet import Chunk, Inlet
from bci_online.io.lsl.library import load_lsl, own_config
from bci_online.io.lsl.outlet import OUR_ID
from bci_online.io.mqtt import PING_SECONDS, Link
from bci_online.io.secret import read_secret
from bci_online.outputs.room import Room
from bci_online.service.connection import read_scan
from bci_online.signal.recording import Recording
from bci_online.signal.stream_check import CHECKING, StreamCheck

SLOW_BROKER = 0.02
LONGEST_CHECK = 15.0
ROOM_SECONDS = 3.0
_ANY_EEG = {"decoders": {"any": {"kind": "switch", "event": "any"}}}
"""Stands in for a missing config, so that the stream is checked as brain signal."""


def examine(config: Config | None, profile: Profile | None, seconds: float) -> Iterator[Finding]:
    if config:  # first, since a carer may be standing by the chair for it
        yield from _scanners(config, seconds)
    try:
        yield from _stream(config, profile, seconds) if not config or config.signal_decoders else ()
    except InputError as error:
        yield Finding("fault", "stream", str(error))
    try:
        yield run(_broker(config.mqtt if config else Mqtt()))
    except InputError as error:
        yield Finding("fault", "broker", str(error))
    try:
        if config and (address := config.room.address()):
            yield run(_room(config, address))
    except InputError as error:
        yield Finding("fault", "room", str(error))


def _scanners(config: Config, seconds: float) -> Iterator[Finding]:
    heard = {name: scanner.Heard() for name, table in config.actuators.items() if table.assist}
    if not heard:
        return
    try:
        ended = run(_listen_to_scanners(config.mqtt, heard, seconds))
    except InputError as error:
        advice = (
            "Scans need the broker. If that is the service's own, start the service, and leave it disarmed."
        )
        yield Finding("warning", "scanner", f"it was not checked: {error}", advice)
        return
    for name in heard:
        yield from scanner.examine(config, name, heard[name], ended)


async def _listen_to_scanners(mqtt: Mqtt, heard: dict[str, scanner.Heard], seconds: float) -> float:
    """Fills `heard`, and returns the time at which it stopped."""

    def on_message(topic: str, payload: bytes, retained: bool) -> None:
        subject, _, name = topic.partition("/")
        if retained:
            return
        if subject == "scan":
            heard[name].scans.append((time.monotonic(), read_scan(payload)))
            return
        with suppress(ValidationError):  # a lapse, or a simulated device's state
            heard[name].heartbeat = Heartbeat.model_validate_json(payload)

    topics = [f"{subject}/{name}" for name in heard for subject in ("actuator", "scan")]
    async with Link(mqtt.address(), topics, on_message, connect_timeout=0):
        await asyncio.sleep(seconds)
        return time.monotonic()


def _stream(config: Config | None, profile: Profile | None, seconds: float) -> Iterator[Finding]:
    source, silence = (config.source, config.safety.silence) if config else (Source(), Safety().silence)
    major, minor = divmod(load_lsl(source.scope).library_version(), 100)
    reach = "your own LSL config" if own_config() else f"scope {source.scope!r}"
    yield Finding("ok", "liblsl", f"version {major}.{minor}, with {reach}")
    visible = visible_streams(source.scope, 1.5)
    stream = choose_signal(visible, source)
    yield Finding("ok", "stream", f"{stream}, {stream.n_channels} channels; {len(visible) - 1} more visible")
    try:
        markers = choose_markers(visible, source, stream)
        yield Finding("ok" if markers or not source.markers else "warning", "markers", str(markers or "none"))
    except StreamUnavailable as error:
        yield Finding("warning", "markers", str(error))
    with closing(Inlet(stream, source)) as inlet:
        layout, played = source.relabel(inlet.layout), stream.source_id.startswith(OUR_ID)
        check = stream_check_for(config or load_config(_ANY_EEG), layout, played)
        heard, longest_wait, age = _listen(inlet, check, seconds)
    if inlet.domain and inlet.domain.name == "unknown":
        advice = (
            "It is aligned by arrival, so markers may be off by the link's delay: see source.marker_offset."
        )
        yield Finding("warning", "clock", "the stamps are on no known clock", advice)
    elif inlet.domain:
        yield Finding("ok", "clock", f"the stamps are in {inlet.domain.name} time")
    for warning in inlet.warnings:
        yield Finding("warning", "delay", warning)
    if age > silence:
        yield Finding("fault", "delay", f"the signal fell {age:.1f} s behind", "Check the link.")
    relabelled = replace(heard, layout=layout)
    yield from findings.timing(relabelled, longest_wait, silence)
    if check:
        yield findings.waveform(check, profile)
    yield from findings.signal(relabelled)
    if config:
        yield from findings.cap(relabelled, config)
        yield findings.fit(heard, config, profile)


def _listen(inlet: Inlet, check: StreamCheck | None, seconds: float) -> tuple[Recording, float, float]:
    """What came, the longest wait for it, and how late its end was. The check gets time for its verdict."""
    inlet.open_signal()
    chunks, arrivals, end = list[Chunk](), [], time.monotonic() + seconds

    def is_checking() -> bool:
        return bool(chunks and check and check.fault(expects_head=False) == CHECKING)

    while time.monotonic() < end + LONGEST_CHECK * is_checking():
        if chunk := inlet.pull(1, 0.1):
            if check:
                check.take(chunk.raw, chunk.stamps, chunk.arrived)
            chunks.append(chunk)
            arrivals.append(time.monotonic())
    if len(chunks) < 2:
        raise StreamUnavailable(f"the stream {inlet.stream.name!r} sends no samples")
    samples = np.concatenate([chunk.raw for chunk in chunks]) * inlet.microvolts
    stamps = np.concatenate([chunk.stamps for chunk in chunks])
    heard = Recording(inlet.stream.name, inlet.layout, samples, stamps - stamps[0])
    age = min(chunk.arrived - chunk.due for chunk in chunks if chunk.arrived > chunks[-1].arrived - 1)
    return heard, float(np.diff([*arrivals, time.monotonic()]).max()), age


async def _broker(mqtt: Mqtt) -> Finding:
    if not mqtt.url and free_port(mqtt.port):
        return Finding("ok", "broker", "no mqtt.url is set, and the embedded broker's port is free")
    if not mqtt.url and not read_secret(mqtt.port):
        found = f"port {mqtt.port} is taken, and not by an embedded broker of this user's"
        return Finding("warning", "broker", found, "Set mqtt.url to use the broker there, or set mqtt.port.")
    trips = []
    async with Link(mqtt.address(), ["status"], connect_timeout=0) as link:
        for _ in range(5):
            await asyncio.sleep(1.2 * PING_SECONDS)
            trips.append(link.round_trip or np.inf)
    found = f"{link.address} answers in {1000 * np.median(trips):.1f} ms"
    if np.median(trips) > SLOW_BROKER:
        return Finding(
            "warning", "broker", found, "Use a nearer broker, and give Mosquitto set_tcp_nodelay true."
        )
    return Finding("ok", "broker", found)


async def _room(config: Config, address: Address) -> Finding:
    """It asks for the keys' states as the service would, and switches nothing."""
    wanted = {key.name: key.state for mode in config.modes.values() for key in mode.keys if key.state}
    room, end = Room(address, wanted), time.monotonic() + ROOM_SECONDS
    connection = asyncio.create_task(room.run())
    while (room.trouble or len(room.states) < len(wanted)) and time.monotonic() < end:  # noqa: ASYNC110
        await asyncio.sleep(PING_SECONDS)
    trouble, silent = room.trouble, [name for name in wanted if name not in room.states]
    connection.cancel()
    await asyncio.wait([connection])
    if trouble:
        return Finding("fault", "room", trouble, "Check room.url and the login.")
    if silent:
        found = f"{address} answers, but no state came for {listing(silent)}"
        return Finding("warning", "room", found, "Check the device, and the key's state.topic and state.ask.")
    return Finding("ok", "room", f"{address} answers, and no key lacks its state")
