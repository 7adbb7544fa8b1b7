"""A user's own formulations and heuristics: loading them from a file, and telling when they have changed."""

from smbpp.core.own_code.loading import load_named

__all__ = ["load_named"]
