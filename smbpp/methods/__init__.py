"""Methods propose prices and bounds to a `Run`. Pass a configured one to `solve` to change its parameters."""

from __future__ import annotations

import dataclasses
from typing import Any, Protocol, runtime_checkable

from smbpp.core.own_code import load_named
from smbpp.core.run import Run
from smbpp.errors import InputError, unknown
from smbpp.methods.add_swap import AddSwap
from smbpp.methods.auto import Auto
from smbpp.methods.branch import Branch
from smbpp.methods.exact import Exact
from smbpp.methods.from_function import FromFunction, Heuristic
from smbpp.methods.search import Search
from smbpp.methods.top_budget import TopBudget

__all__ = ["AddSwap", "Auto", "Branch", "Exact", "Heuristic", "Method", "Search", "TopBudget"]


@runtime_checkable
class Method(Protocol):
    """What `solve` runs. It may also have `prepare()`, which loads its kernels and says whether it compiled them."""

    @property
    def name(self) -> str:
        """What results and tables call it."""

    def run(self, run: Run) -> object:
        """Work until the time is up or the gap is closed.

        Args:
            run: The state of the solve. It has the `problem` and the seconds `remaining`, takes prices through
                `offer`, and takes bounds through `tighten`.

        Returns:
            Nothing, or a `Result` of `solve` on the same problem, whose prices and bound are then kept.
        """


METHODS: dict[str, type[Any]] = {kind.name: kind for kind in (Auto, Search, Exact, AddSwap, TopBudget, Branch)}


def prepare(method: Method, constrained: bool) -> bool:
    """Load the kernels that the method needs for this kind of problem. True if it had to compile them."""
    if isinstance(method, Auto | Branch | Search) and constrained:
        return method.prepare(constrained)
    return hasattr(method, "prepare") and bool(method.prepare())


def parameters(method: object) -> set[str]:
    """The names of the options that a method takes."""
    return {field.name for field in dataclasses.fields(method)} if dataclasses.is_dataclass(method) else set()


def configure(given: str | Method | Heuristic, **options: Any) -> Method:
    """The method with those options that are not None. One that it cannot honour is an error."""
    method: Any = given
    if isinstance(given, str):
        method = METHODS[given]() if given in METHODS else load_named(given)
        if method is None:
            raise unknown("method", given, METHODS)
    if callable(method) and not isinstance(method, type | Method):
        method = FromFunction(method)
    if isinstance(method, type) or not isinstance(method, Method):
        raise InputError(
            f"method must be a name or a method object, or a function from an instance to prices, not {given!r}"
        )
    options = {name: value for name, value in options.items() if value is not None}
    if name := min(options.keys() - parameters(method), default=None):
        takers = [other for other, kind in METHODS.items() if name in parameters(kind)]
        hint = f"; it is for {', '.join(takers)}" if takers else ""
        raise InputError(f"the method {method.name!r} takes no {name}{hint}")
    return dataclasses.replace(method, **options) if options else method  # type: ignore[type-var]
