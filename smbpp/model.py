"""The types that a formulation works with."""

from smbpp.mip.model import Expression, Model, Program
from smbpp.result import ModelSize

__all__ = ["Expression", "Model", "ModelSize", "Program"]
