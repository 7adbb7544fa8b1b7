"""A price test in plain words. The first sentence must be true even if nothing else is read."""

from __future__ import annotations

import math

from smbpp.analyst.price_tests.planning import ASSUMED_ELASTICITY
from smbpp.analyst.price_tests.price_test import PriceTest, Verdict

_WEEKS_IN_A_YEAR = 52
_TOO_LONG = _WEEKS_IN_A_YEAR
"""A test of more weeks than this gets a warning."""


def goal(plan: PriceTest) -> str:
    """What the test measures."""
    return "profit" if any(plan.costs.values()) else "revenue"


def rows_of(kind: str) -> str:
    """What the rows of that kind of file are called."""
    return {"budgets": "requests", "quotes": "quotes", "sales": "orders"}[kind]


def duration(weeks: float) -> str:
    """A time, in whole weeks or years."""
    if weeks > 2 * _WEEKS_IN_A_YEAR:
        return f"{weeks / _WEEKS_IN_A_YEAR:,.0f} years"
    return "a week or less" if weeks <= 1 else f"{math.ceil(weeks)} weeks"


def cost(plan: PriceTest) -> str:
    """The cost of the test, to two significant digits."""
    rounded = float(f"{plan.cost:.2g}")
    decimals = 2 if 0 < plan.cost < 10 else 0
    return f"{rounded:,.{decimals}f}"


def of_plan(plan: PriceTest) -> list[str]:
    """What the test needs and may cost."""
    accounts = "" if plan.accounts_needed is None else f" from {plan.accounts_needed:,} accounts"
    pace = "" if plan.weeks is None else f", which takes {duration(plan.weeks)} at this file's pace"
    sentences = [
        f"To see a gain of {100 * plan.gain:.3g}% in {goal(plan)}, this test needs about {plan.requests_needed:,} "
        f"{rows_of(plan.kind)}{accounts}{pace}."
    ]
    lacks_accounts = plan.weeks is None and (plan.accounts_needed or 0) > len(plan.accounts)
    if lacks_accounts:
        sentences.append(
            f"The file has only {len(plan.accounts):,} accounts, and further orders from them add little evidence."
        )
    if lacks_accounts or (plan.weeks or 0) > _TOO_LONG:
        sentences.append(
            "Such a test may never end. It needs a quarter of the size for twice the --gain, and less with fewer arms."
        )
    grounds = "by the budgets in this file"
    if plan.kind != "budgets":
        grounds = f"if a cut wins nobody and each 1% on a price loses {ASSUMED_ELASTICITY}% of the buyers"
    price = f"{cost(plan)}, or {plan.cost_share:.1%} of its {goal(plan)}" if plan.cost else "nothing"
    sentences.append(f"Run in full, it may cost {price}, {grounds}.")
    sentences.append("A larger gain or loss shows sooner, and you may then end the test.")
    sentences.append("It shows nothing beyond its arms, so make them wide if today's prices may be far off.")
    return sentences


def instructions(plan: PriceTest) -> list[str]:
    """How to run the test."""
    who = "visitor" if plan.kind == "sales" else "customer"
    return [
        f"Give each {who} the prices of their arm, and do not choose or change it. `smbpp arm PLAN NAME` gives the "
        "random arm of any name or number, and a plan that is saved as a workbook lists those of the known accounts.",
        "Record the arm in a column `arm`, beside each order line or each quote, won or lost.",
        "Run `smbpp judge-test PLAN FILE` on all rows since the start, as often as you like.",
    ]


def between(low: float, high: float) -> str:
    """The confidence interval of a relative gain."""
    return f"{low:+.1%} to {high:+.1%}" if math.isfinite(high - low) else "too early to say"


def of_verdict(verdict: Verdict) -> list[str]:
    """What to do, and why."""
    aim = goal(verdict.plan)
    planned = f"{100 * verdict.plan.gain:.3g}%"
    if verdict.decision == "broken":
        return ["Do not act on this test: it was not run as planned, so it shows no gain or loss.", *verdict.faults]
    if verdict.decision == "switch" and verdict.winner is not None:
        gain = between(*verdict.ranges[verdict.winner])
        return [
            f"Switch to {verdict.winner!r}: it earns more {aim} than today's prices, by {gain}.",
            "A winner has usually been a little lucky, so count on the lower part of that range.",
        ]
    if verdict.decision == "keep" and verdict.winner:
        return [f"Keep today's prices: every other arm earns less {aim}."]
    if verdict.decision == "keep":
        return [f"Keep today's prices: no arm earns the {planned} more that was planned for."]
    pace = "" if verdict.weeks is None else f", or {duration(verdict.weeks)}"
    sentences = [
        f"Go on: it is too early to tell. Seeing a gain of {planned} takes about {verdict.requests_needed:,} more "
        f"{rows_of(verdict.kind)}{pace}."
    ]
    for arm in verdict.losing:
        sentences.append(f"The arm {arm!r} is clearly losing. You may end it, and from then on give --stopped {arm!r}.")
    return sentences


def method(verdict: Verdict) -> list[str]:
    """Where the figures come from, and what they assume."""
    if verdict.decision == "broken":
        return []
    sentences = [
        "The gains are what each arm really earned, and rest on no model of demand. The ranges are 95% confidence "
        "intervals: in 19 tests of 20 they all hold, however often you look. An account counts once in them."
    ]
    if verdict.kind == "quotes":
        sentences.append("For prices product by product, give this file to `smbpp recommend --randomised`.")
    else:
        sentences.append(
            "Each arm's orders are set against its share of the visitors, which is equal without --visitors."
        )
    return sentences
