"""The solver-neutral optimisation model: formulations write it, and backends read its `Program`."""

from smbpp.model.expression import Expression
from smbpp.model.model import Model, ModelSize
from smbpp.model.program import Program

__all__ = ["Expression", "Model", "ModelSize", "Program"]
