"""The primal heuristic of branch and bound: it rounds the relaxation's prices and evaluates them."""

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import ACCUMULATED_ERROR, EPSILON, INTEGRALITY, NARROWEST_DROP, ROUND_OFF
from smbpp.engine.branch_and_bound.linear_forms import LinearForms, Stock, first_breakpoint
from smbpp.engine.branch_and_bound.stock_multipliers import add_units, sales_between, sales_index
from smbpp.engine.branch_and_bound.workspace import INCUMBENT_VALUE, Workspace
from smbpp.engine.jit import inner, specialised
from smbpp.engine.scoring import amount


@specialised
def just_under(activity: float) -> float:
    """A little under the `activity`, so that a customer whose drop the envelope left out still counts as a buyer."""
    return activity * (1 - 2 * NARROWEST_DROP) - 4 * EPSILON


@inner
def portions_sold(
    forms: LinearForms, stock: Stock, work: Workspace, f: int, activity: float, lower: Floats, upper: Floats
) -> float:
    """The sales of form `f` at this `activity`. For customers on budget, the relaxation's sales are rounded down."""
    under = activity if forms.integral[f] else just_under(activity)
    min_sold, max_sold = sales_between(forms, stock, f, under, 2 * activity - under)
    rounded = np.floor(work.dual.mean_sold[f] + INTEGRALITY)
    within_node = min(max(rounded, lower[sales_index(forms, f)]), upper[sales_index(forms, f)])
    return min(max(within_node, min_sold), max_sold)


@inner
def try_prices(forms: LinearForms, stock: Stock, work: Workspace, lower: Floats, upper: Floats) -> None:
    """Make the relaxation's prices the incumbent, if they are feasible and better."""
    n = forms.products
    prices = work.trial_prices
    value = 0.0
    for i in range(n):
        price = min(max(work.envelopes.activities[i], lower[i]), upper[i])
        prices[i] = np.rint(price) if forms.stepped else price
        work.trial_units[i] = 0.0
    if len(forms.current_prices) and _snap_to_current(forms, prices) > forms.max_changes:
        return
    for f in range(len(forms.integral)):
        activity, magnitude = (prices[f], 0.0) if f < n else _row_activity(forms, prices, f - n)
        if f >= n + forms.bundles:
            if activity > forms.sides[f - n - forms.bundles] + 2 * NARROWEST_DROP * magnitude + ACCUMULATED_ERROR:
                return
        elif forms.rationed[f]:
            weight = portions_sold(forms, stock, work, f, activity, lower, upper) * stock.portions[f]
            add_units(forms, f, weight, work.trial_units)
            value += weight * (activity + stock.margins[f])
        else:
            under = activity if forms.integral[f] else just_under(activity)
            k = first_breakpoint(forms.breakpoints, forms.breakpoint_starts, f, under)
            value += forms.margins[k] + forms.buyers[k] * activity
    for i in range(len(stock.units)):
        if work.trial_units[i] > stock.units[i]:
            return
    if value > work.status[INCUMBENT_VALUE] * (1 + ROUND_OFF):
        work.status[INCUMBENT_VALUE] = value
        for i in range(n):
            work.incumbent[i] = prices[i]


@specialised
def _snap_to_current(forms: LinearForms, prices: Floats) -> int:
    """Make exact the prices that differ from the current ones only by rounding. Returns the number of the others."""
    changes = 0
    for i in range(len(prices)):
        if abs(prices[i] - forms.current_prices[i]) <= ACCUMULATED_ERROR:
            prices[i] = forms.current_prices[i]
        else:
            changes += 1
    return changes


@specialised
def _row_activity(forms: LinearForms, prices: Floats, row: int) -> tuple[float, float]:
    """The activity of a row, and the sum of its terms' absolute values."""
    activity = 0.0
    magnitude = 0.0
    for entry in range(forms.starts[row], forms.starts[row + 1]):
        term = amount(forms.amounts, entry) * prices[forms.items[entry]]
        activity += term
        magnitude += abs(term)
    return activity, magnitude
