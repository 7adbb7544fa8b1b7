"""The schedule, which shares the threads among the search, branch and bound, the pair bound and a MIP solver."""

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
from smbpp.engine.search.driver import fits_tableau
from smbpp.engine.search.round_robin import RoundRobin
from smbpp.engine.search.stopping_criterion import StoppingCriterion
from smbpp.mip.runner import MipRunner

if TYPE_CHECKING:
    from smbpp.engine.bounds.grouped_bound import GroupBound
    from smbpp.engine.branch_and_bound.tree import Tree

_ACTIVITIES = ("search", "tree", "bound", "mip")
"""What a thread can do for a part: search, branch and bound, the pair bound, and a MIP solver."""
_IDLE_SECONDS = 0.0005
"""How long a thread sleeps when other threads have all the open nodes."""
_BASE_SECONDS = 0.001
"""Added to the time that a part has had, so that parts that have had none are ordered by their gaps."""


@dataclass(frozen=True)
class Plan:
    """What a method wants beside the search."""

    tuning: Tuning
    branches: bool = False
    """Whether branch and bound runs."""
    bounds: bool = False
    """Whether the pair bound runs."""
    solver_for_parts: Callable[[], MipRunner] | None = None
    """Makes the MIP solver for a part that suits one."""
    named_solver: MipRunner | None = None
    """A solver that the caller chose. It gets the problem as it was stated, on one thread, and gives the bound."""
    iterations: int | None = None
    """The steps of the search on all threads together, for a run that must be repeatable."""


@dataclass
class _PartState:
    """What is going on for one part."""

    part: Part
    tree: Tree | None = None
    bound: GroupBound | None = None
    rounds: int = 0
    seconds: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_ACTIVITIES, 0.0))
    """The thread time that each activity has had."""
    unavailable: set[str] = field(default_factory=set)
    """The activities that one thread has to itself just now, or that are over."""

    @cached_property
    def max_revenue(self) -> float:
        return float(self.part.data.max_revenues.sum())

    @cached_property
    def is_large(self) -> bool:
        return not fits_tableau(self.part.data.shape, self.part.decomposition.tuning)

    @property
    def had_first_attempt(self) -> bool:
        allowed_seconds = self.part.decomposition.tuning.schedule.first_attempt_seconds
        tree_is_finished = self.tree is not None and self.tree.finished
        return self.part.closed or self.seconds["tree"] > allowed_seconds or tree_is_finished

    @property
    def gap(self) -> float:
        return TINY + (0 if self.part.closed else self.part.bound - self.part.value)


class Schedule:
    """Carries out a `plan` for a `run`. Each activity gets time by what it has achieved so far."""

    def __init__(self, run: Run, plan: Plan) -> None:
        self._run = run
        self._plan = plan
        self._params = plan.tuning.schedule
        if plan.named_solver:
            self._build = plan.named_solver.build(run.problem)
        self._decomposition = Decomposition(run, plan.tuning, tightens=plan.named_solver is None)
        self._waiting = self._decomposition.parts[::-1]
        self._begun: list[_PartState] = []
        self._open: list[_PartState] = []
        self._lock = threading.Lock()
        self._threads_in_mip = 0
        self._named_solver_is_done = False

    def run(self) -> None:
        """Work on all threads until every part is proven or a limit is reached."""
        run = self._run
        criteria = [self._new_stopping_criterion() for _ in range(run.threads)]
        if self._decomposition.parts or self._plan.named_solver:
            with one_blas_thread():
                run.in_parallel(*(partial(self._work, stopping, stream) for stream, stopping in enumerate(criteria)))
        self._decomposition.publish(last=True)
        run.record.iterations = sum(stopping.steps for stopping in criteria)
        if self._plan.branches:
            nodes = sum(state.tree.nodes for state in self._begun if state.tree)
            run.record.nodes = (run.record.nodes or 0) + nodes
        if self._plan.named_solver:
            self._plan.named_solver.warn_if_no_solution()

    def _new_stopping_criterion(self) -> StoppingCriterion:
        run = self._run
        if self._plan.iterations is None:
            return StoppingCriterion(self._is_over, lambda: run.remaining)
        # The prices must not depend on the clock. So it shortens no stage, and not even a proof ends the search early.
        max_steps = math.ceil(self._plan.iterations / run.threads)
        return StoppingCriterion(lambda: run.cancelled or run.remaining == 0, max_steps=max_steps)

    def _is_over(self) -> bool:
        all_closed = not self._waiting and all(state.part.closed for state in self._open)
        return self._run.over or self._named_solver_is_done or all_closed

    @property
    def _horizon(self) -> float:
        return min(self._run.remaining, self._params.max_horizon_seconds)

    # What a thread does

    def _work(self, stopping: StoppingCriterion, stream: int) -> None:
        if self._plan.named_solver and stream == 0:
            self._run_named_solver(self._plan.named_solver)
            return
        searchers = RoundRobin(self._decomposition, stopping, stream, cooperates=self._plan.iterations is None)
        if self._plan.branches:
            self._interleave(searchers, stream)
        else:
            self._search(searchers)

    def _search(self, searchers: RoundRobin, rounds: float = math.inf) -> None:
        while rounds > 0 and searchers.advance():
            self._decomposition.publish()
            if searchers.stopping.is_met():
                return
            rounds -= 1

    def _run_named_solver(self, runner: MipRunner) -> None:
        """Search briefly for a warm start, and then leave the thread to the solver."""
        run = self._run
        solver_seconds = run.remaining * (1 - self._params.warm_start_time_share)
        stopping = StoppingCriterion(
            stop=lambda: run.over or run.remaining < solver_seconds,
            seconds_left=lambda: min(run.remaining - solver_seconds, self._horizon),
        )
        rounds = self._params.warm_start_rounds + len(self._decomposition.parts)
        self._search(RoundRobin(self._decomposition, stopping, 0), rounds)
        self._decomposition.publish(last=True)
        runner.solve(self._build, run.best.prices, threads=1, take_bound=run.tighten)
        self._named_solver_is_done = True

    def _interleave(self, searchers: RoundRobin, stream: int) -> None:
        """Do one slice after another of whichever activity is due."""
        if stream == 0:
            searchers.joint_round()
        while not self._is_over():
            with self._lock:
                state, activity, threads = self._choose()
            began = time.perf_counter()
            if activity == "search":
                searchers.round(state.part)
                state.rounds += 1
            elif activity == "tree":
                self._advance_tree(state, self._horizon * threads)
            elif activity == "bound":
                self._advance_bound(state, self._horizon * threads)
            elif self._plan.solver_for_parts is not None:
                solve_part(self._plan.solver_for_parts, state.part, self._run.remaining * min(threads, 1))
                self._threads_in_mip -= 1
            state.seconds[activity] += time.perf_counter() - began
            self._decomposition.publish()

    def _advance_tree(self, state: _PartState, seconds_left: float) -> None:
        from smbpp.engine.bounds.stock_bound import bound_by_stock
        from smbpp.engine.branch_and_bound.tree import Tree

        if state.tree is None:
            part = state.part
            if part.constrained and part.problem.instance.scarce.any() and state.is_large:
                bound_by_stock(part, seconds_left / self._params.stock_bound_time_divisor)
            state.tree = Tree(part)
            state.unavailable.discard("tree")
        elif not state.tree.advance(seconds_left):
            time.sleep(_IDLE_SECONDS)

    def _advance_bound(self, state: _PartState, seconds_left: float) -> None:
        from smbpp.engine.bounds.grouped_bound import GroupBound

        state.bound = state.bound or GroupBound(state.part)
        state.bound.advance(seconds_left)
        if not state.bound.finished:
            state.unavailable.discard("bound")

    # What is due

    def _choose(self) -> tuple[_PartState, str, float]:
        """The part and the activity furthest behind their shares, and how many threads that share comes to."""
        state, part_threads = self._choose_part()
        weights = self._weights(state, part_threads)
        available = [activity for activity in weights if activity not in state.unavailable]
        if "mip" in available:
            state.unavailable.add("mip")
            self._threads_in_mip += 1
            return state, "mip", weights["mip"]
        activity = min(available, key=lambda name: state.seconds[name] / weights[name])
        if activity == "bound" or (activity == "tree" and state.tree is None):
            state.unavailable.add(activity)
        own_threads = max(part_threads - self._threads_in_mip, part_threads / 2)
        return state, activity, own_threads * weights[activity] / sum(weights.values())

    def _choose_part(self) -> tuple[_PartState, float]:
        """The next part and its share of the threads. Open parts get both in proportion to their gaps."""
        self._open = [state for state in self._open if not state.part.closed] or self._open[:1]
        # Small parts are mostly proven in a moment. One that is not makes way for the next.
        if self._waiting and all(state.had_first_attempt for state in self._open[-2:]):
            self._begun.append(_PartState(self._waiting[-1]))
            self._open.append(self._begun[-1])
            self._waiting.pop()  # last, so that no other thread sees the part in neither list
        candidates = self._open[-2:] if self._waiting else self._open
        gaps = [state.gap for state in candidates]
        seconds = [sum(state.seconds.values()) + _BASE_SECONDS for state in candidates]
        chosen = min(range(len(candidates)), key=lambda k: seconds[k] / gaps[k])
        return candidates[chosen], self._run.threads * gaps[chosen] / sum(gaps)

    def _weights(self, state: _PartState, threads: float) -> dict[str, float]:
        """The weight of each activity that the part needs now. That of a MIP solver is its share of the time left."""
        params = self._params
        part = state.part
        tree = state.tree
        one_round_is_enough = state.is_large or part.data.shape[0] < params.few_customers
        if state.rounds < (1 if one_round_is_enough else params.first_rounds):
            return {"search": 1.0}
        weights = {"search": params.search_weight_when_large if state.is_large else params.search_weight}
        if tree is None or (not tree.finished and state.seconds["tree"] < params.trial_seconds):
            return weights | {"tree": params.search_weight_when_large if state.is_large else params.tree_weight}

        seconds = self._horizon * threads + tree.passes.seconds
        if not tree.finished:
            weights["tree"] = self._tree_weight(state, tree, seconds)
            if not self._plan.bounds:
                weights["search"] = params.search_weight_beside_tree
        if self._plan.bounds and not (state.bound and state.bound.finished):
            forecast = max(state.bound.forecast if state.bound else 0.0, part.cutoff)
            is_beaten = not tree.finished and tree.passes.seconds_to(forecast) < seconds / 2
            weights["bound"] = params.bound_weight_when_beaten if is_beaten else params.bound_weight
        # On a single thread, the pair bound gets a turn before the solver blocks it.
        has_other_threads = self._run.threads > 1
        may_block = has_other_threads or state.seconds["bound"] or "bound" not in weights
        if may_block and self._suits_mip(state, tree):
            weights["mip"] = min(threads, 1.0) * (1.0 if has_other_threads else params.mip_single_thread_share)
        return weights

    def _tree_weight(self, state: _PartState, tree: Tree, seconds: float) -> float:
        params = self._params
        if tree.passes.seconds_to(state.part.cutoff) < params.provable_time_factor * seconds:
            return params.tree_weight_when_provable
        if not self._plan.bounds or tree.passes.seconds_to(state.part.bound) < seconds:
            return params.tree_weight
        return params.tree_weight_when_hopeless if state.is_large else params.tree_weight_when_behind

    def _suits_mip(self, state: _PartState, tree: Tree) -> bool:
        params = self._params
        part = state.part
        m, n = part.data.shape
        nonzeros = len(part.data.items)
        if self._plan.solver_for_parts is None or self._threads_in_mip or nonzeros > params.mip_max_entries:
            return False
        worth_waiting = params.mip_wait_factor * state.seconds["tree"] + params.mip_wait_seconds
        if not tree.finished and tree.passes.seconds_to(part.cutoff) < worth_waiting:
            return False
        if m <= params.mip_sparse_max_customers and nonzeros <= params.mip_sparse_customers_per_product * n:
            return True
        if m <= params.mip_tight_max_customers and part.value > params.mip_tight_revenue_share * state.max_revenue:
            return True
        return m <= params.mip_wide_max_customers and (tree.finished or (part.problem.caps_changes and n > m))
