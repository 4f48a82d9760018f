"""How a person wants to sound, and the file in their folder that remembers it."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import Field

from bci_online.config.modes import VoiceStep
from bci_online.engine.drafts import written_whole
from bci_online.io.private import make_private_folder
from bci_online.schema import Table

FILE = "voice.json"
BROWSER = "browser"
"""In place of a neural voice's name."""
RATES, VOLUMES = (0.5, 1.5), (0.1, 1.0)
STEPS = {"faster": (0.1, 0), "slower": (-0.1, 0), "louder": (0, 0.2), "softer": (0, -0.2)}


class Choice(Table):
    name: str
    rate: float = Field(1.0, ge=RATES[0], le=RATES[1])
    volume: float = Field(0.8, ge=VOLUMES[0], le=VOLUMES[1])

    def after(self, step: VoiceStep, neural: Sequence[str]) -> "Choice":
        """`next` passes over the browser's voice, since there may be none."""
        if step == "next":
            names = neural or [BROWSER]
            place = names.index(self.name) + 1 if self.name in names else 0
            return self.model_copy(update={"name": names[place % len(names)]})
        faster, louder = STEPS[step]
        rate, volume = _within(self.rate + faster, *RATES), _within(self.volume + louder, *VOLUMES)
        return Choice(name=self.name, rate=rate, volume=volume)


def _within(value: float, least: float, most: float) -> float:
    return round(min(max(value, least), most), 2)


def read_choice(folder: Path) -> Choice | None:
    try:
        return Choice.model_validate_json((folder / FILE).read_bytes())
    except FileNotFoundError:
        return None


def save_choice(folder: Path, choice: Choice) -> None:
    make_private_folder(folder)
    with written_whole(folder / FILE, "voice") as file:
        file.write(choice.model_dump_json().encode() + b"\n")
