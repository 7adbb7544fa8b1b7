"""From tables of customers, in any layout, to an `Instance` or to `Quotes`."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from smbpp.core import validation
from smbpp.core.arrays import Floats, Ints, row_of_entries, without_round_off
from smbpp.core.instance import Instance, from_requests
from smbpp.core.labels import Dates, day_numbers
from smbpp.core.price_history import since_last_change, usual_prices
from smbpp.core.quotes import Quotes
from smbpp.errors import InputError, suggestion
from smbpp.io import body
from smbpp.io.costs import costs_in
from smbpp.io.detection.headings import REQUESTS, heading_key
from smbpp.io.detection.layout_choice import bare_sheet_fit, choose_layout, require_telling_header, sheet_fit
from smbpp.io.faults import MOST_SHOWN
from smbpp.io.formats.sheet import Sheet
from smbpp.io.formats.source import Source
from smbpp.io.layouts.cell_words import LOST, OPEN, WON, cancelled_rows
from smbpp.io.layouts.context import covariate_columns, read_context
from smbpp.io.layouts.layout import Layout
from smbpp.io.layouts.line_items import LineItems, Requests
from smbpp.io.names import folded, some_of, unify
from smbpp.io.options import CONTEXT_ROLES, ReadOptions
from smbpp.io.products_table import Catalogue
from smbpp.io.table import InputTable, read_sheet, with_named

logger = logging.getLogger(__name__)

_FEW_LOST = 0.1
"""This share of the lost quotes may lack their amount."""


def read_table(sources: Iterable[Source], options: ReadOptions, whole: bool) -> InputTable:
    """The files as one table. Unless it is wanted `whole`, a workbook with an unusable header is refused at once."""
    roles = with_named(REQUESTS, options.request_columns)
    fit = bare_sheet_fit if options.without_budgets else sheet_fit

    def as_table(sheets: Iterable[Sheet]) -> InputTable:
        return InputTable(sheets, REQUESTS, options.request_columns, options, options.ignore_columns)

    def check_head(head: Sheet) -> None:
        if not whole:
            with _unlogged():
                require_telling_header(as_table([head]), options)

    return as_table(read_sheet(source, options.sheet, options.encoding, roles, fit, check_head) for source in sources)


@contextmanager
def _unlogged() -> Iterator[None]:
    """The notes on the first rows come again with the whole sheet."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    body.logger.addFilter(drop)
    try:
        yield
    finally:
        body.logger.removeFilter(drop)


class TableData(NamedTuple):
    """What a table of customers holds.

    Attributes:
        data: The customers or the quotes.
        layout: The layout in which they were read.
        column_roles: Which column had which role, for the note on reading.
        are_sales: Whether the amounts are what buyers paid.
    """

    data: Instance | Quotes
    layout: Layout
    column_roles: str
    are_sales: bool


def read_requests(
    table: InputTable, options: ReadOptions, catalogue: Catalogue | None, quotes: bool | None
) -> TableData:
    """Detect the table's layout and read it. `quotes` says whether it must hold quotes, if that is known."""
    listed_products = set(map(folded, catalogue.names)) if catalogue else set()
    if not len(table):
        table.faults.raise_any()
        raise InputError(f"{table.source}: there are no customers under the header")
    choice = choose_layout(table, options, quotes, listed_products)
    layout = choice.layout
    if catalogue and "costs" in catalogue.data and "cost" in table:
        table.reasons[table.positions.pop("cost")] = "the products table has the costs"
    found = layout.read(table, options, listed_products)
    context = read_context(table, found)
    covariates = {} if found.outcomes is None else covariate_columns(table, found)
    _note_columns(table, found, covariates)
    instance = _instance(table, found, layout, options, catalogue, context)
    column_roles = _column_roles(table, layout)
    if found.outcomes is not None:
        if options.says_sales:
            flag = "--paid" if options.paid else "--headroom"
            raise InputError(f"{table.source}: {flag} is for sales records, and these are quotes")
        _require_lost_amounts(table, found.amounts[found.outcomes == LOST])
        _require_lost_bundles(table, instance, found.outcomes)
        decided = _decided(Quotes(instance, found.outcomes == WON, covariates), found.outcomes, table.source)
        return TableData(decided, layout, column_roles, are_sales=False)
    are_sales = choice.from_sales or options.says_sales
    if are_sales and not layout.shows_sales:
        instance = _without_cancelled(table, instance, found.owners)
    return TableData(instance, layout, column_roles, are_sales)


def _require_lost_amounts(table: InputTable, lost: Floats) -> None:
    """Many systems set a lost deal's amount to 0. Without those quotes, every price would seem to win."""
    if (lacking := np.count_nonzero(lost == 0)) > _FEW_LOST * len(lost):
        raise table.question(
            table.positions["quote"],
            f"{lacking:,} of the {len(lost):,} lost quotes carry no amount, so the file cannot show which prices lose. "
            "Name the column of what was offered with --quote-column, or keep only the won rows, as sales",
            may_ignore=False,
        )


def _require_lost_bundles(table: InputTable, instance: Instance, outcomes: Floats) -> None:
    """A column such as the units sold is 0 on every lost quote. As a product, it would make those quotes vanish."""
    is_lost = outcomes == LOST
    is_won = outcomes == WON
    if not is_lost.any() or instance.bundle_sizes[is_lost].any() or not instance.bundle_sizes[is_won].any():
        return
    wanted = np.unique(instance.requests.indices).tolist()
    raise InputError(
        f"{table.source}: none of the {np.count_nonzero(is_lost):,} lost quotes is for any product, so "
        f"{some_of(instance.products[i] for i in wanted)} can only show what was sold, and not what was offered. "
        "Give the products of the lost quotes too. If these are no products, leave them out with --ignore-column"
    )


def _without_cancelled(table: InputTable, instance: Instance, owners: Ints) -> Instance:
    cancelled = np.unique(owners[cancelled_rows(table, owners)])
    if len(cancelled) == instance.num_customers:
        raise InputError(f"{table.source}: every order was cancelled")
    if not len(cancelled):
        return instance
    logger.warning("%s: left out %s cancelled orders", table.source, f"{len(cancelled):,}")
    return instance.subset(np.setdiff1d(np.arange(instance.num_customers), cancelled))


def _note_columns(table: InputTable, found: Requests, covariates: Collection[str]) -> None:
    kept = [column for column, heading in enumerate(table.header) if heading in covariates]
    table.note_unused([*found.line_items.columns, *kept])
    if covariates:
        logger.warning(
            "%s: columns not used unless they explain both the quotes and their outcomes: %s",
            table.source,
            some_of(covariates, 15),
        )


def _column_roles(table: InputTable, layout: Layout) -> str:
    parts = []
    for role in table.positions:
        has_own_heading = heading_key(table.heading(role)) == role
        goes_without_saying = has_own_heading and not layout.shows_sales and role not in CONTEXT_ROLES
        if role != "visit" and not goes_without_saying:
            parts.append(f"{layout.labels.get(role, role.replace('_', ' '))} from {table.heading(role)[:60]!r}")
    parts += [
        f"{role} from {table.header[column][:60]!r}" for column, role in table.several.items() if role != "product"
    ]
    return ", ".join(parts)


def _instance(
    table: InputTable,
    found: Requests,
    layout: Layout,
    options: ReadOptions,
    catalogue: Catalogue | None,
    context: dict[str, Any],
) -> Instance:
    products, product_of_spelling = _products(table, found, layout, options, catalogue)
    line_items = found.line_items
    if (product_of_spelling < 0).any():
        line_items = line_items.only(product_of_spelling[line_items.items] >= 0)
    _check_quantities(table, line_items)
    table.faults.raise_any()

    items = product_of_spelling.take(line_items.items)
    shape = (len(found.amounts), len(products))
    rows = found.owners[line_items.rows] if layout.has_row_for_each_product else line_items.rows
    with ThreadPoolExecutor(1) as other_core:
        names = other_core.submit(_as_names, found.customers)
        requests = _matrix(table.source, rows, items, shape, line_items.quantities, options.add_repeats)
    if options.base_product is not None:
        requests = _with_base_product(requests, product_of_spelling[-1])
    if not requests.nnz:
        logger.warning("%s: nobody wants any product; check the column of the products", table.source)

    usual = None
    unit_prices = None
    if found.unit_prices is not None and line_items.quantities is not None:
        amounts = sparse.csr_array((found.unit_prices * line_items.quantities, (rows, items)), shape)
        unit_prices = without_round_off(amounts[row_of_entries(requests), requests.indices] / requests.data)
        is_listed = catalogue is not None and "current_prices" in catalogue.data
        latest = _latest_lines(table.source, found.unit_prices, rows, items, context.get("dates"), products, is_listed)
        usual = usual_prices(items[latest], found.unit_prices[latest], len(products))

    product_data = {} if usual is None else {"current_prices": np.nan_to_num(usual)}
    if catalogue:
        wanted = np.flatnonzero(np.bincount(requests.indices))
        catalogue.check_against(table, set(wanted.tolist()))
        product_data = catalogue.fields(usual)
    costs = costs_in(table, line_items, items, products, found.amounts) if "cost" in table else None
    if costs is not None:
        product_data = product_data | {"costs": costs}
    customer_data = {"budgets": found.amounts, "weights": found.counts, "customers": names.result(), **context}
    return from_requests(requests, products=products, unit_prices=unit_prices, **customer_data, **product_data)


def _products(
    table: InputTable, found: Requests, layout: Layout, options: ReadOptions, catalogue: Catalogue | None
) -> tuple[list[str], Ints]:
    """The products in the instance's order, and the index among them of each spelling, or -1 if it is left out.

    A base product counts as one more spelling, at the end.
    """
    spellings = found.line_items.spellings
    if not layout.shows_sales:
        spellings = _without_ignored(table, spellings, options)
    if options.base_product is not None:
        spellings = [*spellings, str(options.base_product)]
    codes, names = unify(spellings, "product", table.source)
    positions, products = _order_products(table, found, codes, names, catalogue)
    return products, np.append(positions, -1).astype(np.int32)[codes]


def _check_quantities(table: InputTable, line_items: LineItems) -> None:
    if line_items.quantities is None:
        return
    is_valid = np.isnan(line_items.quantities) | validation.is_quantity(line_items.quantities)
    column = next((role for role in ("quantity", "bundle", "product") if role in table), 0)
    table.fault(line_items.rows[~is_valid], column, f"a quantity must be {validation.QUANTITY_RANGE}")


def _with_base_product(requests: sparse.csr_array, product: int) -> sparse.csr_array:
    """Add one unit of the product to each bundle that has none."""
    lacking = np.flatnonzero(requests[:, [product]].toarray().ravel() == 0)
    return requests + validation.request_matrix(lacking, np.full(len(lacking), product), *requests.shape)


def _as_names(customers: Any) -> Sequence[validation.Name] | None:
    if customers is None:
        return None
    return validation.known_distinct(customers if isinstance(customers, list) else customers.to_pylist())


def _without_ignored(table: InputTable, spellings: list[str], options: ReadOptions) -> list[str]:
    if not (ignored := set(map(folded, options.ignore_products))):
        return spellings
    for name in options.ignore_products:
        if folded(name) not in map(folded, spellings):
            raise InputError(f"{table.source}: there is no product {name!r} to ignore{suggestion(name, spellings)}")
    logger.warning(
        "%s: left %s out of the bundles; the budgets stay as they are", table.source, some_of(options.ignore_products)
    )
    return ["" if folded(name) in ignored else name for name in spellings]


def _matrix(
    source: str, rows: Ints, items: Ints, shape: tuple[int, int], quantities: Floats | None, add_repeats: bool
) -> sparse.csr_array:
    """The request matrix. Stated quantities add up, and a name that is merely repeated counts once unless
    `add_repeats`.
    """
    if add_repeats:
        quantities = np.ones(len(rows)) if quantities is None else np.nan_to_num(quantities, nan=1.0)
    unstated = slice(None) if quantities is None else np.isnan(quantities)
    matrix = validation.request_matrix(rows[unstated], items[unstated], *shape)
    if repeats := len(rows[unstated]) - matrix.nnz:
        logger.warning(
            "%s: a name that a customer repeats counts once (%s times); --add-repeats adds them up",
            source,
            f"{repeats:,}",
        )
    if quantities is None:
        return matrix
    stated = ~np.isnan(quantities)
    return matrix + validation.request_matrix(rows[stated], items[stated], *shape, quantities[stated])


def _latest_lines(
    source: str, paid: Floats, orders: Ints, items: Ints, dates: Dates | None, products: list[str], is_listed: bool
) -> Ints:
    """The lines that show today's prices: one for each order and product, since the product's price last changed."""
    _, lines = np.unique(orders.astype(np.int64) * len(products) + items, return_index=True)
    times = orders[lines].astype(float) if dates is None else day_numbers(dates)[orders[lines]]
    is_latest = since_last_change(items[lines], paid[lines], times)
    if not is_latest.all() and not is_listed:
        changed = some_of(products[i] for i in np.unique(items[lines[~is_latest]]).tolist())
        meaning = "today's is the usual one since then"
        if dates is None:
            meaning = "without dates, the median of all orders stands for today's; --products can give the true one"
        logger.warning("%s: the price of %s changes in the course of the file; %s", source, changed, meaning)
    return lines if dates is None else lines[is_latest]


def _order_products(
    table: InputTable, found: Requests, codes: Ints, products: list[str], catalogue: Catalogue | None
) -> tuple[Ints, list[str]]:
    """Each product's index in the instance, and the names in that order.

    The order is that of the products table. Without one, numbered products are sorted and others stay as they come.
    """
    line_items = found.line_items
    code_of_column = dict(zip(table.columns_of("product"), codes.tolist(), strict=False))
    first_column = {code: column for column, code in reversed(code_of_column.items())}
    for column, code in code_of_column.items():
        if first_column[code] != column and code >= 0:
            table.header_fault(column, f"the product {products[code]!r} has a column already")

    if catalogue is not None:
        ordered = catalogue.names
    elif not code_of_column and all(name.isascii() and name.isdigit() for name in products):
        ordered = sorted(products, key=lambda name: (len(name), name))
    else:
        ordered = products
    index_of_key = {folded(name): index for index, name in enumerate(ordered)}
    positions = np.array([index_of_key.get(folded(name), -1) for name in products], dtype=np.int64)
    if catalogue is None:
        return positions, ordered

    for code in np.flatnonzero(positions < 0)[: MOST_SHOWN + 1].tolist():
        name = products[code]
        cause = f"the products table, {catalogue.table.source}, lacks {name!r}{suggestion(name, ordered)}"
        rows = line_items.rows[codes[line_items.items] == code]
        if code in first_column:
            table.header_fault(first_column[code], f"{cause}; if it is no product, use --ignore-column")
        elif len(rows):
            naming_columns: list[str | int] = [role for role in ("bundle", "product") if role in table]
            naming_columns += [*line_items.columns, 0]
            table.fault(rows[:1], naming_columns[0], cause)
        else:
            raise InputError(cause)
    return positions, ordered


def _decided(quotes: Quotes, outcomes: Floats, source: str) -> Quotes:
    decided = outcomes < OPEN
    if not decided.any():
        raise InputError(f"{source}: none of the quotes is won or lost yet")
    if not decided.all():
        logger.warning("%s: left out %s quotes that are neither won nor lost", source, f"{(~decided).sum():,}")
    return quotes.subset(decided)
