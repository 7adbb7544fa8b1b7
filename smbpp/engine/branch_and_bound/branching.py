"""The branching rule, which goes by the violation: how far a form's envelope lies above its true revenue.

A branch is the index of one of a node's intervals, and the point at which the down child's interval ends.
"""

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import NARROWEST_INTERVAL, REFUTED, ROUND_OFF, ROUNDING
from smbpp.engine.branch_and_bound.incumbents import just_under, portions_sold, try_prices
from smbpp.engine.branch_and_bound.linear_forms import LinearForms, Stock, first_breakpoint
from smbpp.engine.branch_and_bound.stock_multipliers import lagrangian_revenue, sales_between, sales_index
from smbpp.engine.branch_and_bound.workspace import INCUMBENT_VALUE, Workspace
from smbpp.engine.jit import NONE, inner, specialised
from smbpp.engine.parameters.proof_parameters import NodeParams
from smbpp.engine.scoring import amount

PADDING = 1e-6
"""Added to a width or a fraction that is used as a weight, so that one of 0 still counts."""
_LAST_RESORT = 1e-20
"""The factor on the score of a branch that removes no violation, so that it is chosen only when no other is left."""


@inner
def select_branch(
    forms: LinearForms, stock: Stock, work: Workspace, lower: Floats, upper: Floats, bound: float, params: NodeParams
) -> tuple[int, float]:
    """The best branch at the relaxation's optimum, with the index `NONE` if there is none. Its prices are tried too.

    A bundle is branched on at a budget. A price is branched on near the middle of its interval, and its score is its
    share of the violations of the bundles that hold it.
    """
    n = forms.products
    envelopes = work.envelopes
    scores = work.scores
    index = NONE
    point = 0.0
    best_score = 0.0
    value = 0.0
    max_violation = 0.0
    for i in range(n):
        scores[i] = 0.0
    for f in range(n + forms.bundles):
        activity = min(max(envelopes.activities[f], lower[f]), upper[f])
        if forms.rationed[f]:
            weight = portions_sold(forms, stock, work, f, activity, lower, upper) * stock.portions[f]
            value += weight * (activity + stock.margins[f])
            if lower[sales_index(forms, f)] == upper[sales_index(forms, f)]:
                continue
            violation, score, sold = _branch_on_sales(forms, stock, work, f, activity, lower, upper, params.tie_weight)
            if score > best_score or index < 0:
                index = sales_index(forms, f)
                point = sold
                best_score = score
            if violation <= ROUNDING or lower[f] == upper[f]:
                continue
        else:
            k = envelopes.first_breakpoints[f]
            under = max(just_under(activity), lower[f])
            while forms.breakpoints[k] < under:
                k += 1
            revenue = forms.margins[k] + forms.buyers[k] * activity
            value += revenue
            violation = envelopes.maxima[f] + envelopes.multipliers[f] * activity - revenue
            passes_a_budget = k > forms.breakpoint_starts[f] and lower[f] <= forms.breakpoints[k - 1] < upper[f]
            if not passes_a_budget or violation <= ROUNDING:
                continue
            score = _budget_score(violation, forms.breakpoints[k - 1], activity)
            if score > best_score or index < 0:
                index = f
                point = forms.breakpoints[k - 1]
                best_score = score
        max_violation = max(max_violation, violation)
        _transfer_to_prices(forms, f, violation / (upper[f] - lower[f]), scores)

    if value > work.status[INCUMBENT_VALUE] * (1 + ROUND_OFF):
        try_prices(forms, stock, work, lower, upper)
    has_gap = bound > value * (1 + REFUTED)
    score_to_beat = max(params.price_branching_factor * max_violation, best_score if max_violation == 0 else 0.0)
    product, price = _branch_on_price(forms, work, lower, upper, score_to_beat, has_gap and index < 0, params)
    if product >= 0:
        index = product
        point = price
    if 0 <= index < len(forms.integral) and forms.integral[index]:
        point = np.floor(point)
    return index, point


@specialised
def _budget_score(violation: float, budget: float, activity: float) -> float:
    """A product score. One child's bound loses the violation, and the other's more the further the budget is."""
    higher = max(budget, activity)
    return violation * (1 - min(budget, activity) / higher) ** 2 * np.sqrt(higher)


@specialised
def _transfer_to_prices(forms: LinearForms, form: int, violation_per_width: float, scores: Floats) -> None:
    if form < forms.products:
        scores[form] += violation_per_width
    else:
        row = form - forms.products
        for entry in range(forms.starts[row], forms.starts[row + 1]):
            scores[forms.items[entry]] += violation_per_width * amount(forms.amounts, entry)


@inner
def _branch_on_sales(
    forms: LinearForms,
    stock: Stock,
    work: Workspace,
    f: int,
    activity: float,
    lower: Floats,
    upper: Floats,
    tie_weight: float,
) -> tuple[float, float, float]:
    """For a rationed form whose sales are not fixed: its violation, its score, and the down child's highest sales."""
    dual = work.dual
    envelopes = work.envelopes
    lowest = lower[sales_index(forms, f)]
    highest = upper[sales_index(forms, f)]
    under = activity if forms.integral[f] else just_under(activity)
    min_sold, max_sold = sales_between(forms, stock, f, under, 2 * activity - under)
    min_sold = min(max(min_sold, lowest), highest)
    max_sold = min(max(max_sold, lowest), highest)
    at_min_sold = lagrangian_revenue(stock, dual, f, activity, min_sold)
    at_max_sold = lagrangian_revenue(stock, dual, f, activity, max_sold)
    violation = envelopes.maxima[f] + envelopes.multipliers[f] * activity - max(at_min_sold, at_max_sold)
    k = first_breakpoint(forms.breakpoints, forms.breakpoint_starts, f, under)
    if violation > ROUNDING and dual.sold[f] > max_sold and max_sold < highest and k > forms.breakpoint_starts[f]:
        return violation, _budget_score(violation, forms.breakpoints[k - 1], activity), max_sold
    if violation > ROUNDING and dual.sold[f] < min_sold and min_sold > lowest:
        return violation, _budget_score(violation, forms.breakpoints[k], activity), min_sold - 1
    # The envelope is exact here, so the branch is on fractional sales, within the middle half of their interval.
    mean = dual.mean_sold[f]
    quarter = (highest - lowest) / 4
    fraction = abs(mean - np.rint(mean)) + PADDING
    score = tie_weight * fraction * stock.portions[f] * (activity + stock.margins[f]) * np.sqrt(activity) + _LAST_RESORT
    point = np.floor(min(max(mean, lowest + quarter), highest - quarter))
    return 0.0, score, min(point, highest - 1)


@inner
def _branch_on_price(
    forms: LinearForms,
    work: Workspace,
    lower: Floats,
    upper: Floats,
    best_score: float,
    is_stuck: bool,
    params: NodeParams,
) -> tuple[int, float]:
    """The best branch on a price that beats `best_score`. A node `is_stuck` if it has a gap but no other branch."""
    prices = work.envelopes.activities
    product = NONE
    point = 0.0
    for i in range(forms.products):
        width = upper[i] - lower[i]
        fraction = abs(prices[i] - np.rint(prices[i]))
        if work.scores[i] * width > best_score and width > NARROWEST_INTERVAL:
            product = i
            best_score = work.scores[i] * width
            point = _snap_to_budget(forms, i, lower[i] + width / 2, params.snap_share * width)
        elif forms.stepped and width >= 1 and _LAST_RESORT * (fraction + PADDING) > best_score:
            # With no violation left, only integrality is lacking: most fractional branching.
            product = i
            point = min(max(prices[i], lower[i]), upper[i] - 1)
            best_score = _LAST_RESORT * (fraction + PADDING)
        elif is_stuck and not forms.stepped and width > NARROWEST_INTERVAL and _LAST_RESORT * width > best_score:
            # The simplex method did not reach the optimum. Bisecting the widest interval makes that easier.
            product = i
            point = lower[i] + width / 2
            best_score = _LAST_RESORT * width
    return product, point


@inner
def _snap_to_budget(forms: LinearForms, product: int, point: float, max_distance: float) -> float:
    """The nearest budget of someone who wants only this product: a branch there also decides whether they buy."""
    k = first_breakpoint(forms.breakpoints, forms.breakpoint_starts, product, point)
    above = forms.breakpoints[k]
    below = forms.breakpoints[k - 1] if k > forms.breakpoint_starts[product] else -np.inf
    nearest = below if point - below < above - point else above
    return nearest if abs(nearest - point) <= max_distance else point
