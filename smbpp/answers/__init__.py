"""Showing and saving answers. Each kind has a `View` with its tables, its sentences and its stored form."""

from smbpp.answers.kinds import read_result, view_of
from smbpp.answers.writing import to_frame, write, write_report

__all__ = ["read_result", "to_frame", "view_of", "write", "write_report"]
