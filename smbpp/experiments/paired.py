"""Whether one contender beats another by more than chance."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from smbpp.core.tolerances import DEFAULT_GAP
from smbpp.errors import InputError, unknown
from smbpp.experiments.frame import with_distinct_names
from smbpp.experiments.text_tables import TextTable

if TYPE_CHECKING:
    import pandas as pd

_MEASURES = ("distance", "gap", "primal_integral")


class PairedTest(NamedTuple):
    """Two contenders on the same instances. Lower is better, so a negative difference favours the first.

    Attributes:
        wins: On how many instances the first is better.
        ties: On how many they are level.
        losses: On how many the second is better.
        difference: The first's mean less the second's.
        p_value: Of Wilcoxon's two-sided signed-rank test. It is 1 if they are always level.
    """

    wins: int
    ties: int
    losses: int
    difference: float
    p_value: float


def paired_test(runs: pd.DataFrame, first: str, second: str, on: str = "distance") -> PairedTest:
    """Test two contenders against each other. The seeds of one instance are averaged, and count as one pair.

    Args:
        runs: What `compare` or `load_runs` gives.
        first: A contender's name, as `summarise` shows it.
        second: Another's.
        on: `distance` from the best known, `gap`, or `primal_integral`. A failed run counts as the worst possible.

    Returns:
        The wins, ties and losses of the first, with the p-value.

    Raises:
        InputError: If a name is unknown, or the two have no instance in common.
    """
    from scipy.stats import wilcoxon

    if on not in _MEASURES:
        raise unknown("measure", on, _MEASURES)
    runs = with_distinct_names(runs)
    means = runs.fillna({on: 1.0}).pivot_table(on, index="instance", columns="contender")
    for name in (first, second):
        if name not in means:
            raise unknown("contender", name, means.columns)
    differences = (means[first] - means[second]).dropna().to_numpy()
    if not len(differences):
        raise InputError(f"{first!r} and {second!r} have no instance in common")
    unequal = differences[np.abs(differences) > DEFAULT_GAP]
    p_value = float(wilcoxon(unequal).pvalue) if len(unequal) else 1.0
    wins = int((unequal < 0).sum())
    losses = int((unequal > 0).sum())
    return PairedTest(wins, len(differences) - len(unequal), losses, float(differences.mean()), p_value)


def pairs_table(runs: pd.DataFrame) -> TextTable:
    """Every pair that shares an instance, by distance from the best known."""
    instances = runs.groupby("contender", sort=False)["instance"].agg(set)
    rows = []
    for first, second in itertools.combinations(instances.index, 2):
        if instances[first] & instances[second]:
            test = paired_test(runs, first, second)
            rows.append([first, second, *map(str, test[:3]), f"{100 * test.difference:+.2f}", f"{test.p_value:.2g}"])
    return ["First", "Second", "Wins", "Ties", "Losses", "Under best (points)", "p"], rows
