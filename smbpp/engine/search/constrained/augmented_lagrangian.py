"""A start for a large constrained problem: a sharpening sigmoid, with an augmented Lagrangian for rules and stock."""

from __future__ import annotations

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.lbfgsb import Lbfgsb
from smbpp.core.tolerances import SLACK, TINY
from smbpp.engine.parameters.search_parameters import SmoothingParams
from smbpp.engine.search.constrained.constrained_data import ConstrainedData
from smbpp.engine.search.stopping_criterion import Allowance, geometric

_STAGES = 14
_FINEST = 0.002
_RULE_STIFFNESS = 10.0
"""A rule's penalty is this many times as curved as the revenue across it. More is exacter, and slower to descend."""
_SOFT_STOCK = 0.1
"""Exceeding a stock by this share costs about a price for each further unit."""


def smooth_prices(
    rows: ConstrainedData,
    fixed: Floats,
    effort: int,
    allowance: Allowance,
    random: np.random.Generator,
    params: SmoothingParams,
) -> Floats:
    """`fixed` has the prices that must stay, and NaN for the others. The result nearly keeps rules and stock."""
    from scipy.special import expit

    m = len(rows.weights)
    matrix = rows.matrix
    weights = rows.weights
    requests = matrix[:m]
    rules = matrix[m:]
    budgets = rows.limits[:m]
    sides = rows.limits[m:]
    by_product = requests.T.tocsr()
    scales = np.maximum(rows.worth, SLACK * rows.worth.max())
    demand = np.maximum(by_product @ weights, TINY)
    units_wanted = requests.sum(axis=1)
    usual = by_product @ (weights * scales / units_wanted) / demand
    low = np.nan_to_num(fixed)
    high = np.where(np.isnan(fixed), rows.ceilings, fixed)
    prices = np.clip(params.first_guess * (by_product @ (weights * budgets / units_wanted)) / demand, low, high)
    curvature = by_product.power(2) @ (weights / scales)
    spread = 1 / np.sqrt(np.maximum(curvature, curvature[curvature > 0].min()))
    stock = np.minimum(rows.stock, 2 * demand)
    on_stock = np.maximum(usual, TINY) / (_SOFT_STOCK * stock + weights.mean())
    rule_prices = np.zeros(len(sides))
    stock_prices = np.zeros(len(prices))
    is_scarce = np.isfinite(rows.stock).any()

    def lagrangian(prices: Floats) -> tuple[float, Floats, Floats, Floats]:
        """Its value and gradient, and the next multipliers of the rules and of the stock."""
        allowance.steps += len(prices)
        left = budgets - requests @ prices
        buying = expit(left / (width * scales))
        sold = weights * buying
        for_rules = np.maximum(rule_prices + on_rules * (rules @ prices - sides), 0)
        for_stock = np.maximum(stock_prices + on_stock * (by_product @ sold - stock), 0) if is_scarce else stock_prices
        margins = rows.worth - left
        net = margins - requests @ for_stock if is_scarce else margins
        gradient = for_rules @ rules - by_product @ (sold * (1 - net * (1 - buying) / (width * scales)))
        penalties = (for_rules**2 / on_rules).sum() + (for_stock**2 / on_stock).sum()
        return penalties / 2 - sold @ margins, gradient, for_rules, for_stock

    descent = Lbfgsb(params.evaluations * effort)
    widest = random.uniform(*params.widest)
    for done in allowance.stages(_STAGES, share=0.6):
        width = geometric(widest, _FINEST, done)
        units = spread * np.sqrt(width)
        on_rules = _RULE_STIFFNESS / (rules.power(2) @ units**2)
        prices = descent.run(lambda at: lagrangian(at)[:2], prices, units, low, high, allowance.is_spent)
        rule_prices, stock_prices = lagrangian(prices)[2:]
    return prices
