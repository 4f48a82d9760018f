"""The `[room]` table, and what a key may publish to the home's devices or show of them."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from bci_online.config.mqtt import Address, Broker
from bci_online.schema import Table


def _one_topic(topic: str) -> str:
    if not 0 < len(topic) <= 1000 or not topic.isprintable() or set(topic) & set("+#") or topic[0] == "$":
        raise ValueError(
            "name one MQTT topic: 1 to 1000 printable characters, with no + or #, and no $ first"
        )
    return topic


Topic = Annotated[str, AfterValidator(_one_topic)]


class Publication(Table):
    topic: Topic
    """Where it goes."""
    payload: str = Field("", max_length=10_000, coerce_numbers_to_str=True)
    """What it says."""
    retain: bool = False
    """Whether the broker keeps it; never retain a toggle."""


class StateTopic(Table):
    topic: Topic
    """Where the state is read."""
    field: str | None = Field(None, min_length=1)
    """The dotted path into a JSON payload."""
    ask: Publication | None = None
    """A `topic` and `payload` that make the device tell its state.

    It is sent again and again while that is unknown."""


class Room(Broker):
    """The home's own broker."""

    @model_validator(mode="after")
    def _has_a_url(self) -> Self:
        if self.url is None and self.model_fields_set - {"url"}:
            raise ValueError("give the url of the home's broker; without this table, the rig's own is used")
        return self

    def address(self) -> Address | None:
        """None if the devices are on the rig's broker."""
        return None if self.url is None else self._address("room", prefix="")
