"""The protocol of a kind of answer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, Self, TypeVar

from smbpp.analyst.diagnostics.explain import Cost
from smbpp.analyst.diagnostics.holdout import Holdout
from smbpp.errors import InputError
from smbpp.io.formats.json_format import Document
from smbpp.io.formats.sheet import Contents
from smbpp.ui.views.blocks import Block

Answer = TypeVar("Answer")

TERMINAL_ROWS = 40
PAGE_ROWS = 200
NOTEBOOK_ROWS = 20
"""The most rows of a table that are shown in each of these three places."""
NO_REPORT = "a report is of a result, with or without its holdout, of a recommendation, of schemes or of a price test"


@dataclass(frozen=True)
class View(ABC, Generic[Answer]):
    """How one kind of answer is shown and saved. A new kind is a subclass, and an entry in `kinds.VIEWS`."""

    shows: ClassVar[type]
    format: ClassVar[str]
    """The name under which it is stored."""
    opens_again: ClassVar[bool] = True
    """Whether its document holds all that `restore` needs."""
    assumption: ClassVar[str] = (
        "The model assumes that each customer wants one bundle, and takes nothing else in its place."
    )

    answer: Answer

    @abstractmethod
    def table(self) -> Contents:
        """What goes into a CSV file or a DataFrame."""

    @abstractmethod
    def sheets(self) -> dict[str, Contents]:
        """What goes into a workbook, by title."""

    @abstractmethod
    def headline(self) -> Document:
        """What `--json` prints."""

    @abstractmethod
    def stored(self) -> Document:
        """What a JSON file holds after its format and version."""

    @abstractmethod
    def terminal(self) -> list[Block]:
        """What a command prints."""

    @classmethod
    def restore(cls, document: Document) -> Answer:
        """The answer from its stored form, in any released version."""
        raise InputError(f"a file of the format {cls.format!r} does not open again; read_prices reads its prices")

    def page(self) -> list[Block]:
        """The body of its report."""
        raise InputError(NO_REPORT)

    def footer(self) -> str:
        """How the answer was made."""
        return ""

    def notebook(self) -> list[Block]:
        """What a notebook shows. The first block is text, and is set in bold."""
        return self.terminal()

    def with_checks(self, holdout: Holdout | None, explanation: Sequence[Cost] | None) -> Self:
        """The view with the holdout and the explanation that were computed for the answer afterwards."""
        if holdout is not None:
            raise InputError("holdout is for writing a result")
        return self
