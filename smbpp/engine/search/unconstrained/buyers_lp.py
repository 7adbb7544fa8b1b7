"""The LP for the best prices at which given customers buy, solved by the dual simplex method of branch and bound."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Mask
from smbpp.core.tolerances import NEARLY_BUYS, TINY
from smbpp.engine.branch_and_bound.basis import restore, save
from smbpp.engine.branch_and_bound.envelope import Envelopes, build_envelopes
from smbpp.engine.branch_and_bound.linear_forms import LinearForms
from smbpp.engine.branch_and_bound.simplex import Simplex, solve_relaxation
from smbpp.engine.jit import NONE, kernel
from smbpp.engine.problem_data import ProblemData


class BuyersSolution(NamedTuple):
    """The optimum of the LP for one set of buyers."""

    prices: Floats
    value: float
    """The true objective at these prices."""
    buys: Mask
    """For each candidate, whether they buy at these prices."""
    shortfalls: Floats
    """For each candidate, their bundle's price less their budget."""
    shadow_prices: Floats
    """For each candidate, the shadow price of their budget divided by their weight."""


class BuyersProgram:
    """The LP in which the `num_candidates` customers of `data` nearest to their budgets at `start` may buy or not.

    Each candidate is a linear form. A buyer's revenue is linear up to their budget, and anyone else's is 0. The LP
    takes the other customers to do what they do at the prices `start`.

    Attributes:
        candidates: The indices of those customers.
        initial_buyers: Which of them buy at `start`.
    """

    def __init__(self, data: ProblemData, start: Floats, num_candidates: int) -> None:
        self._data = data
        self._requests = data.requests
        n = len(start)
        shortfalls = self._requests @ start - data.budgets
        distances = np.abs(shortfalls) / (data.budgets + data.margins + TINY)
        self.candidates = np.sort(np.argsort(distances)[:num_candidates])
        buys = shortfalls <= NEARLY_BUYS * data.budgets
        self.initial_buyers = buys[self.candidates]
        buys[self.candidates] = False

        rows = self._requests[self.candidates]
        count = n + len(self.candidates)
        buyers, margins, self._lower, self._upper = np.zeros((4, count))
        buyers[:n] = (data.weights * buys) @ self._requests
        margins[0] = (data.weights * buys) @ data.margins
        self._upper[:n] = data.ceilings
        self._unreachable = rows @ data.ceilings + data.budgets[self.candidates] + 1
        self._forms = LinearForms(
            products=n,
            bundles=len(self.candidates),
            starts=rows.indptr.astype(np.uint32),
            items=rows.indices.astype(np.uint32),
            amounts=rows.data[: len(data.amounts)],
            breakpoint_starts=np.arange(count + 1),
            breakpoints=np.full(count, np.inf),
            buyers=buyers,
            margins=margins,
            stepped=False,
            integral=np.zeros(count, bool),
            rationed=np.zeros(count, bool),
            sides=np.zeros(0),
            current_prices=np.zeros(0),
            max_changes=0,
        )
        self._envelopes = Envelopes.allocate(self._forms)
        self._simplex = Simplex.allocate(self._forms)

    def solve(self, buys: Mask, cutoff: float = 0.0) -> BuyersSolution | None:
        """The best prices at which the candidates in `buys` buy, or None once they are sure to earn under `cutoff`."""
        data = self._data
        forms = self._forms
        n = forms.products
        candidates = self.candidates
        forms.buyers[n:] = data.weights[candidates] * buys
        forms.margins[n:] = forms.buyers[n:] * data.margins[candidates]
        self._upper[n:] = np.where(buys, data.budgets[candidates], self._unreachable)
        if not _solve(forms, self._envelopes, self._simplex, self._lower, self._upper, cutoff):
            return None
        prices = np.clip(self._envelopes.activities[:n], 0, data.ceilings)
        paid = self._requests @ prices
        buying = paid <= data.budgets * (1 + NEARLY_BUYS)
        value = data.weights @ (buying * (paid + data.margins))
        shortfalls = paid[candidates] - data.budgets[candidates]
        shadow_prices = buys - self._envelopes.multipliers[n:] / data.weights[candidates]
        solution = BuyersSolution(prices, value, buying[candidates], shortfalls, shadow_prices)
        return solution if value >= cutoff else None


@kernel
def _solve(
    forms: LinearForms, envelopes: Envelopes, simplex: Simplex, lower: Floats, upper: Floats, cutoff: float
) -> bool:
    """The dual simplex method from the basis of the last success. False if the optimum is at most the `cutoff`."""
    restore(simplex.basis, NONE)
    build_envelopes(forms, envelopes, lower, upper)
    # The second solve rebuilds a tableau that is due. Once saved, it would be rebuilt by every later flip.
    for _ in range(2):
        if solve_relaxation(forms, envelopes, simplex, cutoff) <= cutoff:
            return False
    save(simplex.basis, NONE)
    return True
