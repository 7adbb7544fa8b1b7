"""Sharing the threads among the search, the branching, the bound and a MIP solver, by what each has achieved so far."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

from smbpp.engine.blas import one_blas_thread
from smbpp.engine.bounds.groups import GroupBound
from smbpp.engine.branching.tree import Tree
from smbpp.engine.decomposition import Decomposition, Part
from smbpp.engine.search.allowance import Allowance
from smbpp.engine.search.round_robin import RoundRobin
from smbpp.engine.search.searcher import walkable
from smbpp.problem.tolerances import TINY
from smbpp.run import Run

SolveByMip = Callable[[Part, float], None]


@dataclass(frozen=True)
class ScheduleParams:
    """Shares are relative: an activity gets its share over the sum of those that are under way for the same part."""

    first_rounds: int = 3
    """Rounds of search before anything else, since a good incumbent prunes the tree."""
    few_customers: int = 30
    """A part with fewer is so quick to prove that one round is enough."""
    first_try: float = 0.02
    """Seconds of branching after which a part that is still open makes room for the next."""
    trial: float = 0.4
    """Seconds of branching before its forecast is believed."""
    longest_horizon: float = 600.0
    """Seconds. Without a time limit, passes and bounds are planned as if this much were left."""
    within_reach: float = 5.0
    """A proof is within reach if its forecast, which tends to be long, is under this many times the time left."""

    search: float = 0.3
    search_when_large: float = 3.0
    """A part too large for the walk improves for longest, and has the least hope of a proof."""
    search_beside_tree: float = 0.15
    tree: float = 2.5
    """During its trial, and while it is lowering the bound."""
    tree_when_provable: float = 6.0
    tree_when_behind: float = 0.2
    tree_when_hopeless: float = 0.02
    bound: float = 1.5
    bound_when_beaten: float = 0.03
    """When the tree will get further than the bound can, in half of the time left."""

    mip_sparse: tuple[float, int] = (3.5, 1000)
    """A MIP solver's cuts often beat our branching up to this many customers for each product, and customers in all."""
    mip_tight: tuple[float, int] = (0.95, 500)
    """They also do where the prices take over that share of what everyone could pay, with up to so many customers."""
    mip_customers: int = 60
    """Up to this many customers, the solver takes a part that has too many products to branch on."""
    mip_entries: int = 60_000
    """With more, the solver does not get through its root LP in time."""
    mip_patience: tuple[float, float] = (5.0, 1.0)
    """The solver is not started if the proof is forecast within that many times the tree's time, plus those seconds."""
    mip_on_one_thread: float = 0.75
    """The share of the time left that the solver may block the only thread for."""


SCHEDULE = ScheduleParams()
_MOMENT = 0.0005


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

    @cached_property
    def most_paid(self) -> float:
        return float(self.part.data.most_paid.sum())

    @property
    def tree_is_finished(self) -> bool:
        return self.tree is not None and self.tree.finished

    @property
    def had_its_try(self) -> bool:
        return self.part.closed or self.spent["tree"] > SCHEDULE.first_try or self.tree_is_finished

    @property
    def gap(self) -> float:
        return TINY + (0 if self.part.closed else self.part.bound - self.part.value)


class Schedule:
    def __init__(
        self,
        run: Run,
        with_bound: bool,
        mip: SolveByMip | None = None,
        threads: int | None = None,
        seconds: float = math.inf,
    ) -> None:
        """It takes all of the run's threads and time, unless it is given fewer."""
        self._threads, self._ends = threads or run.threads, run.elapsed + seconds
        self._run, self._with_bound, self._mip = run, with_bound, mip
        self._whole = Decomposition(run)
        self._untouched = self._whole.parts[::-1]
        self._begun: list[Effort] = []
        self._open: list[Effort] = []
        self._lock = threading.Lock()
        self._in_mip = 0

    def run(self) -> None:
        run = self._run
        allowances = [Allowance(self._over, lambda: self._remaining) for _ in range(self._threads)]
        if self._untouched:
            with one_blas_thread():
                run.in_parallel(*(partial(self._work, each, stream) for stream, each in enumerate(allowances)))
        self._whole.publish(last=True)
        run.record.iterations = sum(allowance.steps for allowance in allowances)
        run.record.nodes = (run.record.nodes or 0) + sum(each.tree.nodes for each in self._begun if each.tree)

    def _over(self) -> bool:
        return (
            self._run.over
            or self._remaining == 0
            or (not self._untouched and all(effort.part.closed for effort in self._open))
        )

    @property
    def _remaining(self) -> float:
        return max(min(self._run.remaining, self._ends - self._run.elapsed), 0.0)

    @property
    def _horizon(self) -> float:
        return min(self._remaining, SCHEDULE.longest_horizon)

    def _work(self, allowance: Allowance, stream: int) -> None:
        searchers = RoundRobin(self._whole, allowance, stream)
        if stream == 0:
            searchers.overview()
        while not self._over():
            with self._lock:
                effort, activity, share = self._choose()
            began = time.perf_counter()
            if activity == "search":
                searchers.round(effort.part)
                effort.rounds += 1
            elif activity == "tree":
                self._branch(effort, self._horizon * share)
            elif activity == "bound":
                self._relax(effort, self._horizon * share)
            elif self._mip is not None:
                self._mip(effort.part, self._run.remaining * min(share, 1))
                self._in_mip -= 1
            effort.spent[activity] += time.perf_counter() - began
            self._whole.publish()

    def _branch(self, effort: Effort, seconds_left: float) -> None:
        if effort.tree is None:
            effort.tree = Tree(effort.part)
            effort.taken.discard("tree")
        elif not effort.tree.advance(seconds_left):
            time.sleep(_MOMENT)  # another thread has the pass's last boxes

    def _relax(self, effort: Effort, seconds_left: float) -> None:
        effort.bound = effort.bound or GroupBound(effort.part)
        effort.bound.advance(seconds_left)
        if not effort.bound.finished:
            effort.taken.discard("bound")

    def _choose(self) -> tuple[Effort, str, float]:
        """The part and the activity furthest behind their shares, and how many threads that share comes to."""
        effort, threads = self._choose_part()
        shares = self._shares(effort, threads)
        free = [activity for activity in shares if activity not in effort.taken]
        activity = "mip" if "mip" in free else min(free, key=lambda each: effort.spent[each] / shares[each])
        if activity in ("bound", "mip") or (activity == "tree" and effort.tree is None):
            effort.taken.add(activity)
        if activity == "mip":
            self._in_mip += 1
            return effort, activity, shares[activity]
        return effort, activity, max(threads - self._in_mip, threads / 2) * shares[activity] / sum(shares.values())

    def _choose_part(self) -> tuple[Effort, float]:
        """Open parts get time, and threads, in proportion to their gaps."""
        self._open = [effort for effort in self._open if not effort.part.closed] or self._open[:1]
        # Small parts are mostly proven in a moment. One that is not makes room for the next.
        if self._untouched and all(effort.had_its_try for effort in self._open[-2:]):
            self._begun.append(Effort(self._untouched[-1]))
            self._open.append(self._begun[-1])
            self._untouched.pop()
        gaps = [(effort, effort.gap) for effort in (self._open[-2:] if self._untouched else self._open)]
        effort, gap = min(gaps, key=lambda each: (sum(each[0].spent.values()) + 2 * _MOMENT) / each[1])
        return effort, self._threads * gap / sum(each for _, each in gaps)

    def _shares(self, effort: Effort, threads: float) -> dict[str, float]:
        part, tree, large = effort.part, effort.tree, not walkable(effort.part.data)
        if effort.rounds < (1 if large or part.data.shape[0] < SCHEDULE.few_customers else SCHEDULE.first_rounds):
            return {"search": 1.0}
        shares = {"search": SCHEDULE.search_when_large if large else SCHEDULE.search}
        if tree is None or (not tree.finished and effort.spent["tree"] < SCHEDULE.trial):
            return shares | {"tree": SCHEDULE.search_when_large if large else SCHEDULE.tree}
        seconds = self._horizon * threads + tree.passes.seconds
        provable = not tree.finished and tree.passes.seconds_to(part.cutoff) < SCHEDULE.within_reach * seconds
        if not tree.finished:
            leads = not self._with_bound or tree.passes.seconds_to(part.bound) < seconds
            behind = SCHEDULE.tree_when_hopeless if large else SCHEDULE.tree_when_behind
            shares["tree"] = SCHEDULE.tree if leads else behind
            if provable:
                shares["tree"] = SCHEDULE.tree_when_provable
            if not self._with_bound:
                shares["search"] = SCHEDULE.search_beside_tree
        if self._with_bound and not (effort.bound and effort.bound.finished):
            outlook = max(effort.bound.outlook if effort.bound else 0.0, part.cutoff)
            beaten = not tree.finished and tree.passes.seconds_to(outlook) < seconds / 2
            shares["bound"] = SCHEDULE.bound_when_beaten if beaten else SCHEDULE.bound
        several = self._threads > 1
        if self._suits_mip(effort, tree) and (several or effort.spent["bound"] or "bound" not in shares):
            shares["mip"] = min(threads, 1.0) * (1.0 if several else SCHEDULE.mip_on_one_thread)
        return shares

    def _suits_mip(self, effort: Effort, tree: Tree) -> bool:
        part, (m, n) = effort.part, effort.part.data.shape
        if self._mip is None or self._in_mip or len(part.data.items) > SCHEDULE.mip_entries:
            return False
        times, seconds = SCHEDULE.mip_patience
        if not tree.finished and tree.passes.seconds_to(part.cutoff) < times * effort.spent["tree"] + seconds:
            return False
        (requests, customers), (share, fewer) = SCHEDULE.mip_sparse, SCHEDULE.mip_tight
        return (
            (m <= customers and len(part.data.items) <= requests * n)
            or (m <= fewer and part.value > share * effort.most_paid)
            or (m <= SCHEDULE.mip_customers and tree.finished)
        )
