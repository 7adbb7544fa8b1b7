"""What each scheme earns, as bars."""

from __future__ import annotations

import numpy as np

from smbpp.analyst.folds import ERRORS_IN_RANGE
from smbpp.analyst.schemes.comparison import Comparison
from smbpp.io.chart_style import BLUE, ORANGE, as_image, figure
from smbpp.ui.views.blocks import Chart
from smbpp.ui.views.schemes.scheme_tables import marked_name
from smbpp.ui.views.wording import goal

_DESCRIPTION = "What each scheme earns from a new customer, with its range, and from a customer in the file"


def earnings_chart(comparison: Comparison) -> Chart | None:
    """It is None if no scheme has a figure."""
    shown = [scheme for scheme in comparison.schemes if scheme.expected is not None or scheme.objective is not None]
    if not shown:
        return None
    figures = [(scheme.expected, scheme.error, scheme.objective) for scheme in shown]
    expected, errors, fitted = np.array(figures, float).T
    positions = np.arange(len(shown))
    customers = comparison.instance.weights.sum()
    with figure(8, 1.2 + 0.4 * len(shown)) as drawing:
        axes = drawing.subplots()
        if not np.isnan(expected).all():
            legend = "A new customer, with its 95% confidence interval"
            axes.barh(positions, expected, 0.6, xerr=ERRORS_IN_RANGE * errors, color=BLUE, label=legend)
        if not np.isnan(fitted).all():
            axes.plot(fitted / customers, positions, "D", color=ORANGE, label="A customer in the file")
        axes.set_yticks(positions, list(map(marked_name, shown)))
        axes.set_xlabel(f"{goal(comparison.instance).capitalize()} from one customer")
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
        drawing.legend(loc="outside upper right", ncols=2)
        return Chart(as_image(drawing), _DESCRIPTION)
