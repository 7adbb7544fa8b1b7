"""`plan_test`: the arms of a price test, its sample size by a power calculation, its duration and its cost."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np

from smbpp.analyst.diagnostics.sales import implied_prices
from smbpp.analyst.folds import Z_FOR_POWER, Observations
from smbpp.analyst.price_tests.arms import arms_of
from smbpp.analyst.price_tests.confidence_sequences import errors_in_range, winsorising_factors
from smbpp.analyst.price_tests.design import TODAY
from smbpp.analyst.price_tests.price_test import PriceTest
from smbpp.analyst.price_tests.records import is_off_list, rounded_up, weeks_for
from smbpp.analyst.recommend.recommend import why_too_few
from smbpp.core.argument_checks import require_positive, require_whole
from smbpp.core.arrays import Floats, Mask
from smbpp.core.evaluation import evaluate
from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.quotes import Quotes, instance_of
from smbpp.errors import InputError

ASSUMED_ELASTICITY = 3
"""The price elasticity assumed for the cost of a test: each 1 % on a price loses this many per cent of its buyers."""
_DEFAULT_CHANGES = (-0.1, 0.1)
"""The treatment arms, if the user names none."""
_MIN_REQUESTS_IN_AN_ARM = 30
"""The normal approximation needs about this many."""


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
    """Plan an A/B test, in which each customer gets one of several price lists at random.

    Args:
        data: Past sales, quotes or budgets, with today's prices.
        changes: An arm for each, with all of today's prices changed by that share. Without `lists`, the default is
            10 % down and 10 % up.
        lists: Further arms by name, each a list of prices or an answer that has one.
        gain: The minimum detectable effect. The test has a power of 80 % for an arm that earns this share more than
            today's prices, which are the control.
        price_step: Every price is a multiple of this.
        price_ending: Every price is this plus a multiple of the step, such as 0.99.
        max_changes: At most this many of today's prices change in an arm.
        seed: The seed of the random assignment. Give each new test another, so that the accounts are mixed anew.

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
    gain = require_positive("gain", gain)
    seed = require_whole("seed", seed, 0)
    problem = Problem.stated(instance, price_step, price_ending, max_changes)
    if changes is None:
        changes = () if lists else _DEFAULT_CHANGES
    arms = arms_of(problem, changes, lists or {})
    kind: Literal["budgets", "quotes", "sales"]
    if isinstance(data, Quotes):
        kind = "quotes"
        margins = data.margins
        buys = data.won
    elif instance.paid is not None:
        kind = "sales"
        margins = instance.paid - instance.bundle_costs
        buys = instance.bundle_sizes > 0
    else:
        kind = "budgets"
        control = evaluate(instance, arms[TODAY])
        margins = control.margins
        buys = control.buys
    observations = Observations.of(instance)
    profit = observations.mean(margins)
    if profit <= 0:
        raise InputError("today's prices earn nothing in this file, so there is no gain over them to test")

    needed = _sample_size(instance, arms, margins, buys, gain, are_sales=kind == "sales")
    accounts = None if observations.accounts is None else rounded_up(needed * observations.units / observations.size)
    losses = [_loss(instance, prices, arms[TODAY], buys, kind == "budgets") for prices in arms.values()]
    cost_share = min(float(np.mean(losses)) / profit, 1.0)
    discounted_share = 0.0
    if instance.paid is not None:
        is_discounted = is_off_list(instance.paid, instance.requests @ problem.today)
        discounted_share = observations.mean(is_discounted.astype(float))
    return PriceTest(
        lists={name: dict(zip(instance.products, prices.tolist(), strict=True)) for name, prices in arms.items()},
        costs=dict(zip(instance.products, instance.costs.tolist(), strict=True)),
        kind=kind,
        gain=gain,
        requests_needed=needed,
        accounts_needed=accounts,
        weeks=weeks_for(needed, instance, known_accounts_count=True),
        cost=cost_share * profit * needed,
        cost_share=cost_share,
        accounts=_known_accounts(instance, kind),
        discounted=discounted_share,
        seed=seed,
    )


def _with_prices(instance: Instance) -> Instance:
    """The instance, checked. Sales without current prices get those that the payments imply."""
    shortage = why_too_few(instance)
    if shortage:
        raise InputError(shortage)
    if instance.scarce.any():
        raise InputError("the arms of a test would take a short stock from each other; leave the stock out")
    if instance.current_prices is not None:
        return instance
    if instance.paid is None:
        raise InputError("a test starts from today's prices; give --products with a current_price column")
    return instance.replace(current_prices=implied_prices(instance))


def _sample_size(
    instance: Instance, arms: dict[str, Floats], margins: Floats, buys: Mask, gain: float, are_sales: bool
) -> int:
    """The requests in all arms that give a power of 80 % in the arm with the largest variance."""
    observations = Observations.of(instance)
    winsorised = margins * winsorising_factors(instance.requests @ arms[TODAY])
    mean = observations.estimate(winsorised)
    if mean.value <= 0:
        raise InputError("today's prices earn nothing but on a few large orders, so no test of them can be planned")
    # The moments are those of one request, in units of the control's mean, and allow for clustering by account.
    control_variance = (mean.error / mean.value / observations.t_correction) ** 2 * observations.size
    cluster_size = observations.size / observations.units
    control_second_moment = control_variance + cluster_size

    # An arm that gains by higher margins does so with fewer sales, which raises its variance.
    margins_by_arm = [
        observations.mean(buys * (instance.requests @ prices - instance.bundle_costs)) for prices in arms.values()
    ]
    margin_ratio = max(max(margins_by_arm) / margins_by_arm[0], 1.0) if margins_by_arm[0] > 0 else 1.0
    treatment_second_moment = control_second_moment * (1 + gain) * margin_ratio
    if are_sales:
        # The number of orders is random too, so the variance of a total is the second moment.
        variance_of_difference = control_second_moment + treatment_second_moment
    else:
        treatment_variance = treatment_second_moment - cluster_size * (1 + gain) ** 2
        variance_of_difference = control_variance + max(treatment_variance, control_variance)
    z_needed = errors_in_range(1.0, len(arms) - 1) + Z_FOR_POWER
    in_an_arm = max(variance_of_difference * (z_needed / gain) ** 2, _MIN_REQUESTS_IN_AN_ARM)
    return rounded_up(len(arms) * in_an_arm)


def _loss(instance: Instance, prices: Floats, today: Floats, buys: Mask, has_budgets: bool) -> float:
    """The profit that an arm may forgo on one request. Without budgets, a price cut is assumed to win nobody."""
    if has_budgets:
        lost = evaluate(instance, today).margins - evaluate(instance, prices).margins
    else:
        before = instance.requests @ today
        after = instance.requests @ prices
        rise = np.divide(after - before, before, out=np.zeros(len(before)), where=before > 0)
        retained = np.clip(1 - ASSUMED_ELASTICITY * rise, 0, 1)
        lost = buys * (before - instance.bundle_costs - retained * (after - instance.bundle_costs))
    return max(Observations.of(instance).mean(lost), 0.0)


def _known_accounts(instance: Instance, kind: str) -> tuple[str, ...]:
    """The accounts, or else the named customers of a file of budgets. An order's or a quote's number never returns."""
    if instance.accounts is not None:
        return tuple(map(str, instance.accounts.names))
    has_names = kind == "budgets" and not isinstance(instance.customers, range)
    return tuple(map(str, instance.customers)) if has_names else ()
