"""What a person practises, and how it is scored. A task gets an actuator's commands, and is told the time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from itertools import takewhile
from random import Random
from typing import Any, ClassVar

from bci_online.config.assist import Assistance
from bci_online.events import Command, Scan
from bci_online.languages.letters import strokes
from bci_online.practice.course import Course
from bci_online.practice.devices import Hand, Typewriter
from bci_online.practice.home import GOALS

Score = dict[str, Any]


class Task(ABC):
    name: ClassVar[str]
    limit: ClassVar[float] = 300.0
    """Seconds after which it ends unfinished."""
    seconds = 0.0
    """It does not count while the practice is held up."""

    def advance(self, seconds: float) -> None:
        self.seconds += seconds

    @property
    def is_over(self) -> bool:
        return self.is_finished or self.seconds >= self.limit

    @property
    @abstractmethod
    def is_finished(self) -> bool: ...

    @abstractmethod
    def apply(self, command: Command) -> None: ...

    def scan(self) -> Scan | None:
        """From its device's scanner, if it has one."""
        return None

    @abstractmethod
    def view(self) -> dict[str, Any]:
        """What the pages draw."""

    @abstractmethod
    def figures(self) -> Score: ...

    def score(self) -> Score:
        return {
            "task": self.name,
            "finished": self.is_finished,
            "seconds": round(self.seconds, 1),
            **self.figures(),
        }


class Driving(Task):
    name = "home"

    def __init__(self, assist: Assistance | None) -> None:
        self.course = Course(lambda: self.seconds, assist)
        self._as_scanned = self.course.state()

    def advance(self, seconds: float) -> None:
        super().advance(seconds)
        self.course.state()

    @property
    def is_finished(self) -> bool:
        return self.course.is_finished

    def apply(self, command: Command) -> None:
        self.course.apply(command)

    def scan(self) -> Scan:
        self._as_scanned = self.course.state()
        return self.course.scan()

    def view(self) -> dict[str, Any]:
        """As at the last scan, so that what the chair sees lies on the walls of the plan."""
        return {"device": "course", **self._as_scanned}

    def figures(self) -> Score:
        course = self.course
        return {
            "goals": course.reached,
            "of": len(GOALS),
            "metres": round(course.body.metres, 1),
            "collisions": course.body.collisions,
        }


class Copying(Task):
    """It ends once as much is typed as was asked for, so a mistake may be put right or left.

    A wrong word or phrase may be longer than all that is left to copy. It does not end the task, and can be
    taken back.
    """

    name, limit = "spelling", 600.0
    PHRASES = ("good morning", "thank you", "open the door", "see you soon", "more water", "call my friend")

    def __init__(
        self, typable: Collection[str], rng: Random, phrases: Sequence[str] = PHRASES, language: str = ""
    ) -> None:
        self._language = language
        letters = sorted(
            {strokes(text, language) for text in typable if len(text) == 1 and text.isprintable()}
        )
        phrases = [phrase for phrase in phrases if set(strokes(phrase, language)) <= set(letters)]
        self.phrase = rng.choice(phrases) if phrases else "".join(rng.choices(letters or ["?"], k=6))
        self._wanted = strokes(self.phrase, language)
        self._writer, self._selections, self._helpful = Typewriter(), 0, 0
        self._is_finished = False

    @property
    def _typed(self) -> str:
        """The line that the person sees. A key that speaks begins a new one."""
        return strokes(self._writer.text.rpartition("\n")[2], self._language)

    @property
    def is_finished(self) -> bool:
        return self._is_finished

    def apply(self, command: Command) -> None:
        if not command.text:
            return
        start, keys_left = len(self._typed), self._keys_left()
        self._writer.apply(command)
        added, wanted = self._typed[start:], self._wanted[start:]
        is_right = bool(added and wanted) and f"{wanted} ".startswith(added)
        self._selections += 1
        self._helpful += is_right or self._keys_left() < keys_left
        has_reached_end = 0 < len(wanted) <= len(added) and (is_right or len(added) == 1)
        self._is_finished = has_reached_end or not self._keys_left()

    def view(self) -> dict[str, Any]:
        return {"device": "text", "text": self._writer.text, "phrase": self.phrase}

    def figures(self) -> Score:
        right = sum(map(self._copied, range(len(self._typed))))
        return {
            "accuracy": round(100 * self._helpful / max(self._selections, 1)),
            "characters_a_minute": round(60 * right / max(self.seconds, 1.0), 1),
        }

    def _copied(self, place: int) -> bool:
        return 0 <= place < len(self._wanted) and self._typed[place] == self._wanted[place]

    def _keys_left(self) -> int:
        typed = self._wanted if self._typed.rstrip() == self._wanted else self._typed
        return len(typed) + len(self._wanted) - 2 * len(list(takewhile(self._copied, range(len(typed)))))


class Holding(Task):
    """The band moves through some levels. The first seconds at each, for getting there, do not count."""

    name = "force"
    LEVELS, SECONDS_EACH, REACHING, HALF_BAND = (0.3, 0.0, 0.6, 0.0, 0.9, 0.5), 6.0, 2.0, 0.1

    def __init__(self) -> None:
        self._hand = Hand(lambda: self.seconds)
        self._scored = self._within = self._squares = 0.0

    @property
    def level(self) -> float:
        return self.LEVELS[min(int(self.seconds / self.SECONDS_EACH), len(self.LEVELS) - 1)]

    def advance(self, seconds: float) -> None:
        super().advance(seconds)
        error = self._hand.state()["grip"] - self.level
        if self.seconds % self.SECONDS_EACH > self.REACHING:
            self._scored += seconds
            self._within += seconds * (abs(error) <= self.HALF_BAND)
            self._squares += seconds * error**2

    @property
    def is_finished(self) -> bool:
        return self.seconds >= self.SECONDS_EACH * len(self.LEVELS)

    def apply(self, command: Command) -> None:
        self._hand.apply(command)

    def view(self) -> dict[str, Any]:
        return {
            "device": "hand",
            "grip": self._hand.state()["grip"],
            "level": self.level,
            "band": self.HALF_BAND,
        }

    def figures(self) -> Score:
        scored = self._scored or math.inf
        return {
            "in_band": round(100 * self._within / scored),
            "error": round(100 * math.sqrt(self._squares / scored), 1),
        }


def in_words(score: Score) -> str:
    minutes, seconds = divmod(round(score["seconds"]), 60)
    match score["task"]:
        case "home":
            done = "Finished" if score["finished"] else f"{score['goals']} of {score['of']} goals"
            bumps = f"{score['collisions']} collision{'s' * (score['collisions'] != 1)}"
            return f"{done} in {minutes}:{seconds:02}, {score['metres']} m, {bumps}"
        case "gestures":
            return f"{score['made']}% of the gestures made, the wrong one {score['wrong']}% of the time"
        case "spelling":
            return f"{score['accuracy']}% right, {score['characters_a_minute']} characters a minute"
    return f"In the band {score['in_band']}% of the time, off by {score['error']}% of the range"
