"""The types that a formulation works with."""

from smbpp.core.result import ModelSize
from smbpp.mip.model.expression import Expression
from smbpp.mip.model.model import Model
from smbpp.mip.model.program import Program

__all__ = ["Expression", "Model", "ModelSize", "Program"]
