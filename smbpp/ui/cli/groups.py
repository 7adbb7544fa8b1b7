"""Flags that come in groups. Typer sees each flag, and the command gets one object for the group."""

import functools
import inspect
from collections.abc import Callable
from itertools import chain
from typing import Any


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
