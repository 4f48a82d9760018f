"""Simulated recordings and configs that many tests share."""

import numpy as np

from bci_online import Decision, Decoder, Layout, Recording, Scores, load_config
from bci_online.engine.blocks import stream_check_for
from bci_online.io.journal import append_entry
from bci_online.people import history
from bci_online.simulation.faults import FaultInjector
from bci_online.simulation.person import Person

TARGETS = {"13Hz": 13.0, "17Hz": 17.0, "21Hz": 21.0}
STEER = {"kind": "ssvep", "targets": TARGETS, "rest": "rest"}
STEER_TOML = """
[decoders.steer]
kind = "ssvep"
targets = { 13Hz = 13.0, 17Hz = 17.0, 21Hz = 21.0 }
rest = "rest"
"""


def add_entry(folder, entry):
    append_entry(folder / history.FILE, history.dated(entry))


def steering(**changes):
    return load_config({"decoders": {"steer": STEER | changes}})


def ssvep_run(repeats=1, seed=0, sfreq=250.0):
    script = [step for cue in [*TARGETS, "rest"] * repeats for step in ((cue, 4.0), (None, 1.0))]
    return Person(steering().decoders.values(), sfreq, seed).record(script)


def noise(seconds, sfreq=250.0, channels=("Cz", "Pz", "Oz"), seed=0):
    n = round(seconds * sfreq)
    samples = np.random.default_rng(seed).normal(0, 10, (n, len(channels)))
    return Recording("noise", Layout(sfreq, channels), samples, np.arange(n) / sfreq)


def write_csv(recording, path):
    labels = {round(marker.t * recording.layout.sfreq): marker.label for marker in recording.markers}
    rows = [
        f"{t:.6f},{','.join(f'{value:.3f}' for value in row)},{labels.get(i, '')}"
        for i, (t, row) in enumerate(zip(recording.times, recording.samples, strict=True))
    ]
    path.write_text("\n".join([f"time,{','.join(recording.layout.ch_names)},marker", *rows]))
    return path


class Probe(Decoder):
    """Reports what the engine hands it, and always wants to decide."""

    def step(self, block):
        facts = {
            "n": len(block.times),
            "sum": block.samples.sum(),
            "first": block.samples[0, 0],
            "restart": block.restart,
            **{f"marker {marker.label}": marker.t for marker in block.markers},
        }
        if "explode" in (marker.label for marker in block.markers):
            raise ZeroDivisionError("as asked")
        return [
            Scores(
                decoder=self.name, t=block.t, scores={k: float(v) for k, v in facts.items()}, bad=block.bad
            ),
            Decision(decoder=self.name, t=block.t, label="go", confidence=1.0),
        ]


def screened(recording, config=None, expects_head=True, arrivals=None, played=False):
    """The live checks' verdict after each tenth of a second. Unless told, samples arrive as stamped."""
    screen = stream_check_for(config or steering(), recording.layout, played)
    arrivals, step = recording.times if arrivals is None else arrivals, recording.layout.samples_in(0.1)
    verdicts = []
    for start in range(0, len(recording.times) - step + 1, step):
        part = slice(start, start + step)
        screen.take(recording.samples[part], recording.times[part], arrivals[part][-1])
        verdicts.append(screen.fault(expects_head))
    return verdicts


def spoiled(recording, *faults):
    packet = FaultInjector(recording.layout, faults)(recording.samples, recording.times, recording.markers)
    return Recording(recording.name, packet.layout, packet.samples, packet.stamps, tuple(packet.markers))
