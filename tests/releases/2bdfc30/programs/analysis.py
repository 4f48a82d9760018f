"""A program on docs/python.md, with a decoder on the whole interface of docs/extending.md."""

import json

import numpy as np
from scipy.signal import butter

import bci_online as bci


def session(config_path, recording_path, profile_path):
    """Calibrates on a file, then decodes it whole and in chunks."""
    config = bci.load_config(config_path)
    recording = bci.read_recording(recording_path, source=config.source)
    bci.calibrate(config, [recording], borrow=()).save(profile_path)
    profile = bci.load_profile(profile_path)
    engine = bci.Engine(config, recording.layout, profile=profile)
    pushed = []
    for samples, times, markers in recording.chunks(seconds=0.02):
        pushed += engine.push(samples, times, markers=markers)
    return {
        "summary": profile.summary(),
        "figures": bci.evaluate(config, [recording], profile=profile),
        "decoded": [json.loads(event.to_json()) for event in bci.decode(config, recording, profile=profile)],
        "pushed": [json.loads(event.to_json()) for event in pushed],
        "labels": {event.label for event in pushed if isinstance(event, bci.Decision)},
        "scored": {label for event in pushed if isinstance(event, bci.Scores) for label in event.scores},
    }


def refusal(tables):
    try:
        bci.Engine(bci.load_config(tables), bci.Layout(100.0, ("Cz",)))
    except bci.ProfileNeeded:
        return "needs a profile"
    except bci.InputError:
        return "bad input"
    return None


class LevelSettings(bci.Settings):
    tunable = frozenset({"scale"})
    output = "value"
    bridges = False
    scale: float = 1.0

    def target_name(self):
        return "load"

    def reads_waveforms(self):
        return False


class Level(bci.Decoder):
    """Predicts the load as a multiple of its one channel."""

    settings_type = LevelSettings

    def __init__(self, name, settings, layout, model):
        super().__init__(name, settings, layout, model)
        self.window = bci.SlidingWindow(layout, 0.2, [butter(2, 20, fs=layout.sfreq, output="sos")])
        self.level = 0.0

    def step(self, block: bci.Block):
        window = self.window.push(block)
        if window is None or block.bad or block.restart:
            return []
        self.level = float(block.samples[-1, 0] * self.model.arrays["gain"][0] * self.settings.scale)
        return [
            bci.Scores(
                decoder=self.name, t=block.t, scores={"ripple": window[:, 0, 0].std()}, bad=self.window.bad
            ),
            bci.Decision(decoder=self.name, t=block.times[-1], value=self.level),
        ]

    def gauge(self):
        return {"level": self.level}, 1.0

    @classmethod
    def fit_borrowing(cls, settings, layout, runs: list[bci.Run], others):
        [run] = runs
        gain = run.target.values.mean() / np.concatenate([block.samples for block in run.blocks]).mean()
        seen = {
            "channels": list(layout.ch_names),
            "markers": [[marker.t, marker.label, marker.duration] for marker in run.markers],
            "in_blocks": [marker.label for block in run.blocks for marker in block.markers],
            "borrowed": [[other.sfreq, float(model.arrays["gain"][0])] for other, model in others],
        }
        return bci.Model(
            arrays={"gain": np.array([gain])},
            params=seen,
            validation={"readings": len(run.target.times)},
            above_chance=True,
            warnings=("one run is little",),
        )

    @classmethod
    def evaluate(cls, settings, outcomes: list[bci.Outcome]):
        [outcome] = outcomes
        return {
            "estimate": round([event for event in outcome.events if event.type == "decision"][-1].value, 3),
            "load": float(outcome.target.values[-1]),
            "duration": outcome.duration,
            "labels": [marker.label for marker in outcome.markers],
        }


def own_decoder():
    """Calibrates on a feature of 2 under a load of 6, then evaluates at twice the scale."""
    samples, times = np.tile([2.0, 6.0], (500, 1)), np.arange(500) / 100
    layout = bci.Layout(sfreq=100.0, ch_names=("feature", "load"))
    markers = (bci.Marker(1.0, "start"), bci.Marker(t=2.0, label="grip", duration=1.5))
    run = bci.Recording(name="steady", layout=layout, samples=samples, times=times, markers=markers)
    config = bci.load_config(
        {"decoders": {"mine": {"kind": "level"}}, "actuators": {"a": {"decoder": "mine"}}}
    )
    profile = bci.calibrate(config, [run], borrow=[bci.calibrate(config, [run])])
    doubled = bci.load_config({"decoders": {"mine": {"kind": "level", "scale": 2.0}}})
    return profile.summary()["decoders"]["mine"], bci.evaluate(doubled, [run], profile)["mine"]
