"""The LP for the best prices at which given customers buy, on the branching's simplex method."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Mask
from smbpp.core.tolerances import NEARLY_BUYS, TINY
from smbpp.engine.branch_and_bound.basis import restore, save
from smbpp.engine.branch_and_bound.envelope import Envelopes, Forms, refit
from smbpp.engine.branch_and_bound.simplex import Simplex, bound_box
from smbpp.engine.jit import NONE, kernel
from smbpp.engine.problem_data import ProblemData


class Point(NamedTuple):
    prices: Floats
    value: float
    buys: Mask
    short: Floats
    shadows: Floats
    """For each customer in play: their price less their budget, and their budget's shadow price over their weight."""


class BuyersProgram:
    """Each customer in play is a form. A buyer's revenue is linear up to their budget, and anyone else's is 0.

    The others are taken to do what they do at the `start`, but the value of a point is always the true one.
    """

    def __init__(self, data: ProblemData, start: Floats, most_in_play: int) -> None:
        self._data = data
        self._requests = data.requests
        n = len(start)
        short = self._requests @ start - data.budgets
        self.in_play = np.sort(np.argsort(np.abs(short) / (data.budgets + data.margins + TINY))[:most_in_play])
        buying = short <= NEARLY_BUYS * data.budgets
        self.first_buyers = buying[self.in_play]
        buying[self.in_play] = False
        rows = self._requests[self.in_play]
        count = n + len(self.in_play)
        buyers, margins, self._low, self._high = np.zeros((4, count))
        buyers[:n] = (data.weights * buying) @ self._requests
        margins[0] = (data.weights * buying) @ data.margins
        self._high[:n], self._unlimited = data.ceilings, rows @ data.ceilings + data.budgets[self.in_play] + 1
        matrix = rows.indptr.astype(np.uint32), rows.indices.astype(np.uint32), rows.data[: len(data.amounts)]
        edges = np.arange(count + 1), np.full(count, np.inf)
        none_is = np.zeros(count, bool)
        self._forms = Forms(
            n, len(self.in_play), *matrix, *edges, buyers, margins, False, none_is, none_is, np.zeros(0), np.zeros(0), 0
        )
        self._envelopes, self._simplex = Envelopes.over(self._forms), Simplex.over(self._forms)

    def solved(self, buys: Mask, at_least: float = 0.0) -> Point | None:
        """Starts from the last point that was found. Gives up as soon as it is sure to bring less than `at_least`."""
        data = self._data
        forms = self._forms
        n = self._forms.products
        who = self.in_play
        forms.buyers[n:] = data.weights[who] * buys
        forms.margins[n:] = forms.buyers[n:] * data.margins[who]
        self._high[n:] = np.where(buys, data.budgets[who], self._unlimited)
        if not _solve(forms, self._envelopes, self._simplex, self._low, self._high, at_least):
            return None
        prices = np.clip(self._envelopes.levels[:n], 0, data.ceilings)
        paid = self._requests @ prices
        buying = paid <= data.budgets * (1 + NEARLY_BUYS)
        shadows = buys - self._envelopes.multipliers[n:] / data.weights[who]
        value = data.weights @ (buying * (paid + data.margins))
        return Point(prices, value, buying[who], paid[who] - data.budgets[who], shadows) if value >= at_least else None


@kernel
def _solve(forms: Forms, envelopes: Envelopes, simplex: Simplex, low: Floats, high: Floats, cutoff: float) -> bool:
    restore(simplex.basis, NONE)
    refit(forms, envelopes, low, high)
    for _ in range(2):  # a tableau that is due is made anew by the second turn, and not by every trial to come
        if bound_box(forms, envelopes, simplex, cutoff) <= cutoff:
            return False
    save(simplex.basis, NONE)
    return True
