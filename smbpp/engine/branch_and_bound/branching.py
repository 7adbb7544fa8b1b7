"""Where to split a box. A split is the place of one of its intervals, and the point at which the lower half ends."""

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import NARROWEST_INTERVAL, REFUTED, ROUND_OFF, ROUNDING
from smbpp.engine.branch_and_bound.envelope import Forms, Stock, first_edge
from smbpp.engine.branch_and_bound.incumbents import portions_sold, selling_level, try_prices
from smbpp.engine.branch_and_bound.stock_multipliers import charged_revenue, sold_between, sold_of
from smbpp.engine.branch_and_bound.workspace import FOUND_VALUE, Dive
from smbpp.engine.jit import NONE, inner, specialised
from smbpp.engine.parameters.proof_parameters import BoxParams
from smbpp.engine.scoring import amount

PADDING = 1e-6
"""Added to a width or a fraction that is used as a weight, so that one of 0 still counts."""
_LAST_RESORT = 1e-20
"""A factor on the score of a split that removes no excess, so that it is chosen only when no other is left."""


@inner
def choose_split(
    forms: Forms, stock: Stock, dive: Dive, low: Floats, high: Floats, bound: float, params: BoxParams
) -> tuple[int, float]:
    """Where the envelopes overstate most at the relaxation's optimum, whose prices are also tried.

    A bundle is split at a budget. A price is split near the middle, and answers for its share of its bundles' excess.
    """
    n = forms.products
    envelopes = dive.envelopes
    scores = dive.scores
    place = NONE
    point = 0.0
    top = 0.0
    value = 0.0
    most_excess = 0.0
    for i in range(n):
        scores[i] = 0.0
    for f in range(n + forms.bundles):
        level = min(max(envelopes.levels[f], low[f]), high[f])
        if forms.rationed[f]:
            value += (
                portions_sold(forms, stock, dive, f, level, low, high) * stock.portions[f] * (level + stock.margins[f])
            )
            if low[sold_of(forms, f)] == high[sold_of(forms, f)]:
                continue
            excess, score, sold = _split_sales(forms, stock, dive, f, level, low, high, params.tie_weight)
            if score > top or place < 0:
                place = sold_of(forms, f)
                point = sold
                top = score
            if excess <= ROUNDING or low[f] == high[f]:
                continue
        else:
            k = envelopes.first_edges[f]
            selling = max(selling_level(level), low[f])
            while forms.edges[k] < selling:
                k += 1
            paid = forms.margins[k] + forms.buyers[k] * level
            value += paid
            excess = envelopes.peaks[f] + envelopes.multipliers[f] * level - paid
            if not (k > forms.edge_starts[f] and low[f] <= forms.edges[k - 1] < high[f]) or excess <= ROUNDING:
                continue
            score = _promise(excess, forms.edges[k - 1], level)
            if score > top or place < 0:
                place = f
                point = forms.edges[k - 1]
                top = score
        most_excess = max(most_excess, excess)
        _share_among_prices(forms, f, excess / (high[f] - low[f]), scores)

    if value > dive.figures[FOUND_VALUE] * (1 + ROUND_OFF):
        try_prices(forms, stock, dive, low, high)
    is_loose = bound > value * (1 + REFUTED)
    top = max(params.price_handicap * most_excess, top if most_excess == 0 else 0.0)
    product, at = _split_price(forms, dive, low, high, top, is_loose and place < 0, params)
    place, point = (product, at) if product >= 0 else (place, point)
    return place, np.floor(point) if 0 <= place < len(forms.whole) and forms.whole[place] else point


@specialised
def _promise(excess: float, budget: float, level: float) -> float:
    """Leaving costs the bound the excess. Buying costs it more the further the level lies from the budget."""
    higher = max(budget, level)
    return excess * (1 - min(budget, level) / higher) ** 2 * np.sqrt(higher)


@specialised
def _share_among_prices(forms: Forms, form: int, share: float, scores: Floats) -> None:
    if form < forms.products:
        scores[form] += share
    else:
        for entry in range(forms.starts[form - forms.products], forms.starts[form - forms.products + 1]):
            scores[forms.items[entry]] += share * amount(forms.amounts, entry)


@inner
def _split_sales(
    forms: Forms, stock: Stock, dive: Dive, f: int, level: float, low: Floats, high: Floats, tie_weight: float
) -> tuple[float, float, float]:
    """For a rationed form whose sales are open: its excess, the score of a split, and the lower half's most sales."""
    charging = dive.charging
    envelopes = dive.envelopes
    lowest = low[sold_of(forms, f)]
    highest = high[sold_of(forms, f)]
    under = level if forms.whole[f] else selling_level(level)
    fewest, most = sold_between(forms, stock, f, under, 2 * level - under)
    fewest = min(max(fewest, lowest), highest)
    most = min(max(most, lowest), highest)
    paid = max(charged_revenue(stock, charging, f, level, fewest), charged_revenue(stock, charging, f, level, most))
    excess = envelopes.peaks[f] + envelopes.multipliers[f] * level - paid
    k = first_edge(forms.edges, forms.edge_starts, f, under)
    if excess > ROUNDING and charging.sold[f] > most and most < highest and k > forms.edge_starts[f]:
        return excess, _promise(excess, forms.edges[k - 1], level), most
    if excess > ROUNDING and charging.sold[f] < fewest and fewest > lowest:
        return excess, _promise(excess, forms.edges[k], level), fewest - 1
    # The envelope is exact here, and only the stock is in doubt. A large count is halved, more or less.
    usual = charging.usually_sold[f]
    quarter = (highest - lowest) / 4
    doubt = abs(usual - np.rint(usual)) + PADDING
    score = tie_weight * doubt * stock.portions[f] * (level + stock.margins[f]) * np.sqrt(level) + _LAST_RESORT
    return 0.0, score, min(np.floor(min(max(usual, lowest + quarter), highest - quarter)), highest - 1)


@inner
def _split_price(
    forms: Forms, dive: Dive, low: Floats, high: Floats, top: float, is_stuck: bool, params: BoxParams
) -> tuple[int, float]:
    """The price whose score beats `top`, if any does."""
    levels = dive.envelopes.levels
    product = NONE
    point = 0.0
    for i in range(forms.products):
        width = high[i] - low[i]
        fraction = abs(levels[i] - np.rint(levels[i]))
        if dive.scores[i] * width > top and width > NARROWEST_INTERVAL:
            product = i
            top = dive.scores[i] * width
            point = _budget_nearby(forms, i, low[i] + width / 2, params.snap * width)
        elif forms.stepped and width >= 1 and _LAST_RESORT * (fraction + PADDING) > top:
            # With no excess left, whole prices are all that is lacking.
            product = i
            point = min(max(levels[i], low[i]), high[i] - 1)
            top = _LAST_RESORT * (fraction + PADDING)
        elif is_stuck and not forms.stepped and width > NARROWEST_INTERVAL and _LAST_RESORT * width > top:
            # The simplex method did not reach the optimum. Smaller boxes need less of it.
            product = i
            point = low[i] + width / 2
            top = _LAST_RESORT * width
    return product, point


@inner
def _budget_nearby(forms: Forms, product: int, point: float, reach: float) -> float:
    """The nearest budget of someone who wants only this product: a split there also settles whether they buy."""
    k = first_edge(forms.edges, forms.edge_starts, product, point)
    above = forms.edges[k]
    below = forms.edges[k - 1] if k > forms.edge_starts[product] else -np.inf
    nearest = below if point - below < above - point else above
    return nearest if abs(nearest - point) <= reach else point
