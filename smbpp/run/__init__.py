"""Work in progress: its clock, and the best prices and bound so far."""

from smbpp.run.clock import Clock
from smbpp.run.state import Claim, Record, Run

__all__ = ["Claim", "Clock", "Record", "Run"]
