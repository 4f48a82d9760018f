"""The signal that one decoder's plots are made from."""

from collections.abc import Sequence
from dataclasses import replace

from bci_online.config.file import Config
from bci_online.engine.blocks import input_channels
from bci_online.errors import InputError
from bci_online.paradigms.shared.decoder import Settings
from bci_online.signal.layout import Layout, same_rate
from bci_online.signal.recording import Recording


def runs_for(
    settings: Settings, kept: Sequence[str] | None, config: Config, recordings: Sequence[Recording]
) -> list[Recording]:
    """The recordings that match the first: relabelled, shifted, and cut to the decoder's channels."""
    target = settings.target_name()
    labelled = [config.source.prepare(each) for each in recordings]
    offered = input_channels(settings, labelled[0].layout, config.decoders.values())
    known = labelled[0].layout.indices(offered)
    kept = labelled[0].layout.has(kept or ())
    more = [n for n, i in zip(kept, labelled[0].layout.indices(kept), strict=True) if i not in known]
    layout = Layout(labelled[0].layout.sfreq, tuple(dict.fromkeys([*offered, *more])))
    runs = [
        replace(
            each,
            layout=layout,
            samples=each.samples[:, each.layout.indices(layout.ch_names)],
            sensors={target: series} if target and (series := each.series(target)) else {},
        )
        for each in labelled
        if len(each.samples) and _holds(each.layout, layout)
    ]
    if not runs:
        raise InputError("no recording holds signal on all the decoder's channels")
    return runs


def _holds(own: Layout, wanted: Layout) -> bool:
    try:
        own.indices(wanted.ch_names)
    except InputError:
        return False
    return same_rate(own.sfreq, wanted.sfreq)
