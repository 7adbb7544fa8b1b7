"""Keeping BLAS to one thread, so that a run uses no more cores than were asked for."""

from __future__ import annotations

from functools import cache
from typing import Any


@cache
def blas_libraries() -> Any:
    """The controller of the loaded BLAS libraries. Finding them takes a moment, best spent before the clock starts."""
    import scipy.linalg  # noqa: F401  (SciPy brings a BLAS of its own, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread() -> Any:
    """A context in which BLAS uses one thread."""
    return blas_libraries().limit(limits=1, user_api="blas")
