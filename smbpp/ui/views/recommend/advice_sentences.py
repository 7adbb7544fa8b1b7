"""A recommendation in plain words. The first sentence of the verdict must be true even if nothing else is read."""

from __future__ import annotations

import numpy as np

from smbpp.analyst.folds import Observations
from smbpp.analyst.recommend.decision import SMALLEST_GAIN
from smbpp.analyst.recommend.recommendation import Recommendation
from smbpp.core.quotes import Quotes
from smbpp.ui.views.intervals import DEFINITION, gain_with_interval, interval
from smbpp.ui.views.recommend import sales_sentences
from smbpp.ui.views.wording import (
    about,
    against_actual,
    assuming,
    count,
    goal,
    listed,
    sales_caveat,
    span,
)

_WORTH_A_TEST = 0.005
"""A smaller `gain_if_randomised`, as a share of the profit, is called little."""
_MAX_PRODUCTS_NAMED = 8
"""The most products that one sentence lists."""
_OUTDATED = (
    "Run recommend again: this advice was saved by a release that took what buyers paid for their budgets, "
    "and sales do not support its figures."
)


def today(advice: Recommendation) -> float:
    """What today's prices bring from one customer."""
    return advice.expected - (advice.gain or 0)


def is_sales_alone(advice: Recommendation) -> bool:
    """Whether it comes from sales with no assumed headroom, which show nothing of other prices."""
    return advice.sales is not None and not advice.instance.headroom


def is_outdated(advice: Recommendation) -> bool:
    """Whether it was saved by a release that took what buyers paid for their budgets."""
    return advice.sales is not None and advice.actual is None


def has_own_lists(advice: Recommendation) -> bool:
    """Whether any segment has other prices than the one list for all."""
    return any(segment.prices != advice.prices for segment in advice.segments.values())


def verdict(advice: Recommendation) -> list[str]:
    """What to do, and what to expect of it."""
    if is_outdated(advice):
        return [_OUTDATED]
    if is_sales_alone(advice):
        return _from_sales_alone(advice)
    sentences = _of_one_list(advice)
    if has_own_lists(advice):
        sentences = [_of_segments(advice), *_prefixed("As for one list for all:", sentences)]
    elif len(advice.segments) > 1:
        sentences.append("This file cannot show that any segment would earn more with a list of its own.")
    if _own_quotes_earn_more(advice):
        keep = "Keep quoting as you do: the file's own quotes earned more than fixed prices would."
        sentences = [keep, *_prefixed("If you must fix your prices:", sentences)]
    return sentences


def _prefixed(opening: str, sentences: list[str]) -> list[str]:
    first, *rest = sentences
    return [f"{opening} {first[0].lower()}{first[1:]}", *rest]


def _own_quotes_earn_more(advice: Recommendation) -> bool:
    """Under a trend, what quotes once earned is no guide to what they would earn now."""
    if not isinstance(advice.data, Quotes) or advice.actual is None or advice.trend is not None:
        return False
    return advice.expected + (advice.segment_gain or 0) < advice.actual - advice.error


def _moved(advice: Recommendation) -> bool:
    current = advice.instance.current_prices
    return current is not None and not np.array_equal(advice.price_array, current)


def _keep(advice: Recommendation) -> str:
    gives_discounts = advice.sales is not None and sales_sentences.gives_discounts(advice.sales)
    what = "Keep today's prices and discounts" if gives_discounts else "Keep today's prices"
    return f"{what}, moved only as far as is needed to meet your limits and rules" if _moved(advice) else what


def _from_sales_alone(advice: Recommendation) -> list[str]:
    sentences = [f"{_keep(advice)}: everyone in this file bought, so it cannot show what other prices would earn."]
    if _moved(advice):
        sentences.append("That goes for the prices that had to move, too.")
    return sentences


def _of_one_list(advice: Recommendation) -> list[str]:
    aim = goal(advice.instance)
    beside_actual = _beside_actual(advice, advice.expected)
    expect = f"{about(advice.expected, advice.error)} of {aim} from each new customer"
    expect += f" ({interval(span(advice.expected, advice.error))})"
    if advice.gain is None or advice.gain_error is None:
        return [f"Expect {expect}{beside_actual}."]
    before = about(today(advice), advice.error)
    if advice.sales is not None:
        expectation = f"On that assumption, expect {expect}, against the {before} that an order really brought."
    else:
        against = f", against {before} at today's prices" if advice.gain else ""
        expectation = f"Expect {expect}{against}{beside_actual if advice.keeps_today else ''}."
    if advice.keeps_today:
        return [*_why_kept(advice), expectation]
    gain = gain_with_interval(advice.gain, advice.gain_error, today(advice))
    if advice.sales is not None:
        top = f"{assuming(advice.instance)}, the gain in {aim} over what was really paid is {gain}."
    else:
        top = f"Expected gain in {aim} on new customers, over today's prices: {gain}{beside_actual}."
    return [top, expectation]


def _beside_actual(advice: Recommendation, expected: float) -> str:
    if advice.actual is None or not isinstance(advice.data, Quotes):
        return ""
    return against_actual(expected, advice.actual, advice.error, "a quote")


def _of_segments(advice: Recommendation) -> str:
    own = advice.segment_gain or 0.0
    gain = gain_with_interval(own, advice.segment_gain_error or 0.0, advice.expected)
    opening = "Price by segment:" if advice.sales is None else f"{assuming(advice.instance)}, price by segment:"
    return (
        f"{opening} the expected gain in {goal(advice.instance)} on new customers, over one list for all, "
        f"is {gain}{_beside_actual(advice, advice.expected + own)}."
    )


def _why_kept(advice: Recommendation) -> list[str]:
    cause = "this file cannot show that any others would earn more"
    if advice.sales is not None:
        return [f"{_keep(advice)}: {cause}, even {assuming(advice.instance).lower()}."]
    sentences = [f"{_keep(advice)}: {cause}."]
    if advice.unproven_gain is None or not advice.unproven_gain_error:
        return sentences
    gain = gain_with_interval(advice.unproven_gain, advice.unproven_gain_error, today(advice))
    sentences.append(f"The best other list would change {goal(advice.instance)} by {gain}.")
    is_quotes = isinstance(advice.data, Quotes)
    if advice.requests_needed:
        is_small = advice.unproven_gain <= SMALLEST_GAIN * today(advice)
        what = f"whether a gain of {SMALLEST_GAIN:.0%} is to be had" if is_small else "whether that gain is real"
        source = "" if _accounts(advice) is None else ", from other accounts,"
        more = "quotes" if is_quotes else "customers"
        sentences.append(f"Roughly {advice.requests_needed:,} more {more}{source} would settle {what}.")
    elif not is_quotes:
        sentences.append(f"The file is large enough to have shown a gain of {SMALLEST_GAIN:.0%}.")
    return sentences


def findings(advice: Recommendation) -> list[str]:
    """What else the file shows, that a seller should know before acting."""
    if advice.sales is not None:
        return sales_sentences.findings(advice.sales, advice.instance)
    sentences = []
    trend = advice.trend
    if trend:
        sentences.append(
            f"Budgets {'rose' if trend.change > 0 else 'fell'} by about {abs(trend.change):.0%} from {trend.first} to "
            f"{trend.last}. The prices and the figures are for about {trend.priced_for}, if that trend goes on."
        )
    if isinstance(advice.data, Quotes):
        sentences += _findings_in_quotes(advice)
    return sentences


def _findings_in_quotes(advice: Recommendation) -> list[str]:
    sentences = []
    if advice.gain is None and advice.instance.current_prices is not None:
        sentences.append(
            "Today's list lies outside what was quoted, so no gain over it can be told. "
            "These prices are meant to be charged as they stand, with no discount or markup."
        )
    sentences += _prices_at_edge(advice, "")
    for name, segment in advice.segments.items():
        if segment.prices != advice.prices:
            sentences += _prices_at_edge(segment, f" for {name}")
    if advice.allowed_for:
        columns = " and ".join(map(repr, advice.allowed_for))
        sentences.append(
            f"Both the discounts and the outcomes differ by {columns}, so that was controlled for: only quotes that "
            "are alike in it were compared. It sets no price, unless you name it with --segment-column."
        )
    return sentences


def _prices_at_edge(advice: Recommendation, whose: str) -> list[str]:
    sentences = []
    for edge, beyond in (("highest", "higher"), ("lowest", "lower")):
        products = [str(name) for name, end in advice.at_edge.items() if end == edge]
        if products:
            names = listed(products, _MAX_PRODUCTS_NAMED)
            sentences.append(
                f"The best price{whose} is the {edge} that was tried often enough, for: {names}. "
                f"A {beyond} one may earn more, and only quoting it can show that."
            )
    return sentences


def method(advice: Recommendation) -> list[str]:
    """Where the figures come from, and what they assume."""
    if is_sales_alone(advice):
        return [
            "Sales do not show how much more buyers would have paid, nor who walked away, so they cannot justify a "
            "rise or a cut. To learn what other prices would earn, try them at random: `smbpp plan-test` plans that."
        ]
    if isinstance(advice.data, Quotes):
        sentences = [
            *_assumption_on_quotes(advice),
            "These figures rest on a model of the budgets, because a new price cannot be tried on an old quote. "
            "Only its predictions of won and lost were tested, on quotes that it was not fitted to.",
        ]
    else:
        sentences = [
            *sales_caveat(advice.instance),
            f"The figures come from {count(advice.tested)} customers, each held out while prices were fitted on "
            "others, and allow for the best of several lists having been chosen.",
        ]
    accounts = _accounts(advice)
    if accounts:
        sentences.append(
            f"The rows come from {count(accounts)} accounts. Each was held out whole, and the intervals count accounts."
        )
    if advice.instance.dates is not None and advice.trend is None and advice.sales is None:
        sentences.append("The dates show no trend in the budgets.")
    sentences.append(DEFINITION)
    if not advice.keeps_today:
        sentences[-1] += f" The prices are {advice.basis}."
    if _is_unsettled(advice):
        sentences.append("To settle what this file cannot, try prices at random: `smbpp plan-test` plans such a test.")
    if advice.status != "complete":
        why = "Interrupted" if advice.status == "interrupted" else "The time limit cut the work short"
        sentences.append(f"{why}: these are the best tested prices so far, and more time may find better ones.")
    return sentences


def _is_unsettled(advice: Recommendation) -> bool:
    if isinstance(advice.data, Quotes):
        return advice.keeps_today or bool(advice.at_edge) or not advice.randomised
    return advice.sales is not None or bool(advice.requests_needed)


def _accounts(advice: Recommendation) -> float | None:
    observations = Observations.of(advice.instance)
    return None if observations.accounts is None else observations.units


def _assumption_on_quotes(advice: Recommendation) -> list[str]:
    if advice.randomised:
        return [
            "The quotes are taken to have been set at random, as you said. If staff chose them, these figures "
            "overstate what a rise would earn."
        ]
    if advice.gain_if_randomised is None:  # saved by a release that did not allow for it
        return ["If those who look richer are quoted more, customers are more sensitive to price than the model says."]
    share = advice.gain_if_randomised / advice.expected if advice.expected > 0 else 0.0
    worth = f"might add about {share:.1%} more" if share >= _WORTH_A_TEST else "would add little"
    return [
        "Staff are assumed to have given more discount to those who looked poorer (price endogeneity), which makes "
        "demand look less sensitive to price than it is. Prices change only as far as they gain both with and without "
        "that effect, and the intervals cover both scenarios.",
        "A price test, with quotes set at random, would make that assumption needless. If there is no such effect, "
        f"less cautious prices {worth}. For quotes that were set at random, give --randomised.",
    ]
