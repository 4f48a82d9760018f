"""The look of the plots."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK, SOFT, LINE, BLUE, PALE, RED = "#17212b", "#566573", "#d9dfe5", "#1259b3", "#8fb2e0", "#bf1722"
WIDTH, HEIGHT, DPI = 10.4, 3.7, 144
_COLOURS = (BLUE, "#c96a00", "#0d7040", "#8a3ab9", RED, SOFT)
_DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)))


def stroke(index: int) -> dict[str, Any]:
    """A colour and a dash pattern, so that lines differ in grey too."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def short(name: str, most: int = 20) -> str:
    """A name from a file, fit for a plot. The zero-width space keeps a leading `_` in a legend."""
    text = "".join(character if character.isprintable() else "?" for character in name)
    text = text if len(text) <= most else f"{text[: most - 1]}…"
    return f"\u200b{text}" if text.startswith("_") else text


def electrode(name: str) -> str:
    """Without the dots that EDF files pad names with."""
    return short(name.rstrip(".") or name, 28)


def legend_above(figure: Figure, axes: Axes) -> None:
    """One legend for panels that share their lines."""
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=4)


def guide(axes: Axes, *, x: float | None = None, y: float | None = None) -> None:
    if x is not None:
        axes.axvline(x, color=SOFT, linewidth=0.7, zorder=1)
    if y is not None:
        axes.axhline(y, color=SOFT, linewidth=0.7, zorder=1)
