"""Which lines belong to one order. An order has one customer and one date, and its number is not the line's."""

from __future__ import annotations

import logging

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.io.dates import parse_dates
from smbpp.io.detection import clues
from smbpp.io.detection.contents import ColumnContents, ColumnProfiles, any_of
from smbpp.io.layouts.line_items import first_given

logger = logging.getLogger(__name__)

_PEOPLE = any_of(r"customer client buyer bidder member account user kunden?\w* cliente klant klient e?mail")
_NO_ORDER = any_of("zip postal postcode phone time store branch till register table year month week day")
_OFTEN = 0.2
"""A check fails if it does so for this share of the orders with several lines."""
_DAYS_APART = 7
_FEWEST_ORDERS = 5


def settle_orders(survey: ColumnProfiles) -> None:
    """Give the role `order` its column, and `visit` too if an order is someone's lines on one date."""
    table = survey.table
    who = "customer" if "customer" in table.named or "order" not in table else "order"
    if who not in table:
        return
    table.positions["order"] = table.positions[who]
    if who not in table.named:
        _pass_over_line_numbers(survey)
    if "date" in table and _is_by_visit(survey):
        table.positions["visit"] = table.positions["date"]
    if "account" in table and "account" not in table.named and table.positions["account"] != table.positions["order"]:
        _require_one_customer(survey)


def _pass_over_line_numbers(survey: ColumnProfiles) -> None:
    table = survey.table
    taken = survey["order"]
    if not _numbers_the_lines(taken):
        return
    others = [*map(survey.__getitem__, table.candidates("order")), *filter(clues.ORDER.points_to, survey.free())]
    for other in others:
        if other.column != taken.column and not other.is_blank and not _numbers_the_lines(other):
            table.reasons[taken.column] = "it numbers the lines, and not the orders"
            table.assign("order", other.column, f"lines share it, while {taken.heading!r} numbers each line")
            return
    if taken.says(any_of(r"id no nr # name")) and len(taken.heading) <= len("name"):
        for other in filter(_comes_in_runs, survey.free()):
            raise table.question(
                other.column,
                f"lines that follow each other share it, while {taken.heading!r} differs on each. If it tells the "
                f"orders apart, give --customer-column {other.heading!r}",
            )


def _numbers_the_lines(column: ColumnContents) -> bool:
    """Whether it differs on every line, or counts 1, 2, 3 again and again."""
    if len(column.distinct) == len(column.codes):
        return True
    if not (column.has_few_values and column.holds_numbers):
        return False
    numbers = column.numbers
    restarts = (numbers[1:] == 1) & (numbers[:-1] > 1)
    return bool(restarts.sum() >= _FEWEST_ORDERS and ((numbers[1:] == 1) | (np.diff(numbers) == 1)).all())


def _comes_in_runs(column: ColumnContents) -> bool:
    """Whether it holds codes, each on a few lines in a row and nowhere else."""
    are_codes = all(any(map(str.isdigit, text)) and not {".", ",", ":"} & set(text) for text in column.sample)
    if column.is_blank or not are_codes or column.holds_dates or column.says(_NO_ORDER) or column.says(_PEOPLE):
        return False
    count = len(column.distinct)
    rows = len(column.codes)
    return max(_FEWEST_ORDERS, rows / 30) <= count < 0.9 * rows and np.count_nonzero(np.diff(column.codes)) == count - 1


def _is_by_visit(survey: ColumnProfiles) -> bool:
    table = survey.table
    order = survey["order"]
    if order.says(_PEOPLE) and not clues.ORDER.points_to(order):
        return True
    if len(survey["date"].sample) < 2:
        return False
    days = parse_dates(table.texts("date", checked=False)).days
    numbers = np.where(np.isnat(days), np.nan, days.astype(float))
    if _share_that_differs(_owners(survey), numbers, _DAYS_APART) <= _OFTEN:
        return False
    if "date" in table.named or order.column not in table.candidates("order"):
        return True
    raise table.question(
        table.positions["date"],
        f"many orders of {order.heading!r} have lines that lie over a week apart. If the numbers are used again, "
        f"and each date is a new order, give --date-column {table.heading('date')!r}",
    )


def _require_one_customer(survey: ColumnProfiles) -> None:
    table = survey.table
    account = survey["account"]
    if "visit" in table or account.is_blank:
        return
    codes = np.where(table.filled("account"), account.codes, np.nan)
    owners = _owners(survey)
    if _share_that_differs(owners, codes, 0) <= _OFTEN:
        return
    conflict = f"many orders of {table.heading('order')!r} have lines of several customers"
    stand_together = np.count_nonzero(np.diff(owners)) < len(np.unique(owners))
    if stand_together and table.positions["order"] in table.candidates("order"):
        logger.warning("%s: %s under %r; the first one counts", table.source, conflict, account.heading)
        return
    raise table.question(
        account.column, f"{conflict}. Name the column that tells the orders apart with --customer-column"
    )


def _owners(survey: ColumnProfiles) -> Ints:
    return np.where(survey.table.filled("order"), survey.table.codes(survey["order"].column), -1)


def _share_that_differs(owners: Ints, values: Floats, tolerance: float) -> float:
    """Among the orders with several lines, the share whose values differ by more than the tolerance."""
    first, conflicts = first_given(values, owners)
    far = conflicts[np.abs(values[conflicts] - values[first[owners[conflicts]]]) > tolerance]
    with_several = int(np.count_nonzero(np.bincount(owners[owners >= 0]) > 1))
    return len(np.unique(owners[far])) / max(with_several, 1)
