"""One solve of a problem that is already stated. `solve`, and every analysis that solves, comes through here."""

from smbpp.solving.driver import solve_problem

__all__ = ["solve_problem"]
