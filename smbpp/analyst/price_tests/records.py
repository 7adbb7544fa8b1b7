"""The records of a price test, which are quotes or sales with an arm for each row, and the pace at which they come."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from smbpp.analyst.folds import Observations
from smbpp.analyst.price_tests.design import TODAY, Design
from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.core.instance import Instance
from smbpp.core.labels import BLANK, Labels, day_numbers
from smbpp.core.quotes import Quotes, instance_of
from smbpp.errors import InputError, suggestion
from smbpp.io.names import folded
from smbpp.io.options import ReadOptions
from smbpp.io.reading import read_any

_RELATIVE_TOLERANCE = 0.005
"""An amount may differ from the list price by this share and still count as that price."""
_ABSOLUTE_TOLERANCE = 0.0051
"""It may differ by this much more, from rounding to cents."""
_MIN_DAYS = 3
"""A shorter period does not show the pace."""


@dataclass(frozen=True)
class Records:
    """The rows of the arms that are still running."""

    instance: Instance
    arms: list[str]
    """The control comes first."""
    codes: Ints
    """Each row's position in `arms`."""
    list_prices: Floats
    """Arms x rows: what the row's bundle costs on each arm's list."""
    amounts: Floats
    """What was quoted, or paid."""
    margins: Floats
    """The profit from each row."""
    are_sales: bool
    without_arm: int
    """How many rows were left out for having no arm."""

    @cached_property
    def observations(self) -> Observations:
        return Observations.of(self.instance)

    @cached_property
    def units(self) -> Ints:
        """Each row's unit of randomisation: its account, or the row itself if no account comes twice."""
        accounts = self.observations.accounts
        return np.arange(len(self.codes)) if accounts is None else accounts

    @cached_property
    def requests_by_arm(self) -> Floats:
        return np.asarray(np.bincount(self.codes, self.instance.weights, len(self.arms)), float)

    @cached_property
    def in_two_arms(self) -> Mask:
        """The rows of the accounts that have been in more than one arm."""
        unit_arm_pairs = np.unique(self.units * len(self.arms) + self.codes)
        arms_by_unit = np.bincount(unit_arm_pairs // len(self.arms))
        return arms_by_unit[self.units] > 1

    @cached_property
    def off_own_list(self) -> Mask:
        """The rows whose amount is not the price on their own arm's list."""
        own_prices = self.list_prices[self.codes, np.arange(len(self.codes))]
        return is_off_list(self.amounts, own_prices)


def read_records(
    design: Design, source: Any, arm_column: str, stopped: Collection[str], options: Mapping[str, Any]
) -> Records:
    """Read and check the rows. `PriceTest.judge` describes the arguments."""
    data = source
    if not isinstance(source, Instance | Quotes):
        data = read_any(source, replace(ReadOptions(**options), segment_column=arm_column))
    instance = instance_of(data)
    if not isinstance(data, Quotes) and instance.paid is None:
        raise InputError(
            "a test is judged on quotes won and lost or on sales, and these are budgets; for sales, give --paid"
        )
    labels = data.columns.get(arm_column, instance.segments) if isinstance(data, Quotes) else instance.segments
    if labels is None:
        raise InputError(f"the rows need their arms, as a column {arm_column!r} or as their segments")

    stopped_names = [stopped] if isinstance(stopped, str) else stopped
    ended = {design.arm_named(name) for name in stopped_names}
    arms = [name for name in design.lists if name not in ended]
    if TODAY in ended or len(arms) < 2:
        raise InputError(f"a test needs the arm {TODAY!r} and one more that is not stopped")
    codes = _arm_codes(design, labels, arms)
    kept = np.flatnonzero(codes != BLANK)
    if not len(kept):
        raise InputError("no row has an arm that is still running")
    requests = _on_products_of(design, instance)[kept]
    amounts = (instance.budgets if instance.paid is None else instance.paid)[kept]
    buys = data.won[kept] if isinstance(data, Quotes) else True
    bundle_costs = requests @ np.fromiter(design.costs.values(), float)
    return Records(
        instance=instance.subset(kept),
        arms=arms,
        codes=codes[kept],
        list_prices=np.array([requests @ np.fromiter(design.lists[name].values(), float) for name in arms]),
        amounts=amounts,
        margins=buys * (amounts - bundle_costs),
        are_sales=not isinstance(data, Quotes),
        without_arm=int(np.count_nonzero(labels.codes == BLANK)),
    )


def _arm_codes(design: Design, labels: Labels, arms: list[str]) -> Ints:
    """Each row's position in `arms`, or `BLANK` if its arm is missing or was stopped."""
    names = [design.arm_named(name) for name in labels.names]
    positions = [arms.index(name) if name in arms else BLANK for name in names]
    # A blank label indexes the last entry.
    return np.array([*positions, BLANK])[labels.codes]


def _on_products_of(design: Design, instance: Instance) -> sparse.csr_array:
    """The requests, with the plan's products for columns."""
    column_of = {folded(name): column for column, name in enumerate(design.costs)}
    requests = instance.requests
    for product in np.unique(requests.indices).tolist():
        name = instance.products[product]
        if folded(name) not in column_of:
            raise InputError(
                f"the plan has no product {name!r}{suggestion(name, design.costs)}; --ignore-product leaves it out"
            )
    columns = np.array([column_of.get(folded(name), 0) for name in instance.products], int)
    shape = (instance.num_customers, len(column_of))
    return sparse.csr_array((requests.data, columns[requests.indices], requests.indptr), shape)


def is_off_list(amounts: Floats, list_prices: Floats) -> Mask:
    """Which amounts differ from the list price by more than rounding."""
    return np.abs(amounts - list_prices) > _RELATIVE_TOLERANCE * list_prices + _ABSOLUTE_TOLERANCE


def rounded_up(count: float) -> int:
    """To two significant digits."""
    magnitude = math.floor(math.log10(max(count, 1)))
    unit = 10 ** max(magnitude - 1, 0)
    return math.ceil(count / unit) * unit


def weeks_for(sample_size: float, instance: Instance, known_accounts_count: bool) -> float | None:
    """How long that many requests take at the file's pace, or None if the file does not show it.

    More rows from the same accounts add little information, so enough new accounts must come too. Their rate is the
    Good-Turing estimate: the share of the rows whose account comes only once (Good, 1953). If `known_accounts_count`,
    the file's own accounts are expected to return, within one period as long as the file's.
    """
    days = np.array([]) if instance.dates is None else day_numbers(instance.dates)
    days = days[np.isfinite(days)]
    days_in_period = np.ptp(days) + 1 if len(days) else 0
    if days_in_period < _MIN_DAYS:
        return None
    observations = Observations.of(instance)
    periods = sample_size / observations.size
    periods_of_known = int(known_accounts_count)
    new_accounts_needed = (periods - periods_of_known) * observations.units
    if observations.accounts is not None and new_accounts_needed > 0:
        new_accounts_a_period = int(np.count_nonzero(np.bincount(observations.accounts) == 1))
        if not new_accounts_a_period:
            return None
        periods = max(periods, new_accounts_needed / new_accounts_a_period + periods_of_known)
    return float(periods * days_in_period / 7)
