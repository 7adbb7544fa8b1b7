"""Flags that come in groups: those for reading files, and those that restrict the prices.

Typer sees each flag, and the command gets one object for the group.
"""

import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, cast

from smbpp.analyst.rule_shorthands import Customers, limit_average_change, limit_change, require_margin
from smbpp.core.instance import Instance
from smbpp.core.quotes import Quotes
from smbpp.io.choices import with_saved_choices
from smbpp.io.inspection import Inspection, inspect_with
from smbpp.io.options import LAYOUT_NAMES, DeclaredOption, ReadOptions, declared_options
from smbpp.io.reading import read_any
from smbpp.ui.cli.flags import PRICES, MaxChanges, PriceEnding, PriceStep, flag, share

_METAVARS = {"layout": "|".join(LAYOUT_NAMES), "headroom": "SHARE"}


class FlagGroup:
    """Flags that a command receives as one object."""

    @classmethod
    def flags(cls) -> list[inspect.Parameter]:
        """The group's flags, which by default are the parameters of its constructor."""
        return list(inspect.signature(cls).parameters.values())


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Replace each parameter of the command that is annotated with a `FlagGroup` by the flags of that group."""
    declared = inspect.signature(command).parameters
    group_types = FlagGroup.__subclasses__()
    groups = {name: parameter.annotation for name, parameter in declared.items() if parameter.annotation in group_types}
    flags_of = {name: group.flags() for name, group in groups.items()}

    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        for name, group in groups.items():
            given = {member.name: arguments.pop(member.name) for member in flags_of[name]}
            arguments[name] = group(**given)
        command(**arguments)

    expanded = [member for name, parameter in declared.items() for member in flags_of.get(name, [parameter])]
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in expanded]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapped


class ReadFlags(FlagGroup):
    """The options of `smbpp.read`, and reading files with them."""

    def __init__(self, **flags: Any) -> None:
        given = {name: value for name, value in flags.items() if value is not None}
        if "headroom" in given:
            given["headroom"] = share(given["headroom"], "--headroom")
        self.options = with_saved_choices(ReadOptions(**given))

    @classmethod
    def flags(cls) -> list[inspect.Parameter]:
        return [_as_flag(option) for option in declared_options() if option.name != "without_budgets"]

    def read(self, files: list[Path], **changes: Any) -> Instance:
        """Read budgets or sales, with these `changes` to the options."""
        return cast(Instance, read_any(files, replace(self.options, **changes), quotes=False))

    def read_budgets_or_quotes(self, files: list[Path]) -> Instance | Quotes:
        """Read whichever the files hold."""
        return read_any(files, self.options)

    def inspect(self, files: list[Path]) -> Inspection:
        """Find out how the files are understood."""
        return inspect_with(files, self.options)

    def inputs(self, files: list[Path]) -> list[Path | None]:
        """Every file that is read, which no output may replace."""
        return [*files, self.options.products, self.options.rules]


def _as_flag(option: DeclaredOption) -> inspect.Parameter:
    meaning = option.meaning
    default = None
    kind: Any = str | None
    if option.kind is bool:
        kind = bool
        default = False
    elif option.kind is Any:  # a table, which on the command line is a file
        kind = Path | None
    elif option.kind == Collection[str]:
        kind = list[str] | None
        meaning = f"{meaning} Give it once for each."
    metavar = "HEADING" if option.flag.endswith("-column") else _METAVARS.get(option.name)
    annotation = Annotated[kind, flag(option.topic.value, meaning, option.flag, metavar=metavar)]
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def name_of(files: list[Path]) -> str:
    """The files as a title names them."""
    first = "standard input" if str(files[0]) == "-" else files[0].name
    return first + (f" and {len(files) - 1} more" if files[1:] else "")


def _share_flag(meaning: str) -> Any:
    return flag(PRICES, meaning, metavar="SHARE")


@dataclass(frozen=True)
class Restrictions(FlagGroup):
    """The constraints on the prices, beyond those in the files."""

    price_step: PriceStep = None
    price_ending: PriceEnding = None
    max_change: Annotated[str | None, _share_flag("Keep each price this near its current one, such as 10%.")] = None
    max_average_change: Annotated[str | None, _share_flag("Keep the average price this near today's, such as 3%.")] = (
        None
    )
    min_margin: Annotated[str | None, _share_flag("Keep this share of each price as profit, such as 20%.")] = None
    max_changes: MaxChanges = None

    def applied_to(self, data: Customers) -> Customers:
        """The data with the constraints that become its limits and rules."""
        if self.max_change is not None:
            data = limit_change(data, share(self.max_change, "--max-change"))
        if self.max_average_change is not None:
            data = limit_average_change(data, share(self.max_average_change, "--max-average-change"))
        if self.min_margin is not None:
            data = require_margin(data, share(self.min_margin, "--min-margin"))
        return data

    @property
    def arguments(self) -> dict[str, Any]:
        """The other constraints, as keywords of `solve`."""
        return {"price_step": self.price_step, "price_ending": self.price_ending, "max_changes": self.max_changes}
