"""Copies of the branch and bound's kernels in which Python can watch every call of a step.

Compiled kernels call each other directly. The copies run from the same source, and leave the originals as they are.
"""

import inspect
import sys
import types

import numba
from numba.extending import is_jitted

from smbpp.engine.jit import _OPTIONS


class KernelCopies:
    def __init__(self, watch, compiled=(), fault=None):
        """`watch(name, function)` gives what callers get in place of the function.

        The kernels named in `compiled` run as machine code, with all that they call. The others are interpreted.
        A `fault` is a kernel's name, a piece of its source, and what to put in its place.
        """
        self._watch = watch
        self._compiled = compiled
        self._fault = fault
        self._copies = {}

    def of(self, kernel):
        if kernel not in self._copies:
            self._copies[kernel] = self._watch(kernel.__name__, self._copy(kernel.py_func))
        return self._copies[kernel]

    def _copy(self, function):
        if function.__name__ in self._compiled:
            return numba.njit(**_OPTIONS)(function)
        names = dict(vars(sys.modules[function.__module__]))
        if self._fault and self._fault[0] == function.__name__:
            function = _with_fault(function, *self._fault[1:])
        for name in function.__code__.co_names:
            if is_jitted(names.get(name)):
                names[name] = self.of(names[name])
        return types.FunctionType(function.__code__, names, function.__name__)


def _with_fault(function, right, wrong):
    source = inspect.getsource(function)
    if source.count(right) != 1:
        raise LookupError(f"{function.__name__} must have {right!r} exactly once, to plant a fault there")
    names = dict(function.__globals__)
    exec(source[source.index("def ") :].replace(right, wrong), names)
    return names[function.__name__]
