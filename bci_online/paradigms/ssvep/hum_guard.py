"""Looks out for hums for the methods other than `auto`. They cannot leave one out, so it is bad signal."""

from collections.abc import Mapping
from dataclasses import replace

from bci_online.arrays import Array
from bci_online.paradigms.shared.decoder import Block
from bci_online.paradigms.ssvep.lines import Lines
from bci_online.paradigms.ssvep.settings import SsvepSettings
from bci_online.paradigms.ssvep.templates import Templates
from bci_online.signal.layout import Layout


class HumGuard:
    def __init__(self, settings: SsvepSettings, layout: Layout, arrays: Mapping[str, Array]) -> None:
        self.lines = Lines(settings, layout)
        self.lines.interference.expect(Templates(self.lines, arrays).calibrated)

    def __call__(self, block: Block) -> Block:
        self.lines.push(block)
        notice = self.lines.interference.notice
        return replace(block, bad=block.bad or notice) if notice else block
