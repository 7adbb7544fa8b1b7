"""The engine's parameters, which a method's `tuning=` can change by name."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

from smbpp.engine.parameters.aliases import ALIASES, Alias
from smbpp.engine.parameters.proof_parameters import GroupParams, NodeParams, PassParams, ScheduleParams, TreeParams
from smbpp.engine.parameters.search_parameters import (
    ConstrainedParams,
    FlipParams,
    SearchParams,
    SmoothingParams,
    SparseParams,
    VertexParams,
)
from smbpp.errors import InputError, suggestion


@dataclasses.dataclass(frozen=True)
class Tuning:
    """All the parameters, in groups. The name of one is its group and its field, as in `vertex.final_temperature`."""

    search: SearchParams = dataclasses.field(default_factory=SearchParams)
    vertex: VertexParams = dataclasses.field(default_factory=VertexParams)
    sparse: SparseParams = dataclasses.field(default_factory=SparseParams)
    smoothing: SmoothingParams = dataclasses.field(default_factory=SmoothingParams)
    flips: FlipParams = dataclasses.field(default_factory=FlipParams)
    constrained: ConstrainedParams = dataclasses.field(default_factory=ConstrainedParams)
    schedule: ScheduleParams = dataclasses.field(default_factory=ScheduleParams)
    tree: TreeParams = dataclasses.field(default_factory=TreeParams)
    passes: PassParams = dataclasses.field(default_factory=PassParams)
    nodes: NodeParams = dataclasses.field(default_factory=NodeParams)
    groups: GroupParams = dataclasses.field(default_factory=GroupParams)

    @classmethod
    def changed(cls, changes: Mapping[str, Any] | None) -> Tuning:
        """The defaults with `changes`, whose keys are names of parameters or their `ALIASES`."""
        if not isinstance(changes, Mapping | None):
            raise InputError(f"tuning must map names of parameters to numbers, and not be {changes!r:.60}")
        defaults = cls().by_name()
        groups: dict[str, dict[str, float]] = {group: {} for group in vars(cls())}
        for key, value in (changes or {}).items():
            names = ALIASES.get(str(key), str(key))
            if isinstance(names, str) and names not in defaults:
                raise InputError(f"unknown tuning parameter {key!r}{suggestion(key, [*defaults, *ALIASES])}")
            for name, number in _assignments(key, names, value, defaults):
                group, field = name.split(".")
                if groups[group].setdefault(field, number) != number:
                    raise InputError(f"tuning gives {name!r} two values, under that name and under an earlier one")
        return cls(**{group: type(params)(**groups[group]) for group, params in vars(cls()).items()})

    def by_name(self) -> dict[str, float]:
        """The value of every parameter."""
        values: dict[str, float] = {}
        for group, params in vars(self).items():
            fields = params._asdict() if isinstance(params, NodeParams) else vars(params)
            values |= {f"{group}.{field}": value for field, value in fields.items()}
        return values


def _assignments(key: str, names: Alias, value: Any, defaults: dict[str, float]) -> Iterator[tuple[str, float]]:
    """Each of the `names` with its number from `value`, which must have the same shape."""
    if isinstance(names, tuple) and isinstance(value, tuple | list) and len(value) == len(names):
        for name, element in zip(names, value, strict=True):
            yield from _assignments(key, name, element, defaults)
    elif isinstance(names, str) and isinstance(value, Real) and 0 <= float(value) < math.inf:
        # In the default's type, so that no kernel has to be compiled again for it.
        number = float(value)
        is_integer = isinstance(defaults[names], int) and number.is_integer()
        yield names, int(number) if is_integer else number
    else:
        default = _default_of(names, defaults)
        raise InputError(
            f"the tuning parameter {key!r} must be like {default!r} and not negative, but is {value!r:.40}"
        )


def _default_of(names: Alias, defaults: dict[str, float]) -> Any:
    if isinstance(names, str):
        return defaults[names]
    return tuple(_default_of(name, defaults) for name in names)
