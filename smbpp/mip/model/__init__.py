"""The solver-neutral optimisation model: formulations write it, and backends read its `Program`."""

from smbpp.mip.model.expression import Expression
from smbpp.mip.model.model import Model
from smbpp.mip.model.program import Program

__all__ = ["Expression", "Model", "Program"]
