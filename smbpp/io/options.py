"""The options of `read`. Its signature, its documentation and the command line's flags are all made from this class."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, fields
from enum import Enum
from typing import Annotated, Any, NamedTuple, ParamSpec, Protocol, TypeVar, cast, get_args

from smbpp.core.argument_checks import require_positive
from smbpp.errors import InputError

CONTEXT_ROLES = ("account", "date", "segment")
"""The roles that say who a customer is and when they came. Any layout may have them."""
LAYOUT_NAMES = ("long", "list", "matrix", "lines")
"""The keys of `layouts.LAYOUTS`, which cannot be imported without Arrow."""
PRODUCT_FIELDS = {
    "cost": "costs",
    "min_price": "min_prices",
    "max_price": "max_prices",
    "current_price": "current_prices",
    "stock": "stock",
}
"""For each column of a products table, the field of `Instance` that it gives."""


class Topic(Enum):
    """The headings under which `--help` groups the options."""

    USUAL = "The usual options"
    MEANING = "What the file holds"
    COLUMNS = "Columns of the file"
    CATALOGUE = "Columns of the products table"
    FORMAT = "Sheets and text"


class About(NamedTuple):
    """The annotation of an option: its group and its description."""

    topic: Topic
    meaning: str


def _column(of: str, topic: Topic = Topic.COLUMNS) -> About:
    return About(topic, f"The heading of {of}.")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. The annotation of each field describes it."""

    products: Annotated[Any, About(Topic.USUAL, "A table of costs, limits, stock and current prices.")] = None

    choices: Annotated[Any, About(Topic.USUAL, "A file of these options, as `inspect` saves it.")] = None

    rules: Annotated[Any, About(Topic.MEANING, "A table of rules: product, is, other, times, plus.")] = None
    paid: Annotated[bool, About(Topic.MEANING, "The amounts are what buyers paid, and not their budgets.")] = False
    headroom: Annotated[float | None, About(Topic.MEANING, "Assume that buyers would have paid this share more.")] = (
        None
    )
    without_budgets: Annotated[bool, About(Topic.MEANING, "Read only the bundles, to quote them.")] = False
    layout: Annotated[str | None, About(Topic.MEANING, "The layout of the table, if the guess is wrong.")] = None
    base_product: Annotated[str | None, About(Topic.MEANING, "Add a product that everyone takes.")] = None
    ignore_products: Annotated[Collection[str], About(Topic.MEANING, "Products to leave out, such as postage.")] = ()
    add_repeats: Annotated[bool, About(Topic.MEANING, "Count a repeated name as a quantity.")] = False

    segment_column: Annotated[str | None, _column("the segments that may each get a price list")] = None
    customer_column: Annotated[str | None, _column("the customers, or of the orders")] = None
    bundle_column: Annotated[str | None, _column("the bundles (list layout)")] = None
    product_column: Annotated[str | None, _column("the products (long layout and order lines)")] = None
    budget_column: Annotated[str | None, _column("the budgets")] = None
    count_column: Annotated[str | None, _column("how many customers a row stands for")] = None
    quantity_column: Annotated[str | None, _column("the quantities (long layout and order lines)")] = None
    unit_price_column: Annotated[str | None, _column("the price of one unit (order lines)")] = None
    amount_column: Annotated[str | None, _column("the total of a line (order lines)")] = None
    discount_column: Annotated[str | None, _column("a discount that is yet to be taken off")] = None
    variant_column: Annotated[str | None, _column("the sizes or variants that each have their own price")] = None
    status_column: Annotated[str | None, _column("the status, by which cancelled sales are left out")] = None
    quote_column: Annotated[str | None, _column("the quotes")] = None
    outcome_column: Annotated[str | None, _column("won and lost")] = None
    account_column: Annotated[str | None, _column("the accounts, which may each have several rows")] = None
    date_column: Annotated[str | None, _column("the dates")] = None
    plan_columns: Annotated[Collection[str], About(Topic.COLUMNS, "Columns whose values are products (matrix).")] = ()
    ignore_columns: Annotated[Collection[str], About(Topic.COLUMNS, "Columns to leave out.")] = ()

    product_name_column: Annotated[str | None, _column("the products' names", Topic.CATALOGUE)] = None
    cost_column: Annotated[str | None, _column("the costs", Topic.CATALOGUE)] = None
    min_price_column: Annotated[str | None, _column("the lowest prices", Topic.CATALOGUE)] = None
    max_price_column: Annotated[str | None, _column("the highest prices", Topic.CATALOGUE)] = None
    current_price_column: Annotated[str | None, _column("today's prices", Topic.CATALOGUE)] = None
    stock_column: Annotated[str | None, _column("the stock", Topic.CATALOGUE)] = None

    sheet: Annotated[str | int | None, About(Topic.FORMAT, "The workbook's sheet with the customers.")] = None
    products_sheet: Annotated[str | int | None, About(Topic.FORMAT, "The sheet with the products table.")] = None
    skip_hidden: Annotated[bool, About(Topic.FORMAT, "Leave out a workbook's hidden rows.")] = False
    separator: Annotated[str | None, About(Topic.FORMAT, "What joins the names in a bundle.")] = None
    encoding: Annotated[str | None, About(Topic.FORMAT, "The text's encoding, such as cp1250.")] = None
    decimal: Annotated[str | None, About(Topic.FORMAT, "The decimal mark, which is a point or a comma.")] = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")
        if self.separator == "":
            raise InputError("the separator must not be empty")
        if self.base_product is not None and not str(self.base_product).strip():
            raise InputError("the base product needs a name")
        if self.headroom not in (None, 0):
            require_positive("headroom", self.headroom)
        for name in ("ignore_columns", "ignore_products", "plan_columns"):
            given = getattr(self, name)
            object.__setattr__(self, name, [given] if isinstance(given, str) else list(map(str, given)))

    @property
    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = vars(self).items()
        return {
            name: value
            for name, value in values
            if not (value is None or value is False or (isinstance(value, list) and not value))
        }

    @property
    def says_sales(self) -> bool:
        """Whether the user has said that the amounts are what buyers paid."""
        return self.paid or self.headroom is not None

    @property
    def request_columns(self) -> dict[str, str]:
        """The headings that were named in the table of customers, by role."""
        has_products_table = self.products is not None or self.products_sheet is not None
        costs = {} if self.cost_column is None or has_products_table else {"cost": str(self.cost_column)}
        return self._named(Topic.COLUMNS) | costs

    @property
    def catalogue_columns(self) -> dict[str, str]:
        """The headings that were named in the products table, by role."""
        named = self._named(Topic.CATALOGUE)
        return {"product" if role == "product_name" else role: heading for role, heading in named.items()}

    def _named(self, topic: Topic) -> dict[str, str]:
        names = (
            option.name for option in declared_options() if option.topic == topic and option.name.endswith("_column")
        )
        headings = {name.removesuffix("_column"): getattr(self, name) for name in names}
        return {role: str(heading) for role, heading in headings.items() if heading is not None}


class DeclaredOption(NamedTuple):
    """One field of `ReadOptions`, with its type and its description."""

    name: str
    kind: Any
    default: Any
    topic: Topic
    meaning: str

    @property
    def flag(self) -> str:
        """The option's flag. One that is given once for each of several values is named in the singular."""
        name = self.name.removesuffix("s") if self.default == () else self.name
        return "--" + name.replace("_", "-")


def declared_options() -> Iterator[DeclaredOption]:
    """The fields of `ReadOptions`, in order."""
    for field in fields(ReadOptions):
        kind, about = get_args(field.type)
        yield DeclaredOption(field.name, kind, field.default, *about)


Options = ParamSpec("Options")
Found = TypeVar("Found", covariant=True)


class Reader(Protocol[Options, Found]):
    """A function of a source and of the options as keywords."""

    def __call__(self, source: Any, *args: Options.args, **kwargs: Options.kwargs) -> Found: ...


def with_keywords_of(
    declaration: Callable[Options, ReadOptions],
) -> Callable[[Callable[[Any, ReadOptions], Found]], Reader[Options, Found]]:
    """Turns a function of a source and its options into one with a keyword for each option.

    Type checkers and editors see the keywords through `declaration`, and `help` through the signature and the
    docstring, in which they take the place of the line `options:`.
    """

    def decorate(function: Callable[[Any, ReadOptions], Found]) -> Reader[Options, Found]:
        @functools.wraps(function)
        def reader(source: Any, **keywords: Any) -> Found:
            return function(source, ReadOptions(**keywords))

        plain = inspect.signature(function)
        options = list(declared_options())
        keywords = [
            inspect.Parameter(
                option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=option.kind
            )
            for option in options
        ]
        reader.__signature__ = plain.replace(parameters=[plain.parameters["source"], *keywords])  # type: ignore[attr-defined]
        described = "".join(f"{option.name}: {option.meaning}\n" for option in options)
        lines = inspect.cleandoc(function.__doc__ or "").splitlines(keepends=True)
        reader.__doc__ = "".join(
            textwrap.indent(described, "    ") if line.startswith("    options:") else line for line in lines
        )
        return cast(Reader[Options, Found], reader)

    return decorate
