"""Formulations: functions from an `Instance` to a `Model` whose block `p` holds the prices.

A block `x` of one binary per customer, 1 for a buyer, is optional and lets the solver start from given prices.
Price steps are added afterwards, for every formulation alike.
"""

from collections.abc import Callable

from smbpp.core.instance import Instance
from smbpp.core.own_code import load_named
from smbpp.errors import unknown
from smbpp.mip.formulations.benders import benders
from smbpp.mip.formulations.m1 import m1
from smbpp.mip.formulations.m2 import m2
from smbpp.mip.formulations.nonlinear import nonlinear
from smbpp.mip.formulations.rlt import rlt
from smbpp.mip.model.model import Model

Formulation = Callable[[Instance], Model]
"""A function from an instance to a model whose block `p` holds the prices."""

FORMULATIONS: dict[str, Formulation] = {"nonlinear": nonlinear, "m1": m1, "m2": m2, "rlt": rlt, "benders": benders}
"""The built-in formulations, by name."""


def get_formulation(given: str | Formulation | None) -> Formulation:
    if callable(given):
        return given
    if isinstance(given, str) and (own := load_named(given)) is not None:
        return own
    if given is not None and given not in FORMULATIONS:
        raise unknown("formulation", given, FORMULATIONS)
    return FORMULATIONS[given or "m1"]


def is_built_in(formulation: Formulation) -> bool:
    return formulation in FORMULATIONS.values()


def formulation_name(formulation: Formulation) -> str:
    return getattr(formulation, "__name__", type(formulation).__name__)
