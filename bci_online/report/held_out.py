"""What a report judges a decoder by: each part of its calibration, decoded by a refit without that part."""

from bci_online.calibration.evaluation import for_prepared_runs
from bci_online.calibration.held_out import Stretch, cross_decoded, in_blocks
from bci_online.config.source import Source
from bci_online.errors import InputError
from bci_online.paradigms.plots.study import Judged, Study
from bci_online.paradigms.shared.decoder import Settings

N_FOLDS = 3


def held_out(study: Study[Settings], source: Source) -> Judged:
    """Folds by run where that can be fitted, and by blocks of trials otherwise."""
    config, runs = for_prepared_runs(study.name, study.settings, source), study.runs
    try:
        if len(runs) > 1:
            n = min(len(runs), N_FOLDS)
            outcomes = cross_decoded(config, [Stretch(run, i * n // len(runs)) for i, run in enumerate(runs)])
            return Judged(outcomes, f"Held out: each run is decoded by a refit without it ({n} folds).")
    except InputError:
        pass  # such as when one run holds all the trials of a label
    try:
        blocks = in_blocks(study.settings, runs, N_FOLDS)
        outcomes = cross_decoded(config, blocks)
    except InputError as error:
        raise InputError(f"it needs held-out data, and a refit on part of it failed: {error}") from None
    n = len({block.fold for block in blocks})
    return Judged(outcomes, f"Held out: each of {n} blocks in time is decoded by a refit without it.")
