"""What the simulated brain adds to its background for one decoder."""

from abc import ABC, abstractmethod
from typing import Generic

import numpy as np

from bci_online.arrays import Floats
from bci_online.paradigms.shared.decoder import S


class Response(ABC, Generic[S]):
    labels: list[str]
    """What a person can attend to."""
    sensors: tuple[str, ...] = ()
    """Channels that it adds after the electrodes, such as a force sensor."""
    on_scalp = True
    """False if it gives only its `sensors`. A person with no other response wears no cap."""
    cued_by: str | None = None
    """Where a cue's marker is not the label itself: what comes before it, such as `char/`."""

    @abstractmethod
    def __init__(self, settings: S, sfreq: float, rng: np.random.Generator) -> None: ...

    @abstractmethod
    def __call__(self, t: Floats, attending: str | None) -> Floats:
        """The microvolts to add at the times `t`, (n_samples, 1). Its sensors are further columns."""

    def see(self, stimulus: str, t: float, attending: str | None) -> None:
        """A stimulus appeared at `t`, such as the flash `row/3`."""
