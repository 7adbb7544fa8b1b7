"""Dataclasses and named tuples as JSON values, and back. Their type annotations say what a stored field may hold."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import SLACK
from smbpp.core.validation import MAX_AMOUNT, Name
from smbpp.errors import InputError

Document = dict[str, Any]
Record = TypeVar("Record")
Value = TypeVar("Value")

_LARGEST = 1e250
"""Above any total of amounts, and far enough from overflow to be drawn and printed."""
_LARGEST_EXACT = 2**53
"""Beyond it, a float no longer says which whole number was meant."""


class Range(NamedTuple):
    """The numbers that a field may hold. `words` completes "a number"."""

    low: float
    high: float
    words: str


FINITE = Range(-_LARGEST, _LARGEST, " from -1e250 to 1e250")
NON_NEGATIVE = Range(0, _LARGEST, " from 0 to 1e250")
POSITIVE = Range(math.ulp(0), _LARGEST, " above 0, up to 1e250")
AMOUNT = Range(0, MAX_AMOUNT, " from 0 to 1e100")
SHARE = Range(0, 1 + SLACK, " from 0 to 1")
UNBOUNDED = Range(-math.inf, math.inf, "")
"""This one admits NaN too."""

Ranges = Range | Mapping[str, "Ranges"]
"""One range for every number within a value, or for a record those of its fields. The default is `FINITE`."""

_type_hints = cache(get_type_hints)
_SCALARS = {bool: "true or false", int: "a whole number", float: "a number", str: "text", NoneType: "null"}
"""What an error message calls each type."""


def encode(value: Any) -> Any:
    """The value as dictionaries, lists and scalars."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if _is_record(type(value)):
        return encode_fields(value)
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(encode, value))
    return value


def encode_fields(record: Any, without: Collection[str] = ()) -> Document:
    """The fields of a dataclass or a named tuple in their order, `without` those of these names."""
    return {name: encode(getattr(record, name)) for name in _annotations(type(record)) if name not in without}


def decode(annotation: Any, stored: Any, field: str, ranges: Ranges = FINITE) -> Any:
    """The stored value as one of the annotated type, within the `ranges`.

    Otherwise it raises an `InputError` about the `field`, which is a path such as `trace[2].bound`.
    """
    origin = get_origin(annotation)
    alternatives = _alternatives(annotation)
    if _SCALARS.keys() >= set(alternatives):
        return _scalar(alternatives, stored, field, ranges)
    if len(alternatives) > 1:
        (required,) = set(alternatives) - {NoneType}
        return None if stored is None else decode(required, stored, field, ranges)
    if annotation in (Floats, Ints):
        return _array(float if annotation == Floats else int, stored, field, ranges)
    if origin is Literal:
        if stored not in get_args(annotation):
            raise _unsuitable(field, f"one of {', '.join(map(repr, get_args(annotation)))}", stored)
        return stored
    if origin in (list, tuple):
        return origin(_items(annotation, stored, field, ranges))
    if not isinstance(stored, dict):
        raise _unsuitable(field, "an object", stored)
    if _is_record(annotation):
        return decode_record(annotation, stored, field, ranges)
    kind = get_args(annotation)[1]
    if kind is Any:
        return stored
    return {key: decode(kind, item, f"{field}[{key!r:.40}]", ranges) for key, item in stored.items()}


def decode_record(kind: type[Record], document: Document, field: str, ranges: Ranges, /, **given: Any) -> Record:
    """Decode a dataclass or a named tuple. Every field must be in the document, but for those that are `given`."""
    annotations = {name: annotation for name, annotation in _annotations(kind).items() if name not in given}
    return kind(**decode_fields(annotations, document, field, ranges), **given)


def decode_fields(annotations: Mapping[str, Any], document: Document, field: str, ranges: Ranges = FINITE) -> Document:
    """These fields of the document, which lies at `field`. That is empty at the top of a file."""
    return {
        name: decode_field(annotation, document, name, field, _ranges_of(name, ranges))
        for name, annotation in annotations.items()
    }


def decode_field(annotation: Any, document: Document, name: str, field: str = "", ranges: Ranges = FINITE) -> Any:
    """The field of that name in the document, which lies at `field`."""
    if name not in document:
        raise damaged(within(field, name), "is missing")
    return decode(annotation, document[name], within(field, name), ranges)


def check_present(annotations: Mapping[str, Any], document: Document, field: str, ranges: Ranges = FINITE) -> None:
    """Check those of these fields that the document has."""
    present = {name: annotation for name, annotation in annotations.items() if name in document}
    decode_fields(present, document, field, ranges)


def by_name(stored: Mapping[Any, Value], names: Iterable[Name], field: str, partly: bool = False) -> dict[Name, Value]:
    """The mapping with these names as its keys, in their order.

    JSON turns keys that are numbers into text, and this turns them back. With `partly`, some names may be missing.
    """
    named = {str(name): name for name in names}
    for key in stored:
        if key not in named:
            raise damaged(field, f"has an entry for {key!r:.40}, which is not known")
    for key in named:
        if key not in stored and not partly:
            raise damaged(field, f"has no entry for {key!r:.40}")
    return {name: stored[key] for key, name in named.items() if key in stored}


def require_length(stored: Collection[Any], length: int, field: str) -> None:
    """Refuse a list that does not have this many entries."""
    if len(stored) != length:
        raise damaged(field, f"must have {length:,} entries, not {len(stored):,}")


def require_together(get: Callable[[str], Any], first: str, second: str, field: str = "") -> None:
    """Refuse a record in which only one of two fields is None. `get` gives a field by its name."""
    for null, other in ((first, second), (second, first)):
        if get(null) is None and get(other) is not None:
            raise damaged(within(field, null), f"is null, but {other} is not")


def within(field: str, name: str) -> str:
    """The path of a field of the record at `field`."""
    return f"{field}.{name}" if field else name


def damaged(field: str, cause: str) -> InputError:
    """The error about a field. The cause is a predicate, such as "is missing"."""
    return InputError(f"the field {field} {cause}")


def _unsuitable(field: str, wanted: str, stored: Any) -> InputError:
    return damaged(field, f"must be {wanted}, not {'null' if stored is None else repr(stored):.40}")


def _is_record(kind: Any) -> bool:
    return is_dataclass(kind) or hasattr(kind, "_fields")


def _annotations(kind: Any) -> dict[str, Any]:
    hints = _type_hints(kind)
    names = [field.name for field in fields(kind)] if is_dataclass(kind) else kind._fields
    return {name: hints[name] for name in names}


def _alternatives(annotation: Any) -> tuple[Any, ...]:
    """The members of a union, or else the one type."""
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def _ranges_of(name: str, ranges: Ranges) -> Ranges:
    return ranges if isinstance(ranges, Range) else ranges.get(name, FINITE)


def _scalar(alternatives: tuple[Any, ...], stored: Any, field: str, allowed: Ranges) -> Any:
    assert isinstance(allowed, Range)
    kind = type(stored)
    if kind not in (int, float):
        if kind in alternatives:
            return stored
    elif allowed.low <= stored <= allowed.high or (kind is float and allowed is UNBOUNDED):
        if float in alternatives and (kind is float or abs(stored) <= _LARGEST):
            return stored if abs(stored) < _LARGEST_EXACT else float(stored)
        # Other programs that rewrite JSON may turn 7 into 7.0.
        if int in alternatives and (kind is int or (stored.is_integer() and abs(stored) < _LARGEST_EXACT)):
            return int(stored)
    is_out_of_range = kind in alternatives or (kind is int and float in alternatives)
    limits = allowed.words if is_out_of_range else ""
    wanted = (_SCALARS[alternative] + (limits if alternative in (int, float) else "") for alternative in alternatives)
    raise _unsuitable(field, " or ".join(wanted), stored)


def _items(annotation: Any, stored: Any, field: str, ranges: Ranges) -> list[Any]:
    if not isinstance(stored, list):
        raise _unsuitable(field, "a list", stored)
    kinds = get_args(annotation)
    if get_origin(annotation) is list or kinds[-1] is ...:
        if _are_plain(_alternatives(kinds[0]), stored, ranges):
            return stored
        kinds = kinds[:1] * len(stored)
    require_length(stored, len(kinds), field)
    pairs = enumerate(zip(kinds, stored, strict=True))
    return [decode(kind, item, f"{field}[{index}]", ranges) for index, (kind, item) in pairs]


def _are_plain(alternatives: tuple[Any, ...], stored: list[Any], allowed: Ranges) -> bool:
    """Whether the items are valid just as they are. A list of a million numbers is checked in one step."""
    kinds = set(map(type, stored))
    if not isinstance(allowed, Range) or not kinds <= set(alternatives):
        return False
    if kinds == {int}:
        return allowed.low <= min(stored) and max(stored) <= allowed.high
    if kinds == {float}:
        numbers = np.array(stored)
        return bool(((allowed.low <= numbers) & (numbers <= allowed.high)).all())
    return not kinds & {int, float}


def _array(kind: Any, stored: Any, field: str, ranges: Ranges) -> Any:
    if not isinstance(stored, list):
        items = decode(kind, stored, field, ranges)
    elif stored and isinstance(stored[0], list):
        items = [_array(kind, row, f"{field}[{index}]", ranges) for index, row in enumerate(stored)]
        if len({row.shape for row in items}) > 1:
            raise damaged(field, "has rows of different lengths")
    else:
        items = decode(list[kind], stored, field, ranges)
    return np.array(items, kind)
