"""Work in progress: its clock, and the best prices and bound so far."""

from smbpp.run.clock import Clock
from smbpp.run.state import Record, Run

__all__ = ["Clock", "Record", "Run"]
