"""The config file."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, SerializeAsAny, model_validator

from bci_online.config.actuators import Actuator
from bci_online.config.console import Console
from bci_online.config.modes import Mode
from bci_online.config.mqtt import Mqtt
from bci_online.config.page_builder import PageBuilder
from bci_online.config.pages import ModePage, has_keys
from bci_online.config.reading import read_toml
from bci_online.config.room import Room
from bci_online.config.safety import Safety
from bci_online.config.source import Source
from bci_online.config.stimuli import shared_stimulus
from bci_online.config.voice import Voice
from bci_online.errors import InputError, listing
from bci_online.events import PersonName
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.shared.button import ButtonSettings
from bci_online.paradigms.shared.cues import Timing
from bci_online.paradigms.shared.decoder import Settings
from bci_online.schema import Table, TopicLevel, validate

UNNAMED = "default"


class Recorder(Table):
    folder: Path | None = None
    """Where `run` records sessions; without it, only calibrations and checks are recorded."""


class Calibration(Table):
    folder: Path = Path("people")
    """Where each person's recordings, profiles and reports are kept."""
    person: PersonName = UNNAMED
    """The participant, unless the console or `--person` names another."""
    cues: Literal["auto", "clock"] = "auto"
    """With "clock", cues await no page, and go out as LSL markers for your own display."""
    briefing: float = Field(12.0, ge=0, le=600)
    """How long the page explains each block."""
    rest: float = Field(20.0, ge=0, le=600)
    """The break between two blocks."""
    end_early: bool = True
    """Whether a block ends as soon as its verdict is sure."""
    learn_from_checks: bool = True
    """Whether a passed check may improve the profile."""


class Config(Table):
    version: int = Field(1, ge=1, le=1)
    """The version of this format."""
    source: Source = Source()
    """Where the signal comes from, and what it leaves unsaid: see docs/amplifiers.md and docs/files.md."""
    mqtt: Mqtt = Mqtt()
    """The rig's broker: see docs/mqtt.md."""
    room: Room = Room()
    """The broker of the home's devices, if it is not the rig's. It has the keys of `[mqtt]`, but for `port`
    and `prefix`, and its variables start with `BCI_ONLINE_ROOM`. See docs/room.md."""
    decoders: dict[TopicLevel, SerializeAsAny[Settings]] = Field(min_length=1, max_length=32)
    """Each decoder has a table, under a name that you choose. Two may read the same stimulus only to be
    compared, with one at most in control. Changing a key needs a new calibration, unless it is marked † or
    the decoder reads no signal."""
    actuators: dict[TopicLevel, Actuator] = Field(default_factory=dict)
    """Which decoder drives each device, and how: see docs/actuators.md."""
    safety: Safety = Safety()
    """Every guard is on without this table: see docs/safety.md."""
    recorder: Recorder = Recorder()
    """See docs/storage.md."""
    calibration: Calibration = Calibration()
    """The live calibration: see docs/session.md."""
    protocol: dict[str, Timing] = Field(default_factory=dict)
    """The trials of that decoder's live calibration."""
    console: Console = Console()
    """The pages: see docs/tablet.md and docs/unattended.md."""
    voice: Voice = Voice()
    """See docs/voice.md."""
    modes: dict[TopicLevel, Mode] = Field(default_factory=dict, max_length=64)
    """The person starts in the first mode: see docs/modes.md."""

    @model_validator(mode="after")
    def _actuators_name_decoders(self) -> "Config":
        """This and the next come first, since the modes' pages are built on those names."""
        for (name, table), key in product(self.actuators.items(), ("decoder", "enable", "stop")):
            if (named := getattr(table, key)) not in (None, *self.decoders):
                raise ValueError(
                    f"actuators.{name}.{key}: there is no decoder {named!r}, only {listing(self.decoders)}"
                )
        return self

    @model_validator(mode="after")
    def _switches_can_be_pressed(self) -> "Config":
        switches = [name for name, each in self.decoders.items() if each.decides.is_event]
        for name, each in self.decoders.items():
            if each.switch_name() not in (None, *switches):
                raise ValueError(
                    f"decoders.{name}.switch: it must name a decoder that is a switch or a button"
                )
            if isinstance(each, ButtonSettings) and each.page_keys and not self.console.enabled:
                raise ValueError(f'decoders.{name}: with no console there is no page; set via = "mqtt"')
            if each.switch_name() and not self.console.enabled and self.calibration.cues != "clock":
                raise ValueError(f"decoders.{name}: with no console there is no page to show its keys")
        return self

    @model_validator(mode="after")
    def _tables_suit_their_decoders(self) -> "Config":
        for name, actuator in self.actuators.items():
            if fault := actuator.fault_with(self.decoders, self.menu_keys):
                raise ValueError(f"actuators.{name}.{fault}")
            if self.safety.resume and self.moves(name):
                raise ValueError(
                    f"safety.resume is only for a rig that writes, and {name!r} may move something"
                )
        for name in self.protocol.keys() - self.decoders.keys():
            raise ValueError(f"protocol.{name}: there is no such decoder, only {listing(self.decoders)}")
        for name, timing in self.protocol.items():
            if timing.eyes_closed and not paradigm_of(self.decoders[name].kind).eyes_closed:
                raise ValueError(f"protocol.{name}.eyes_closed: this decoder has no such block")
        return self

    @model_validator(mode="after")
    def _each_press_has_one_meaning(self) -> "Config":
        """A switch that chooses keys may stop what another decoder drives. It must start nothing."""
        scenes = [(page.decoders, page.actuators) for page in self.pages.values()]
        for decoders, actuators in scenes or [(frozenset(self.decoders), frozenset(self.actuators))]:
            for keys, name in product(sorted(decoders), sorted(actuators)):
                table, switch = self.actuators[name], self.decoders[keys].switch_name()
                roles = {
                    "enable": table.enable,
                    "stop": table.decoder == keys and table.stop,
                    "decoder": self.moves(name) and table.decoder,
                }
                if role := next((key for key, named in roles.items() if switch and named == switch), None):
                    raise ValueError(
                        f"actuators.{name}.{role}: {switch!r} also chooses the keys of {keys!r}, so that one "
                        "press would give two commands; use a second switch"
                    )
        return self

    @model_validator(mode="after")
    def _has_something_to_record(self) -> "Config":
        if self.recorder.folder and not self.signal_decoders:
            raise ValueError("recorder.folder: a recording holds a signal, and no decoder reads one")
        return self

    @model_validator(mode="after")
    def _each_look_has_one_meaning(self) -> "Config":
        speaking = {name for name, each in self.decoders.items() if getattr(each, "keyboard", None)}
        for names in [page.decoders for page in self.pages.values()] or [frozenset(self.decoders)]:
            together = {name: each for name, each in self.decoders.items() if name in names}
            if fault := shared_stimulus(together, self.drivers() | speaking):
                raise ValueError(fault)
        return self

    @model_validator(mode="after")
    def _no_key_commands_the_rig(self) -> "Config":
        for name, mode in self.modes.items():
            sent = [each for key in mode.keys for each in (key.publish, key.state and key.state.ask) if each]
            if any(each.topic.startswith(f"{self.mqtt.prefix}/") for each in sent):
                raise ValueError(f"modes.{name}.keys: the topics under {self.mqtt.prefix}/ are the rig's own")
        return self

    @property
    def signal_decoders(self) -> dict[str, Settings]:
        """Those that the engine runs, and that a profile holds. With none, the rig needs no amplifier."""
        return {name: each for name, each in self.decoders.items() if each.reads_signal}

    @property
    def pages(self) -> dict[str, ModePage]:
        """Those of the modes and of their questions. They are built anew each time, so keep the result."""
        if not self.modes:
            return {}
        return PageBuilder(self.modes, self.decoders, self.actuators, self.protocol).pages()

    @property
    def menu_keys(self) -> frozenset[str]:
        """The labels of every key that the modes add."""
        return frozenset(label for page in self.pages.values() if not page.leave for label in page.keys)

    @property
    def key_decoder(self) -> str | None:
        """The one that reads the keys of all the modes."""
        return next((name for name, each in self.decoders.items() if self.modes and has_keys(each)), None)

    @property
    def language(self) -> str:
        """The participant's."""
        keyboards = (each.keyboard for each in self.decoders.values() if has_keys(each))
        return self.console.language or next((each.language for each in keyboards if each), "en")

    def drivers(self) -> set[str]:
        """The decoders that drive, enable or stop an actuator, or open the modes."""
        names = [name for table in self.actuators.values() for name in (table.decoder, *table.switches)]
        found = {name for name in (*names, self.key_decoder) if name}
        return found | {self.source_of(name) for name in found & self.decoders.keys()}

    def switches(self) -> set[str]:
        """The decoders that enable or stop an actuator."""
        return {name for table in self.actuators.values() for name in table.switches}

    def source_of(self, decoder: str) -> str:
        """The switch that works it, or else itself."""
        return self.decoders[decoder].switch_name() or decoder

    def writes(self, actuator: str) -> bool:
        return self.actuators[actuator].writes(self.decoders)

    def moves(self, actuator: str) -> bool:
        return self.actuators[actuator].may_move(self.decoders)

    def steers_by_sight(self) -> bool:
        """Whether an actuator depends on stimuli that the person must see."""
        return any(paradigm_of(self.decoders[name].kind).needs_screen for name in self.drivers())

    def flickers(self) -> bool:
        """Whether anything on the participant's page does."""
        paradigms = (paradigm_of(each.kind) for each in self.decoders.values())
        return any(each.needs_screen and each.flickers for each in paradigms)

    def needs_page(self) -> bool:
        """Whether those stimuli come from the participant's page."""
        is_ours = self.console.enabled and self.console.stimuli and self.calibration.cues != "clock"
        return is_ours and self.steers_by_sight()


def load_config(source: str | Path | Mapping[str, Any]) -> Config:
    """A checked config, from a TOML file or from a mapping of the same shape."""
    if isinstance(source, Mapping):
        return _parse(source)
    path = Path(source)
    tables = read_toml(path)
    try:
        config = _parse(tables)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return config.beside(path)


def parse_settings(name: str, table: Any) -> Settings:
    """A `[decoders.NAME]` table, checked by the decoder of its kind."""
    if not isinstance(table, dict) or not isinstance(table.get("kind"), str):
        raise InputError(f'decoders.{name} must be a table with a kind, such as kind = "ssvep"')
    return validate(paradigm_of(table["kind"]).decoder.settings_type, table, "decoders", name)


def _parse(tables: Mapping[str, Any]) -> Config:
    tables = dict(tables)
    if isinstance(decoders := tables.get("decoders"), Mapping):
        tables["decoders"] = {name: parse_settings(name, table) for name, table in decoders.items()}
    return validate(Config, tables)


def chosen_decoders(config: Config, only: str | None) -> dict[str, Settings]:
    """All that read the signal, or the one that is named."""
    if only is not None and only not in config.decoders:
        raise InputError(f"there is no decoder {only!r}, only {listing(config.decoders)}")
    if chosen := {name: each for name, each in config.signal_decoders.items() if only in (None, name)}:
        return chosen
    names = listing([only] if only else config.decoders)
    raise InputError(f"no signal is read by {names}, so there is nothing to calibrate or decode")
