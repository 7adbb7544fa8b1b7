"""Printing. Results go to standard output and all else to standard error; users' text is never taken for markup."""

from __future__ import annotations

import logging
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich.cells import cell_len

from smbpp.ui.views.blocks import Block, Section, Table, Text

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def _safe(text: str) -> str:
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(text: str = "") -> None:
    """Print a line of the result, with control characters escaped."""
    print(_safe(text))


def note(text: str) -> None:
    """Print a line on standard error, with control characters escaped."""
    print(_safe(text), file=sys.stderr)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """Print a table, with the first `text_columns` set to the left. No cell is cut: a price must show whole."""
    cells = [[_safe(cell).replace("\n", " ") for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in (cells[0], ["-" * width for width in widths], *cells[1:]):
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = [
            cell + gap if k < text_columns else gap + cell for k, (cell, gap) in enumerate(zip(row, gaps, strict=True))
        ]
        print("  ".join(padded).rstrip())
    print()


def show(blocks: Sequence[Block], after_text: bool = False) -> bool:
    """A table ends with a blank line, and a section starts after one. Returns whether the last line is text."""
    for block in blocks:
        if isinstance(block, Section):
            if after_text:
                say()
            after_text = show(block.blocks)
        elif isinstance(block, Table):
            table(block.header, block.rows, block.text_columns)
            after_text = False
        elif isinstance(block, Text):
            say(block.words)
            after_text = True
    return after_text


@contextmanager
def progress_bar() -> Iterator[Callable[[float, float, str], None]]:
    """Gives a function of the work done, the work in all and a caption. Shows on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (BarColumn(bar_width=24), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total, caption: bar.update(task, completed=done, total=total, description=caption)


class _NotePrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


class _HeldNotes(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


@contextmanager
def showing_logs() -> Iterator[None]:
    """Print what the library logs within the block, as notes."""
    logger = logging.getLogger("smbpp")
    handler = _NotePrinter()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def without_notes() -> Iterator[None]:
    """Silence the library's log, for a command that shows the notes elsewhere."""
    logger = logging.getLogger("smbpp")
    handlers = logger.handlers
    logger.handlers = [logging.NullHandler()]
    try:
        yield
    finally:
        logger.handlers = handlers


@contextmanager
def notes_on_success() -> Iterator[None]:
    """Hold back what the readers say, so that bad input gets its one message and nothing else."""
    logger = logging.getLogger("smbpp.io")
    held = _HeldNotes()
    logger.addHandler(held)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(held)
        logger.propagate = True
    for message in held.messages:
        note(message)
