"""`size`: bundle-size pricing, with a price for each size of pack. A MIP finds them, and coordinate ascent follows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes.customized import Customized, pack_sizes
from smbpp.analyst.schemes.tariff import FitContext, Shapes, Tariff, sizes_of, without_rounding_error
from smbpp.core.arrays import Floats, Ints, without_round_off
from smbpp.core.tolerances import LOOSEST_FEASIBILITY, SLACK
from smbpp.core.validation import Name
from smbpp.mip.model.expression import Expression
from smbpp.mip.model.model import Model

_MAX_PACKS = 20
"""The most sizes of pack that get a price."""
_MAX_BREAKPOINTS = 25
"""With more distinct budgets than this for one size, the MIP sees an evenly spaced selection of them."""
_MAX_TABLE_SIZE = 200_000
"""The dynamic program covers at most this many units. The rest of a bundle comes in the cheapest pack by the unit."""
_SCALED_TOP_BUDGET = 100
"""The MIP counts money in a unit that makes the highest budget this large."""
_ASCENT_SWEEPS = 3
"""How often the coordinate ascent visits each price."""


@dataclass(frozen=True)
class Size(Tariff):
    """A customer takes the cheapest packs that cover their bundle."""

    name = "size"
    builds_on = Customized
    effort = 0.2

    units: Ints
    """The size of each pack, rising."""
    prices: Floats

    @classmethod
    def fit(cls, context: FitContext, simpler: Customized) -> Size:
        sizes = sizes_of(context.instance.requests)
        units = np.union1d(pack_sizes(sizes, _MAX_PACKS), [simpler.units])
        pack_of = np.where(sizes > 0, np.searchsorted(units, sizes), -1)
        no_arbitrage = _no_arbitrage_rows(units)
        as_customized = simpler.price * np.ceil(units / simpler.units)
        candidates = []
        for prices in (as_customized, _solve_mip(context, units, pack_of, no_arbitrage)):
            if prices is not None:
                start = context.on_step(prices, up=True)
                candidates.append(cls(units, _coordinate_ascent(context, pack_of, no_arbitrage, start)))
                candidates.append(cls(units, start))
        candidates.append(cls(np.array([simpler.units]), np.array([simpler.price])))
        return max(candidates, key=lambda tariff: tariff.profit(context.instance))

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        """The cheapest cover of each size is an unbounded knapsack, solved by dynamic programming."""
        sizes = sizes_of(requests)
        bulk_pack = int(np.argmin(self.prices / self.units))
        bulk_count = np.ceil(np.maximum(sizes - _MAX_TABLE_SIZE, 0) / self.units[bulk_pack])
        rest = np.maximum(sizes - bulk_count * self.units[bulk_pack], 0).astype(int)
        cheapest = np.append(0.0, np.full(rest.max(initial=0), np.inf))
        for units, price in zip(np.minimum(self.units, len(cheapest)).tolist(), self.prices.tolist(), strict=True):
            cheapest = _with_pack(cheapest, units, price)
        return without_rounding_error(cheapest[rest] + bulk_count * self.prices[bulk_pack])

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        return {f"any {units}": price for units, price in zip(self.units.tolist(), self.prices.tolist(), strict=True)}

    def shapes(self, products: int) -> Shapes:
        return dict.fromkeys(("units", "prices"), (max(self.units.size, 1),))


def _with_pack(cheapest: Floats, units: int, price: float) -> Floats:
    """The cheapest way to cover each number of units, once this pack may be taken too."""
    # In rows of `units`, one more of this pack is one row further down. The first row needs nothing.
    padding = np.full(-(len(cheapest) - 1) % units, np.inf)
    grid = np.concatenate([np.zeros(units - 1), cheapest, padding]).reshape(-1, units)
    pack_costs = price * np.arange(len(grid))[:, None]
    improved = np.minimum.accumulate(grid - pack_costs) + pack_costs
    return improved.ravel()[units - 1 :][: len(cheapest)]


def _no_arbitrage_rows(units: Ints) -> Floats:
    """Monotonicity and subadditivity, as rows @ prices <= 0: no pack costs more than others that cover it."""
    count = len(units)
    eye = np.eye(count)
    rows = []
    for small in range(count):
        larger = range(small + 1, count)
        if larger:
            rows.append(eye[small] - eye[small + 1])
        rows += [eye[large] - np.ceil(units[large] / units[small]) * eye[small] for large in larger]
        covered = np.searchsorted(units, units[small] + units, side="right") - 1
        rows += [eye[covered[large]] - eye[small] - eye[large] for large in larger if covered[large] > large]
    return np.array(rows).reshape(-1, count)


class _DemandCurve(NamedTuple):
    """The demand for one pack, as a step function."""

    breakpoints: Floats
    """The distinct budgets, falling."""
    buyers: Floats
    """How many buy at each of those prices."""
    costs: Floats
    """What their bundles cost the seller."""


def _demand_curve(context: FitContext, customers: Ints, on_step: bool) -> _DemandCurve:
    instance = context.instance
    budgets = context.on_step(instance.budgets[customers]) if on_step else instance.budgets[customers]
    negated, breakpoint_of = np.unique(-budgets, return_inverse=True)
    weights = instance.weights[customers]
    buyers = np.cumsum(np.bincount(breakpoint_of, weights, len(negated)), dtype=float)
    costs = np.cumsum(np.bincount(breakpoint_of, weights * instance.bundle_costs[customers], len(negated)), dtype=float)
    can_buy = negated <= 0
    return _DemandCurve(-negated[can_buy], buyers[can_buy], costs[can_buy])


def _solve_mip(context: FitContext, units: Ints, pack_of: Ints, no_arbitrage: Floats) -> Floats | None:
    """The multiple-choice model of a piecewise linear profit: each price chooses an interval between two budgets."""
    top_budget = context.instance.budgets.max(initial=0)
    step = context.problem.step
    ending = context.problem.common_ending
    # With an ending, what two packs cost together lies between the feasible prices.
    on_step = bool(step) and not ending
    scale = top_budget / _SCALED_TOP_BUDGET or 1.0
    separation = (step or 0) if on_step else LOOSEST_FEASIBILITY * top_budget
    prohibitive = 2 * top_budget + (step or separation) + ending
    intervals = []
    for pack in range(len(units)):
        curve = _demand_curve(context, np.flatnonzero(pack_of == pack), on_step)
        count = len(curve.breakpoints)
        kept = np.unique(np.rint(np.linspace(0, count - 1, min(count, _MAX_BREAKPOINTS))).astype(int))
        # In the first interval, nobody buys.
        high = np.append(prohibitive, curve.breakpoints[kept])
        low = np.append(np.minimum(high[1:] + separation, high[:-1]), 0)
        buyers = np.append(0, curve.buyers[kept])
        costs = np.append(0, curve.costs[kept])
        intervals.append([np.full(len(high), pack), low / scale, high / scale, buyers, costs / scale])
    packs, low, high, buyers, costs = np.hstack(intervals)
    packs = packs.astype(int)

    model = Model()
    chosen = model.add_binaries("chosen", len(packs))
    price_if_chosen = model.add_variables("price", len(packs))
    prices = price_if_chosen.sum_by(packs, len(units))
    model.add_rows("one_each", chosen.sum_by(packs, len(units)) == 1)
    model.add_rows("not_under", price_if_chosen >= low * chosen)
    model.add_rows("not_over", price_if_chosen <= high * chosen)
    model.add_rows("no_cheaper_way", no_arbitrage @ prices <= 0)
    if step:
        _keep_on_step(model, prices, units, step / scale, ending / scale, high.max())
    model.maximise(buyers @ price_if_chosen - costs @ chosen + SLACK * prices.sum())
    values = model.program().solved_here(context.seconds, context.stop, mip_rel_gap=LOOSEST_FEASIBILITY).values
    if values is None:
        return None
    magnitudes = np.full(prices.size, _SCALED_TOP_BUDGET * top_budget)
    return without_round_off(prices.coefficients @ values * scale, magnitudes)


def _keep_on_step(model: Model, prices: Expression, units: Ints, step: float, ending: float, highest: float) -> None:
    """What a size costs is its own pack's price, which is on the step, or what two smaller sizes that cover it cost."""
    own = step * model.add_variables("steps", prices.size, upper=np.ceil(highest / step), integer=True) + ending
    whole, part = np.tril_indices(len(units), -1)
    rest = np.searchsorted(units, units[whole] - units[part])
    is_split = (part <= rest) & (rest < whole)
    whole = whole[is_split]
    part = part[is_split]
    rest = rest[is_split]
    if not ending or not len(whole):
        model.add_rows("on_step", prices == own)
        return
    splits = model.add_binaries("splits", len(whole))
    model.add_rows("at_most_own", prices <= own)
    model.add_rows("own_unless_split", prices >= own - step * splits.sum_by(whole, prices.size))
    model.add_rows("as_split", prices[whole] >= prices[part] + prices[rest] - 2 * highest * (1 - splits))


def _coordinate_ascent(context: FitContext, pack_of: Ints, no_arbitrage: Floats, start: Floats) -> Floats:
    """Each price in turn goes to its best value within the interval that the others leave it."""
    prices = start.copy()
    curves = [_demand_curve(context, np.flatnonzero(pack_of == pack), on_step=True) for pack in range(len(prices))]
    for _ in range(_ASCENT_SWEEPS):
        for pack, curve in enumerate(curves):
            column = no_arbitrage[:, pack]
            excesses = np.divide(no_arbitrage @ prices, column, out=np.zeros(len(column)), where=column != 0)
            bounds = prices[pack] - excesses
            low = bounds[column < 0].max(initial=0)
            high = bounds[column > 0].min(initial=np.inf)
            at_high = context.on_step(np.array([high] if high < np.inf else []))
            trials = np.append(curve.breakpoints, [prices[pack], *at_high])
            trials = trials[(trials >= low * (1 - SLACK)) & (trials <= high * (1 + SLACK))]
            if len(curve.breakpoints) and len(trials):
                passed = np.searchsorted(-curve.breakpoints, -trials * (1 - SLACK / 2), side="right")
                profits = np.append(0, curve.buyers)[passed] * trials - np.append(0, curve.costs)[passed]
                prices[pack] = trials[np.argmax(profits)]
    return prices
