"""Noticing a test that was not run as planned. The limits are strict enough for a look every day."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from smbpp.io.names import some_of
from smbpp.problem.arrays import Floats, Mask
from smbpp.trial.plan import PriceTest
from smbpp.trial.records import Records, is_off_list

_BEYOND_CHANCE = 4.2
"""In standard errors."""
_STEEPEST = 8
"""No demand falls faster than the price to this power."""
_FEW_SLIPS, _FEW_DEPARTURES = 0.05, 0.1
"""These shares of an arm's rows may have another arm's price, and any other price."""
_FEWEST_ROWS = 3


def in_two_arms(records: Records) -> Mask:
    """The rows of the accounts that have been in more than one arm."""
    units = records.units
    pairs = np.unique(units * len(records.arms) + records.codes)
    return (np.bincount(pairs // len(records.arms)) > 1)[units]


def faults_of(plan: PriceTest, records: Records, visitors: Floats | None) -> Iterator[str]:
    torn = in_two_arms(records)
    if torn.mean() > _FEW_SLIPS:
        yield f"{torn_accounts(records)}, on {torn.mean():.0%} of the rows. An account must keep its arm."
    yield from _wrong_prices(plan, records)
    if not records.are_sales:
        yield from _uneven_quotes(records)
    elif visitors is None:
        yield from _implausible_orders(records, np.ones(len(records.arms)))
    else:
        yield from _implausible_orders(records, visitors)


def torn_accounts(records: Records) -> str:
    accounts = records.instance.accounts or ()
    names = dict.fromkeys(accounts[row] for row in np.flatnonzero(in_two_arms(records)).tolist())
    return f"Some accounts are in two arms ({some_of(names, 3)})"


def off_own_list(records: Records) -> Mask:
    return is_off_list(records.amounts, records.listed[records.codes, np.arange(len(records.codes))])


def _wrong_prices(plan: PriceTest, records: Records) -> Iterator[str]:
    """A shop may go on giving the discounts that it gave before."""
    is_off = off_own_list(records)
    on_another = is_off & ~is_off_list(records.amounts, records.listed).all(axis=0)
    usual = 1.5 * plan.discounted if records.are_sales else 0.0
    for code, name in enumerate(records.arms):
        own = records.codes == code
        for wrong, allowed, what in ((on_another, _FEW_SLIPS, "another arm's"), (is_off, _FEW_DEPARTURES, "other")):
            count, rows = np.count_nonzero(wrong & own), np.count_nonzero(own)
            if count >= max(_FEWEST_ROWS, (allowed + usual) * rows + 3 * math.sqrt(usual * rows)):
                yield f"In the arm {name!r}, {count:,} of {rows:,} rows have {what} prices, and not the arm's own."
                break


def _units_by_arm(records: Records) -> Floats:
    _, first = np.unique(records.units, return_index=True)
    has_accounts = len(first) < len(records.units)
    weights = None if has_accounts else records.instance.weights[first]
    return np.bincount(records.codes[first], weights, len(records.arms)).astype(float)


def _uneven_quotes(records: Records) -> Iterator[str]:
    counts, share = _units_by_arm(records), 1 / len(records.arms)
    error = math.sqrt(counts.sum() * share * (1 - share))
    if np.abs(counts - counts.mean()).max() > _BEYOND_CHANCE * error + 0.5:
        what = "quotes" if len(np.unique(records.units)) == len(records.units) else "accounts"
        shown = ", ".join(f"{name!r} has {count:,.0f}" for name, count in zip(records.arms, counts, strict=True))
        yield f"The arms are out of proportion, beyond chance. Of the {what}, {shown}."


def _implausible_orders(records: Records, visitors: Floats) -> Iterator[str]:
    """Orders differ with the price, so only a difference that the price cannot explain shows uneven visitors."""
    counts, is_priced = _units_by_arm(records), records.listed[0] > 0
    for code, name in list(enumerate(records.arms))[1:]:
        factors = np.maximum(records.listed[code, is_priced] / records.listed[0, is_priced], 0.1)
        if not len(factors):
            return
        even = visitors[code] / visitors[0]
        fewest, most = (even * float(np.mean(side(factors, 1.0) ** -_STEEPEST)) for side in (np.maximum, np.minimum))
        total = counts[0] + counts[code]
        nearest = np.clip(counts[code] / max(total, 1), fewest / (1 + fewest), most / (1 + most))
        if abs(counts[code] - nearest * total) > _BEYOND_CHANCE * math.sqrt(total * nearest * (1 - nearest)) + 0.5:
            yield (
                f"The arms are out of proportion: {name!r} has {counts[code]:,.0f} buyers against today's "
                f"{counts[0]:,.0f}, which its prices cannot explain. --visitors says how many each arm had."
            )
