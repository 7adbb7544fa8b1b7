from __future__ import annotations

import logging
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

from smbpp.engine.search.stopping import Pace
from smbpp.engine.warm_up import one_blas_thread, prepare
from smbpp.errors import BackendError
from smbpp.mip.runner import UsesSolver
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats
from smbpp.run import Run

if TYPE_CHECKING:
    from smbpp.engine.decomposition import Board, Part

logger = logging.getLogger(__name__)

_SEARCH_SHARE, _MOST_SEARCH_ROUNDS = 0.25, 30


@dataclass(frozen=True, kw_only=True)
class Auto(UsesSolver):
    """Search, then prove or bound by whatever pays. With a formulation or a backend named, prove with those."""

    name: ClassVar[str] = "auto"

    @property
    def _solver_is_named(self) -> bool:
        return self.formulation is not None or self.backend is not None

    def prepare(self) -> bool:
        return prepare("search") if self._solver_is_named else prepare("search", "proof")

    def run(self, run: Run) -> None:
        if self._solver_is_named:
            self._search_then_solve(run)
        else:
            from smbpp.engine.schedule import Schedule

            Schedule(run, with_bound=True, mip=partial(self._solve_part, run)).run()

    def _search_then_solve(self, run: Run) -> None:
        """The solver gets the problem as stated, on one thread, while any others go on searching."""
        from smbpp.engine.decomposition import Board
        from smbpp.engine.search.round_robin import Team

        formulated = self._formulate(run, run.problem)
        board, solved = Board(run, tightens=False), False

        def search(stream: int, pace: Pace, rounds: float) -> None:
            team = Team(board, pace, stream)
            while rounds > 0 and not pace.stopped and not all(part.closed for part in board.parts):
                team.advance()
                board.publish()
                rounds -= 1

        def solve() -> None:
            nonlocal solved
            seconds = run.remaining * (1 - _SEARCH_SHARE)
            rounds = _MOST_SEARCH_ROUNDS + len(board.parts)
            search(0, Pace(lambda: run.over or run.remaining < seconds, lambda: run.remaining - seconds), rounds)
            board.publish(last=True)
            if not run.cancelled:
                self._solve(run, formulated, run.remaining, run.best.prices, threads=1, take_bound=run.tighten)
            solved = True

        others = Pace(lambda: solved or run.over, lambda: run.remaining)
        with one_blas_thread():
            run.in_parallel(solve, *(partial(search, stream, others, float("inf")) for stream in range(1, run.threads)))
        board.publish(last=True)

    def _solve_part(self, run: Run, part: Part, seconds: float) -> None:
        board: Board = part.board
        reduced = board.presolved.problem
        problem = Problem(reduced.instance.subset(range(part.customers.start, part.customers.stop)), reduced.step)

        def take_prices(prices: Floats) -> None:
            part.offer(board.from_money(prices)[part.products])
            board.publish()

        def take_bound(bound: float) -> None:
            if bound / board.unit >= part.value * (1 - 1e-7):
                part.tighten(bound / board.unit)

        try:
            self._solve(
                run,
                self._formulate(run, problem),
                seconds,
                board.to_money(board.prices),
                threads=1,
                take_prices=take_prices,
                take_bound=take_bound,
                abandoned=lambda: part.closed or run.over,
            )
        except BackendError as error:
            logger.warning("Going on without the MIP solver: %s", error)
