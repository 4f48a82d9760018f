"""Whether a cap has electrodes where the decoders need them."""

from collections.abc import Iterator

from bci_online.config.file import Config
from bci_online.engine.blocks import input_channels
from bci_online.errors import InputError
from bci_online.paradigms.registry import paradigm_for
from bci_online.signal.layout import Layout


def shortcomings(config: Config, layout: Layout) -> Iterator[str]:
    for name, settings in config.signal_decoders.items():
        region = paradigm_for(settings).region
        try:
            channels = input_channels(settings, layout, config.signal_decoders.values())
            layout.indices(channels)
        except InputError as error:
            yield f"The cap does not suit “{name}”: {error}."
            continue
        if region and region.is_missed_by(channels):
            yield f"“{name}” needs electrodes over {region.words}, and the cap has none there."
