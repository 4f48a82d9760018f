"""Units of voltage, as streams and files spell them."""

_MICROVOLTS = {
    **dict.fromkeys(("v", "volt"), 1e6),
    **dict.fromkeys(("mv", "millivolt"), 1e3),
    **dict.fromkeys(("uv", "\N{GREEK SMALL LETTER MU}v", "microvolt"), 1.0),
    **dict.fromkeys(("nv", "nanovolt"), 1e-3),
}
EXPONENTS = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}
"""As MNE-LSL declares them, for a channel of any type."""


def microvolts_per(unit: str | None) -> float:
    """The factor from `unit` to microvolts. Counts and unknown units are left as they are."""
    return _MICROVOLTS.get((unit or "").strip().casefold().removesuffix("s"), 1.0)
