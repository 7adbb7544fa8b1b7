"""One look for every chart."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which survives colour blindness. Dashes and markers tell series apart as well.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#555555"
_COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY)
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^v"

_STYLE: Any = {
    "text.parse_math": False,  # a name such as $x^$ is text
    "svg.fonttype": "none",
    "svg.hashsalt": "smbpp",
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "savefig.dpi": 130,
}


@contextmanager
def figure(width: float, height: float) -> Iterator[Figure]:
    """A figure of this size in inches, to draw and save within the block. It needs no pyplot, and so no window."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield Figure(figsize=(width, height), layout="constrained")


def as_image(drawing: Figure) -> str:
    """The figure as an SVG image in a data URL."""
    for axes in drawing.axes:
        plain_ticks(axes.xaxis)
        plain_ticks(axes.yaxis)
    buffer = io.BytesIO()
    drawing.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def series(index: int, markers: bool = False) -> dict[str, Any]:
    """The line style of the series with this index, as keywords of `plot`."""
    style = {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.8}
    return style | ({"marker": _MARKERS[index % len(_MARKERS)], "markersize": 5} if markers else {})


def plain_ticks(axis: Any) -> None:
    """Label an axis with 1,200,000 rather than 1.2e6. A log axis gets no powers, which would need math text."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    if axis.get_units() is not None or isinstance(axis.get_major_formatter(), FuncFormatter):
        return  # it has labels of its own
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axis.set_minor_formatter(NullFormatter())


def label(text: object, most: int = 32) -> str:
    """A user's text made printable, and cut to at most `most` characters."""
    printable = "".join(character if character.isprintable() else " " for character in str(text))
    return printable if len(printable) <= most else printable[: most - 1] + "…"
