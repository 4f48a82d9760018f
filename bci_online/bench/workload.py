"""A simulated person under a cap of any size, calibrated, and holding one SSVEP target."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bci_online.calibration.cues import online_cue, schedule
from bci_online.calibration.fitting import calibrate
from bci_online.config.file import Config, load_config
from bci_online.errors import InputError, listing
from bci_online.paradigms.registry import paradigm_of, registered
from bci_online.paradigms.shared.simulated_head import ELECTRODES
from bci_online.signal.layout import Layout
from bci_online.signal.limits import check_signal
from bci_online.signal.montage import electrode_names
from bci_online.signal.names import canonical
from bci_online.signal.recording import Marker, Recording
from bci_online.simulation.person import Person

LAP_SECONDS = 10.0
TIMED = "ssvep"


@dataclass(frozen=True, eq=False)
class Workload:
    folder: Path
    """Holds `me.profile`, and whatever the service writes."""
    decoders: str
    """The config's decoders, in dotted keys."""
    lap: Recording
    """The signal, to be sent over and over."""


def all_kinds() -> list[str]:
    return [kind for kind in registered() if paradigm_of(kind).example]


def prepare(folder: Path, kinds: Sequence[str], n_channels: int, sfreq: float) -> Workload:
    """SSVEP is always among the decoders, and comes last: its decision at every step is what is timed."""
    examples = {kind: paradigm_of(kind).example for kind in (*sorted({*kinds} - {TIMED}), TIMED)}
    if lacking := [kind for kind, example in examples.items() if not example]:
        raise InputError(f"the decoder {listing(lacking)} has no example to time")
    check_signal(n_channels, sfreq)
    tables = "\n".join([*examples.values(), ""])
    (folder / "decoders.toml").write_text(tables)
    config = load_config(folder / "decoders.toml")
    person = Person(config.decoders.values(), sfreq)
    run = person.rehearse(schedule(config, random.Random(0)))
    calibrate(config, [_on_cap(run, n_channels)]).save(folder / "me.profile")
    lap = replace(person.record([("17Hz", LAP_SECONDS)]), markers=_flashes(config))
    return Workload(folder, tables, _on_cap(lap, n_channels))


def _flashes(config: Config) -> tuple[Marker, ...]:
    cue = online_cue(config, random.Random(0))
    return tuple(Marker(t, label) for t, label in (cue.marks if cue else ()) if t < LAP_SECONDS)


def _on_cap(run: Recording, n_channels: int) -> Recording:
    """A small cap covers the back. Each further electrode is a blend of the others, with its own noise."""
    own, rng = len(ELECTRODES), np.random.default_rng(0)
    taken = set(map(canonical, ELECTRODES))
    spare = sorted((name for name in electrode_names() if name not in taken), key=len)
    spare += [f"E{i}" for i in range(n_channels)]
    extra, first = max(n_channels - own, 0), max(own - n_channels, 0)
    blends = run.samples[:, :own] @ rng.dirichlet(np.full(own, 0.3), extra).T
    blends += np.random.default_rng(len(blends)).normal(0, 4, blends.shape)
    names = (*spare[:extra], *run.layout.ch_names[first:])
    layout = Layout(run.layout.sfreq, names, run.layout.auxiliary)
    return replace(run, layout=layout, samples=np.hstack([blends, run.samples[:, first:]]))
