"""What is lit for a person with one switch, as the markers that the page draws."""

from typing import Literal, NamedTuple, cast

ROUND = "lit"
Role = Literal["asleep", "wait", "now", "gap", "row", "back", "key"]
"""The first three are the steps of waking. `back` is the chosen row once more, as the way out of it."""


class Lit(NamedTuple):
    role: Role
    keys: tuple[int, ...] = ()
    """Their numbers, from 0."""

    @classmethod
    def of(cls, marker: str) -> "Lit":
        _, role, keys = marker.split("/")
        return cls(cast(Role, role), tuple(map(int, filter(None, keys.split(",")))))

    @property
    def marker(self) -> str:
        return f"{ROUND}/{self.role}/{','.join(map(str, self.keys))}"
