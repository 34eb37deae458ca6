"""What all charts share: their look, their ticks and their way to SVG."""

import io
import re
import warnings
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from mpchoice.decision import Objective
from mpchoice.decision.words import Measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\u202a-\u202e\u2066-\u2069]")
"""Control characters, and marks that would reverse the rest of a sentence after a name."""

INK = "#26221e"
GREEN, BLUE, AMBER, PURPLE, GREY = "#1d6b4f", "#2b6cb0", "#b86a00", "#8a4fa0", "#5f5a54"
LOSS = "#fdf3f0"

# Narrow, so that the text stays readable on a phone. Lines differ in dashes too, for printing.
_STYLE: Any = {
    "figure.figsize": (4.7, 3.5),
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
    "text.parse_math": False,
    "text.color": INK,
    "svg.fonttype": "none",
    "svg.hashsalt": "mpchoice",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e2dc",
    "ytick.left": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "axes.labelcolor": GREY,
    "axes.titlecolor": GREY,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.9,
    "legend.fontsize": 9.5,
}


class _Drawing(str):
    """SVG that Jupyter shows as a picture."""

    def _repr_svg_(self) -> str:
        return str(self)


@contextmanager
def axes() -> Iterator["Axes"]:
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(_STYLE, after_reset=True), warnings.catch_warnings():
        # The reader's browser sets the text, in fonts that Matplotlib does not have.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield Figure().subplots()


def svg(axes: "Axes") -> str:
    buffer = io.StringIO()
    blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    axes.figure.savefig(buffer, format="svg", metadata=blank)  # type: ignore[union-attr]
    return _Drawing(CONTROLS.sub("", buffer.getvalue()))


def title(measure: Measure, prefix: str = "") -> str:
    title = f"{prefix}{measure.name} {measure.period}"
    money = measure.currency and measure.objective is not Objective.UNITS
    return title.capitalize() + (f" ({measure.symbol.strip()})" if money else "")


def amount_tick(value: float, _position: float) -> str:
    return f"{round(value, 9):z,.12g}".replace("-", "−")


def percent_tick(value: float, _position: float) -> str:
    return f"{100 * value:.3g}%"


def short(name: str, most: int = 21) -> str:
    """A product's name on one line, cut in the middle, since sizes and flavours come last."""
    name = " ".join(CONTROLS.sub("", name).split())
    return name if len(name) <= most else f"{name[: most - 8].rstrip()}…{name[-7:].lstrip()}"


def data_url(drawing: str) -> str:
    return f"data:image/svg+xml;base64,{b64encode(drawing.encode()).decode()}"
