"""The files that a command saves: checked before the work, and written before anything is printed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import smbpp
from smbpp.analysis.explain import Cost
from smbpp.cli import terminal
from smbpp.io.files import check_output
from smbpp.io.writing import REPORT_SUFFIXES, RESULT_SUFFIXES


class Saving:
    def __init__(self, output: Path | None, report: Path | None, inputs: list[Path | None]) -> None:
        self._output, self._report = output, report
        for path, suffixes in ((output, RESULT_SUFFIXES), (report, REPORT_SUFFIXES)):
            if path is not None:
                check_output(path, suffixes, inputs)

    @contextmanager
    def before_printing(
        self, answer: Any, title: str, explanation: Sequence[Cost] = (), **options: Any
    ) -> Iterator[None]:
        """Saves first, since a closed pipe ends the program. The block runs even if saving fails."""
        try:
            if self._output is not None:
                smbpp.write(answer, self._output, **options)
                terminal.note(f"Saved {self._output}")
            if self._report is not None:
                smbpp.write_report(answer, self._report, title=title, explanation=explanation, **options)
                terminal.note(f"Saved {self._report}")
        finally:
            yield
