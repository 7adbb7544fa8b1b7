"""The NumPy functions that take expressions. Any other is an error, since it would treat one as a single object."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from smbpp.errors import InputError

if TYPE_CHECKING:
    from smbpp.mip.model.expression import Expression


class UnsupportedFunctionError(InputError, TypeError):
    """NumPy was asked to do something with an expression that gives no expression."""


def _dot(a: Any, b: Any) -> Any:
    if np.ndim(a) == 0 or np.ndim(b) == 0:
        return a * b
    return b.__rmatmul__(a) if hasattr(a, "iloc") else a @ b  # pandas would not hand the product over


def _mean(a: Expression, axis: Any = None, *, keepdims: bool = False) -> Expression:
    total = a.sum(axis, keepdims=keepdims)
    return total * (total.size / a.size)


_COMPUTED: dict[Callable[..., Any], Callable[..., Any]] = {
    np.sum: lambda a, axis=None, *, keepdims=False: a.sum(axis, keepdims=keepdims),
    np.mean: _mean,
    np.dot: _dot,
    np.trace: lambda a, offset=0: np.diagonal(a, offset).sum(axis=-1),
    np.shape: lambda a: a.shape,
    np.ndim: lambda a: a.ndim,
    np.size: lambda a, axis=None: a.size if axis is None else a.shape[axis],
}
_REARRANGING = {
    *(np.reshape, np.ravel, np.transpose, np.swapaxes, np.moveaxis, np.squeeze, np.expand_dims, np.broadcast_to),
    *(np.diagonal, np.take, np.delete, np.repeat, np.tile, np.roll, np.flip),
}
"""These only pick or move the entries of their first argument."""
_JOINING = {np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack}


def call(expression: Expression, function: Callable[..., Any], args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
    """Answer NumPy's call of `function`, in which `expression` is an argument."""
    if function in _COMPUTED:
        return _COMPUTED[function](*args, **kwargs)
    if function in _REARRANGING and args and args[0] is expression:
        return expression._rearranged(lambda positions: function(positions, *args[1:], **kwargs))
    if function is np.concatenate and args:  # a scalar also serves as a vector of one
        return expression._joined(args[0], lambda parts: function(list(map(np.atleast_1d, parts)), *args[1:], **kwargs))
    if function in _JOINING and args:
        return expression._joined(args[0], lambda positions: function(positions, *args[1:], **kwargs))
    known = sorted(known.__name__ for known in (*_COMPUTED, *_REARRANGING, *_JOINING))
    raise UnsupportedFunctionError(f"np.{function.__name__} cannot take an expression; these can: {', '.join(known)}")


class Opaque:
    """What `np.asarray` sees of an expression. SciPy then hands `matrix @ expression` over to us."""

    def _refuse(self, *_: object) -> NoReturn:
        raise UnsupportedFunctionError(
            "an expression cannot be an entry of an array; write array @ expression in place of array.dot(expression)"
        )

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __le__ = __ge__ = _refuse
