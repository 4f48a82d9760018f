"""Remembers what the pages show. The costly part, the traces, runs only while a console is open."""

import math
import time
from collections import Counter, deque
from typing import Any

import numpy as np

from bci_online.calibration.cap import shortcomings
from bci_online.console.scope import Scope
from bci_online.console.words import plain
from bci_online.events import Command, Decision, Message, Simulated, Status
from bci_online.service.acquisition import Connected, Interrupted, Samples, Update
from bci_online.service.app import Service
from bci_online.service.status import Snapshot
from bci_online.signal.layout import Layout

SHOWN_SECONDS = 0.35
"""How long a decision counts as current."""


class Monitor:
    def __init__(self, service: Service) -> None:
        self.viewers = self._gauged = 0
        self.scope: Scope | None = None
        self.log: deque[dict[str, str]] = deque(maxlen=40)
        self.devices: dict[str, dict[str, Any]] = {}
        self.actions: dict[str, str] = {}
        """What each actuator was last told. For an assisted one, it is the action that the person holds."""
        self.shortcomings: list[str] = []
        """Of the cap."""
        self._service = service
        self._connection: Connected | None = None
        self._samples: Samples | None = None
        self._arrivals: deque[tuple[float, int, float]] = deque(maxlen=200)
        self._decisions: dict[str, tuple[float, Decision]] = {}
        self._counts = Counter[str]()
        self._text_id: str | None = None
        self._day: dict[str, str | None] = {}
        service.observers.append(self._observe)

    def watch(self, change: int, traces: bool = True) -> None:
        self.viewers, self._gauged = self.viewers + change * traces, self._gauged + change
        self._service.want_gauges(self._gauged > 0)
        if not self.viewers:
            self.scope = None

    @property
    def layout(self) -> Layout | None:
        return self._connection.layout if self._connection else None

    def stream(self) -> dict[str, Any] | None:
        if self._connection is None:
            return None
        stream, layout = self._connection.stream, self._connection.layout
        facts = {
            "name": stream.name,
            "host": stream.host,
            "sfreq": layout.sfreq,
            "channels": len(layout.ch_names),
            "loss": self._samples.loss if self._samples else 0.0,
        }
        if len(self._arrivals) < 10:
            return facts
        due, counts, delays = np.array(self._arrivals).T
        rate = 1 / np.polyfit(counts.cumsum(), due - due[0], 1)[0] if due[-1] > due[0] else 0.0
        return {
            **facts,
            "rate": rate,
            "latency": np.percentile(1000 * np.nan_to_num(delays), (50, 99)).tolist(),
        }

    def decoders(self, snapshot: Snapshot) -> list[dict[str, Any]]:
        now, views = self._service.now(), []
        enabling = {table.enable for table in self._service.config.actuators.values()}
        for name, settings in self._service.config.decoders.items():
            at, decision = self._decisions.get(name, (0.0, None))
            lasts = SHOWN_SECONDS if settings.decides.is_repeated else 1.2
            evidence, threshold = self._samples.gauges.get(name, ({}, 0.0)) if self._samples else ({}, 0.0)
            views.append(
                {
                    "name": name,
                    "kind": settings.kind,
                    "is_switch": settings.decides.is_event,
                    "worked_with": settings.worked_with(),
                    "enables": name in enabling,
                    "reads_signal": settings.reads_signal,
                    "writes": settings.decides.is_text,
                    "evidence": [[label, _finite(level)] for label, level in evidence.items()],
                    "threshold": _finite(threshold),
                    "bad": self._samples.bad.get(name) if self._samples else None,
                    "decision": decision.model_dump(include={"label", "value"})
                    if decision and now - at < lasts
                    else None,
                    "count": self._counts[name],
                    **snapshot.decoders.get(name, {}),
                }
            )
        return views

    def _observe(self, update: Update | Message) -> None:
        match update:
            case Samples(chunk) if self._connection:
                self._samples, now = update, self._service.now()
                self._arrivals.append((now, len(chunk.stamps), now - chunk.stamps[-1]))
                if self.viewers:
                    self.scope = self.scope or Scope(self._connection.layout)
                    self.scope.push(chunk.raw * self._connection.microvolts)
            case Connected() | Interrupted():
                self._connection = update if isinstance(update, Connected) else None
                self._samples = self.scope = None
                config = self._service.config
                self.shortcomings = (
                    list(shortcomings(config, update.layout)) if isinstance(update, Connected) else []
                )
                self._arrivals.clear()
            case Decision(decoder=name):
                self._decisions[name] = self._service.now(), update
                self._counts[name] += 1
            case Command(actuator=name):
                action = update.wish or update.action
                if update.text or self.actions.get(name) != action:
                    self._note(name, action, update.text)
                self.actions[name] = action
            case Status():
                if update.text_id != self._text_id:
                    self._text_id = update.text_id
                    self._drop_text()
                self._note_day(update)
                state = "Practising" if update.practice else update.state.capitalize()
                line = f"{state}. {plain(update.reason)[0]}"
                if line != next((each["text"] for each in self.log if each["source"] == "service"), None):
                    self._note("service", line)
            case Simulated(actuator=name) if name in self._service.config.actuators:
                self.devices[name] = {"device": update.device, **update.state}

    def _note_day(self, status: Status) -> None:
        for source, now in (("mode", status.mode), ("call", status.call)):
            if now and now != self._day.get(source):
                self._note(source, now)
            self._day[source] = now

    def _note(self, source: str, text: str, typed: str | None = None) -> None:
        line = {"time": time.strftime("%H:%M:%S"), "source": source, "text": text}
        self.log.appendleft(line | {"text": f"{text} {typed!r}", "typed": typed} if typed else line)

    def _drop_text(self) -> None:
        """It was erased, or is the last person's. A simulated actuator that has ended cannot drop it."""
        self.log = deque((line for line in self.log if "typed" not in line), self.log.maxlen)
        self._decisions.clear()
        for state in self.devices.values():
            if "text" in state:
                state["text"] = ""


def _finite(value: float) -> float:
    """JSON has no infinity."""
    return 0.0 if math.isnan(value) else min(max(float(value), -1e9), 1e9)
