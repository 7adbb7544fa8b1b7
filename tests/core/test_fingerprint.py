"""A stored run is reused if its contender has the same fingerprint, so different values must never share one."""

import collections
import dataclasses
import functools
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import smbpp
from smbpp.core.own_code.fingerprint import Fingerprint


@dataclasses.dataclass(frozen=True, slots=True)
class InSlots:
    share: float


class Wrapper:
    def __init__(self, share):
        functools.update_wrapper(self, len)
        self.share = share


class Settings(dict):
    def __init__(self, share):
        self.share = share


def closure(first, second):
    return lambda: (first, second)


def with_attribute(share):
    def heuristic():
        return heuristic.share

    heuristic.share = share
    return heuristic


def in_a_notebook(source):
    return eval(compile(source, "<cell>", "eval"), {"__name__": "a_notebook"})


Pair = collections.namedtuple("Pair", "first second")
DIFFERENT = {
    "slots": lambda: (InSlots(0.5), InSlots(0.1)),
    "digits in a list": lambda: ([1, 2], [12]),
    "nesting": lambda: ([["a"], ["b"]], [["a", "b"], []]),
    "list or tuple": lambda: ([1], (1,)),
    "arguments of a partial": lambda: (functools.partial(max, 1, 23), functools.partial(max, 12, 3)),
    "cells": lambda: (closure(1, 23), closure(12, 3)),
    "numbers as keys": lambda: ({1: 23}, {12: 3}),
    "named tuple": lambda: (Pair(1, 23), Pair(12, 3)),
    "shape": lambda: (np.arange(6).reshape(2, 3), np.arange(6).reshape(3, 2)),
    "dtype": lambda: (np.zeros(2, np.int64), np.zeros(2, np.float64)),
    "array of objects": lambda: (np.array([0.5, "a"], object), np.array([0.1, "a"], object)),
    "default of a mapping": lambda: (collections.defaultdict(closure(0, 3)), collections.defaultdict(closure(0, 6))),
    "series": lambda: (pd.Series([1, 2]), pd.Series([2, 1])),
    "wrapper's attribute": lambda: (Wrapper(0.5), Wrapper(0.1)),
    "attribute of a mapping": lambda: (Settings(0.5), Settings(0.1)),
    "function's attribute": lambda: (with_attribute(0.5), with_attribute(0.1)),
    "constants in a notebook": lambda: (in_a_notebook("lambda x: x[1:23]"), in_a_notebook("lambda x: x[12:3]")),
    "lambda in a library's object": lambda: (
        optimize.NonlinearConstraint(lambda x: x, 0, 1),
        optimize.NonlinearConstraint(lambda x: x, 0, 2),
    ),
}


@pytest.mark.parametrize("kind", DIFFERENT)
def test_different_values_differ_and_equal_ones_agree(kind):
    first, second = DIFFERENT[kind]()
    first_again, _ = DIFFERENT[kind]()
    assert Fingerprint(first).digest != Fingerprint(second).digest
    assert Fingerprint(first).digest == Fingerprint(first_again).digest


def test_a_value_whose_state_is_hidden_is_never_the_same():
    numbers = (number for number in range(3))
    assert Fingerprint(numbers).digest != Fingerprint(numbers).digest
    assert Fingerprint(threading.Lock()).digest == Fingerprint(threading.Lock()).digest


def test_plain_settings_keep_the_digest_of_their_stored_runs():
    # The digest that release 0.1.0 gives.
    assert (
        Fingerprint(smbpp.methods.Search(iterations=50, tuning={"walk.cold": 0.05})).digest[:16] == "b0fc5b59858d214d"
    )
