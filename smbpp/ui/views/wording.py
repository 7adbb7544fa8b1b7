"""Numbers as text, and the sentences that several kinds of answer share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from smbpp.analyst.folds import ERRORS_IN_RANGE
from smbpp.core.arrays import plain
from smbpp.core.instance import Instance


def money(amount: float) -> str:
    """An amount with two decimals, or with four significant digits if it is under 1."""
    return f"{amount:,.2f}" if abs(amount) >= 1 or amount == 0 else f"{amount:.4g}"


def count(number: float) -> str:
    """A number of customers or units, with decimals only if it has some."""
    return f"{plain(round(number, 2)):,}"


def exact_prices(prices: Any) -> list[str]:
    """The prices with every digit, since one that is rounded up loses buyers. If all are whole, they show no cents."""
    least = 0 if all(float(price).is_integer() for price in prices) else 2
    parts = (np.format_float_positional(price, trim="-").partition(".") for price in prices)
    return [f"{int(whole):,}" + (f".{rest.ljust(least, '0')}" if least else "") for whole, _, rest in parts]


def percent_change(before: float, after: float) -> str:
    """The signed change in per cent, or nothing if `before` is 0."""
    return f"{(after - before) / abs(before):+.1%}" if before else ""


def goal(instance: Instance) -> str:
    """The name of what the prices maximise."""
    return "profit" if instance.costs.any() else "revenue"


def listed(texts: Sequence[str], most: int = 5) -> str:
    """The first few texts, and how many more there are."""
    return "; ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if texts[most:] else "")


def shortened(text: str, most: int = 60) -> str:
    """The text, cut to at most `most` characters."""
    return text if len(text) <= most else f"{text[: most - 3]}..."


def about(amount: float, error: float, sign: str = "") -> str:
    """The amount with no more decimals than its standard error justifies. A `sign` of "+" is shown on gains."""
    decimals = int(np.clip(1 - math.floor(math.log10(error)), 0, 12)) if error else 2
    return f"{amount:{sign},.{2 if decimals == 1 else decimals}f}"


def span(amount: float, error: float, sign: str = "") -> str:
    """The 95 % confidence interval of an amount with this standard error."""
    return " to ".join(about(amount + way * ERRORS_IN_RANGE * error, error, sign) for way in (-1, 1))


def gain_and_range(gain: float, error: float, before: float) -> tuple[str, str]:
    """A gain and its 95 % confidence interval, in per cent of what was earned `before` unless that is tiny."""
    if before <= abs(gain) / 10:
        return f"{about(gain, error, '+')} a customer", span(gain, error, "+")
    low, high = ((gain + way * ERRORS_IN_RANGE * error) / before for way in (-1, 1))
    return f"{gain / before:+.1%}", f"{low:+.1%} to {high:+.1%}"


def against_actual(expected: float, actual: float, error: float, row: str) -> str:
    """A clause to end a sentence with. `row` is such as "a quote"."""
    difference = gain_and_range(expected - actual, error, actual)[0]
    return f"; that makes {difference} against the {about(actual, error)} that {row} in the file really earned"


def what_binds(constraints: Sequence[str], most: int = 8) -> str | None:
    """The sentence that lists the binding constraints, if there are any."""
    return f"These bind: {listed(constraints, most)}." if constraints else None


def more_products(instance: Instance, shown: int, way: str = "Save them all with --output.") -> str | None:
    """The sentence that says that only some products are shown, and the `way` to get all."""
    total = instance.num_products
    return f"These are the main {shown} of {total:,} products. {way}" if total > shown else None


def assuming(instance: Instance) -> str:
    """The opening of a sentence whose figure follows from the headroom."""
    return f"If buyers would have paid {100 * (instance.headroom or 0):g}% more, which is your assumption"


def sales_caveat(instance: Instance) -> list[str]:
    """What sales records cannot show, if that is where the budgets come from."""
    if instance.headroom is None:
        return []
    if instance.headroom:
        return [
            f"These budgets are what buyers paid plus {100 * instance.headroom:g}%, which is your assumption: sales "
            "records cannot show how much more they would have paid, nor who walked away, and any rise rests on it."
        ]
    return [
        "These budgets are what buyers paid: sales records cannot show how much more they would have paid, nor who "
        "walked away, so they cannot justify a rise and they overstate the gain from a cut."
    ]


def sales_note(instance: Instance) -> dict[str, str]:
    """The caveat, for a JSON document."""
    caveats = sales_caveat(instance)
    return {"note": caveats[0]} if caveats else {}
