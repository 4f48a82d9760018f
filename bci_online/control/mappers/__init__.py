"""Decisions to intents. There is a mapper for each kind of decision."""

from bci_online.control.mappers.actions import GradedMapper, HeldMapper, OnceMapper
from bci_online.control.mappers.base import Mapper
from bci_online.control.mappers.level import LevelMapper
from bci_online.control.mappers.text import TextMapper

MAPPERS: dict[str, type[Mapper]] = {
    "selection": HeldMapper,
    "graded": GradedMapper,
    "trigger": OnceMapper,
    "value": LevelMapper,
    "text": TextMapper,
}
