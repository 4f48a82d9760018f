"""The parts of the service that requests act on, and that its status is read from."""

from dataclasses import dataclass

from bci_online.config.file import Config
from bci_online.control.supervisor import Supervisor
from bci_online.io.recorder import Recorder
from bci_online.people.current import CurrentPerson
from bci_online.service.buttons import Buttons
from bci_online.service.calibration.calibrator import Calibrator
from bci_online.service.cue_presenter import CuePresenter
from bci_online.service.estop_file import EstopFile
from bci_online.service.modes import Modes
from bci_online.service.person_requests import PersonRequests
from bci_online.service.pipeline import Pipeline
from bci_online.service.practice_runner import PracticeRunner
from bci_online.service.writing import Writing


@dataclass(frozen=True)
class Parts:
    config: Config
    supervisor: Supervisor
    pipeline: Pipeline
    estop_file: EstopFile
    recorder: Recorder | None
    presenter: CuePresenter
    person: CurrentPerson
    person_requests: PersonRequests
    calibrator: Calibrator
    practice: PracticeRunner
    writing: Writing
    modes: Modes | None
    buttons: Buttons
