"""Everything that the service says goes through here: to the broker, the recorder and any observers."""

import logging
from collections.abc import Callable

from bci_online.config.file import Config
from bci_online.events import Command, Decision, Message, Progress, Scan, Speech, Status
from bci_online.io.mqtt import Link
from bci_online.io.recorder import Recorder

log = logging.getLogger(__name__)


class Publisher:
    def __init__(
        self, config: Config, link: Link, recorder: Recorder | None, observe: Callable[[Message], None]
    ) -> None:
        self.status = Status(state="offline")
        self._progress: Progress | None = None
        self._unrecorded_scans: dict[str, tuple[Scan, float]] = {}
        self._actuators, self._link, self._recorder, self._observe = config.actuators, link, recorder, observe

    def decision(self, decision: Decision) -> None:
        self._send(f"decision/{decision.decoder}", decision, decision.t)

    def speech(self, speech: Speech) -> None:
        self._send(f"speech/{speech.decoder}", speech, speech.t, qos=1)

    def command(self, command: Command) -> None:
        # A stop or a letter must arrive. Motion that is lost is better replaced than sent again.
        must_arrive = command.action == self._actuators[command.actuator].safe_action or bool(command.text)
        self._send(f"command/{command.actuator}", command, command.t, qos=int(must_arrive))

    def record_scan(self, actuator: str, scan: Scan, now: float) -> None:
        """Only while armed, since a day's scans would take gigabytes."""
        self._unrecorded_scans[actuator] = scan, now
        self._record_scans()

    def progress(self, progress: Progress | None, now: float) -> None:
        if progress and progress != self._progress:
            self._send("calibration", progress, now)
        self._progress = progress

    def announce(self, status: Status, now: float) -> None:
        old, self.status = self.status, status
        self._send("status", status, now, qos=1, retain=True)
        self._record_scans()  # the first command may rest on the last scan before the arming
        if (old.state, old.reason) != (status.state, status.reason):
            log.info("%s%s", status.state.capitalize(), f": {status.reason}" if status.reason else "")
        for warning in status.warnings:
            if warning not in old.warnings:
                log.warning("%s", warning)

    def _record_scans(self) -> None:
        while self._recorder and self._unrecorded_scans and self.status.state == "armed":
            actuator, (scan, at) = self._unrecorded_scans.popitem()
            self._recorder.event(scan.model_copy(update={"actuator": actuator}).to_json(), at)

    def _send(self, topic: str, message: Message, t: float, qos: int = 0, retain: bool = False) -> None:
        line = message.to_json()
        self._link.publish(topic, line, qos, retain)
        if self._recorder:
            self._recorder.event(line, t)
        self._observe(message)
