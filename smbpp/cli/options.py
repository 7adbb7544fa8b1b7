"""Options that several commands share."""

import functools
import inspect
import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from smbpp.analysis import limit_average_change, limit_change, require_margin
from smbpp.analysis.shorthands import Requests
from smbpp.errors import InputError
from smbpp.io import read
from smbpp.io.cells.arrow import without_pandas
from smbpp.io.options import ReadOptions
from smbpp.io.reading import read_any
from smbpp.problem.instance import Instance
from smbpp.problem.quotes import Quotes

Files = Annotated[
    list[Path], Argument(help="The requests, in one file or several; - for standard input.", readable=False)
]
PriceStep = Annotated[float | None, Option(help="Make every price a multiple of this, such as 1, 0.01 or 50.")]
PriceEnding = Annotated[float | None, Option(help="Make every price this plus a multiple of the step, such as 0.99.")]
MaxChanges = Annotated[int | None, Option(help="Change at most this many of today's prices.")]
StockShare = Annotated[float | None, Option(help="Give each product this share of its demand as its stock.")]
TimeLimit = Annotated[float | None, Option(help="Seconds to work for at most; 15 by default.")]
Output = Annotated[Path | None, Option("--output", "-o", help="Save as .csv, .tsv, .xlsx or .json.")]
Report = Annotated[Path | None, Option(help="Write a report as one .html page.")]
SolverOptions = Annotated[
    list[str] | None,
    Option(
        "--solver-option", "--solver-options", metavar="NAME=VALUE", help="An option of the MIP solver; repeatable."
    ),
]
Randomised = Annotated[bool, Option("--randomised", help="The quotes were drawn by lot, and not chosen by staff.")]
Seed = Annotated[int, Option(help="The seed of all random choices.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Workers = Annotated[int, Option(help="Local processes that run at once.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")]


def _heading(of: str) -> Any:
    return Option(help=f"The heading of {of}.", metavar="HEADING")


@dataclass(frozen=True)
class Reading:
    """The options of `smbpp.read`, as flags."""

    products: Annotated[Path | None, Option(help="A table of costs, limits, stock and current prices.")] = None
    rules: Annotated[Path | None, Option(help="A table of rules: product, is, other, times, plus.")] = None
    ignore_products: Annotated[
        list[str] | None, Option("--ignore-product", help="Leave out a product such as postage; repeatable.")
    ] = None
    base_product: Annotated[str | None, Option(help="Add a product that everyone takes, such as the vehicle.")] = None
    paid: Annotated[bool, Option("--paid", help="The amounts are what buyers paid, and not their budgets.")] = False
    headroom: Annotated[str | None, Option(help="Assume that buyers would have paid this much more, such as 15%.")] = (
        None
    )
    add_repeats: Annotated[bool, Option("--add-repeats", help="Count a repeated name as a quantity.")] = False
    sheet: Annotated[str | None, Option(help="The workbook's sheet with the requests.")] = None
    products_sheet: Annotated[str | None, Option(help="The workbook's sheet with the products table.")] = None
    skip_hidden: Annotated[bool, Option("--skip-hidden", help="Leave out a workbook's hidden rows.")] = False
    layout: Annotated[str | None, Option(help="The layout of the requests: list, matrix, long or lines.")] = None
    customer_column: Annotated[str | None, _heading("the customers, or of the orders")] = None
    bundle_column: Annotated[str | None, _heading("the bundles (list layout)")] = None
    product_column: Annotated[str | None, _heading("the products (long layout and order lines)")] = None
    budget_column: Annotated[str | None, _heading("the budgets")] = None
    count_column: Annotated[str | None, _heading("how many customers a row stands for")] = None
    quantity_column: Annotated[str | None, _heading("the quantities (long layout and order lines)")] = None
    unit_price_column: Annotated[str | None, _heading("the price of one unit (order lines)")] = None
    amount_column: Annotated[str | None, _heading("the total of a line (order lines)")] = None
    quote_column: Annotated[str | None, _heading("the quotes")] = None
    outcome_column: Annotated[str | None, _heading("won and lost")] = None
    account_column: Annotated[str | None, _heading("the accounts, which may each have several rows")] = None
    date_column: Annotated[str | None, _heading("the dates")] = None
    segment_column: Annotated[str | None, _heading("the segments that may each get a price list")] = None
    product_name_column: Annotated[str | None, _heading("the names in the products table")] = None
    cost_column: Annotated[str | None, _heading("the costs in the products table")] = None
    min_price_column: Annotated[str | None, _heading("the lowest prices in the products table")] = None
    max_price_column: Annotated[str | None, _heading("the highest prices in the products table")] = None
    current_price_column: Annotated[str | None, _heading("today's prices in the products table")] = None
    stock_column: Annotated[str | None, _heading("the stock in the products table")] = None
    ignore_columns: Annotated[
        list[str] | None, Option("--ignore-column", help="Leave this column out; repeatable.")
    ] = None
    separator: Annotated[str | None, Option(help="What joins the names in a bundle.")] = None
    encoding: Annotated[str | None, Option(help="The text's encoding, such as cp1250.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None

    @without_pandas()
    def read(self, files: list[Path], without_budgets: bool = False) -> Instance:
        return read(files, without_budgets=without_budgets, **self._given())

    @without_pandas()
    def read_budgets_or_quotes(self, files: list[Path]) -> Instance | Quotes:
        return read_any(files, ReadOptions(**self._given()))

    def inputs(self, files: list[Path]) -> list[Path | None]:
        return [*files, self.products, self.rules]

    def _given(self) -> dict[str, Any]:
        given = asdict(self) | {"headroom": self.headroom and share(self.headroom, "--headroom")}
        return {name: value for name, value in given.items() if value is not None}


@dataclass(frozen=True)
class Restrictions:
    """What the prices must keep to, beyond what the files say."""

    price_step: PriceStep = None
    price_ending: PriceEnding = None
    max_change: Annotated[str | None, Option(help="Keep each price this near its current one, such as 10%.")] = None
    max_average_change: Annotated[str | None, Option(help="Keep the average price this near today's, such as 3%.")] = (
        None
    )
    max_changes: MaxChanges = None
    min_margin: Annotated[str | None, Option(help="Keep this share of each price as profit, such as 20%.")] = None

    def applied_to(self, data: Requests) -> Requests:
        for text, flag, restrict in (
            (self.max_change, "--max-change", limit_change),
            (self.max_average_change, "--max-average-change", limit_average_change),
            (self.min_margin, "--min-margin", require_margin),
        ):
            data = data if text is None else restrict(data, share(text, flag))
        return data

    @property
    def arguments(self) -> dict[str, Any]:
        return {"price_step": self.price_step, "price_ending": self.price_ending, "max_changes": self.max_changes}


def name_of(files: list[Path]) -> str:
    first = "standard input" if str(files[0]) == "-" else files[0].name
    return first + (f" and {len(files) - 1} more" if files[1:] else "")


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees the fields of `Reading` and `Restrictions` as flags, and the command gets one object of each."""
    declared = inspect.signature(command).parameters.values()
    groups = {each.name: each.annotation for each in declared if each.annotation in (Restrictions, Reading)}
    flags = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        gathered = {
            name: group(**{flag: arguments.pop(flag) for flag in flags[name]}) for name, group in groups.items()
        }
        command(**gathered, **arguments)

    own = [each for each in declared if each.name not in groups]
    parameters = [
        each.replace(kind=each.KEYWORD_ONLY) for each in chain(own, *(each.values() for each in flags.values()))
    ]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapped


def share(text: str, flag: str) -> float:
    """`10%` or `0.1`."""
    try:
        value = float(text.strip().removesuffix("%"))
    except ValueError:
        raise InputError(f"{flag} takes a share such as 10% or 0.1, not {text!r}") from None
    if "%" not in text and value >= 1:
        raise InputError(f"{flag} {text} is unclear: write {text}% for per cent, or a share under 1")
    return value / 100 if "%" in text else value


def split(values: list[str] | None, kind: Callable[[str], Any] = str, flag: str = "") -> list[Any] | None:
    """A flag may be repeated, or hold several values with commas between."""
    try:
        return [kind(part.strip()) for value in values for part in value.split(",")] if values else None
    except ValueError:
        raise InputError(f"{flag} takes numbers with commas between, not {' '.join(values or [])!r}") from None


def budget_shares(text: str) -> list[float]:
    return split([text.replace("/", ",")], float, "--shares") or []


def solver_settings(texts: list[str] | None) -> dict[str, Any] | None:
    """A value is a number or a truth value if it looks like one."""
    settings = {}
    for text in texts or ():
        name, equals, value = map(str.strip, text.partition("="))
        if not (name and equals):
            raise InputError(f"--solver-option takes NAME=VALUE, not {text!r}")
        try:
            settings[name] = json.loads(value)
        except ValueError:
            settings[name] = value
    return settings or None


def with_names(values: list[str] | None) -> Any:
    """As `split`. If any is written `name=what`, they come as a mapping, in which the others are their own names."""
    given = split(values)
    if not given or not any("=" in each for each in given):
        return given
    named = {each.partition("=")[0]: each.partition("=")[2] or each for each in given}
    if len(named) < len(given):
        raise InputError(f"a name is given twice in {', '.join(given)}")
    return named
