"""Profiles put together from parts: one decoder calibrated again, or what a run that ended early allows."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from bci_online.calibration.fitting import calibrate
from bci_online.config.file import Config
from bci_online.engine.profile import Profile
from bci_online.errors import InputError
from bci_online.signal.layout import same_rate
from bci_online.signal.recording import Recording


def refit(
    config: Config, recordings: Sequence[Recording], names: Collection[str], earlier: Profile | None
) -> tuple[Profile, list[str]]:
    """A profile with those decoders fitted anew where they can be, and the others as they were.

    It lacks any that has neither. The sentences say what is not new.
    """
    fits, errors = {}, {}
    for name in names:
        try:
            fits[name] = calibrate(config, recordings, only=name)
        except InputError as error:
            errors[name] = error
    if not fits:
        raise next(iter(errors.values()))
    newest = next(iter(fits.values()))
    if earlier and not same_rate(earlier.sfreq, newest.sfreq):
        earlier = None
    parts = {name: fit for name, fit in (earlier.decoders if earlier else {}).items() if name not in fits}
    sources = (*earlier.recordings, *newest.recordings) if earlier and parts else newest.recordings
    sentences = [
        f"“{name}” had too few usable trials, and "
        + ("keeps its earlier calibration." if name in parts else "is not calibrated.")
        for name in errors
    ]
    parts |= {name: fit.decoders[name] for name, fit in fits.items()}
    decoders = {name: parts[name] for name in config.signal_decoders if name in parts}
    return replace(newest, decoders=decoders, recordings=tuple(dict.fromkeys(sources))), sentences
