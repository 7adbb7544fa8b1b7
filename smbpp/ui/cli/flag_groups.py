"""The options of `smbpp.read`, as flags."""

import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, cast

from smbpp.analyst.rule_shorthands import Customers, limit_average_change, limit_change, require_margin
from smbpp.core.instance import Instance
from smbpp.core.quotes import Quotes
from smbpp.io.choices import with_saved_choices
from smbpp.io.formats.arrow_arrays import without_pandas
from smbpp.io.inspection import Inspection, inspect_with
from smbpp.io.layouts import LAYOUTS
from smbpp.io.options import Declared, ReadOptions, declared_options
from smbpp.io.reading import read_any
from smbpp.ui.cli.flags import PRICES, MaxChanges, PriceEnding, PriceStep, flag, share

_METAVARS = {"layout": "|".join(LAYOUTS), "headroom": "SHARE"}


class FlagGroup:
    """Its flags are the parameters of its constructor, unless `flags` says otherwise."""

    @classmethod
    def flags(cls) -> list[inspect.Parameter]:
        return list(inspect.signature(cls).parameters.values())


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    declared = inspect.signature(command).parameters.values()
    groups = {each.name: each.annotation for each in declared if each.annotation in FlagGroup.__subclasses__()}
    flags = {name: group.flags() for name, group in groups.items()}

    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        for name, group in groups.items():
            given = {flag.name: arguments.pop(flag.name) for flag in flags[name]}
            arguments[name] = group(**given)
        command(**arguments)

    in_order = chain.from_iterable(flags.get(each.name, [each]) for each in declared)
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in in_order]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapped


class Reading(FlagGroup):
    def __init__(self, **flags: Any) -> None:
        given = {name: value for name, value in flags.items() if value is not None}
        if "headroom" in given:
            given["headroom"] = share(given["headroom"], "--headroom")
        self.options = with_saved_choices(ReadOptions(**given))

    @classmethod
    def flags(cls) -> list[inspect.Parameter]:
        return [_as_flag(each) for each in declared_options() if each.name != "without_budgets"]

    @without_pandas()
    def read(self, files: list[Path], **changes: Any) -> Instance:
        return cast(Instance, read_any(files, replace(self.options, **changes), quotes=False))

    @without_pandas()
    def read_budgets_or_quotes(self, files: list[Path]) -> Instance | Quotes:
        return read_any(files, self.options)

    @without_pandas()
    def inspect(self, files: list[Path]) -> Inspection:
        return inspect_with(files, self.options)

    def inputs(self, files: list[Path]) -> list[Path | None]:
        return [*files, self.options.products, self.options.rules]


def _as_flag(option: Declared) -> inspect.Parameter:
    name = option.flag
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
    metavar = "HEADING" if name.endswith("-column") else _METAVARS.get(option.name)
    annotation = Annotated[kind, flag(option.topic.value, meaning, name, metavar=metavar)]
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def name_of(files: list[Path]) -> str:
    first = "standard input" if str(files[0]) == "-" else files[0].name
    return first + (f" and {len(files) - 1} more" if files[1:] else "")


def _share(meaning: str) -> Any:
    return flag(PRICES, meaning, metavar="SHARE")


@dataclass(frozen=True)
class Restrictions(FlagGroup):
    price_step: PriceStep = None
    price_ending: PriceEnding = None
    max_change: Annotated[str | None, _share("Keep each price this near its current one, such as 10%.")] = None
    max_average_change: Annotated[str | None, _share("Keep the average price this near today's, such as 3%.")] = None
    min_margin: Annotated[str | None, _share("Keep this share of each price as profit, such as 20%.")] = None
    max_changes: MaxChanges = None

    def applied_to(self, data: Customers) -> Customers:
        if self.max_change is not None:
            data = limit_change(data, share(self.max_change, "--max-change"))
        if self.max_average_change is not None:
            data = limit_average_change(data, share(self.max_average_change, "--max-average-change"))
        if self.min_margin is not None:
            data = require_margin(data, share(self.min_margin, "--min-margin"))
        return data

    @property
    def arguments(self) -> dict[str, Any]:
        return {"price_step": self.price_step, "price_ending": self.price_ending, "max_changes": self.max_changes}
