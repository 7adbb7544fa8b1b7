"""Collecting a file's faults, so that one message reports several."""

from collections.abc import Iterable

from smbpp.errors import InputError

MOST_SHOWN = 10
"""The most faults in one message."""


class ColumnError(InputError):
    """A refusal or a question that is about certain columns."""

    def __init__(self, message: str, headings: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.headings = set(headings)


class Faults:
    """The faults that have been found so far, by file, row and location."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, int, str], str] = {}
        self._headings: set[str] = set()

    def add(self, source: str, row: int, location: str, cause: str, heading: str | None = None) -> None:
        """Record a fault. Only the first cause at a location is kept, since later ones tend to follow from it."""
        self._found.setdefault((source, row, location), cause)
        if heading is not None:
            self._headings.add(heading)

    def raise_any(self) -> None:
        """Raise one `ColumnError` that lists the faults in the order of their rows, if there are any."""
        if not self._found:
            return
        ordered = sorted(self._found.items(), key=lambda fault: fault[0][:2])
        lines = [f"{source}, {location}: {cause}" for (source, _, location), cause in ordered[:MOST_SHOWN]]
        if len(ordered) > MOST_SHOWN:
            lines.append("and more faults after these")
        raise ColumnError("\n".join(lines), self._headings)
