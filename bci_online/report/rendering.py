"""From a drawing function to an image."""

import io
import warnings
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from bci_online.errors import reason_of
from bci_online.paradigms.plots.drawing import DPI, HEIGHT, INK, SOFT, WIDTH
from bci_online.paradigms.plots.study import Caption, Plot

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a label may hold dollar signs
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.edgecolor": "#9aa7b3",
    "axes.labelcolor": SOFT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0,
    "xtick.color": SOFT,
    "ytick.color": SOFT,
    "lines.linewidth": 1.6,
    "legend.frameon": False,
}


@dataclass(frozen=True)
class DrawnPlot:
    plot: Plot[Any]
    png: bytes
    caption: Caption


@dataclass(frozen=True)
class MissingPlot:
    """In the place of a plot that could not be made."""

    plot: Plot[Any]
    reason: str


def render(plot: Plot[Any], study: Any) -> DrawnPlot | MissingPlot:
    image = io.BytesIO()
    try:
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure = Figure((WIDTH if plot.wide else WIDTH / 2, HEIGHT), DPI, layout="constrained")
            caption = Caption(*plot.draw(figure, study))
            figure.savefig(image, format="png", metadata={"Software": None})
    except Exception as error:  # whatever one plot runs into, the rest of the report is still worth having
        return MissingPlot(plot, reason_of(error))
    return DrawnPlot(plot, image.getvalue(), caption)
