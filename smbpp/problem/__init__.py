"""The problem itself: an instance, the prices that it allows, and what they earn."""

from smbpp.problem.allowed import Problem

__all__ = ["Problem"]
