"""What the service and the participant's page must know of an ordinary button."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from bci_online.errors import listing
from bci_online.paradigms.shared.decoder import Settings

PRESS = "press"
NAMED_KEYS = ("Space", "Enter", "Tab", "Backspace", "ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight")


def _key(name: str) -> str:
    named = {key.lower(): key for key in NAMED_KEYS} | {" ": "Space"}
    if len(name) != 1 and name.lower() not in named:
        raise ValueError(f"{listing([name])} must be one character, or one of {listing(NAMED_KEYS, 30)}")
    return named.get(name.lower(), name.lower())


class ButtonSettings(Settings):
    output = "trigger"
    reads_signal = False

    via: Literal["page", "mqtt"] = "page"
    """Whether presses come from the participant's page or the broker.

    Never both, so that it is clear who can press it."""
    keys: tuple[Annotated[str, AfterValidator(_key)], ...] = Field(("Space", "Enter"), min_length=1)
    """The keys that press it on the page, where they then do nothing else."""
    refractory: float = Field(0.3, ge=0.1, le=10)
    """How long a second press is ignored; raise it for a tremor."""

    @model_validator(mode="after")
    def _has_keys_only_on_a_page(self) -> Self:
        if self.via != "page" and "keys" in self.model_fields_set:
            raise ValueError('keys are for a button with via = "page"')
        return self

    @property
    def page_keys(self) -> tuple[str, ...]:
        return self.keys if self.via == "page" else ()

    def decision_labels(self) -> list[str]:
        return [PRESS]

    def stimuli(self) -> dict[str, object]:
        return {f"the key {key}": PRESS for key in self.page_keys}


def contact_marker(button: str) -> str:
    """Its contact has closed. That may be a bounce."""
    return f"contact/{button}"


def press_marker(switch: str) -> str:
    """A switch of any kind has decided."""
    return f"press/{switch}"
