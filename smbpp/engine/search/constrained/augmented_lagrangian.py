"""A start for a constrained problem: sigmoid smoothing with continuation, in an augmented Lagrangian method.

The rules and the stock have multipliers, which are updated each time the sigmoid is narrowed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.lbfgsb import Lbfgsb
from smbpp.core.tolerances import SLACK, TINY
from smbpp.engine.parameters.search_parameters import SmoothingParams
from smbpp.engine.search.constrained.constrained_data import ConstrainedData
from smbpp.engine.search.driver import geometric
from smbpp.engine.search.stopping_criterion import StoppingCriterion

_STAGES = 14
"""The number of widths in the continuation."""
_FINAL_WIDTH = 0.002
"""The width of the last sigmoid, as a share of the budget."""
_TIME_SHARE = 0.6
"""The most of the remaining time or steps that the continuation may take."""
_RULE_PENALTY_FACTOR = 10.0
"""A rule's penalty is this many times as curved as the revenue across it. More is exacter, and slower to descend."""
_SOFT_STOCK = 0.1
"""Exceeding a stock by this share costs about a price for each further unit."""


class _Lagrangian(NamedTuple):
    """The augmented Lagrangian at some prices, as a loss, and the multipliers that an update there would give."""

    value: float
    gradient: Floats
    rule_multipliers: Floats
    stock_multipliers: Floats


def smoothed_prices(
    data: ConstrainedData,
    fixed: Floats,
    effort: int,
    stopping: StoppingCriterion,
    random: np.random.Generator,
    params: SmoothingParams,
) -> Floats:
    """Good prices that nearly satisfy the rules and the stock.

    Args:
        data: The problem.
        fixed: The prices that must stay as they are, and NaN for the others.
        effort: The factor on the function evaluations for each width.
        stopping: The limits of the search, whose steps are counted.
        random: Draws the first width.
        params: The parameters of the smoothing.
    """
    from scipy.special import expit

    m = len(data.weights)
    matrix = data.matrix
    weights = data.weights
    requests = matrix[:m]
    rules = matrix[m:]
    budgets = data.limits[:m]
    sides = data.limits[m:]
    by_product = requests.T.tocsr()
    scales = np.maximum(data.max_margins, SLACK * data.max_margins.max())
    demand = np.maximum(by_product @ weights, TINY)
    bundle_units = requests.sum(axis=1)

    lower = np.nan_to_num(fixed)
    upper = np.where(np.isnan(fixed), data.ceilings, fixed)
    total_unit_budgets = by_product @ (weights * budgets / bundle_units)
    prices = np.clip(params.initial_price_factor * total_unit_budgets / demand, lower, upper)
    curvature = by_product.power(2) @ (weights / scales)
    price_scales = 1 / np.sqrt(np.maximum(curvature, curvature[curvature > 0].min()))

    has_stock = np.isfinite(data.stock).any()
    stock = np.minimum(data.stock, 2 * demand)  # finite, and out of reach where it was infinite
    unit_margins = by_product @ (weights * scales / bundle_units) / demand
    stock_penalties = np.maximum(unit_margins, TINY) / (_SOFT_STOCK * stock + weights.mean())
    rule_multipliers = np.zeros(len(sides))
    stock_multipliers = np.zeros(len(prices))

    def lagrangian(prices: Floats) -> _Lagrangian:
        stopping.steps += len(prices)
        slacks = budgets - requests @ prices
        buying = expit(slacks / (width * scales))
        sold = weights * buying
        margins = data.max_margins - slacks
        on_rules = np.maximum(rule_multipliers + rule_penalties * (rules @ prices - sides), 0)
        on_stock = stock_multipliers
        net_margins = margins
        if has_stock:
            on_stock = np.maximum(stock_multipliers + stock_penalties * (by_product @ sold - stock), 0)
            net_margins = margins - requests @ on_stock
        slopes = sold * (1 - net_margins * (1 - buying) / (width * scales))
        gradient = on_rules @ rules - by_product @ slopes
        penalty = (on_rules**2 / rule_penalties).sum() + (on_stock**2 / stock_penalties).sum()
        return _Lagrangian(penalty / 2 - sold @ margins, gradient, on_rules, on_stock)

    def loss(prices: Floats) -> tuple[float, Floats]:
        evaluated = lagrangian(prices)
        return evaluated.value, evaluated.gradient

    descent = Lbfgsb(params.evaluations * effort)
    initial_width = random.uniform(params.min_initial_width, params.max_initial_width)
    for progress in stopping.stages(_STAGES, _TIME_SHARE):
        width = geometric(initial_width, _FINAL_WIDTH, progress)
        units = price_scales * np.sqrt(width)
        rule_penalties = _RULE_PENALTY_FACTOR / (rules.power(2) @ units**2)
        prices = descent.run(loss, prices, units, lower, upper, stopping.is_met)
        updated = lagrangian(prices)
        rule_multipliers = updated.rule_multipliers
        stock_multipliers = updated.stock_multipliers
    return prices
