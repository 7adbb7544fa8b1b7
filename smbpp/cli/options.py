"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from smbpp.errors import InputError
from smbpp.io import read
from smbpp.io.reading import read_any
from smbpp.problem.instance import Instance
from smbpp.problem.quotes import Quotes

File = Annotated[Path, Argument(help="The requests: .csv, .tsv, .xlsx, .json or .txt.", readable=False)]
PriceStep = Annotated[float | None, Option(help="Make every price a multiple of this, such as 1, 0.01 or 50.")]
MaxChange = Annotated[str | None, Option(help="Keep each price this near its current one, such as 10%.")]
TimeLimit = Annotated[float | None, Option(help="Seconds to work for at most; 15 by default.")]
Output = Annotated[Path | None, Option("--output", "-o", help="Save as .csv, .tsv, .xlsx or .json.")]
Report = Annotated[Path | None, Option(help="Write a report as one .html page.")]
Seed = Annotated[int, Option(help="The seed of all random choices.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Workers = Annotated[int, Option(help="Local processes that run at once.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")]


@dataclass(frozen=True)
class Reading:
    """The arguments of `smbpp.read`, as flags."""

    products: Annotated[Path | None, Option(help="A table of product, cost, min_price, max_price, current_price.")] = (
        None
    )
    sheet: Annotated[str | None, Option(help="The workbook's sheet with the requests.")] = None
    products_sheet: Annotated[str | None, Option(help="The workbook's sheet with the products table.")] = None
    layout: Annotated[str | None, Option(help="The layout of the requests: list, matrix or long.")] = None
    customer_column: Annotated[str | None, Option(help="The heading of the customers.")] = None
    bundle_column: Annotated[str | None, Option(help="The heading of the bundles (list layout).")] = None
    product_column: Annotated[str | None, Option(help="The heading of the products (long layout).")] = None
    budget_column: Annotated[str | None, Option(help="The heading of the budgets.")] = None
    count_column: Annotated[str | None, Option(help="The heading of how many customers a row stands for.")] = None
    quote_column: Annotated[str | None, Option(help="The heading of the quotes, in a file of quotes.")] = None
    outcome_column: Annotated[str | None, Option(help="The heading of won and lost, in a file of quotes.")] = None
    ignore_columns: Annotated[
        list[str] | None, Option("--ignore-column", help="Leave this column out; repeatable.")
    ] = None
    separator: Annotated[str | None, Option(help="What joins the names in a bundle.")] = None
    encoding: Annotated[str | None, Option(help="The text's encoding, such as cp1250.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None

    def read(self, path: Path) -> Instance:
        return read(path, **self._given())

    def read_budgets_or_quotes(self, path: Path) -> Instance | Quotes:
        return read_any(path, [Instance, Quotes], **self._given())

    def _given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


def with_reading(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees the fields of `Reading` as flags, and the command gets them as its parameter `reading`."""
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "reading"]
    shared = inspect.signature(Reading).parameters

    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        command(reading=Reading(**{name: arguments.pop(name) for name in shared}), **arguments)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]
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
