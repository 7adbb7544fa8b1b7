"""Checks of arguments, each with the one wording of its error."""

import math
from numbers import Integral, Real

from smbpp.errors import InputError


def require_whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def require_positive(name: str, value: object) -> float:
    if not 0 < _as_float(value) < math.inf:
        raise InputError(f"{name} must be a finite number above 0, not {value!r}")
    return _as_float(value)


def require_share(name: str, value: object) -> float:
    if not 0 <= _as_float(value) <= 1:
        raise InputError(f"{name} must be a number from 0 to 1, not {value!r}")
    return _as_float(value)


def _as_float(value: object) -> float:
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
