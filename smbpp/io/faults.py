"""Collecting a file's faults, so that one message reports several."""

from smbpp.errors import InputError

MOST_SHOWN = 10


class Faults:
    def __init__(self) -> None:
        self._found: dict[tuple[str, int, str], str] = {}

    def add(self, source: str, row: int, place: str, cause: str) -> None:
        """Only the first cause for a place is kept; later ones tend to follow from it."""
        self._found.setdefault((source, row, place), cause)

    def raise_any(self) -> None:
        if not self._found:
            return
        ordered = sorted(self._found.items(), key=lambda fault: fault[0][:2])
        lines = [f"{source}, {place}: {cause}" for (source, _, place), cause in ordered[:MOST_SHOWN]]
        if len(ordered) > MOST_SHOWN:
            lines.append("and more faults after these")
        raise InputError("\n".join(lines))
