"""Adds a passed check's trials to a profile, for each decoder that is shown to be no worse for them."""

from collections.abc import Collection, Sequence

from bci_online.calibration.evaluation import for_prepared_runs
from bci_online.calibration.fitting import calibrate
from bci_online.calibration.held_out import cross_decoded, decoded, in_blocks
from bci_online.calibration.repeats import fingerprint_of
from bci_online.config.file import Config
from bci_online.engine.core import Engine
from bci_online.engine.profile import Fitted, Profile
from bci_online.errors import InputError
from bci_online.paradigms.registry import paradigm_of
from bci_online.signal.recording import Recording

CHECKS = "checks"
"""The folder, within a person's, of their checks' recordings."""
CHECKS_KEPT = 3
"""A profile holds its calibration and no more checks than this, so it cannot wander far."""


def still_counting(names: Sequence[str]) -> list[str]:
    """Of a profile's recordings, those that stay when one more check is added."""
    checks = [name for name in names if name.startswith(f"{CHECKS}/")]
    return [name for name in names if name not in checks[: 1 - CHECKS_KEPT]]


def improved(
    config: Config,
    profile: Profile,
    earlier: Sequence[Recording],
    check: Sequence[Recording],
    names: Collection[str],
) -> tuple[Profile | None, list[str]]:
    """A profile in which some of those decoders know the `check` too, if any does, and a sentence on each.

    `earlier` are the profile's own recordings.
    """
    runs, today = ([*map(config.source.prepare, some)] for some in (earlier, check))
    fits, sentences = {}, []
    for name in names:
        try:
            alone = for_prepared_runs(name, config.decoders[name], config.source)
            fits[name] = _refitted(name, alone, profile, runs, today)
            sentences.append(f"“{name}” has learned from these trials.")
        except InputError as error:
            sentences.append(f"“{name}” stays as it was: {error}.")
    recordings = tuple(run.name for run in (*earlier, *check))
    new = Profile(
        profile.sfreq, profile.decoders | fits, recordings, mains=profile.mains, on_noise=profile.on_noise
    )
    return new if fits else None, sentences


def _refitted(
    name: str, config: Config, profile: Profile, runs: Sequence[Recording], today: Sequence[Recording]
) -> Fitted:
    """Each half of the check is decoded by a fit with the other half, and by the profile as it is."""
    settings, old = config.decoders[name], profile.decoders[name]
    paradigm, own = paradigm_of(settings.kind), [run for run in runs if _was_fitted_on(old, run)]
    assert paradigm.bar
    if not own:
        raise InputError("the recordings that it was calibrated on are not there")
    if any(_needs_repair(config, profile, run) for run in today):
        raise InputError("the cap differs from the calibration's")
    halves = in_blocks(settings, today, 2)
    before = paradigm.decoder.evaluate(settings, [decoded(config, half, profile) for half in halves])
    after = paradigm.decoder.evaluate(settings, cross_decoded(config, halves, own))
    if paradigm.bar.is_no_worse(after, before):
        new = calibrate(config, [*own, *today]).decoders[name]
        if new.model.above_chance and new.assessment(name).is_good >= old.assessment(name).is_good:
            return new
    raise InputError("these trials would have made it worse")


def _was_fitted_on(fitted: Fitted, run: Recording) -> bool:
    """A profile also lists the runs of its other decoders, in which this one's trials may have failed."""
    known = fitted.fingerprint
    return not known or bool(fingerprint_of(run, known.channels).shared_with(known, run.layout.sfreq))


def _needs_repair(config: Config, profile: Profile, run: Recording) -> bool:
    engine = Engine(config, run.layout, profile)
    for samples, times, _ in run.chunks():
        engine.push(samples, times)
        if engine.repairs:
            return True
    return False
