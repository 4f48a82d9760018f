"""The held-out c-VEP trials and P300 flashes that several benchmarks play to a keyboard."""

from dataclasses import replace
from unittest.mock import patch

from bci_online import Engine, Recording
from bci_online.paradigms.p300.speller import Speller

CALIBRATION_TRIALS = 10


def split(whole):
    """A c-VEP recording's first trials, which last about as long as a live calibration, and the others."""
    first, rest = whole.markers[:CALIBRATION_TRIALS], whole.markers[CALIBRATION_TRIALS:]
    at = round(rest[0].t * whole.layout.sfreq)
    rest = [replace(marker, t=marker.t - whole.times[at]) for marker in rest]
    return (
        Recording("calibration", whole.layout, whole.samples[:at], whole.times[:at], first),
        Recording("test", whole.layout, whole.samples[at:], whole.times[at:] - whole.times[at], rest),
    )


def scored_flashes(config, run, profile):
    """The size of a full response, and the good flashes that the speller was given, by their times."""
    with patch.object(Speller, "add", autospec=True, side_effect=Speller.add) as add:
        Engine(config, run.layout, profile, compares_cap=False).push(run.samples, run.times, run.markers)
    flashes = [call.args[1] for call in add.call_args_list]
    full = profile.decoders["main"].model.params["scale"]["full"]
    return full, {flash.t: replace(flash, epoch=None) for flash in flashes if flash.standard is not None}
