"""A recommendation in plain words and in tables of text, shared by the terminal, the workbook and the page."""

from __future__ import annotations

import math

import numpy as np

from smbpp.analysis.advice.recommend import SMALLEST_GAIN
from smbpp.analysis.advice.recommendation import ERRORS_IN_RANGE, Recommendation
from smbpp.problem.quotes import Quotes
from smbpp.report.words import count, exact_prices, goal, money, percent_change, sales_caveat

Rows = tuple[list[str], list[list[str]]]


def about(amount: float, error: float, sign: str = "") -> str:
    """No more decimals than the error deserves."""
    decimals = int(np.clip(1 - math.floor(math.log10(error)), 0, 12)) if error else 2
    return f"{amount:{sign},.{2 if decimals == 1 else decimals}f}"


def span(amount: float, error: float, sign: str = "") -> str:
    return " to ".join(about(amount + way * ERRORS_IN_RANGE * error, error, sign) for way in (-1, 1))


def today(advice: Recommendation) -> float:
    """What today's prices bring from one customer."""
    return advice.expected - (advice.gain or 0)


def gain_and_range(advice: Recommendation, gain: float, error: float) -> tuple[str, str]:
    """In per cent of today's, unless today's prices earn next to nothing."""
    if (before := today(advice)) <= abs(gain) / 10:
        return f"{about(gain, error, '+')} a customer", span(gain, error, "+")
    low, high = ((gain + way * ERRORS_IN_RANGE * error) / before for way in (-1, 1))
    return f"{gain / before:+.1%}", f"{low:+.1%} to {high:+.1%}"


def verdict(advice: Recommendation) -> list[str]:
    aim, sentences = goal(advice.instance), []
    if advice.keeps_today:
        sentences += _why_kept(advice)
    elif advice.gain is not None and advice.gain_error is not None:
        gain, between = gain_and_range(advice, advice.gain, advice.gain_error)
        sentences.append(f"Expected gain in {aim} on new customers, over today's prices: {gain} (likely {between}).")
    against = f", against {about(today(advice), advice.error)} at today's prices" if advice.gain else ""
    sentences.append(
        f"Expect {about(advice.expected, advice.error)} of {aim} from each new customer "
        f"(likely {span(advice.expected, advice.error)}){against}."
    )
    return sentences


def _why_kept(advice: Recommendation) -> list[str]:
    moved = not np.array_equal(advice.price_array, advice.instance.current_prices)  # type: ignore[arg-type]
    but = ", moved only as far as is needed to make them allowed" if moved else ""
    sentences = [f"Keep today's prices{but}: this file cannot show that any others would earn more."]
    if advice.unproven_gain is None or not advice.unproven_gain_error:
        return sentences
    gain, between = gain_and_range(advice, advice.unproven_gain, advice.unproven_gain_error)
    sentences.append(f"The best other list would change {goal(advice.instance)} by {gain} (likely {between}).")
    small = advice.unproven_gain <= SMALLEST_GAIN * today(advice)
    what = f"whether a gain of {SMALLEST_GAIN:.0%} is to be had" if small else "whether that gain is real"
    if advice.requests_needed:
        more = "quotes" if isinstance(advice.data, Quotes) else "requests"
        sentences.append(f"Roughly {advice.requests_needed:,} more {more} would settle {what}.")
    else:
        sentences.append(f"The file is large enough to have shown a gain of {SMALLEST_GAIN:.0%}.")
    return sentences


def method(advice: Recommendation) -> list[str]:
    if isinstance(advice.data, Quotes):
        sentences = [
            "These figures rest on a model of the budgets, because a new price cannot be tried on an old quote. "
            "Only its predictions of won and lost were tested, on quotes that it was not fitted to.",
            "If those who look richer are quoted more, customers are more sensitive to price than the model says.",
        ]
    else:
        sentences = [
            *sales_caveat(advice.instance),
            f"The figures come from {count(advice.tested)} customers, each held out while prices were fitted on "
            "others, and allow for the best of several lists having been chosen.",
        ]
    sentences.append(f"A likely range is {ERRORS_IN_RANGE} standard errors each way.")
    if not advice.keeps_today:
        sentences[-1] += f" The prices are {advice.basis}."
    if advice.status != "complete":
        why = "Interrupted" if advice.status == "interrupted" else "The time limit cut the work short"
        sentences.append(f"{why}: these are the best tested prices so far, and more time may find better ones.")
    return sentences


def main_products(advice: Recommendation, most: int) -> list[int]:
    """Every product in the instance's order, or the `most` on which most money is at stake if there are more."""
    stakes = advice.price_array * (advice.instance.weights @ advice.instance.requests)
    return list(range(len(stakes))) if len(stakes) <= most else np.argsort(-stakes, kind="stable")[:most].tolist()


def price_rows(advice: Recommendation, most: int) -> Rows:
    instance, shown = advice.instance, main_products(advice, most)
    names, prices = [instance.products[i] for i in shown], advice.price_array[shown]
    columns = {"Product": list(map(str, names)), "Price": exact_prices(prices)}
    if instance.current_prices is not None:
        current = instance.current_prices[shown]
        change = list(map(percent_change, current, prices))
        columns = {"Product": columns["Product"], "Today": exact_prices(current), **columns, "Change": change}
    columns["Range"] = [" to ".join(dict.fromkeys(exact_prices(advice.ranges[name]))) for name in names]
    columns["Requests"] = [count(advice.requests[name]) for name in names]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def group_rows(advice: Recommendation) -> Rows:
    """Of every 100 new customers."""
    labels = [f"{money(group.lowest)} to {money(group.highest)}" for group in advice.groups]
    shares = [[share for share in group[2:] if share is not None] for group in advice.groups]
    shares.append(np.sum(shares, axis=0).tolist() if shares else [0, 0])
    header = ["Quoted" if isinstance(advice.data, Quotes) else "Budget", "Of 100 customers", "Buy", "Won", "Lost"]
    rows = [
        [label, *(f"{100 * each:.1f}" for each in row)] for label, row in zip([*labels, "All"], shares, strict=True)
    ]
    return header[: len(rows[0])], rows


def win_rate_rows(advice: Recommendation) -> Rows:
    rows = [[count(each.quotes), f"{each.predicted:.0%}", f"{each.actual:.0%}"] for each in advice.win_rates]
    return ["Held-out quotes", "Predicted to win", "Actually won"], rows
