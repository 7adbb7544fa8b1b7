"""Collecting a file's faults, so that one message reports several."""

from collections.abc import Iterable

from smbpp.errors import InputError

MOST_SHOWN = 10


class ColumnError(InputError):
    """A refusal or a question that is about certain columns."""

    def __init__(self, message: str, headings: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.headings = set(headings)


class Faults:
    def __init__(self) -> None:
        self._found: dict[tuple[str, int, str], str] = {}
        self._headings: set[str] = set()

    def add(self, source: str, row: int, place: str, cause: str, heading: str | None = None) -> None:
        """Only the first cause for a place is kept; later ones tend to follow from it."""
        self._found.setdefault((source, row, place), cause)
        if heading is not None:
            self._headings.add(heading)

    def raise_any(self) -> None:
        if not self._found:
            return
        ordered = sorted(self._found.items(), key=lambda fault: fault[0][:2])
        lines = [f"{source}, {place}: {cause}" for (source, _, place), cause in ordered[:MOST_SHOWN]]
        if len(ordered) > MOST_SHOWN:
            lines.append("and more faults after these")
        raise ColumnError("\n".join(lines), self._headings)
