"""The texts of `Verdict.faults` and `Verdict.notes`. They are stored with the verdict, so no view can compose them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from smbpp.analyst.price_tests.confidence_sequences import winsorising_factors
from smbpp.analyst.price_tests.records import Records
from smbpp.core.arrays import Floats
from smbpp.io.names import some_of

_ACCOUNTS_NAMED = 3
"""How many accounts a sentence names."""
_MISMATCH = "The arms are out of proportion (a sample ratio mismatch)"


def contamination(records: Records) -> str:
    """The fault that too many rows come from accounts that were in several arms."""
    share = records.in_two_arms.mean()
    return f"{_accounts_in_two_arms(records)}, on {share:.0%} of the rows. An account must keep its arm."


def wrong_prices(arm: str, wrong_rows: int, rows: int, are_another_arms: bool) -> str:
    """The fault that too many of an arm's rows were not charged its prices."""
    whose = "another arm's" if are_another_arms else "other"
    return f"In the arm {arm!r}, {wrong_rows:,} of {rows:,} rows have {whose} prices, and not the arm's own."


def mismatch_in_quotes(records: Records, counts: Floats) -> str:
    """The fault that the arms have these unequal `counts` of randomised units."""
    units = "quotes" if len(np.unique(records.units)) == len(records.units) else "accounts"
    by_arm = ", ".join(f"{arm!r} has {count:,.0f}" for arm, count in zip(records.arms, counts, strict=True))
    return f"{_MISMATCH}, beyond chance. Of the {units}, {by_arm}."


def mismatch_in_sales(arm: str, buyers: float, control_buyers: float) -> str:
    """The fault that an arm has implausibly many or few buyers."""
    return (
        f"{_MISMATCH}: {arm!r} has {buyers:,.0f} buyers against today's {control_buyers:,.0f}, "
        "which its prices cannot explain. --visitors says how many each arm had."
    )


def on_special_rows(records: Records) -> Iterator[str]:
    """A note for each kind of row that was left out, or was counted in a special way."""
    if records.without_arm:
        yield f"{records.without_arm:,} rows have no arm, and were left out."
    if records.in_two_arms.any():
        yield f"{_accounts_in_two_arms(records)}, and were left out."
    off_list = np.count_nonzero(records.off_own_list)
    if off_list:
        yield f"{off_list:,} rows do not have their arm's prices. They count with what they really earned."
    factors = winsorising_factors(records.list_prices[0])
    capped = np.count_nonzero(factors < 1)
    if capped:
        cap = (records.list_prices[0] * factors).max()
        yield (
            f"{capped:,} very large rows count as if they were worth {cap:,.0f} at today's prices, "
            "so that they cannot decide the test alone."
        )


def _accounts_in_two_arms(records: Records) -> str:
    accounts = records.instance.accounts or ()
    names = dict.fromkeys(accounts[row] for row in np.flatnonzero(records.in_two_arms).tolist())
    return f"Some accounts are in two arms ({some_of(names, _ACCOUNTS_NAMED)})"
