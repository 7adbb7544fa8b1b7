"""Reading and writing files."""

from smbpp.io.reading import read, read_prices, read_quotes, read_result
from smbpp.io.writing import SUFFIXES, to_frame, write, write_report

__all__ = ["SUFFIXES", "read", "read_prices", "read_quotes", "read_result", "to_frame", "write", "write_report"]
