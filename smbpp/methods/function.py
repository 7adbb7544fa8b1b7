"""A user's function or generator as a method."""

from __future__ import annotations

import inspect
import logging
import threading
from collections.abc import Callable, Iterator
from typing import Any

from smbpp.errors import InputError
from smbpp.problem import validation
from smbpp.problem.instance import for_formulation
from smbpp.run import Run

logger = logging.getLogger(__name__)

Heuristic = Callable[..., Any]
"""Takes the instance, and returns prices or yields ever better ones."""

_POLL = 0.01


class FromFunction:
    """Python cannot stop a function, so one that outlasts the limit is left behind on its thread."""

    def __init__(self, function: Heuristic) -> None:
        self.function = function
        self.name: str = getattr(getattr(function, "func", function), "__name__", type(function).__name__)

    def run(self, run: Run) -> None:
        errors: list[BaseException] = []
        verdicts: list[tuple[str, ...]] = []
        over, offering = threading.Event(), threading.Lock()

        def work() -> None:
            try:
                for prices in self._proposals(run):
                    with offering:
                        if over.is_set() or run.remaining == 0:
                            return
                        verdicts.append(run.problem.broken(run.offer(prices)))
            except BaseException as error:
                errors.append(error)

        thread = threading.Thread(target=work, name="smbpp-heuristic", daemon=True)
        thread.start()
        while thread.is_alive() and not run.over:
            thread.join(min(_POLL, run.remaining))
        with offering:
            over.set()
        if errors:
            raise errors[0]
        run.record.iterations = len(verdicts)
        if broken := [verdict for verdict in verdicts if verdict]:
            logger.warning(
                "%d of the price lists from %s were not used; the first breaks %s.",
                len(broken),
                self.name,
                broken[0][0],
            )
        if not verdicts and not (run.cancelled or run.proven):
            logger.warning("%s gave no prices in time, so these prices are not its work.", self.name)

    def _proposals(self, run: Run) -> Iterator[Any]:
        problem = run.problem
        offered = {"seed": run.seed, "time_limit": run.remaining, "price_step": problem.step, "start": run.start}
        wanted = inspect.signature(self.function).parameters
        arguments = {
            name: value
            for name, value in offered.items()
            if name in wanted and name not in getattr(self.function, "keywords", ())
        }
        answer = self.function(for_formulation(problem.instance, problem.ceilings, problem.step), **arguments)
        for prices in answer if inspect.isgenerator(answer) else [answer]:
            try:
                yield validation.amounts(
                    getattr(prices, "prices", prices), "price", "product", problem.instance.products
                )
            except InputError as error:
                raise InputError(f"the heuristic {self.name!r} gave no usable prices: {error}") from None
