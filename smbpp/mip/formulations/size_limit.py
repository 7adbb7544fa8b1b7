"""Refusing a model before it is built."""

from smbpp.errors import ModelTooLargeError

MAX_NONZEROS = 40_000_000


def require_buildable(name: str, rows: int, nonzeros: int) -> None:
    if nonzeros > MAX_NONZEROS:
        smaller = "" if name == "m1" else "the formulation 'm1', or "
        raise ModelTooLargeError(
            f"the formulation {name!r} is too large for this instance: about {rows:,} rows and {nonzeros:,} nonzeros, "
            f"where the limit is {MAX_NONZEROS:,} nonzeros; "
            f"use {smaller}the method 'auto' or 'search' with no formulation"
        )
