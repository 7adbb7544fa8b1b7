"""`size`: a price for each size of pack. A customer takes the cheapest packs that cover their bundle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes.customized import Customized, pack_sizes
from smbpp.analyst.schemes.tariff import FitContext, Tariff, sizes_of, without_rounding_error
from smbpp.core.arrays import Floats, Ints, without_round_off
from smbpp.core.tolerances import LOOSEST_FEASIBILITY, SLACK
from smbpp.core.validation import Name
from smbpp.mip.model.expression import Expression
from smbpp.mip.model.model import Model

_MOST_PACKS, _MOST_LEVELS = 20, 25
"""With more budgets than that for one size, the program sees a spread of them, and line searches finish the prices."""
_LONGEST_TABLE = 200_000
_SCALE = 100


@dataclass(frozen=True)
class Size(Tariff):
    name = "size"
    seller_sets = "a price for each size"
    how_to_read = "A customer takes the cheapest packs that cover their number of units."
    builds_on = Customized
    effort = 0.2
    whole_fields = ("units",)

    units: Ints
    prices: Floats

    @classmethod
    def fit(cls, context: FitContext, simpler: Customized) -> Size:
        sizes = sizes_of(context.instance.requests)
        units = np.union1d(pack_sizes(sizes, _MOST_PACKS), [simpler.units])
        packs = np.where(sizes > 0, np.searchsorted(units, sizes), -1)
        rows = _no_cheaper_way(units)
        starts = [simpler.price * np.ceil(units / simpler.units), _by_program(context, units, packs, rows)]
        lists = [context.on_step(each, up=True) for each in starts if each is not None]
        found = [cls(units, each) for start in lists for each in (_climbed(context, packs, rows, start), start)]
        found.append(cls(np.array([simpler.units]), np.array([simpler.price])))
        return max(found, key=lambda each: each.profit(context.instance))

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        return self.covering(sizes_of(requests))

    def covering(self, sizes: Floats) -> Floats:
        thriftiest = int(np.argmin(self.prices / self.units))
        bulk = np.ceil(np.maximum(sizes - _LONGEST_TABLE, 0) / self.units[thriftiest])
        rest = np.maximum(sizes - bulk * self.units[thriftiest], 0).astype(int)
        table = np.append(0.0, np.full(rest.max(initial=0), np.inf))
        for units, price in zip(np.minimum(self.units, len(table)).tolist(), self.prices.tolist(), strict=True):
            # In rows of `units`, one more of this pack is one row further down. The first row needs nothing.
            grid = np.concatenate([np.zeros(units - 1), table, np.full(-(len(table) - 1) % units, np.inf)]).reshape(
                -1, units
            )
            taken = price * np.arange(len(grid))[:, None]
            table = (np.minimum.accumulate(grid - taken) + taken).ravel()[units - 1 :][: len(table)]
        return without_rounding_error(table[rest] + bulk * self.prices[thriftiest])

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        return {f"any {units}": price for units, price in zip(self.units.tolist(), self.prices.tolist(), strict=True)}


def _no_cheaper_way(units: Ints) -> Floats:
    """Rows that are at most 0 if no pack costs more than a larger one, or than smaller ones that cover it."""
    eye = np.eye(len(units))
    rows = []
    for a, small in enumerate(units.tolist()):
        if a + 1 < len(units):
            rows.append(eye[a] - eye[a + 1])
        rows += [eye[c] - np.ceil(units[c] / small) * eye[a] for c in range(a + 1, len(units))]
        covered = np.searchsorted(units, small + units, side="right") - 1
        rows += [eye[covered[b]] - eye[a] - eye[b] for b in range(a + 1, len(units)) if covered[b] > b]
    return np.array(rows).reshape(-1, len(units))


def _curve(context: FitContext, members: Ints, on_step: bool) -> tuple[Floats, Floats, Floats]:
    """The prices at which members leave, falling, and the buyers and their costs down to each."""
    instance = context.instance
    budgets = context.on_step(instance.budgets[members]) if on_step else instance.budgets[members]
    levels, level = np.unique(-budgets, return_inverse=True)
    buyers, costs = (
        np.cumsum(np.bincount(level, instance.weights[members] * each, len(levels)), dtype=float)
        for each in (np.ones(len(members)), instance.bundle_costs[members])
    )
    return -levels[levels <= 0], buyers[levels <= 0], costs[levels <= 0]


def _by_program(context: FitContext, units: Ints, packs: Ints, rows: Floats) -> Floats | None:
    """Each size chooses the interval between two budgets in which its price lies, and within it profit is linear."""
    top = context.instance.budgets.max(initial=0)
    step = context.problem.step
    # With an ending, what two packs cost together lies between the allowed prices.
    on_step = bool(step) and not context.problem.common_ending
    unit = top / _SCALE or 1.0
    apart = (step or 0) if on_step else LOOSEST_FEASIBILITY * top
    cells = []
    for pack in range(rows.shape[1]):
        levels, buyers, costs = _curve(context, np.flatnonzero(packs == pack), on_step)
        seen = np.unique(np.rint(np.linspace(0, len(levels) - 1, min(len(levels), _MOST_LEVELS))).astype(int))
        highs = np.append(2 * top + (step or apart) + context.problem.common_ending, levels[seen])
        lows = np.append(np.minimum(highs[1:] + apart, highs[:-1]), 0)
        cells.append(
            [
                np.full(len(highs), pack),
                lows / unit,
                highs / unit,
                np.append(0, buyers[seen]),
                np.append(0, costs[seen]) / unit,
            ]
        )
    pack, low, high, buyers, costs = np.hstack(cells)
    model = Model()
    chosen = model.add_binaries("chosen", len(pack))
    price = model.add_variables("price", len(pack))
    p = price.sum_by(pack.astype(int), rows.shape[1])
    model.add_rows("one_each", chosen.sum_by(pack.astype(int), rows.shape[1]) == 1)
    model.add_rows("not_under", price >= low * chosen)
    model.add_rows("not_over", price <= high * chosen)
    model.add_rows("no_cheaper_way", rows @ p <= 0)
    if step:
        _keep_on_step(model, p, units, step / unit, context.problem.common_ending / unit, high.max())
    model.maximise(buyers @ price - costs @ chosen + SLACK * p.sum())
    values = model.program().solved_here(context.seconds, context.stop, mip_rel_gap=LOOSEST_FEASIBILITY).values
    return None if values is None else without_round_off(p.coefficients @ values * unit, np.full(p.size, _SCALE * top))


def _keep_on_step(model: Model, p: Expression, units: Ints, step: float, ending: float, highest: float) -> None:
    """What a size costs is its own pack's allowed price, or else what two smaller sizes that cover it cost."""
    own = step * model.add_variables("steps", p.size, upper=np.ceil(highest / step), integer=True) + ending
    size, part = np.tril_indices(len(units), -1)
    rest = np.searchsorted(units, units[size] - units[part])
    size, part, rest = (each[(part <= rest) & (rest < size)] for each in (size, part, rest))
    if not ending or not len(size):
        model.add_rows("on_step", p == own)
        return
    splits = model.add_binaries("splits", len(size))
    model.add_rows("at_most_own", p <= own)
    model.add_rows("own_unless_split", p >= own - step * splits.sum_by(size, p.size))
    model.add_rows("as_split", p[size] >= p[part] + p[rest] - 2 * highest * (1 - splits))


def _climbed(context: FitContext, packs: Ints, rows: Floats, prices: Floats) -> Floats:
    """Each price in turn goes to its best value between what the others allow."""
    prices = prices.copy()
    curves = [_curve(context, np.flatnonzero(packs == pack), on_step=True) for pack in range(len(prices))]
    for pack in np.tile(np.arange(len(prices)), 3).tolist():
        (levels, buyers, costs) = curves[pack]
        factors = rows[:, pack]
        ends = prices[pack] - np.divide(rows @ prices, factors, out=np.zeros(len(rows)), where=factors != 0)
        low = ends[factors < 0].max(initial=0)
        high = ends[factors > 0].min(initial=np.inf)
        tried = np.append(levels, [prices[pack], *context.on_step(np.array([high] if high < np.inf else []))])
        tried = tried[(tried >= low * (1 - SLACK)) & (tried <= high * (1 + SLACK))]
        count = np.searchsorted(-levels, -tried * (1 - SLACK / 2), side="right")
        if len(levels) and len(tried):
            prices[pack] = tried[np.argmax(np.append(0, buyers)[count] * tried - np.append(0, costs)[count])]
    return prices
