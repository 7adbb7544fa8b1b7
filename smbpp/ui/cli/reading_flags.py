"""The options of `smbpp.read`, as flags."""

import inspect
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, cast

from smbpp.core.instance import Instance
from smbpp.core.quotes import Quotes
from smbpp.io.choices import with_saved_choices
from smbpp.io.formats.arrow import without_pandas
from smbpp.io.inspection import Inspection, inspect_with
from smbpp.io.layouts.registry import LAYOUTS
from smbpp.io.options import Declared, ReadOptions, declared_options
from smbpp.io.reading import read_any
from smbpp.ui.cli.flags import flag
from smbpp.ui.cli.groups import FlagGroup
from smbpp.ui.cli.values import share

_METAVARS = {"layout": "|".join(LAYOUTS), "headroom": "SHARE"}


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
