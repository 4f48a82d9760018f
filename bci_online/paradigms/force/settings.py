"""The `[decoders.NAME]` table of a force decoder."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bci_online.paradigms.shared.decoder import Settings
from bci_online.signal.layout import Layout
from bci_online.signal.names import canonical


class ForceSettings(Settings):
    tunable = frozenset({"target", "quiet"})
    output = "value"
    takes_emg = True

    method: Literal["auto", "ridge", "pcr", "pls", "kernel-ridge", "kernel-pcr", "kernel-pls"] = "auto"
    """See docs/decoders.md."""
    target: str = Field("force", min_length=1)
    """The channel or second stream that holds the measured force."""
    features: Literal["bands", "precomputed"] = "bands"
    """Whether the channels are raw signal, or features already."""
    quiet: bool = True
    """Whether the output stays still at rest, and within the calibrated range."""

    @model_validator(mode="after")
    def _target_is_no_input(self) -> Self:
        if canonical(self.target) in map(canonical, self.channels or ()):
            raise ValueError(f"the target {self.target!r} cannot also be one of the channels")
        return self

    def target_name(self) -> str:
        return self.target

    def reads_waveforms(self) -> bool:
        return self.features == "bands"

    def frame_seconds(self, layout: Layout) -> float:
        """A stream slower than `step` gives a frame for each sample."""
        return max(self.step, 1 / layout.sfreq)
