"""Depth-first branch and bound on boxes: an interval for each price and each distinct bundle."""

from typing import NamedTuple

import numpy as np

from smbpp.engine.branching.basis import AGE, PIVOTS_PER_RESET, restore, save
from smbpp.engine.branching.covers import Covers, tighten_by_covers
from smbpp.engine.branching.envelope import Envelopes, Forms, first_edge, refit
from smbpp.engine.branching.narrowing import propagate, shrink
from smbpp.engine.branching.simplex import Simplex, bound_box
from smbpp.engine.jit import NONE, inner, kernel
from smbpp.engine.pricing import amount
from smbpp.problem.arrays import Floats
from smbpp.problem.tolerances import DUST, EPSILON, NARROWEST_BOX, NARROWEST_DROP, REFUTED, ROUNDING

_DEEPEST = 200
_EVENNESS, _SNAP = 0.4, 0.2
"""A price's interval is split at least the first share from its ends, then moved by up to the second to a budget."""
_WORTH_RESOLVING = 0.3
"""A box whose prices shrank to this share of their volume is bounded again before it is split."""
_PRICE_HANDICAP = 10.0
"""A price is split only if it answers for this many times the excess of any one bundle, as in a crowded market."""
_LAST_RESORT = 1e-20
"""A factor on the score of a split that removes no excess, so that it is chosen only when no other is left."""
_PADDING = 1e-6
"""Added to a width or a fraction that is used as a weight, so that one of 0 still counts."""


class Dive(NamedTuple):
    envelopes: Envelopes
    simplex: Simplex
    covers: Covers
    stack: Floats
    """A box a row: the low ends, the high ends, and last a bound."""
    widths: Floats
    """Of the prices' intervals, before they were shrunk."""
    scores: Floats
    """How much a split of each price promises."""
    trial: Floats
    found: Floats
    figures: Floats

    @classmethod
    def over(cls, forms: Forms) -> "Dive":
        count, n = len(forms.edge_starts) - 1, forms.products
        widths, scores, trial, found = np.zeros((4, n))
        stack = np.zeros((_DEEPEST, 2 * count + 1))
        return cls(
            Envelopes.over(forms),
            Simplex.over(forms),
            Covers.over(forms),
            stack,
            widths,
            scores,
            trial,
            found,
            np.zeros(3),
        )


NODES, FOUND_VALUE, UNRESOLVED = range(3)
"""In `figures`: boxes visited, the value of `found`, and the highest bound of a box that could not be split."""


@kernel
def explore(forms: Forms, dive: Dive, depth: int, cutoff: float, most_nodes: int) -> int:
    """Work on the `depth` boxes of the stack, dropping whatever is bounded by `cutoff`. Gives the number left.

    Stops early when it has `found` prices worth more than `figures[FOUND_VALUE]`.
    """
    count, stack, figures = len(forms.edge_starts) - 1, dive.stack, dive.figures
    known, next_in_line = figures[FOUND_VALUE], depth - 1
    while 0 < depth < len(stack) and figures[NODES] < most_nodes and figures[FOUND_VALUE] == known:
        depth -= 1
        box, follows_parent, next_in_line = stack[depth], depth == next_in_line, NONE
        if box[-1] <= cutoff:
            continue
        figures[NODES] += 1
        low, high = box[:count], box[count:-1]
        if not propagate(forms, low, high):
            continue
        # Just after its parent, a box finds the parent's basis and levels still in place.
        if follows_parent:
            tighten_by_covers(forms, dive.covers, low, high, dive.envelopes.levels)
        else:
            restore(dive.simplex.basis, depth)
        refit(forms, dive.envelopes, low, high)
        bound = bound_box(forms, dive.envelopes, dive.simplex, cutoff)
        if bound <= cutoff:
            continue
        box[-1] = min(box[-1], bound)
        for i in range(forms.products):
            dive.widths[i] = high[i] - low[i]
        shrunk, volume = shrink(forms, dive.envelopes, low, high, bound - cutoff), 1.0
        for i in range(forms.products):
            volume *= (high[i] - low[i] + _PADDING) / (dive.widths[i] + _PADDING)
        form, point = _choose_split(forms, dive, low, high, box[-1])
        if form < 0:  # The relaxation is exact, and its prices must not miss a budget by the tableau's drift.
            dive.simplex.basis.order[AGE] = PIVOTS_PER_RESET
            refit(forms, dive.envelopes, low, high)
            box[-1] = min(box[-1], bound_box(forms, dive.envelopes, dive.simplex, cutoff))
            if box[-1] <= cutoff:
                continue
            form, point = _choose_split(forms, dive, low, high, box[-1])
        if volume < _WORTH_RESOLVING or (form < 0 and shrunk and (forms.stepped or figures[FOUND_VALUE] > known)):
            next_in_line, depth = depth, depth + 1
            continue
        if form < 0:
            figures[UNRESOLVED] = max(figures[UNRESOLVED], box[-1])
            continue
        # The upper half stays in this row. The lower half, in which the customer buys, goes on top.
        for place in range(len(box)):
            stack[depth + 1, place] = box[place]
        stack[depth + 1, count + form] = point
        low[form] = point + 1 if forms.whole[form] else np.nextafter(point, np.inf)
        save(dive.simplex.basis, depth)
        next_in_line, depth = depth + 1, depth + 2
    return depth


@inner
def _choose_split(forms: Forms, dive: Dive, low: Floats, high: Floats, bound: float) -> tuple[int, float]:
    """The form and the point at which to split: where the envelopes overstate most at the relaxation's optimum.

    A bundle is split at a budget. A price is split near the middle, and answers for its share of its bundles' excess.
    """
    n, envelopes, scores = forms.products, dive.envelopes, dive.scores
    levels = envelopes.levels
    form, point, top, value, most_excess = -1, 0.0, 0.0, 0.0, 0.0
    for i in range(n):
        scores[i] = 0.0
    for f in range(len(low)):
        level = min(max(levels[f], low[f]), high[f])
        k, selling = envelopes.first_edges[f], max(_selling_level(level), low[f])
        while forms.edges[k] < selling:
            k += 1
        paid = forms.margins[k] + forms.buyers[k] * level
        value += paid
        excess = envelopes.peaks[f] + envelopes.multipliers[f] * level - paid
        if not (k > forms.edge_starts[f] and low[f] <= forms.edges[k - 1] < high[f]) or excess <= ROUNDING:
            continue
        # Leaving costs the bound the excess. Buying costs it more the further the level lies over the budget.
        score = excess * (1 - forms.edges[k - 1] / level) ** 2 * np.sqrt(level)
        if score > top or form < 0:
            form, point, top = f, forms.edges[k - 1], score
        most_excess = max(most_excess, excess)
        share = excess / (high[f] - low[f])
        if f >= n:
            for entry in range(forms.starts[f - n], forms.starts[f - n + 1]):
                scores[forms.items[entry]] += share * amount(forms.amounts, entry)
        else:
            scores[f] += share

    top = _PRICE_HANDICAP * most_excess
    for i in range(n):
        width, fraction = high[i] - low[i], abs(levels[i] - np.rint(levels[i]))
        if scores[i] * width > top and width > NARROWEST_BOX:
            form, top = i, scores[i] * width
            point = min(max(levels[i], low[i] + _EVENNESS * width), high[i] - _EVENNESS * width)
            point = _budget_nearby(forms, i, point, _SNAP * width)
        elif forms.stepped and width >= 1 and _LAST_RESORT * (fraction + _PADDING) > top:
            # With no excess left, whole prices are all that is lacking.
            form, point, top = i, min(max(levels[i], low[i]), high[i] - 1), _LAST_RESORT * (fraction + _PADDING)
        elif (
            not forms.stepped and width > NARROWEST_BOX and _LAST_RESORT * width > top and bound > value * (1 + REFUTED)
        ):
            # The simplex method did not reach the optimum. Smaller boxes need less of it.
            form, point, top = i, low[i] + width / 2, _LAST_RESORT * width
    if value > dive.figures[FOUND_VALUE] * (1 + DUST):
        _try_prices(forms, dive, low, high)
    return form, np.floor(point) if forms.whole[form] else point


@inner
def _selling_level(level: float) -> float:
    """A little under the level, so that a customer whose drop the envelope left out still counts as a buyer."""
    return level * (1 - 2 * NARROWEST_DROP) - 4 * EPSILON


@inner
def _budget_nearby(forms: Forms, product: int, point: float, reach: float) -> float:
    """The nearest budget of someone who wants only this product: a split there also settles whether they buy."""
    k = first_edge(forms.edges, forms.edge_starts, product, point)
    above, below = forms.edges[k], forms.edges[k - 1] if k > forms.edge_starts[product] else -np.inf
    nearest = below if point - below < above - point else above
    return nearest if abs(nearest - point) <= reach else point


@inner
def _try_prices(forms: Forms, dive: Dive, low: Floats, high: Floats) -> None:
    """Score the relaxation's prices, with the bundles' levels summed from them, and keep them if they are the best."""
    n, prices, value = forms.products, dive.trial, 0.0
    for f in range(len(low)):
        if f < n:
            level = min(max(dive.envelopes.levels[f], low[f]), high[f])
            level = prices[f] = np.rint(level) if forms.stepped else level
        else:
            level = 0.0
            for entry in range(forms.starts[f - n], forms.starts[f - n + 1]):
                level += amount(forms.amounts, entry) * prices[forms.items[entry]]
        k = first_edge(forms.edges, forms.edge_starts, f, level if forms.whole[f] else _selling_level(level))
        value += forms.margins[k] + forms.buyers[k] * level
    if value > dive.figures[FOUND_VALUE] * (1 + DUST):
        dive.figures[FOUND_VALUE] = value
        for i in range(n):
            dive.found[i] = prices[i]
