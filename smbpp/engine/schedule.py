"""The one schedule: it shares the threads among the search, the branching, the bound and a MIP solver."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING

from smbpp.core.run import Run
from smbpp.core.tolerances import TINY
from smbpp.engine.blas import one_blas_thread
from smbpp.engine.decomposition import Decomposition, Part
from smbpp.engine.handover import solve_part
from smbpp.engine.parameters import Tuning
from smbpp.engine.search.round_robin import RoundRobin
from smbpp.engine.search.stopping_criterion import Allowance
from smbpp.engine.search.unconstrained.unconstrained_searcher import walkable
from smbpp.mip.runner import MipRunner

if TYPE_CHECKING:
    from smbpp.engine.bounds.grouped_bound import GroupBound
    from smbpp.engine.branch_and_bound.tree import Tree

_MOMENT = 0.0005


@dataclass(frozen=True)
class Plan:
    """What a method wants beside the search."""

    tuning: Tuning
    branches: bool = False
    bounds: bool = False
    solver_for_parts: Callable[[], MipRunner] | None = None
    named_solver: MipRunner | None = None
    """It gets the problem as it was stated, on one thread, and the run's bound is its own."""
    iterations: int | None = None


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
        first_try = self.part.whole.tuning.schedule.first_try
        return self.part.closed or self.spent["tree"] > first_try or self.tree_is_finished

    @property
    def gap(self) -> float:
        return TINY + (0 if self.part.closed else self.part.bound - self.part.value)


class Schedule:
    """Each activity gets time by what it has achieved so far."""

    def __init__(self, run: Run, plan: Plan) -> None:
        self._run = run
        self._plan = plan
        self._params = plan.tuning.schedule
        if plan.named_solver:
            self._build = plan.named_solver.build(run.problem)
        self._whole = Decomposition(run, plan.tuning, tightens=plan.named_solver is None)
        self._untouched = self._whole.parts[::-1]
        self._begun: list[Effort] = []
        self._open: list[Effort] = []
        self._lock = threading.Lock()
        self._in_mip = 0
        self._named_solver_is_done = False

    def run(self) -> None:
        run = self._run
        allowances = [self._new_allowance() for _ in range(run.threads)]
        if self._whole.parts or self._plan.named_solver:
            with one_blas_thread():
                run.in_parallel(*(partial(self._work, each, stream) for stream, each in enumerate(allowances)))
        self._whole.publish(last=True)
        run.record.iterations = sum(allowance.steps for allowance in allowances)
        if self._plan.branches:
            run.record.nodes = (run.record.nodes or 0) + sum(each.tree.nodes for each in self._begun if each.tree)
        if self._plan.named_solver:
            self._plan.named_solver.warn_if_empty_handed()

    def _new_allowance(self) -> Allowance:
        run = self._run
        if self._plan.iterations is None:
            return Allowance(self._over, lambda: run.remaining)
        # The prices must not depend on the clock. So it shortens no stage, and not even a proof ends the search early.
        most_steps = math.ceil(self._plan.iterations / run.threads)
        return Allowance(lambda: run.cancelled or run.remaining == 0, most_steps=most_steps)

    def _over(self) -> bool:
        all_closed = not self._untouched and all(effort.part.closed for effort in self._open)
        return self._run.over or self._named_solver_is_done or all_closed

    @property
    def _horizon(self) -> float:
        return min(self._run.remaining, self._params.longest_horizon)

    def _work(self, allowance: Allowance, stream: int) -> None:
        if self._plan.named_solver and stream == 0:
            self._run_named_solver(self._plan.named_solver)
            return
        searchers = RoundRobin(self._whole, allowance, stream, shares=self._plan.iterations is None)
        if self._plan.branches:
            self._take_turns(searchers, stream)
        else:
            self._search(searchers)

    def _search(self, searchers: RoundRobin, rounds: float = math.inf) -> None:
        while rounds > 0 and searchers.advance():
            self._whole.publish()
            rounds = 0 if searchers.allowance.is_spent() else rounds - 1

    def _run_named_solver(self, runner: MipRunner) -> None:
        run = self._run
        (share, rounds) = self._params.before_named_solver
        kept = run.remaining * (1 - share)
        briefly = Allowance(lambda: run.over or run.remaining < kept, lambda: min(run.remaining - kept, self._horizon))
        self._search(RoundRobin(self._whole, briefly, 0), rounds + len(self._whole.parts))
        self._whole.publish(last=True)
        runner.solve(self._build, run.best.prices, threads=1, take_bound=run.tighten)
        self._named_solver_is_done = True

    def _take_turns(self, searchers: RoundRobin, stream: int) -> None:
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
            elif self._plan.solver_for_parts is not None:
                solve_part(self._plan.solver_for_parts, effort.part, self._run.remaining * min(share, 1))
                self._in_mip -= 1
            effort.spent[activity] += time.perf_counter() - began
            self._whole.publish()

    def _branch(self, effort: Effort, seconds_left: float) -> None:
        from smbpp.engine.bounds.stock_bound import bound_by_stock
        from smbpp.engine.branch_and_bound.tree import Tree

        if effort.tree is None:
            part = effort.part
            if part.constrained and part.problem.instance.scarce.any() and not walkable(part.data, self._plan.tuning):
                bound_by_stock(part, seconds_left / 5)
            effort.tree = Tree(part)
            effort.taken.discard("tree")
        elif not effort.tree.advance(seconds_left):
            time.sleep(_MOMENT)  # another thread has the pass's last boxes

    def _relax(self, effort: Effort, seconds_left: float) -> None:
        from smbpp.engine.bounds.grouped_bound import GroupBound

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
        return effort, self._run.threads * gap / sum(each for _, each in gaps)

    def _shares(self, effort: Effort, threads: float) -> dict[str, float]:
        params = self._params
        part = effort.part
        tree = effort.tree
        large = not walkable(effort.part.data, self._plan.tuning)
        if effort.rounds < (1 if large or part.data.shape[0] < params.few_customers else params.first_rounds):
            return {"search": 1.0}
        shares = {"search": params.search_when_large if large else params.search}
        if tree is None or (not tree.finished and effort.spent["tree"] < params.trial):
            return shares | {"tree": params.search_when_large if large else params.tree}
        seconds = self._horizon * threads + tree.passes.seconds
        provable = not tree.finished and tree.passes.seconds_to(part.cutoff) < params.within_reach * seconds
        if not tree.finished:
            leads = not self._plan.bounds or tree.passes.seconds_to(part.bound) < seconds
            behind = params.tree_when_hopeless if large else params.tree_when_behind
            shares["tree"] = params.tree if leads else behind
            if provable:
                shares["tree"] = params.tree_when_provable
            if not self._plan.bounds:
                shares["search"] = params.search_beside_tree
        if self._plan.bounds and not (effort.bound and effort.bound.finished):
            outlook = max(effort.bound.outlook if effort.bound else 0.0, part.cutoff)
            beaten = not tree.finished and tree.passes.seconds_to(outlook) < seconds / 2
            shares["bound"] = params.bound_when_beaten if beaten else params.bound
        several = self._run.threads > 1
        if self._suits_mip(effort, tree) and (several or effort.spent["bound"] or "bound" not in shares):
            shares["mip"] = min(threads, 1.0) * (1.0 if several else params.mip_on_one_thread)
        return shares

    def _suits_mip(self, effort: Effort, tree: Tree) -> bool:
        params = self._params
        part = effort.part
        (m, n) = effort.part.data.shape
        if self._plan.solver_for_parts is None or self._in_mip or len(part.data.items) > params.mip_entries:
            return False
        times, seconds = params.mip_patience
        if not tree.finished and tree.passes.seconds_to(part.cutoff) < times * effort.spent["tree"] + seconds:
            return False
        (wanters, customers) = params.mip_sparse
        (share, fewer) = params.mip_tight
        return (
            (m <= customers and len(part.data.items) <= wanters * n)
            or (m <= fewer and part.value > share * effort.most_paid)
            or (m <= params.mip_customers and tree.finished)
            or (m <= params.mip_customers and part.problem.caps_changes and n > m)
        )
