"""A person's calibration: one zip file of JSON and NumPy arrays. Nothing in it is ever executed."""

import json
import zipfile
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.arrays import Array
from bci_online.config.file import Config, parse_settings
from bci_online.engine.drafts import written_whole
from bci_online.engine.profile_upgrade import ArrayReader, upgraded_arrays, upgraded_index, upgraded_model
from bci_online.errors import InputError, listing
from bci_online.paradigms.base import plain_verdict
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.assessment import Assessment
from bci_online.paradigms.shared.decoder import Model, Settings
from bci_online.paradigms.shared.sample_size import SampleSize, fewest_for, lone_trials
from bci_online.signal.cap.estimates import Estimates
from bci_online.signal.fingerprint import Fingerprint
from bci_online.signal.layout import Layout, same_rate
from bci_online.signal.names import electrodes

FORMAT_VERSION = 2
MAX_BYTES = 1_000_000_000
_INDEX = "profile.json"


@dataclass(frozen=True, eq=False)
class Fitted:
    """One decoder's part of a profile."""

    settings: dict[str, Any]
    channels: tuple[str, ...]
    amplitudes: tuple[float, ...]
    """Each channel's usual amplitude, against which live signal is judged."""
    model: Model
    estimates: Estimates | None = None
    """How to know its cap again, and to stand in for a part of it."""
    trials: dict[str, int] = field(default_factory=dict)
    """The usable trials of each label, if they are labelled with what the decoder decides."""
    confound: str | None = None
    """What else than the person's intent could have told the calibration's classes apart."""
    fingerprint: Fingerprint | None = None
    """Of the signal that it was fitted on."""

    @property
    def needed(self) -> list[int]:
        """The channels over the part of the head that it reads, or all of them if that is not known."""
        region = paradigm_of(self.settings["kind"]).region
        near = region.covered_by(self.channels) if region else ()
        return [i for i, name in enumerate(self.channels) if name in near or not near]

    def assessment(self, name: str) -> Assessment:
        """The paradigm's words on the held-out figures, with the flaws that any paradigm's can have."""
        try:
            settings = parse_settings(name, self.settings)
            found = paradigm_of(settings.kind).verdict(settings, self.model.validation)
            classes = settings.decision_labels() or ()
        except InputError:  # a profile may hold a decoder that is not installed here
            found, classes = plain_verdict(None, self.model.validation), ()
        size, counts = found.sample_size, self.trials
        if counts and not size:
            size = SampleSize(sum(counts.values()), fewest=fewest_for(1 / len(counts)))
        flaw = (
            (self.confound and f"{self.confound}; record runs in which they are mixed")
            or found.flaw
            or lone_trials({label: count for label, count in counts.items() if label in classes})
        )
        return replace(found, sample_size=size, flaw=flaw or (size.flaw if size else ""))


@dataclass(frozen=True, eq=False)
class Profile:
    sfreq: float
    decoders: dict[str, Fitted]
    recordings: tuple[str, ...] = ()
    """The names of the recordings that it was fitted on."""
    created: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    mains: float | None = None
    on_noise: bool = False
    """It was fitted on white noise, as from a test generator, so live white noise is no fault."""
    path: Path | None = None
    """The file that it was read from."""

    def check_config(self, config: Config) -> None:
        """Refuse a config that asks for something else than was calibrated."""
        for name, wanted in config.signal_decoders.items():
            if name not in self.decoders:
                raise InputError(f"the profile has no decoder {name!r}, only {listing(self.decoders)}")
            fitted = self.decoders[name]
            # Parsed again, so that both sides have every default.
            stored = parse_settings(name, fitted.settings).model_dump(mode="json")
            for key, value in wanted.model_dump(mode="json", exclude={"channels", *wanted.tunable}).items():
                if json.dumps(value) != json.dumps(stored.get(key)):  # the order of targets matters
                    raise InputError(
                        f"decoders.{name}.{key} is {value!r}, but the profile was calibrated with "
                        f"{stored.get(key)!r}; change it back or calibrate again"
                    )
            calibrated = stored["channels"] or fitted.channels
            if wanted.channels and set(electrodes(wanted.channels)) != set(electrodes(calibrated)):
                raise InputError(
                    f"decoders.{name}.channels is {listing(wanted.channels)}, "
                    f"but the profile was calibrated on {listing(calibrated)}"
                )

    def check_stream(self, layout: Layout) -> None:
        if not same_rate(layout.sfreq, self.sfreq):
            for name, fitted in self.decoders.items():
                self._check_rate(parse_settings(name, fitted.settings), layout.sfreq)
        try:
            for fitted in self.decoders.values():
                missing = layout.lacks(fitted.channels)
                spared = (
                    missing if fitted.estimates and fitted.estimates.can_spare(missing, fitted.needed) else ()
                )
                layout.indices([name for i, name in enumerate(fitted.channels) if i not in spared])
        except InputError as error:
            raise InputError(f"the profile does not fit the signal: {error}") from None

    def _check_rate(self, settings: Settings, sfreq: float) -> None:
        """A slower stream lacks the top of the spectrum. Scalp rhythms can spare more of it than force."""
        if not settings.reads_waveforms() or sfreq < self.sfreq * (0.48 if settings.bridges else 0.9):
            why = "is too slow to resample" if settings.reads_waveforms() else "holds features"
            raise InputError(
                f"the profile is for {self.sfreq:g} Hz, but the signal is at {sfreq:g} Hz, and {why}"
            )

    def doubt(self, config: Config) -> str | None:
        """Why this profile should not drive the config's actuators, if it should not."""
        driving = {name: fit for name, fit in self.decoders.items() if name in config.drivers()}
        if flawed := [name for name, fit in driving.items() if fit.assessment(name).flaw]:
            return f"the calibration of {listing(flawed)} cannot be validated"
        poor = [name for name, fit in driving.items() if not fit.model.above_chance]
        return f"the calibration of {listing(poor)} was no better than chance" if poor else None

    def summary(self) -> dict[str, Any]:
        """Everything but the arrays."""
        decoders = {
            name: {
                "settings": fitted.settings,
                "channels": fitted.channels,
                "amplitudes": fitted.amplitudes,
                "estimates": fitted.estimates is not None,
                "arrays": list(fitted.model.arrays),
                "params": fitted.model.params,
                "validation": fitted.model.validation,
                "above_chance": bool(fitted.model.above_chance),
                "warnings": fitted.model.warnings,
                "trials": fitted.trials,
                "confound": fitted.confound,
                "fingerprint": fitted.fingerprint and fitted.fingerprint.channels,
            }
            for name, fitted in self.decoders.items()
        }
        return {
            "version": FORMAT_VERSION,
            "created": self.created,
            "sfreq": self.sfreq,
            "mains": self.mains,
            "on_noise": self.on_noise,
            "recordings": self.recordings,
            "decoders": decoders,
        }

    def save(self, path: str | Path) -> None:
        """Write the profile whole or not at all, for its owner alone to read."""
        with written_whole(Path(path), "profile") as file, zipfile.ZipFile(file, "w") as archive:
            self._write(archive)

    def _write(self, archive: zipfile.ZipFile) -> None:
        archive.writestr(_INDEX, json.dumps(self.summary(), indent=1, default=lambda value: value.tolist()))
        for d, fitted in enumerate(self.decoders.values()):
            named = asdict(fitted.estimates) if fitted.estimates else {}
            if fitted.fingerprint:
                named |= {"landmarks": fitted.fingerprint.times, "signs": fitted.fingerprint.signs}
            for a, array in (*enumerate(fitted.model.arrays.values()), *named.items()):
                with archive.open(f"{d}/{a}.npy", "w") as member:
                    np.save(member, array, allow_pickle=False)


def load_profile(path: str | Path) -> Profile:
    """An earlier format is upgraded in memory. The file is never changed."""
    try:
        with zipfile.ZipFile(path) as archive:
            return replace(_read(archive), path=Path(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"cannot read the profile {path}: {error.strerror}") from None
    except Exception as error:  # zipfile, json and NumPy have many ways to fail on damaged bytes
        raise InputError(f"{path} is damaged or is not a profile ({error!r}); calibrate again") from None


def _read(archive: zipfile.ZipFile) -> Profile:
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise InputError(f"a profile is at most {MAX_BYTES:,} bytes")
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"wrong checksum for {damaged}")
    index = json.loads(archive.read(_INDEX))
    if index["version"] > FORMAT_VERSION:
        raise InputError(
            f"the profile has format version {index['version']}; upgrade bci-online to read it, "
            f"since this release knows versions up to {FORMAT_VERSION}"
        )
    if is_older := index["version"] < FORMAT_VERSION:
        index = upgraded_index(index)
    sfreq, mains = float(index["sfreq"]), index["mains"]
    decoders = {}
    for d, (name, entry) in enumerate(index["decoders"].items()):
        array = partial(_array, archive, d)
        decoders[name] = _fitted(upgraded_arrays(array, sfreq) if is_older else array, entry)
    for name, fitted in decoders.items() if is_older else ():
        layout = Layout(sfreq, fitted.channels, mains=mains)
        decoders[name] = replace(fitted, model=upgraded_model(name, fitted.settings, layout, fitted.model))
    return Profile(sfreq, decoders, (*index["recordings"],), index["created"], mains, bool(index["on_noise"]))


def _array(archive: zipfile.ZipFile, decoder: int, key: int | str) -> Array:
    with archive.open(f"{decoder}/{key}.npy") as member:
        return np.lib.format.read_array(member, allow_pickle=False)


def _fitted(array: ArrayReader, entry: dict[str, Any]) -> Fitted:
    arrays = {key: array(a) for a, key in enumerate(entry["arrays"])}
    channels, amplitudes = zip(*zip(entry["channels"], entry["amplitudes"], strict=True), strict=True)
    marked = entry["fingerprint"]
    return Fitted(
        dict(entry["settings"]),
        channels,
        tuple(map(float, amplitudes)),
        Model(arrays, entry["params"], entry["validation"], entry["above_chance"], (*entry["warnings"],)),
        Estimates(array("covariances"), array("noise")) if entry["estimates"] else None,
        dict(entry["trials"]),
        entry["confound"],
        Fingerprint(tuple(marked), array("landmarks"), array("signs")) if marked else None,
    )
