"""c-VEP: how soon the right key stands out, and the response that it is told by."""

import numpy as np
from matplotlib.figure import Figure

from bci_online.errors import InputError
from bci_online.events import Scores
from bci_online.paradigms.cvep.markers import cued
from bci_online.paradigms.cvep.sampler import BAND, RESPONSE
from bci_online.paradigms.cvep.settings import CvepSettings
from bci_online.paradigms.plots.drawing import BLUE, electrode, guide, legend_above, stroke
from bci_online.paradigms.plots.study import Caption, Plot, Study


def _evidence(figure: Figure, study: Study[CvepSettings]) -> Caption:
    axes, labels, n = figure.subplots(), study.settings.labels, 0
    for outcome in study.judged.outcomes:
        scores = [event for event in outcome.events if isinstance(event, Scores)]
        for trial in cued(outcome.markers, len(labels)):
            if own := [
                (s.t - trial.onset, s.scores[labels[trial.code or 0]])
                for s in scores
                if s.onset == trial.onset
            ]:
                axes.plot(*np.transpose(own), color=BLUE, alpha=0.4)
                n += 1
    if not n:
        raise InputError("no cued trial was decoded")
    guide(axes, y=study.settings.confidence)
    axes.set(xlabel="Seconds of flicker", ylabel="Probability of the right key", ylim=(0, 1.02))
    shows = f"A line for each of {n} trials. A key is chosen when its probability passes the thin line."
    return Caption(shows, study.judged.origin)


def _response(figure: Figure, study: Study[CvepSettings]) -> Caption:
    settings, flashes = study.settings, list[list[float]]()
    for run in study.runs:
        flashes.append([])
        for trial in cued(run.markers, len(settings.labels)):
            flashes[-1] += list(
                trial.flashes(settings.bits()[trial.code or 0], settings.frame_rate, run.times[-1])
            )
    some = [own[:: 1 + len(own) // 1500] for own in flashes]
    epochs = study.epochs(study.filtered(*BAND), some, 0, RESPONSE)
    mean, axes = epochs.mean(axis=0), figure.subplots()
    for rank, i in enumerate(np.argsort(-mean.std(axis=1) / epochs.std(axis=(0, 2)))[:3]):
        times = 1000 * np.arange(mean.shape[1]) / study.layout.sfreq
        axes.plot(times, mean[i], label=electrode(study.channels[i]), **stroke(rank))
    axes.set(xlabel="Milliseconds after a flash", ylabel="µV")
    legend_above(figure, axes)
    shows = (
        "The mean signal after a flash, on the three clearest channels. Its neighbours' responses overlap it."
    )
    return Caption(shows, f"{len(epochs)} flashes of the keys that were looked at.")


PLOTS = (Plot("Evidence for the right key", _evidence), Plot("Response to a flash", _response))
