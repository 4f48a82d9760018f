"""How large an input may be. Each limit is well above what labs use, and caps memory and time."""

from bci_online.errors import InputError

MAX_CHANNELS = 2048
MAX_DECODER_CHANNELS = 512
MAX_SFREQ = 100_000.0
MAX_VALUES_A_SECOND = 16_000_000
MAX_BUFFER_BYTES = 1_000_000_000
MAX_LABEL = 1000
"""Characters of a marker that are kept."""
MAX_MARKERS_A_STEP = 1000


def check_signal(n_channels: int, sfreq: float) -> None:
    if not 0 < sfreq <= MAX_SFREQ:
        raise InputError(
            f"the rate is {sfreq:g} Hz, and must be above 0 and at most {MAX_SFREQ:,.0f}; "
            "if it is declared wrongly, set source.sfreq"
        )
    if n_channels > MAX_CHANNELS or n_channels * sfreq > MAX_VALUES_A_SECOND:
        raise InputError(
            f"{n_channels:,} channels at {sfreq:g} Hz are too many: the limits are {MAX_CHANNELS:,} channels "
            f"and {MAX_VALUES_A_SECOND:,} values a second"
        )


def check_buffer(n_values: int) -> None:
    """Call it before any of the memory is asked for. A ring buffer stores each value twice."""
    if (size := 16 * n_values) > MAX_BUFFER_BYTES:
        raise InputError(
            f"its window would take {size / 1e9:.1f} GB, over the limit of {MAX_BUFFER_BYTES / 1e9:g}; "
            "use fewer channels, a shorter window or a lower rate"
        )
