"""Fits each decoder of a config on labelled recordings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_online.calibration.channels import is_noise, usable_channels
from bci_online.calibration.confounds import confound, trial_counts, usable_labels
from bci_online.calibration.repeats import counted_once
from bci_online.config.file import Config, chosen_decoders
from bci_online.engine.blocks import BlockCutter, DecoderFeed, input_channels
from bci_online.engine.profile import Fitted, Profile
from bci_online.errors import InputError, listing
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.decoder import Run, Settings
from bci_online.signal.cap.estimates import fit_estimates
from bci_online.signal.layout import Layout, same_rate
from bci_online.signal.limits import check_signal
from bci_online.signal.mains import detect_mains
from bci_online.signal.names import is_muscle
from bci_online.signal.recording import Recording

MUCH_BAD = 0.2
"""The share of bad signal from which a run is named. A window with any bad sample is lost whole."""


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
            fitted[name] = _fit(name, config, channels, mains, recordings, borrow)
        except InputError as error:
            raise InputError(f"decoders.{name}: {error}") from None
    names = tuple(each.name for each in recordings)
    return Profile(first.layout.sfreq, fitted, names, mains=mains, on_noise=is_noise(config, recordings[0]))


def _fit(
    name: str,
    config: Config,
    channels: Sequence[str],
    mains: float | None,
    recordings: Sequence[Recording],
    borrow: Sequence[Profile],
) -> Fitted:
    settings, sfreq = config.decoders[name], recordings[0].layout.sfreq
    recordings, left_out, fingerprint = counted_once(settings, recordings, channels)
    amplitudes, warnings = usable_channels(recordings, channels, settings)
    runs = [_cut(recording, amplitudes, settings) for recording in recordings]
    left_out += [
        *filter(None, (_spoilt(run, settings) for run in runs)),
        *_unlabelled(settings, config, recordings),
    ]
    layout = Layout(sfreq, tuple(amplitudes), mains=mains)
    others = [
        (Layout(profile.sfreq, fitted.channels), fitted.model)
        for profile in borrow
        for fitted in profile.decoders.values()
        if fitted.settings["kind"] == settings.kind
    ]
    try:
        model = paradigm_of(settings.kind).decoder.fit_borrowing(settings, layout, runs, others)
    except InputError as error:
        raise InputError("; ".join([*left_out, str(error)])) from None
    model = replace(model, warnings=(*warnings, *model.warnings, *left_out))
    good = [block.samples for run in runs for block in run.blocks if not block.bad]
    # How muscles vary together changes with what the person does, so it does not tell where a lead is.
    on_muscles = any(is_muscle(name) or name in recordings[0].layout.muscles for name in layout.ch_names)
    estimates = fit_estimates(good, layout) if settings.bridges and not on_muscles else None
    stored = settings.model_dump(mode="json")
    fitted = Fitted(
        stored, layout.ch_names, (*amplitudes.values(),), model, estimates, fingerprint=fingerprint
    )
    if not (model.validation or model.arrays or model.params):  # it learned nothing, and claims nothing
        return fitted
    labels = [usable_labels(settings, *each) for each in zip(recordings, runs, strict=True)]
    fitted = replace(fitted, trials=trial_counts(settings, labels), confound=confound(settings, runs, labels))
    return (
        replace(fitted, model=replace(model, above_chance=False)) if fitted.assessment(name).flaw else fitted
    )


def _spoilt(run: Run, settings: Settings) -> str | None:
    """A sentence on a run of which much cannot be used."""
    if not run.blocks:
        return f"{run.name!r} is too short to use"
    takes_loud = settings.expects_loud_signal()
    faults = Counter(block.bad for block in run.blocks if block.bad and not (takes_loud and block.is_loud))
    if (share := faults.total() / len(run.blocks)) < MUCH_BAD:
        return None
    return (
        f"{share:.0%} of {run.name!r} is bad signal and was left out, mostly: {faults.most_common(1)[0][0]}"
    )


def _unlabelled(settings: Settings, config: Config, recordings: Sequence[Recording]) -> list[str]:
    """A sentence on the runs that hold trials of no decoder, beside others that do."""
    if settings.decides.is_event or settings.target_name():  # these learn from rest too
        return []
    names = [
        run.name
        for run in recordings
        if not any(paradigm_of(each.kind).trials(each, run) for each in config.decoders.values())
    ]
    return [f"no labelled trial was found in {listing(names)}"] * (0 < len(names) < len(recordings))


def _cut(recording: Recording, amplitudes: dict[str, float], settings: Settings) -> Run:
    usual = np.array(list(amplitudes.values()))
    feed = DecoderFeed(recording.layout, list(amplitudes), settings, usual)
    cutter = BlockCutter(recording.layout, {"": feed})
    blocks = [block for chunk in recording.chunks() for _, block in cutter.push(*chunk)]
    return Run(recording.name, blocks, recording.markers, recording.series(settings.target_name()))
