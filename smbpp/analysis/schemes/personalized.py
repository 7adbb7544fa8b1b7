"""`personalized`: a quote for each request."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from smbpp.analysis.advice.from_quotes import QuoteModel
from smbpp.analysis.advice.publishable import round_numbers
from smbpp.analysis.demand.sample import Sample
from smbpp.analysis.demand.values import Prior, Values, fit_budgets
from smbpp.analysis.folds import observed_people
from smbpp.analysis.schemes.tariff import Fitting, Tariff
from smbpp.problem.arrays import Floats, Ints, plain, without_dust
from smbpp.problem.tolerances import TINY
from smbpp.problem.validation import Name
from smbpp.reductions.merging import identical_rows

_POINTS, _REACH = 301, 5.0
"""The chance of a sale is tabled at that many points, up to this many noises from the typical budget."""
_COST_SHARES = np.append(0, np.geomspace(0.02, 20, 200))


@dataclass(frozen=True)
class Personalized(Tariff):
    """A bundle in the file has its own best price. Any other is quoted from the fitted budgets."""

    values: Floats
    base: float
    offsets: Floats
    chances: Floats
    """The chance of a sale at each of these logs of the quote over the typical budget."""
    grid: Floats
    """The step, or 0, and the ending."""
    starts: Ints
    items: Ints
    amounts: Floats
    prices: Floats
    """The bundles in the file, as a sparse matrix, and the price of each."""

    @property
    def _seen(self) -> sparse.csr_array:
        return sparse.csr_array((self.amounts, self.items, self.starts), (len(self.prices), len(self.values)))

    def fits(self, products: int) -> bool:
        self._seen.check_format()
        return len(self.values) == products

    def offers(self, requests: sparse.csr_array, costs: Floats) -> tuple[Floats, Floats]:
        """The best quote for a new customer with each bundle, and the chance that they take it."""
        typical, (step, ending) = np.maximum(self.base + requests @ self.values, TINY), self.grid
        ratios = np.exp(self.offsets)
        best = ratios[np.argmax((ratios - _COST_SHARES[:, None]) * self.chances, axis=1)]
        ideal = np.maximum(typical * np.interp(costs / typical, _COST_SHARES, best), costs)
        below = (
            without_dust(np.maximum(np.floor((ideal - ending) / step), 0) * step + ending)
            if step
            else round_numbers(ideal)
        )
        tried = np.array([below, without_dust(below + step) if step else round_numbers(ideal, added=1)])
        chances = np.interp(np.log(np.maximum(tried, TINY) / typical), self.offsets, self.chances, right=0)
        better, each = np.argmax((tried - costs) * (chances + TINY), axis=0), np.arange(len(costs))
        wanting = np.diff(requests.indptr) > 0
        return tried[better, each] * wanting, chances[better, each] * wanting

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        same, _ = identical_rows(sparse.vstack([self._seen, requests], format="csr"))
        same, quotes = same[len(self.prices) :], self.offers(requests, costs)[0]
        quotes[same < len(self.prices)] = self.prices[same[same < len(self.prices)]]
        return quotes

    def for_new_customers(self) -> Personalized:
        return replace(
            self, starts=self.starts[:1], items=self.items[:0], amounts=self.amounts[:0], prices=self.prices[:0]
        )

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        names = [
            f"{plain(units)} × " * (units != 1) + str(products[i])
            for i, units in zip(self.items.tolist(), self.amounts.tolist(), strict=True)
        ]
        spans = zip(self.starts.tolist(), self.starts[1:].tolist(), self.prices.tolist(), strict=False)
        return {"|".join(names[start:end]): price for start, end, price in spans if end > start}


def _unseen(fitting: Fitting, values: Values, offsets: Floats, chances: Floats) -> Personalized:
    grid, nothing = np.array([fitting.problem.step or 0, fitting.problem.common_ending]), np.zeros(0)
    return Personalized(
        values.values, values.base, offsets, chances, grid, np.zeros(1, int), nothing.astype(int), nothing, nothing
    )


def fit_personalized(fitting: Fitting) -> Personalized:
    """The chances follow the file's own residuals, smoothed, so that skewed budgets or groups of customers show."""
    from scipy.special import ndtr

    instance = fitting.instance
    sample = Sample.of(instance, observed_people(instance))
    if len(sample.rows):
        values, residuals = fit_budgets(sample, Prior(instance, instance.current_prices), fitting.stop)
        offsets = values.noise * np.linspace(-_REACH, _REACH, _POINTS)
        people = np.bincount(np.minimum(np.searchsorted(offsets, residuals), _POINTS - 1), sample.weights, _POINTS)
        blur = min(sample.weights.sum() ** -0.25 * 1.3, 1)
        chances = (
            ndtr((np.sqrt(1 - blur**2) * offsets - offsets[:, None]) / (blur * values.noise)) @ people / people.sum()
        )
        model = _unseen(fitting, values, offsets, chances)
    else:
        model = _unseen(fitting, Values(instance.costs, 0.0, 1.0, instance.costs), np.zeros(1), np.zeros(1))
    bundle, examples = identical_rows(instance.requests)
    seen, wanting = instance.requests[examples], np.sign(instance.bundle_sizes).astype(float)
    prices = fitting.best_prices(bundle, wanting)[: len(examples)] * wanting[examples]
    return replace(model, starts=seen.indptr, items=seen.indices, amounts=seen.data, prices=prices)


def from_outcomes(fitting: Fitting, model: QuoteModel, values: Values) -> Personalized:
    """From quotes won and lost. No quote goes further from the typical budget than the model may be trusted."""
    from scipy.special import ndtr

    quoted = np.log(model.sample.amounts) - values.typical(model.sample.requests)
    offsets = np.linspace(quoted.min() - values.noise, quoted.max() + values.noise, _POINTS)
    return _unseen(fitting, values, offsets, ndtr(-offsets / values.noise))
