"""What a few seconds of a stream show. Nothing here touches a socket."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bci_online.calibration.cap import shortcomings
from bci_online.calibration.channels import usable_channels
from bci_online.config.file import Config
from bci_online.engine.core import Engine
from bci_online.engine.profile import Profile
from bci_online.errors import InputError, ProfileNeeded, listing
from bci_online.paradigms.shared.decoder import Settings
from bci_online.signal.clock import Clock
from bci_online.signal.holes import HoleFinder
from bci_online.signal.loss import SPAN, LossMeter
from bci_online.signal.mains import detect_mains
from bci_online.signal.quality import LOWEST_WAVEFORM_RATE
from bci_online.signal.recording import Recording
from bci_online.signal.stream_check import NOISE, StreamCheck

USUAL_EEG = (0.5, 200.0)
"""Microvolts RMS between 4 and 40 Hz."""


@dataclass(frozen=True)
class Finding:
    level: Literal["ok", "warning", "fault"]
    topic: str
    found: str
    advice: str = ""


def judged(topic: str, found: str, is_amiss: object, advice: str) -> Finding:
    return Finding("warning", topic, found, advice) if is_amiss else Finding("ok", topic, found)


def timing(heard: Recording, longest_wait: float, silence: float) -> Iterator[Finding]:
    meter = LossMeter(heard.layout)
    meter.take(heard.samples, heard.times)
    if heard.duration < SPAN:
        meter.settle()
    advice = "Move the receiver closer, and keep it away from USB 3 ports."
    yield judged("loss", meter.warning or "no samples are lost, as far as can be seen", meter.warning, advice)
    nominal, (_, stamps) = heard.layout.sfreq, HoleFinder(heard.layout, [])(heard.samples, heard.times)
    times, breaks = Clock(nominal)(stamps)
    longest = max(np.split(stamps, breaks), key=len)
    known = np.flatnonzero(np.isfinite(longest))
    period = np.polyfit(known, longest[known], 1)[0] if len(known) > 1 else 0.0
    rate = 1 / period if period > 0 else 0.0
    yield judged(
        "rate",
        f"{rate:.2f} Hz measured, {nominal:g} Hz nominal",
        abs(rate / nominal - 1) > 0.01,
        "Samples are being lost, or the declared rate is wrong: check the link, or set source.sfreq.",
    )
    jitter = 1000 * np.nanstd(stamps - times)
    yield judged(
        "jitter",
        f"stamps are {jitter:.2f} ms off their line; {len(breaks)} gap{'s' * (len(breaks) != 1)}",
        len(breaks) or jitter > 30,
        f"Decoding starts afresh after each gap. {advice}",
    )
    yield judged(
        "delivery",
        f"the longest wait for samples was {1000 * longest_wait:.0f} ms",
        longest_wait > 0.8 * silence,
        f"{silence:g} s of silence disarms. Make the amplifier send smaller chunks, or raise safety.silence.",
    )


def waveform(check: StreamCheck, profile: Profile | None) -> Finding:
    if fault := check.fault(expects_head=bool(profile and not profile.on_noise)):
        return Finding("fault", "signal", fault, "The service does not arm on this stream.")
    if check.is_noise:
        return Finding("warning", "signal", NOISE)
    return Finding("ok", "signal", "it is a waveform, at about its declared rate")


def signal(heard: Recording) -> Iterator[Finding]:
    layout, brain = heard.layout, heard.layout.brain_channels or heard.layout.muscle_channels
    others = [name for name in layout.ch_names if name not in brain]
    yield judged(
        "labels",
        f"{listing(brain)}{f'; not brain signal: {listing(others)}' if others else ''}",
        all(name.isdigit() for name in brain) or len(set(brain)) < len(brain),
        "Labels are missing or repeated. Name all the channels, in order, in source.channels.",
    )
    if missing := 100 * np.isnan(heard.samples).mean():
        yield judged("values", f"{missing:.1f}% are missing", missing > 3, "Check the wireless link.")
    try:
        amplitudes, left_out = usable_channels([heard], brain, Settings(kind="any"))
    except InputError as error:
        yield Finding("fault", "channels", str(error), "Check that the cap is plugged in, and the labels.")
        return
    found = "; ".join(left_out).replace(", and was left out", "") or f"all {len(amplitudes)} look alive"
    yield judged("channels", found, left_out, "Check their contact. A calibration would leave them out.")
    if layout.sfreq >= LOWEST_WAVEFORM_RATE:
        yield _unit(float(np.median(list(amplitudes.values()))))
        mains = detect_mains(heard)
        yield Finding("ok", "mains", f"{mains:g} Hz" if mains else "neither 50 nor 60 Hz stands out alone")


def _unit(amplitude: float) -> Finding:
    low, high = USUAL_EEG
    likely = (
        "V" if amplitude < low * 1e-3 else "mV" if amplitude < low else "counts" if amplitude > high else None
    )
    return judged(
        "unit",
        f"the median channel has {amplitude:.3g} microvolts RMS" + (f": likely {likely}" if likely else ""),
        likely,
        f'If the electrodes are on, set source.unit = "{likely}".',
    )


def cap(heard: Recording, config: Config) -> Iterator[Finding]:
    for shortcoming in shortcomings(config, heard.layout):
        yield Finding("warning", "cap", shortcoming, "Move or add electrodes, or correct source.channels.")


def fit(heard: Recording, config: Config, profile: Profile | None) -> Finding:
    try:
        engine = Engine(config, heard.layout, profile)
    except ProfileNeeded as error:
        return Finding("warning", "profile", str(error))
    except InputError as error:
        return Finding("fault", "profile", str(error))
    engine.push(heard.samples, heard.times)
    if engine.bad:
        found = "; ".join(f"{name}: {reason}" for name, reason in engine.bad.items())
        return Finding("fault", "profile", found, "No decision is made on such signal.")
    if found := ". ".join(filter(None, [*engine.repairs, engine.doubt])):
        advice = "It works best with the cap just as it was in the calibration."
        return Finding("warning", "profile", found, advice)
    if profile and engine.uncompared:
        found = f"its channels are there, but those of {listing(engine.uncompared)} could not be compared"
        return Finding(
            "ok", "profile", f"{found} with the calibration's; only a Check shows whether it works"
        )
    return Finding("ok", "profile", f"the {'profile' if profile else 'config'} fits the stream")
