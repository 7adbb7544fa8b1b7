"""What an answer is shown in. The terminal, the page and a notebook each draw these blocks in their own way."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    kind: ClassVar[str] = "text"

    words: str
    style: Literal["plain", "verdict", "note", "fault"] = "plain"


@dataclass(frozen=True)
class Table:
    """Cells that are already text. The first `text_columns` are set to the left, and the others to the right."""

    kind: ClassVar[str] = "table"

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1

    @classmethod
    def of_columns(cls, columns: Mapping[str, Sequence[str]], text_columns: int = 1) -> Table:
        """A table of these columns, by heading."""
        return cls(list(columns), list(zip(*columns.values(), strict=True)), text_columns)


@dataclass(frozen=True)
class Chart:
    """An image, with a description for those who cannot see it."""

    kind: ClassVar[str] = "chart"

    image: str
    """A data URL."""
    description: str


class Figure(NamedTuple):
    """One of the main numbers."""

    label: str
    value: str
    remark: str = ""


@dataclass(frozen=True)
class Figures:
    """The main numbers, side by side."""

    kind: ClassVar[str] = "figures"

    figures: Sequence[Figure]


@dataclass(frozen=True)
class Section:
    """Blocks under a heading."""

    kind: ClassVar[str] = "section"

    heading: str
    blocks: Sequence[Block]


Block = Text | Table | Chart | Figures | Section


def texts(*sentences: str | None, style: Literal["plain", "verdict", "note"] = "plain") -> list[Block]:
    """A block for each sentence that is there."""
    return [Text(sentence, style) for sentence in sentences if sentence]
