from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

from smbpp.engine.search.stopping import Pace
from smbpp.engine.warm_up import one_blas_thread, prepare
from smbpp.problem.checks import require_whole
from smbpp.run import Run

if TYPE_CHECKING:
    from smbpp.engine.decomposition import Board


@dataclass(frozen=True, kw_only=True)
class Search:
    """Good prices fast, with no attempt at a proof."""

    name: ClassVar[str] = "search"

    iterations: int | None = None
    """Steps for all threads together. The same seed, iterations and threads give the same prices."""

    def __post_init__(self) -> None:
        if self.iterations is not None:
            require_whole("iterations", self.iterations, 1)

    def prepare(self) -> bool:
        return prepare("search")

    def run(self, run: Run) -> None:
        from smbpp.engine.decomposition import Board

        board = Board(run)
        paces = [self._pace(run) for _ in range(run.threads)]
        if board.parts:
            with one_blas_thread():
                run.in_parallel(*(partial(self._search, board, pace, stream) for stream, pace in enumerate(paces)))
        board.publish(last=True)
        run.record.iterations = sum(pace.steps for pace in paces)

    def _pace(self, run: Run) -> Pace:
        if self.iterations is None:
            return Pace(lambda: run.over, lambda: run.remaining)
        # Not even a proof ends it early: which thread had it first would then decide the prices.
        most_steps = math.ceil(self.iterations / run.threads)
        return Pace(lambda: run.cancelled or run.remaining == 0, lambda: run.remaining, most_steps)

    def _search(self, board: Board, pace: Pace, stream: int) -> None:
        from smbpp.engine.search.round_robin import Team

        team = Team(board, pace, stream, shares=self.iterations is None)
        while True:
            team.advance()
            board.publish()
            if pace.stopped:
                return
