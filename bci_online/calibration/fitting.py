"""Fits each decoder of a config on labelled recordings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_online.calibration.channels import is_noise, usable_channels
from bci_online.config.file import Config, chosen_decoders
from bci_online.engine.blocks import Slicer, Tap, input_channels
from bci_online.engine.profile import Fitted, Profile
from bci_online.errors import InputError
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Run, Settings
from bci_online.signal.bridge import fit_estimates
from bci_online.signal.layout import Layout, same_rate
from bci_online.signal.limits import check_signal
from bci_online.signal.mains import detect_mains
from bci_online.signal.recording import Recording


def calibrate(
    config: Config,
    recordings: Sequence[Recording],
    borrow: Sequence[Profile] = (),
    *,
    only: str | None = None,
) -> Profile:
    """A profile for all the config's decoders. A poor fit is no error: see each model's `warnings`.

    `borrow` holds other people's profiles, for the methods that learn from them. With `only`, the
    profile has just that decoder.
    """
    if not recordings:
        raise InputError("calibration needs at least one recording")
    first, source = recordings[0], config.source
    for other in recordings:
        check_signal(len(other.layout.ch_names), other.layout.sfreq)
        if not len(other.samples):
            raise InputError(f"{other.name} holds no samples")
        if not same_rate(other.layout.sfreq, first.layout.sfreq):
            raise InputError(
                f"{first.name} is at {first.layout.sfreq:g} Hz, "
                f"but {other.name} is at {other.layout.sfreq:g} Hz"
            )
    recordings = [source.prepare(each) for each in recordings]
    mains = source.mains or detect_mains(recordings[0])
    fitted = {}
    for name, settings in chosen_decoders(config, only).items():
        try:
            channels = input_channels(settings, recordings[0].layout, config.decoders.values())
            fitted[name] = _fit(settings, channels, mains, recordings, borrow)
        except InputError as error:
            raise InputError(f"decoders.{name}: {error}") from None
    names = tuple(each.name for each in recordings)
    return Profile(first.layout.sfreq, fitted, names, mains=mains, on_noise=is_noise(config, recordings[0]))


def _fit(
    settings: Settings,
    channels: Sequence[str],
    mains: float | None,
    recordings: Sequence[Recording],
    borrow: Sequence[Profile],
) -> Fitted:
    amplitudes, warnings = usable_channels(recordings, channels, settings)
    runs = [_cut(recording, amplitudes, settings) for recording in recordings]
    layout = Layout(recordings[0].layout.sfreq, tuple(amplitudes), mains=mains)
    others = [
        (Layout(profile.sfreq, fitted.channels), fitted.model)
        for profile in borrow
        for fitted in profile.decoders.values()
        if fitted.settings["kind"] == settings.kind
    ]
    model = paradigm_of(settings.kind).decoder.fit_borrowing(settings, layout, runs, others)
    model = replace(model, warnings=(*warnings, *model.warnings))
    good = [block.samples for run in runs for block in run.blocks if not block.bad]
    estimates = fit_estimates(good, layout) if settings.bridges else None
    stored = settings.model_dump(mode="json")
    return Fitted(stored, layout.ch_names, tuple(amplitudes.values()), model, estimates)


def _cut(recording: Recording, amplitudes: dict[str, float], settings: Settings) -> Run:
    usual = np.array(list(amplitudes.values()))
    tap = Tap(recording.layout, list(amplitudes), settings, usual)
    slicer = Slicer(recording.layout, {"": tap})
    blocks = [block for chunk in recording.chunks() for _, block in slicer.push(*chunk)]
    return Run(recording.name, blocks, recording.markers, recording.series(settings.target_name()))
