"""The control topic: reads operators' requests, puts them to the supervisor, and words the replies."""

import json
import time
from asyncio import Future
from collections.abc import Callable
from functools import lru_cache

from pydantic import ValidationError

from bci_online.control.supervisor import Supervisor
from bci_online.events import Control, Reply
from bci_online.service.stops import stop_in

MAX_PAYLOAD = 4096
REPLIES_A_SECOND = 100.0

Refusal = str | Future[str | None] | None
"""Why a request is refused, if it is. The answer may come later."""


class TokenBucket:
    """Keeps a flood of requests from becoming a flood of replies."""

    def __init__(self) -> None:
        self._left, self._at = REPLIES_A_SECOND, 0.0

    def take(self, now: float) -> bool:
        self._left, self._at = min(self._left + (now - self._at) * REPLIES_A_SECOND, REPLIES_A_SECOND), now
        allowed = self._left >= 1
        self._left -= allowed
        return allowed


class Requests:
    def __init__(
        self,
        supervisor: Supervisor,
        then: Callable[[Control], Refusal] = lambda _: None,
        objection: Callable[[str | None], str | None] = lambda _: None,
    ) -> None:
        """`objection` may refuse an `arm` for a person before the supervisor sees it. `then` gets each
        request that the supervisor accepts, and may refuse it in turn, at once or later."""
        self._supervisor, self._then, self._objection = supervisor, then, objection
        self._valid, self._malformed = TokenBucket(), TokenBucket()

    def answer(
        self, payload: bytes, retained: bool, now: float, later: Callable[[Reply], None] = lambda _: None
    ) -> Reply | None:
        """The reply, if there is one now. One that has to wait for the disk goes to `later`."""
        supervisor = self._supervisor
        control = _parse(payload)
        if isinstance(control, str):
            return (
                Reply(ok=False, state=supervisor.state, reason=control) if self._malformed.take(now) else None
            )

        def reply(refusal: str | None) -> Reply:
            return Reply(
                action=control.action, id=control.id, ok=not refusal, state=supervisor.state, reason=refusal
            )

        before, age = supervisor.state, 0.0 if control.t is None else time.time() - control.t
        refusal = (
            ((_undated(control) or self._objection(control.person)) if control.action == "arm" else None)
            or supervisor.request(control.action, now, age, retained, control.override)
            or self._then(control)
        )
        if supervisor.state == before and not self._valid.take(now):
            return None
        if isinstance(refusal, Future):
            refusal.add_done_callback(lambda done: later(reply(done.result())))
            return None
        return reply(refusal)


def _undated(arm: Control) -> str | None:
    """One that was held up on its way could not be told from a fresh one."""
    return "an arm must say when it was sent: give t, in Unix seconds" if arm.t is None else None


@lru_cache(maxsize=64)  # a flood tends to repeat itself
def _parse(payload: bytes) -> Control | str:
    """The request, or what is wrong with it. A stop is never refused over how it is written."""
    control = _parse_strictly(payload)
    if isinstance(control, str) and (stop := stop_in(payload)):
        return Control(action=stop)
    return control


def _parse_strictly(payload: bytes) -> Control | str:
    if len(payload) > MAX_PAYLOAD:
        return f"a control message is at most {MAX_PAYLOAD} bytes"
    try:
        pairs = json.loads(payload, object_pairs_hook=tuple)
    except (ValueError, RecursionError):
        pairs = None
    if not isinstance(pairs, tuple):
        return 'a control message is a JSON object, such as {"action": "arm"}'
    if unknown := dict(pairs).keys() - Control.model_fields.keys():
        return f"unknown field {min(unknown)[:40]!r}"
    if sum(name == "action" for name, _ in pairs) > 1:
        return "a control message has one action"
    try:
        return Control.model_validate_json(payload, strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        return ": ".join([*map(str, first["loc"]), first["msg"]])
