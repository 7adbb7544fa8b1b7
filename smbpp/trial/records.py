"""What came in during a test: quotes or sales, each with its arm."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from smbpp.analysis.folds import Observations
from smbpp.errors import InputError, suggestion, unknown
from smbpp.io.names import folded
from smbpp.io.options import ReadOptions
from smbpp.io.reading import read_any
from smbpp.problem.arrays import Floats, Ints, Mask
from smbpp.problem.instance import Instance
from smbpp.problem.labels import BLANK, Labels, day_numbers
from smbpp.problem.quotes import Quotes, instance_of
from smbpp.trial.plan import TODAY, PriceTest

_ROUNDING = 0.005
_FEWEST_DAYS = 3


@dataclass(frozen=True)
class Records:
    """The rows of the arms that are still running."""

    instance: Instance
    arms: list[str]
    """Today's comes first."""
    codes: Ints
    """Each row's position in `arms`."""
    listed: Floats
    """Arms x rows: what the row's bundle costs on each list."""
    amounts: Floats
    margins: Floats
    are_sales: bool
    without_arm: int
    """How many rows were left out for having none."""

    @property
    def units(self) -> Ints:
        """Each row's account, or the row itself if no account comes twice."""
        accounts = Observations.of(self.instance).accounts
        return np.arange(len(self.codes)) if accounts is None else accounts


def read_records(
    plan: PriceTest, source: Any, arm_column: str, stopped: Collection[str], options: Mapping[str, Any]
) -> Records:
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

    ended = {arm_named(plan, name) for name in ([stopped] if isinstance(stopped, str) else stopped)}
    arms = [name for name in plan.lists if name not in ended]
    if TODAY in ended or len(arms) < 2:
        raise InputError(f"a test needs the arm {TODAY!r} and one more that is not stopped")
    codes = _codes(plan, labels, arms)
    kept = np.flatnonzero(codes != BLANK)
    if not len(kept):
        raise InputError("no row has an arm that is still running")
    requests = _on_products_of(plan, instance)[kept]
    amounts = (instance.budgets if instance.paid is None else instance.paid)[kept]
    buys = data.won[kept] if isinstance(data, Quotes) else True
    return Records(
        instance=instance.subset(kept),
        arms=arms,
        codes=codes[kept],
        listed=np.array([requests @ np.fromiter(plan.lists[name].values(), float) for name in arms]),
        amounts=amounts,
        margins=buys * (amounts - requests @ np.fromiter(plan.costs.values(), float)),
        are_sales=not isinstance(data, Quotes),
        without_arm=int(np.count_nonzero(labels.codes == BLANK)),
    )


def arm_named(plan: PriceTest, name: object) -> str:
    by_key = {folded(arm): arm for arm in plan.lists}
    if folded(name) not in by_key:
        raise unknown("arm", name, plan.lists)
    return by_key[folded(name)]


def _codes(plan: PriceTest, labels: Labels, arms: list[str]) -> Ints:
    named = [arm_named(plan, name) for name in labels.names]
    return np.array([*(arms.index(name) if name in arms else BLANK for name in named), BLANK])[labels.codes]


def _on_products_of(plan: PriceTest, instance: Instance) -> sparse.csr_array:
    """The requests, with the plan's products for columns."""
    places = {folded(name): place for place, name in enumerate(plan.costs)}
    requests = instance.requests
    for product in np.unique(requests.indices).tolist():
        if folded(name := instance.products[product]) not in places:
            raise InputError(
                f"the plan has no product {name!r}{suggestion(name, plan.costs)}; --ignore-product leaves it out"
            )
    columns = np.array([places.get(folded(name), 0) for name in instance.products], int)[requests.indices]
    return sparse.csr_array((requests.data, columns, requests.indptr), (instance.num_customers, len(places)))


def is_off_list(amounts: Floats, listed: Floats) -> Mask:
    return np.abs(amounts - listed) > _ROUNDING * listed + 0.0051


def rounded_up(count: float) -> int:
    """To two digits."""
    unit = 10 ** max(math.floor(math.log10(max(count, 1))) - 1, 0)
    return math.ceil(count / unit) * unit


def weeks_for(requests: float, instance: Instance, may_count_known: bool) -> float | None:
    """At the file's pace. More rows from the same accounts tell little, so new accounts must come too.

    The share of rows whose account comes only once is the chance that the next is new (Good, 1953).
    """
    days = np.array([]) if instance.dates is None else day_numbers(instance.dates)
    days = days[np.isfinite(days)]
    if not len(days) or np.ptp(days) + 1 < _FEWEST_DAYS:
        return None
    observations = Observations.of(instance)
    files = requests / observations.size
    if observations.accounts is not None:
        lacking = (files - may_count_known) * observations.units
        newcomers = int(np.count_nonzero(np.bincount(observations.accounts) == 1))
        if lacking > 0 and not newcomers:
            return None
        files = max(files, lacking / max(newcomers, 1) + may_count_known if lacking > 0 else 0)
    return float(files * (np.ptp(days) + 1) / 7)
