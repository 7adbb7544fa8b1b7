"""Validity checks of a price test: accounts in several arms, wrong prices, and sample ratio mismatch.

The thresholds are strict enough that a check every day rarely raises a false alarm.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from smbpp.analyst.price_tests import notes
from smbpp.analyst.price_tests.design import Design
from smbpp.analyst.price_tests.records import Records, is_off_list
from smbpp.core.arrays import Floats

_MISMATCH_Z = 4.2
"""The z-score from which unequal counts in the arms are a sample ratio mismatch."""
_CONTINUITY_CORRECTION = 0.5
"""For the normal approximation to a binomial count."""
_MAX_ELASTICITY = 8
"""The largest plausible price elasticity of demand, in absolute value."""
_MIN_PRICE_RATIO = 0.1
"""A bundle's price in an arm counts as at least this share of its price in the control."""
_MAX_CONTAMINATED_SHARE = 0.05
"""The share of the rows that may have another arm's price, or come from accounts that were in several arms."""
_MAX_OFF_LIST_SHARE = 0.1
"""The share of an arm's rows that may have any price but the arm's own."""
_DISCOUNT_GROWTH = 1.5
"""Discounts may be this many times as frequent during the test as before it."""
_DISCOUNT_Z = 3
"""Their count may exceed that by this many standard deviations of a Poisson count."""
_MIN_WRONG_ROWS = 3
"""Fewer rows with a wrong price are never a fault."""


def faults_of(design: Design, records: Records, visitors: Floats | None) -> Iterator[str]:
    """A sentence for each way in which the test was not run as planned."""
    if records.in_two_arms.mean() > _MAX_CONTAMINATED_SHARE:
        yield notes.contamination(records)
    yield from _wrong_prices(design, records)
    if not records.are_sales:
        yield from _mismatch_in_quotes(records)
    elif visitors is None:
        yield from _mismatch_in_sales(records, np.ones(len(records.arms)))
    else:
        yield from _mismatch_in_sales(records, visitors)


def _wrong_prices(design: Design, records: Records) -> Iterator[str]:
    """Arms in which too many rows were not charged the arm's prices. A shop may keep giving its usual discounts."""
    on_some_list = ~is_off_list(records.amounts, records.list_prices).all(axis=0)
    on_another_list = records.off_own_list & on_some_list
    discount_rate = _DISCOUNT_GROWTH * design.discounted_share if records.are_sales else 0.0
    tests = ((on_another_list, _MAX_CONTAMINATED_SHARE), (records.off_own_list, _MAX_OFF_LIST_SHARE))
    for code, name in enumerate(records.arms):
        in_arm = records.codes == code
        rows = np.count_nonzero(in_arm)
        for is_wrong, tolerated_share in tests:
            count = np.count_nonzero(is_wrong & in_arm)
            threshold = (tolerated_share + discount_rate) * rows + _DISCOUNT_Z * math.sqrt(discount_rate * rows)
            if count >= max(_MIN_WRONG_ROWS, threshold):
                yield notes.wrong_prices(name, int(count), int(rows), are_another_arms=is_wrong is on_another_list)
                break


def _units_by_arm(records: Records) -> Floats:
    """The number of units of randomisation in each arm."""
    _, first_rows = np.unique(records.units, return_index=True)
    has_accounts = len(first_rows) < len(records.units)
    weights = None if has_accounts else records.instance.weights[first_rows]
    return np.bincount(records.codes[first_rows], weights, len(records.arms)).astype(float)


def _is_mismatch(deviation: float, total: float, share: float) -> bool:
    """A binomial z-test of a count that lies `deviation` from its expected share of the total."""
    return deviation > _MISMATCH_Z * math.sqrt(total * share * (1 - share)) + _CONTINUITY_CORRECTION


def _mismatch_in_quotes(records: Records) -> Iterator[str]:
    """Quotes record everyone who came, so the arms should have equal counts."""
    counts = _units_by_arm(records)
    largest_deviation = np.abs(counts - counts.mean()).max()
    if _is_mismatch(largest_deviation, counts.sum(), 1 / len(records.arms)):
        yield notes.mismatch_in_quotes(records, counts)


def _mismatch_in_sales(records: Records, visitors: Floats) -> Iterator[str]:
    """Sales record only buyers, so a mismatch is a difference in their number that no plausible elasticity explains."""
    counts = _units_by_arm(records)
    is_priced = records.list_prices[0] > 0
    if not is_priced.any():
        return
    prices = records.list_prices[:, is_priced]
    for code, name in enumerate(records.arms[1:], 1):
        price_ratios = np.maximum(prices[code] / prices[0], _MIN_PRICE_RATIO)
        visitor_ratio = visitors[code] / visitors[0]
        # The plausible range of the arm's buyers for each buyer in the control.
        lowest_odds = visitor_ratio * float(np.mean(np.maximum(price_ratios, 1.0) ** -_MAX_ELASTICITY))
        highest_odds = visitor_ratio * float(np.mean(np.minimum(price_ratios, 1.0) ** -_MAX_ELASTICITY))
        total = counts[0] + counts[code]
        observed_share = counts[code] / max(total, 1)
        plausible_share = np.clip(observed_share, lowest_odds / (1 + lowest_odds), highest_odds / (1 + highest_odds))
        if _is_mismatch(abs(counts[code] - plausible_share * total), total, plausible_share):
            yield notes.mismatch_in_sales(name, counts[code], counts[0])
