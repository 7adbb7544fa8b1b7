"""Sharing the threads among the search, the branching, the bound and a MIP solver, by what each has achieved so far."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from smbpp.engine.bounds.groups import GroupBound
from smbpp.engine.branching.tree import Tree
from smbpp.engine.decomposition import Board, Part
from smbpp.engine.search.round_robin import Team
from smbpp.engine.search.searcher import walkable
from smbpp.engine.search.stopping import Pace
from smbpp.engine.warm_up import one_blas_thread
from smbpp.run import Run

SolveByMip = Callable[[Part, float], None]

_FIRST_ROUNDS = 3
_TRIAL_SECONDS = 0.4
"""Thread time that the tree gets before anything is judged against it."""
_MIP_CUSTOMERS, _MIP_WIDE_CUSTOMERS, _MIP_ENTRIES, _MIP_GAP = 60, 500, 60_000, 0.03
_LONGEST_HORIZON = 600.0


@dataclass
class Effort:
    """What is going on for one part, and the thread time that each activity has had."""

    part: Part
    tree: Tree | None = None
    bound: GroupBound | None = None
    rounds: int = 0
    spent: dict[str, float] = field(default_factory=lambda: dict.fromkeys(("search", "tree", "bound", "mip"), 0.0))
    taken: set[str] = field(default_factory=set)
    """Activities that one thread has to itself just now, or that are over."""

    @property
    def had_its_try(self) -> bool:
        return self.part.closed or self.spent["tree"] > 0.02 or (self.tree is not None and self.tree.finished)


class Schedule:
    def __init__(self, run: Run, with_bound: bool, mip: SolveByMip | None = None) -> None:
        self._run, self._with_bound, self._mip = run, with_bound, mip
        self._board = Board(run)
        self._efforts = [Effort(part) for part in self._board.parts]
        self._untouched = list(reversed(self._efforts))
        self._open: list[Effort] = []
        self._lock = threading.Lock()
        self._in_mip = 0

    def run(self) -> None:
        run = self._run
        paces = [Pace(self._over, lambda: run.remaining) for _ in range(run.threads)]
        if self._efforts:
            with one_blas_thread():
                run.in_parallel(*(partial(self._work, pace, stream) for stream, pace in enumerate(paces)))
        self._board.publish(last=True)
        run.record.iterations = sum(pace.steps for pace in paces)
        run.record.nodes = (run.record.nodes or 0) + sum(each.tree.nodes for each in self._efforts if each.tree)

    def _over(self) -> bool:
        return self._run.over or (not self._untouched and all(effort.part.closed for effort in self._open))

    def _work(self, pace: Pace, stream: int) -> None:
        team = Team(self._board, pace, stream)
        if stream == 0:
            team.overview()
        while not self._over():
            with self._lock:
                effort, activity, share = self._choose()
            began = time.perf_counter()
            seconds_left = min(self._run.remaining, _LONGEST_HORIZON) * share
            if activity == "search":
                team.round(effort.part)
                effort.rounds += 1
            elif activity == "tree":
                self._branch(effort, seconds_left)
            elif activity == "bound":
                self._relax(effort, seconds_left)
            elif self._mip is not None:
                self._mip(effort.part, self._run.remaining * min(share, 1))
                self._in_mip -= 1
            effort.spent[activity] += time.perf_counter() - began
            self._board.publish()

    def _branch(self, effort: Effort, seconds_left: float) -> None:
        if effort.tree is None:
            effort.tree = Tree(effort.part)
            effort.taken.discard("tree")
        elif not effort.tree.advance(seconds_left):
            time.sleep(0.0005)  # another thread has the pass's last boxes

    def _relax(self, effort: Effort, seconds_left: float) -> None:
        effort.bound = effort.bound or GroupBound(effort.part)
        effort.bound.advance(seconds_left)
        if not effort.bound.finished:
            effort.taken.discard("bound")

    def _choose(self) -> tuple[Effort, str, float]:
        """The part and the activity furthest behind their shares, and how many threads that share comes to."""
        self._open = [effort for effort in self._open if not effort.part.closed] or self._open[:1]
        # Small parts are mostly proven in a moment. One that is not makes room for the next.
        if self._untouched and all(effort.had_its_try for effort in self._open[-2:]):
            self._open.append(self._untouched[-1])
            self._untouched.pop()
        candidates = self._open[-2:] if self._untouched else self._open
        gaps = [
            max(effort.part.bound - effort.part.value, 0) * (not effort.part.closed) + 1e-300 for effort in candidates
        ]
        effort, gap = min(
            zip(candidates, gaps, strict=True), key=lambda each: (sum(each[0].spent.values()) + 1e-3) / each[1]
        )
        threads = self._run.threads * gap / sum(gaps)

        shares = self._shares(effort, threads)
        free = [activity for activity in shares if activity not in effort.taken]
        activity = "mip" if "mip" in free else min(free, key=lambda each: effort.spent[each] / shares[each])
        if activity in ("bound", "mip") or (activity == "tree" and effort.tree is None):
            effort.taken.add(activity)
        if activity == "mip":
            self._in_mip += 1
            return effort, activity, shares[activity]
        return effort, activity, max(threads - self._in_mip, threads / 2) * shares[activity] / sum(shares.values())

    def _shares(self, effort: Effort, threads: float) -> dict[str, float]:
        part, tree, spent = effort.part, effort.tree, effort.spent
        m, n = part.market.shape
        large = not walkable(part.market)
        if effort.rounds < (1 if large or m < 30 else _FIRST_ROUNDS):
            return {"search": 1.0}
        shares = {"search": 3.0 if large else 0.25}
        provable = False
        if tree is None or not tree.finished:
            if tree is None or spent["tree"] < _TRIAL_SECONDS:
                return shares | {"tree": 3.0 if large else 1.0}
            seconds = min(self._run.remaining, _LONGEST_HORIZON) * threads
            provable = tree.seconds_to(part.cutoff) < 30 * seconds
            leads = not self._with_bound or tree.seconds_to(part.bound) < seconds
            shares["tree"] = 6.0 if provable else 1.0 if leads else 0.02 if large else 0.2
            if not self._with_bound:
                shares["search"] = 0.15
        if self._with_bound and not (effort.bound and effort.bound.finished):
            shares["bound"] = 0.15 if provable else 1.5
        suits_mip = m <= _MIP_CUSTOMERS or (
            part.value > (1 - _MIP_GAP) * part.bound and n > 15 and m <= _MIP_WIDE_CUSTOMERS
        )
        if self._mip and suits_mip and len(part.market.items) <= _MIP_ENTRIES and not self._in_mip:
            soon = tree is not None and not tree.finished and tree.seconds_to(part.cutoff) < 5 * spent["tree"] + 1
            if not soon and (self._run.threads > 1 or spent["bound"] or "bound" not in shares):
                shares["mip"] = min(threads, 1.0) * (1.0 if self._run.threads > 1 else 0.75)
        return shares
