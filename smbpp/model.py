"""The types that a formulation works with."""

from smbpp.core.result import ModelSize
from smbpp.mip.model import Expression, Model, Program

__all__ = ["Expression", "Model", "ModelSize", "Program"]
