"""The pictures of a price test."""

from __future__ import annotations

import numpy as np

from smbpp.analyst.folds import Z_FOR_POWER
from smbpp.analyst.price_tests.confidence_sequences import errors_in_range
from smbpp.analyst.price_tests.price_test import PriceTest, Verdict
from smbpp.io.chart_style import BLUE, ORANGE, as_image, figure, label, plain_ticks
from smbpp.ui.views.price_tests.price_test_sentences import rows_of


def gain_by_size(plan: PriceTest) -> str:
    """The minimum detectable effect, against the sample size."""
    progress = np.linspace(0.05, 2, 100)
    comparisons = len(plan.lists) - 1
    z_needed = np.array([errors_in_range(share, comparisons) for share in progress]) + Z_FOR_POWER
    z_planned = errors_in_range(1.0, comparisons) + Z_FOR_POWER
    detectable_percent = 100 * plan.gain * z_needed / z_planned / np.sqrt(progress)
    with figure(8, 3.2) as drawing:
        axes = drawing.subplots()
        axes.plot(progress * plan.requests_needed, detectable_percent, color=BLUE)
        axes.plot(plan.requests_needed, 100 * plan.gain, "o", color=ORANGE, label="The plan")
        axes.set(xlabel=f"{rows_of(plan.kind).capitalize()} in all arms", ylabel="Gain that shows (%)", ylim=(0, None))
        plain_ticks(axes.xaxis)
        axes.legend()
        return as_image(drawing)


def gains_with_ranges(verdict: Verdict, arms: list[str]) -> str:
    """The gain of each of these arms over the control, with its confidence interval."""
    positions = np.arange(len(arms))
    lows, highs = 100 * np.transpose([verdict.ranges[arm] for arm in arms])
    with figure(8, 1.3 + 0.4 * len(arms)) as drawing:
        axes = drawing.subplots()
        axes.axvline(0, color=ORANGE, label="Today's prices")
        axes.hlines(positions, lows, highs, color=BLUE, alpha=0.35, linewidth=7, label="Confidence interval")
        axes.plot([100 * verdict.gains[arm] for arm in arms], positions, "o", color=BLUE, label="So far")
        axes.set_yticks(positions, list(map(label, arms)))
        axes.set(xlabel="Gain over today's prices (%)", ylim=(len(arms) - 0.5, -0.5))
        axes.grid(axis="y", visible=False)
        drawing.legend(loc="outside upper right", ncols=3)
        return as_image(drawing)
