"""The types that a formulation works with."""

from smbpp.mip.model import Expression, Model, ModelSize, Program

__all__ = ["Expression", "Model", "ModelSize", "Program"]
