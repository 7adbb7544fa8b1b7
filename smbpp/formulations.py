"""The built-in formulations as functions, for you to build on."""

from smbpp.mip.formulations import FORMULATIONS, Formulation
from smbpp.mip.formulations.benders import benders
from smbpp.mip.formulations.m1 import m1
from smbpp.mip.formulations.m2 import m2
from smbpp.mip.formulations.nonlinear import nonlinear
from smbpp.mip.formulations.rlt import rlt

__all__ = ["FORMULATIONS", "Formulation", "benders", "m1", "m2", "nonlinear", "rlt"]
