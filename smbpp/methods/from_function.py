"""A user's function or generator as a method."""

from __future__ import annotations

import inspect
import threading
from collections.abc import Callable, Iterator
from typing import Any

from smbpp.core import validation
from smbpp.core.instance import for_formulation
from smbpp.core.result import Result
from smbpp.core.run import Run
from smbpp.core.stopping import BackgroundTask
from smbpp.errors import InputError, warn

Heuristic = Callable[..., Any]
"""Takes the instance, and returns prices or a `Result` of `solve`, or yields ever better ones."""

_GRACE_SHARE = 0.1
"""A function that uses all of its time may return this share of the limit late."""
_GRACE_SECONDS = 0.5
"""It gets these seconds on top, or the limit again if that is shorter."""
_CARRIED_OVER = ("formulation", "backend", "linearised", "nodes", "model_size", "rounds", "cuts", "root_bound")


class FromFunction:
    """Python cannot stop a function, so one that outlasts the limit and its grace is left behind on its thread."""

    def __init__(self, function: Heuristic) -> None:
        self.function = function
        unwrapped = getattr(function, "func", function)  # of a `functools.partial`
        self.name: str = getattr(unwrapped, "__name__", type(function).__name__)

    def run(self, run: Run) -> None:
        violations_by_offer: list[tuple[str, ...]] = []
        over = threading.Event()
        offering = threading.Lock()

        def work() -> None:
            for proposal in self._proposals(run):
                with offering:
                    if over.is_set():
                        return
                    violations_by_offer.append(self._offer(run, proposal))
                if run.remaining == 0:
                    return

        deadline = run.time_limit * (1 + _GRACE_SHARE) + min(_GRACE_SECONDS, run.time_limit)
        task = BackgroundTask(work, "smbpp-heuristic")
        task.wait(lambda: run.cancelled or run.proven or run.elapsed >= deadline)
        with offering:
            over.set()
        run.record.iterations = len(violations_by_offer)
        run.record.overran = task.is_running and run.elapsed >= deadline
        unused = [violated for violated in violations_by_offer if violated]
        if unused:
            warn(f"{len(unused)} of the price lists from {self.name} were not used; the first breaks {unused[0][0]}.")
        if not violations_by_offer and not (run.cancelled or run.proven):
            warn(f"{self.name} gave no prices in time, so these prices are not its work.")
        elif run.record.overran:
            warn(f"{self.name} overran the time limit, and what it finds from now on is not used.")

    def _offer(self, run: Run, proposal: Any) -> tuple[str, ...]:
        """Gives the constraints that the prices violate."""
        try:
            prices = validation.amounts(
                getattr(proposal, "prices", proposal), "price", "product", run.problem.instance.products
            )
        except InputError as error:
            raise InputError(f"the heuristic {self.name!r} gave no usable prices: {error}") from None
        violations = run.problem.violations(run.offer(prices))
        if isinstance(proposal, Result):
            adopt(run, proposal)
        return violations

    def _proposals(self, run: Run) -> Iterator[Any]:
        problem = run.problem
        available = {
            "seed": run.seed,
            "time_limit": run.remaining,
            "price_step": problem.step,
            "start": run.start,
            "price_ending": problem.common_ending or None,
            "max_changes": problem.max_changes,
            "threads": run.threads,
        }
        accepted = inspect.signature(self.function).parameters
        already_bound = getattr(self.function, "keywords", ())
        arguments = {name: value for name, value in available.items() if name in accepted and name not in already_bound}
        answer = self.function(for_formulation(problem.instance, problem.ceilings, problem.step), **arguments)
        yield from answer if inspect.isgenerator(answer) else [answer]


def adopt(run: Run, result: Result) -> None:
    """Keep a result's prices, and its bound too if it is for this problem or for a relaxation of it."""
    problem = run.problem
    run.offer(validation.amounts(result.prices, "price", "product", problem.instance.products))
    same_step = (result.price_step, result.price_ending or 0) in ((problem.step, problem.common_ending), (None, 0))
    if result.instance == problem.instance and same_step and result.max_changes in (None, problem.max_changes):
        run.tighten(result.bound)
        vars(run.record).update({name: getattr(result, name) for name in _CARRIED_OVER})
