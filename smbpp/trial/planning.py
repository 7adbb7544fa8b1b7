"""`plan_test`: the arms, and how long and how dear their test will be."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np

from smbpp.analysis.advice.recommend import why_too_few
from smbpp.analysis.folds import Observations
from smbpp.analysis.sales import implied_prices
from smbpp.errors import InputError
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats, Mask
from smbpp.problem.checks import require_positive, require_whole
from smbpp.problem.evaluation import evaluate
from smbpp.problem.instance import Instance
from smbpp.problem.quotes import Quotes, instance_of
from smbpp.trial.arms import arms_of
from smbpp.trial.plan import TODAY, PriceTest
from smbpp.trial.ranges import ERRORS_TO_SPARE, errors_in_range, winsorising_factors
from smbpp.trial.records import is_off_list, rounded_up, weeks_for

LOST_BY_A_RISE = 3
"""For the cost of a test, each 1 % on a price is taken to lose this many per cent of its buyers."""
_USUAL_CHANGES = (-0.1, 0.1)


def plan_test(
    data: Instance | Quotes,
    *,
    changes: Iterable[float] | None = None,
    lists: Mapping[str, Any] | None = None,
    gain: float = 0.1,
    price_step: float | None = None,
    price_ending: float | None = None,
    max_changes: int | None = None,
    seed: int = 0,
) -> PriceTest:
    """Plan a test in which each customer gets one of several price lists by lot.

    Args:
        data: Past sales, quotes or budgets, with today's prices.
        changes: An arm for each, with all of today's prices changed by that share. Without `lists`, the default is
            10 % down and 10 % up.
        lists: Further arms by name, each a list of prices or an answer that has one.
        gain: The test is made large enough to show an arm that earns this share more than today's.
        price_step: Every price is a multiple of this.
        price_ending: Every price is this plus a multiple of the step, such as 0.99.
        max_changes: At most this many of today's prices change in an arm.
        seed: The seed of the lot. Give each new test another, so that the accounts are mixed anew.

    Returns:
        The lists, the way to each account's arm, and the size and the cost of the test.

    Raises:
        InputError: If today's prices are not known or earn nothing, if there are too few customers or a short stock,
            or if the rules allow no other list.

    Examples:
        >>> import smbpp
        >>> survey = smbpp.Instance([["tour"]] * 2, [10, 20], weights=[300, 900], current_prices=[15])
        >>> smbpp.plan_test(survey).lists
        {'today': {'tour': 15.0}, 'down 10%': {'tour': 13.5}, 'up 10%': {'tour': 16.5}}
    """
    instance = _with_prices(instance_of(data))
    gain, seed = require_positive("gain", gain), require_whole("seed", seed, 0)
    problem = Problem.stated(instance, price_step, price_ending, max_changes)
    usual = () if lists else _USUAL_CHANGES
    arms = arms_of(problem, usual if changes is None else changes, lists or {})
    kind: Literal["budgets", "quotes", "sales"] = "budgets" if instance.paid is None else "sales"
    if isinstance(data, Quotes):
        kind, margins, buys = "quotes", data.margins, data.won
    elif instance.paid is not None:
        margins, buys = instance.paid - instance.bundle_costs, instance.bundle_sizes > 0
    else:
        today = evaluate(instance, arms[TODAY])
        margins, buys = today.margins, today.buys
    observations = Observations.of(instance)
    profit = observations.mean(margins)
    if profit <= 0:
        raise InputError("today's prices earn nothing in this file, so there is no gain over them to test")

    needed = _requests_needed(instance, arms, margins, buys, gain, are_sales=kind == "sales")
    accounts = None if observations.accounts is None else rounded_up(needed * observations.units / observations.size)
    losses = [_loss(instance, prices, arms[TODAY], buys, kind == "budgets") for prices in arms.values()]
    cost_share = min(float(np.mean(losses)) / profit, 1.0)
    off_list = 0.0
    if instance.paid is not None:
        off_list = observations.mean(is_off_list(instance.paid, instance.requests @ problem.today).astype(float))
    return PriceTest(
        lists={name: dict(zip(instance.products, prices.tolist(), strict=True)) for name, prices in arms.items()},
        costs=dict(zip(instance.products, instance.costs.tolist(), strict=True)),
        kind=kind,
        gain=gain,
        requests_needed=needed,
        accounts_needed=accounts,
        weeks=weeks_for(needed, instance, may_count_known=True),
        cost=cost_share * profit * needed,
        cost_share=cost_share,
        accounts=_known_accounts(instance, kind),
        discounted=off_list,
        seed=seed,
    )


def _with_prices(instance: Instance) -> Instance:
    if shortage := why_too_few(instance):
        raise InputError(shortage)
    if instance.scarce.any():
        raise InputError("the arms of a test would take a short stock from each other; leave the stock out")
    if instance.current_prices is not None:
        return instance
    if instance.paid is None:
        raise InputError("a test starts from today's prices; give --products with a current_price column")
    return instance.replace(current_prices=implied_prices(instance))


def _requests_needed(
    instance: Instance, arms: dict[str, Floats], margins: Floats, buys: Mask, gain: float, are_sales: bool
) -> int:
    """For the arm whose gain is hardest to see. One that gains by a higher margin has fewer sales to show it."""
    observations = Observations.of(instance)
    damped = margins * winsorising_factors(instance.requests @ arms[TODAY])
    mean = observations.estimate(damped)
    if mean.value <= 0:
        raise InputError("today's prices earn nothing but on a few large orders, so no test of them can be planned")
    # For one request, and in units of the mean. Among sales, the number of orders is itself left to chance.
    variance = (mean.error / mean.value / observations.t_correction) ** 2 * observations.size
    own_share = observations.size / observations.units
    square = variance + own_share
    by_arm = [
        observations.mean(buys * (instance.requests @ prices - instance.bundle_costs)) for prices in arms.values()
    ]
    richer = max(max(by_arm) / by_arm[0], 1.0) if by_arm[0] > 0 else 1.0
    of_arm = square * (1 + gain) * richer
    of_quotes = variance + max(of_arm - own_share * (1 + gain) ** 2, variance)
    spread = square + of_arm if are_sales else of_quotes
    errors = errors_in_range(1.0, len(arms) - 1) + ERRORS_TO_SPARE
    return rounded_up(len(arms) * max(spread * (errors / gain) ** 2, 30))


def _loss(instance: Instance, prices: Floats, today: Floats, buys: Mask, has_budgets: bool) -> float:
    """What an arm may forgo on one request. Without budgets, a cut is taken to win nobody."""
    observations = Observations.of(instance)
    if has_budgets:
        lost = evaluate(instance, today).margins - evaluate(instance, prices).margins
    else:
        before, after = instance.requests @ today, instance.requests @ prices
        rise = np.divide(after - before, before, out=np.zeros(len(before)), where=before > 0)
        staying = np.clip(1 - LOST_BY_A_RISE * rise, 0, 1)
        lost = buys * (before - instance.bundle_costs - staying * (after - instance.bundle_costs))
    return max(observations.mean(lost), 0.0)


def _known_accounts(instance: Instance, kind: str) -> tuple[str, ...]:
    """Without accounts, the customers who gave their budgets. The numbers of past orders and quotes are of no use."""
    if instance.accounts is not None:
        return tuple(map(str, instance.accounts.names))
    has_names = kind == "budgets" and not isinstance(instance.customers, range)
    return tuple(map(str, instance.customers)) if has_names else ()
