"""What can be known of the service from outside: its status, and a fuller snapshot for the pages."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from bci_online.control.assist.view import AssistView
from bci_online.control.route import Route
from bci_online.engine.profile import Profile
from bci_online.events import Progress, Status
from bci_online.paradigms.shared.cues import Cue
from bci_online.service.calibration.session import Interlude
from bci_online.service.modes import ModeView
from bci_online.service.parts import Parts


@dataclass(frozen=True)
class RouteState:
    name: str
    safe_action: str
    has_switch: bool
    is_on: bool
    is_moving: bool
    tripped: str | None
    """Why it was stopped, though it stays permitted."""
    can_back: bool
    _look: Callable[[], AssistView | None]

    @cached_property
    def assist(self) -> AssistView | None:
        """It plans a path, which is wasted while no page draws the chair."""
        return self._look()

    @classmethod
    def of(cls, route: Route, now: float) -> "RouteState":
        return cls(
            name=route.name,
            safe_action=route.table.safe_action,
            has_switch=bool(route.table.enable),
            is_on=route.gate.on,
            is_moving=route.limits.is_moving,
            tripped=route.gate.tripped,
            can_back="backward" in route.table.actions.values(),
            _look=partial(route.assist.view, now),
        )


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    status: Status
    obstacle: str | None
    """What would refuse an `arm`."""
    doubt: str | None
    """Why an `arm` would need the override."""
    actuators: list[RouteState]
    decoders: Mapping[str, Mapping[str, Any]]
    """What a decoder's scene draws beside its evidence, such as the text."""
    can_choose: bool
    """Whether what cannot hurt is being worked. That may go on in any state, so the stimuli must too."""
    mode: ModeView | None

    person: str
    profile: Profile | None
    failed_checks: Mapping[str, str]

    progress: Progress | None
    is_calibrating: bool
    interlude: Interlude | None
    cue: Cue | None
    is_cue_under_way: bool
    stimulus: str | None
    """The marker to which a decoder has moved that cue on."""

    page: object | None
    """The participant's page that is showing the stimuli, as it named itself to the service."""
    frames: Mapping[str, int] | None
    can_present: bool
    is_flickering: bool

    practice: Mapping[str, Any] | None
    practised: RouteState | None
    score: str | None
    """Of this person's last practice, in words."""
    score_age: float


def status_of(parts: Parts, signal_warnings: Sequence[str], now: float) -> Status:
    supervisor, recorder, modes = parts.supervisor, parts.recorder, parts.modes
    warnings = (
        *supervisor.warnings,
        *signal_warnings,
        *parts.buttons.warnings,
        *((recorder.trouble, recorder.loss) if recorder else ()),
        parts.estop_file.trouble(now),
        *parts.person.warnings,
        parts.practice.scores.trouble,
        *parts.writing.warnings,
        modes.room.warning if modes and modes.room else None,
    )
    return Status(
        state=supervisor.state,
        reason=supervisor.reason,
        run=supervisor.run,
        warnings=tuple(filter(None, warnings)),
        actuators=supervisor.presence.heard or None,
        practice=parts.practice.task_name,
        resuming=supervisor.will_resume or None,
        text_id=parts.writing.text_id,
        mode=modes.page.mode if modes and modes.page else None,
        call=modes.call.state(now) if modes else None,
        cannot_call=modes.call.obstacle if modes else None,
    )


def snapshot_of(parts: Parts, status: Status, now: float) -> Snapshot:
    calibrator, presenter, practice = parts.calibrator, parts.presenter, parts.practice
    views: dict[str, dict[str, Any]] = {}
    for mapper in reversed(parts.pipeline.all_mappers):
        views.setdefault(mapper.table.decoder, {}).update(parts.writing.view(mapper))
    return Snapshot(
        status=status,
        obstacle=parts.supervisor.obstacle,
        doubt=parts.supervisor.doubt,
        actuators=[RouteState.of(parts.pipeline.actuators[name], now) for name in parts.config.actuators],
        decoders=views,
        can_choose=parts.supervisor.can_choose,
        mode=parts.modes.view(now) if parts.modes else None,
        person=parts.person.name,
        profile=parts.person.profile,
        failed_checks=parts.person.failed_checks(),
        progress=calibrator.progress,
        is_calibrating=calibrator.busy,
        interlude=calibrator.session.interlude if calibrator.session else None,
        cue=presenter.cue,
        is_cue_under_way=presenter.under_way,
        stimulus=presenter.moved_to,
        page=presenter.page,
        frames=presenter.frames if presenter.page else None,
        can_present=presenter.can_present,
        is_flickering=presenter.page is not None and parts.config.flickers(),
        practice=practice.view(),
        practised=RouteState.of(practice.route, now) if practice.route else None,
        score=practice.score,
        score_age=now - practice.ended_at,
    )
