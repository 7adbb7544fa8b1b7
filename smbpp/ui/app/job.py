"""All that the user has chosen, and one run of `recommend` on it."""

from __future__ import annotations

import io
import shlex
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import smbpp
from smbpp.analyst.price_tests.price_test import PriceTest
from smbpp.analyst.recommend.evidence import Evidence, Stage
from smbpp.analyst.recommend.recommend import advise
from smbpp.core.clock import DEFAULT_TIME_LIMIT
from smbpp.io.names import as_text
from smbpp.io.options import declared_options
from smbpp.ui.views.blocks import Block, Text
from smbpp.ui.views.recommend.advice_view import RecommendationView

_SHORTHANDS = {
    "max_change": smbpp.limit_change,
    "max_average_change": smbpp.limit_average_change,
    "min_margin": smbpp.require_margin,
}


@dataclass(frozen=True)
class Choices:
    """All that the user has chosen. Options are named as in the library, and none is None.

    Attributes:
        file: The export.
        reading: The options of `read`.
        shares: The arguments of the rule shorthands, such as `max_change`.
        allowed: The constraints that are keywords of `recommend`, such as `price_step`.
        run: Its other keywords.
    """

    file: io.BytesIO
    reading: dict[str, Any]
    shares: dict[str, float] = field(default_factory=dict)
    allowed: dict[str, Any] = field(default_factory=dict)
    run: dict[str, Any] = field(default_factory=dict)

    @property
    def identity(self) -> tuple[Any, ...]:
        """A value that is equal for equal choices. Files count by their contents."""
        values = {"file": self.file, **self.reading, **self.shares, **self.allowed, **self.run}
        return tuple(
            (name, value.getvalue() if isinstance(value, io.BytesIO) else value) for name, value in values.items()
        )

    @property
    def command(self) -> str:
        """The command line that repeats the run."""
        flags = {option.name: option.flag for option in declared_options()} | {"max_changes": "--reprice-at-most"}
        percentages = {name: f"{100 * share:.12g}%" for name, share in self.shares.items()}
        given = self.reading | percentages | self.allowed | self.run
        words = ["smbpp", "recommend", self.file.name]
        for name, values in given.items():
            flag = flags.get(name, f"--{name.replace('_', '-')}")
            for value in values if isinstance(values, list) else [values]:
                words += [flag] if value is True else [flag, as_text(getattr(value, "name", value))]
        return shlex.join([*words, "--output", "prices.xlsx", "--report", "report.html"])


class AdviceRun:
    """One run of `recommend`. It has a thread of its own, so that the page can show its progress and stop it."""

    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        self.stage = Stage(0.0, "starting, which takes half a minute the very first time")
        self.found: tuple[smbpp.Recommendation, Evidence] | None = None
        self.error: str | None = None
        self.stopped = threading.Event()
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    @property
    def progress(self) -> float:
        """The share of the time limit that has passed."""
        return min(self.stage.elapsed / self.choices.run.get("time_limit", DEFAULT_TIME_LIMIT), 1.0)

    def _run(self) -> None:
        choices = self.choices
        try:
            inspection = smbpp.inspect(choices.file, **choices.reading)
            if (data := inspection.data) is None:
                raise smbpp.InputError(inspection.error)
            for name, share in choices.shares.items():
                data = _SHORTHANDS[name](data, share)
            self.found = advise(
                data,
                **choices.allowed,
                **choices.run,
                on_progress=lambda stage: setattr(self, "stage", stage),
                stop=self.stopped.is_set,
            )
        except smbpp.SmbppError as error:
            self.error = str(error)

    @cached_property
    def report(self) -> list[Block]:
        """The advice as the page shows it, or nothing if the run failed."""
        if self.found is None:
            return []
        advice, _ = self.found
        return [*RecommendationView(advice).page(), Text(RecommendationView.assumption, "note")]

    @cached_property
    def test(self) -> PriceTest | str:
        """A plan to test the recommended list, or changes of today's if that is kept. A text says why there is none."""
        if self.found is None:
            return ""
        advice = self.found[0]
        try:
            lists = None if advice.keeps_today else {"recommended": advice.prices}
            return smbpp.plan_test(advice.data, lists=lists, **self.choices.allowed)
        except smbpp.SmbppError as error:
            return f"No price test can be planned: {error}"


def named_bytes(name: str, data: bytes) -> io.BytesIO:
    """The bytes as a file in memory, like one that was uploaded."""
    file = io.BytesIO(data)
    file.name = name
    return file


def written(name: str, write: Callable[[Path], None]) -> io.BytesIO:
    """The file that a writer of the library makes, in memory and with nothing left on the disk."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, name))
        return named_bytes(name, path.read_bytes())
