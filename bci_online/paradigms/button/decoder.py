"""One decision for each press, however the contact bounces."""

import math

from bci_online.events import Decision, Event
from bci_online.paradigms.shared.button import PRESS, ButtonSettings, contact_marker
from bci_online.paradigms.shared.decoder import Block, Decoder


class ButtonDecoder(Decoder[ButtonSettings]):
    settings_type = ButtonSettings
    _pressed_at = -math.inf

    def step(self, block: Block) -> list[Event]:
        is_closed = any(marker.label == contact_marker(self.name) for marker in block.markers)
        if not is_closed or block.t - self._pressed_at < self.settings.refractory:
            return []
        self._pressed_at = block.t
        return [Decision(decoder=self.name, t=block.t, label=PRESS, confidence=1.0)]
