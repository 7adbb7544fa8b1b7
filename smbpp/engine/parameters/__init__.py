"""The engine's tuning numbers, which the method objects pass in."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from numbers import Real
from typing import Any

from smbpp.engine.parameters.proof_parameters import BoxParams, GroupParams, PassParams, ScheduleParams, TreeParams
from smbpp.engine.parameters.search_parameters import (
    ConstrainedParams,
    FlipParams,
    SearchParams,
    SmoothingParams,
    SparseParams,
    WalkParams,
)
from smbpp.errors import InputError, suggestion


@dataclasses.dataclass(frozen=True)
class Tuning:
    search: SearchParams = dataclasses.field(default_factory=SearchParams)
    walk: WalkParams = dataclasses.field(default_factory=WalkParams)
    sparse: SparseParams = dataclasses.field(default_factory=SparseParams)
    smoothing: SmoothingParams = dataclasses.field(default_factory=SmoothingParams)
    flips: FlipParams = dataclasses.field(default_factory=FlipParams)
    constrained: ConstrainedParams = dataclasses.field(default_factory=ConstrainedParams)
    schedule: ScheduleParams = dataclasses.field(default_factory=ScheduleParams)
    tree: TreeParams = dataclasses.field(default_factory=TreeParams)
    passes: PassParams = dataclasses.field(default_factory=PassParams)
    boxes: BoxParams = dataclasses.field(default_factory=BoxParams)
    groups: GroupParams = dataclasses.field(default_factory=GroupParams)

    @classmethod
    def changed(cls, changes: Mapping[str, Any] | None) -> Tuning:
        """The defaults, but for the numbers with these names, such as `walk.cold`."""
        if not isinstance(changes, Mapping | None):
            raise InputError(f"tuning must map names such as 'walk.cold' to numbers, and not be {changes!r:.60}")
        groups = {group: _numbers(params) for group, params in vars(cls()).items()}
        for name, value in (changes or {}).items():
            group, _, field = str(name).partition(".")
            if field not in groups.get(group, ()):
                known = [f"{group}.{field}" for group, fields in groups.items() for field in fields]
                raise InputError(f"unknown tuning number {name!r}{suggestion(name, known)}")
            groups[group][field] = _shaped_like(groups[group][field], value, name)
        return cls(**{group: type(params)(**groups[group]) for group, params in vars(cls()).items()})


def _numbers(params: Any) -> dict[str, Any]:
    return params._asdict() if isinstance(params, BoxParams) else dict(vars(params))


def _shaped_like(default: Any, value: Any, name: str) -> Any:
    """The value in the default's types, so that no kernel has to be compiled again for it."""
    if isinstance(default, tuple) and isinstance(value, tuple | list) and len(value) == len(default):
        return tuple(_shaped_like(*pair, name) for pair in zip(default, value, strict=True))
    if isinstance(default, tuple) or not isinstance(value, Real) or not 0 <= float(value) < float("inf"):
        raise InputError(f"the tuning number {name!r} must be like {default!r} and not negative, but is {value!r:.40}")
    return int(float(value)) if isinstance(default, int) and float(value).is_integer() else float(value)
