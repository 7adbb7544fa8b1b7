"""Where a command's answer goes: files that are checked before the work, and then the terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from smbpp.io.files import check_output
from smbpp.io.formats import json_format
from smbpp.ui.cli import terminal
from smbpp.ui.views.view import View
from smbpp.ui.views.writers import REPORT_SUFFIXES, RESULT_SUFFIXES, write_page, write_view


class Outputs:
    """The files that a command is to write, which are checked as soon as this is made."""

    def __init__(self, output: Path | None, report: Path | None, as_json: bool, inputs: list[Path | None]) -> None:
        self._output = output
        self._report = report
        self._as_json = as_json
        for path, suffixes in ((output, RESULT_SUFFIXES), (report, REPORT_SUFFIXES)):
            if path is not None:
                check_output(path, suffixes, inputs)

    def deliver(self, view: View[Any], title: str) -> None:
        """Save the answer and print it. `title` is that of its report."""
        with self.saving(view, title):
            if self._as_json:
                print(json_format.dumps(view.headline()))
            else:
                terminal.show(view.terminal())

    @contextmanager
    def saving(self, view: View[Any], title: str) -> Iterator[None]:
        """Saves before the block prints, since a closed pipe ends the program. The block runs even if saving fails."""
        try:
            if self._output is not None:
                write_view(view, self._output)
                terminal.note(f"Saved {self._output}")
            if self._report is not None:
                write_page(view, self._report, title)
                terminal.note(f"Saved {self._report}")
        finally:
            yield
