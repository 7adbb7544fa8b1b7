"""`recommend`: check the arguments, gather the evidence that suits the file under a clock, and decide."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from smbpp.analyst.diagnostics.sales import implied_prices
from smbpp.analyst.folds import Observations
from smbpp.analyst.recommend.candidates import search_may_win
from smbpp.analyst.recommend.decision import decide
from smbpp.analyst.recommend.evidence import AnalysisClock, Evidence, Stage
from smbpp.analyst.recommend.evidence_from_budgets import BudgetEvidence
from smbpp.analyst.recommend.evidence_from_quotes import QuoteEvidence
from smbpp.analyst.recommend.evidence_from_sales import SalesEvidence
from smbpp.analyst.recommend.publishable import feasible_prices
from smbpp.analyst.recommend.recommendation import Recommendation
from smbpp.core.argument_checks import require_whole
from smbpp.core.clock import checked_limit, require_callback
from smbpp.core.environment import core_versions
from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.quotes import Quotes, instance_of
from smbpp.core.stopping import StopCondition, never
from smbpp.engine.blas import one_blas_thread
from smbpp.errors import InputError
from smbpp.methods import Search

_MIN_CUSTOMERS = 10
"""With fewer, a standard error means nothing."""
_MIN_ACCOUNTS = 3
"""The same, where the rows are clustered by account."""


def recommend(
    instance: Instance | Quotes,
    *,
    price_step: float | None = None,
    price_ending: float | None = None,
    max_changes: int | None = None,
    randomised: bool = False,
    time_limit: float | None = None,
    seed: int = 0,
    on_progress: Callable[[Stage], object] | None = None,
) -> Recommendation:
    """Find the prices that are expected to earn most from new customers like these, and what they will earn.

    Today's prices are kept unless the file shows that others earn more, which sales alone never do. Ctrl-C returns
    the best tested prices so far, with the status `interrupted`.

    Args:
        instance: Customers with budgets, sales, or quotes won and lost.
        price_step: Every price is a multiple of this.
        price_ending: Every price is this plus a multiple of the step, such as 0.99.
        max_changes: At most this many of today's prices change.
        randomised: Whether the quotes were set at random. Otherwise staff are assumed to have given more discount to
            those with lower budgets (price endogeneity).
        time_limit: Seconds of wall time, 15 by default.
        seed: The seed of all random choices.
        on_progress: Called on the caller's thread with the elapsed time and the stage, about ten times a second and
            once at the end.

    Returns:
        One price list for everyone, with what to expect of it, and one for each segment if there are segments.

    Raises:
        InputError: If the rules contradict each other, if there is a short stock, if there are too few customers, or
            if quotes do not identify the price elasticity.

    Examples:
        >>> import smbpp
        >>> survey = smbpp.Instance([["tour"]] * 2, [10, 20], weights=[300, 900])
        >>> smbpp.recommend(survey).prices
        {'tour': 20.0}
    """
    return advise(instance, price_step, price_ending, max_changes, randomised, time_limit, seed, on_progress)[0]


def advise(
    instance: Instance | Quotes,
    price_step: float | None = None,
    price_ending: float | None = None,
    max_changes: int | None = None,
    randomised: bool = False,
    time_limit: float | None = None,
    seed: int = 0,
    on_progress: Callable[[Stage], object] | None = None,
    stop: StopCondition = never,
) -> tuple[Recommendation, Evidence]:
    """As `recommend`, but it can be stopped from outside, and keeps the evidence for questions about other prices."""
    clock = AnalysisClock(checked_limit(time_limit), stop)
    require_callback(on_progress)
    seed = require_whole("seed", seed, 0)
    require_quotes_if(randomised, instance)
    problem = Problem.stated(instance_of(instance), price_step, price_ending, max_changes)
    if problem.instance.scarce.any():
        raise InputError(
            "recommend cannot honour a stock, because it does not know how many new customers will come; "
            "`solve` can, or leave the stock out"
        )
    gather = _evidence_gatherer(instance, problem, randomised, clock, seed)

    def gather_on_one_thread() -> Evidence:
        with one_blas_thread():
            return gather()

    def report() -> None:
        if on_progress is not None:
            on_progress(Stage(clock.elapsed, clock.stage))

    evidence = clock.supervise(gather_on_one_thread, report)
    advice = decide(
        instance,
        evidence,
        status=clock.status,
        runtime=clock.elapsed,
        price_step=problem.step,
        price_ending=problem.common_ending or None,
        max_changes=problem.max_changes,
        seed=seed,
        versions=core_versions(),
    )
    if on_progress is not None:
        on_progress(Stage(advice.runtime, "done"))
    return advice, evidence


def _evidence_gatherer(
    data: Instance | Quotes, problem: Problem, randomised: bool, clock: AnalysisClock, seed: int
) -> Callable[[], Evidence]:
    """The function that gathers the evidence. Whatever can be refused at once is refused here, before any work."""
    instance = problem.instance
    is_sales = isinstance(data, Instance) and instance.paid is not None
    if is_sales and instance.current_prices is None:
        problem = problem.for_instance(instance.replace(current_prices=implied_prices(instance)))
    if is_sales and not instance.headroom:
        return partial(SalesEvidence, problem)
    shortage = why_too_few(instance)
    if shortage:
        raise InputError(f"{shortage}; `solve` finds the best prices for just these")
    feasible_prices(problem)  # raises if the rules contradict each other
    if isinstance(data, Quotes):
        return partial(QuoteEvidence, problem, data, randomised, clock, seed)
    with_search = not problem.constrained and search_may_win(instance)
    if with_search:
        clock.prepare(Search().prepare)
    return partial(BudgetEvidence, problem, clock, with_search, seed)


def require_quotes_if(randomised: bool, data: object) -> None:
    """Raise `InputError` if data other than quotes is said to be randomised."""
    if randomised and isinstance(data, Instance):
        kind = "budgets" if data.paid is None else "sales, which do not show who walked away"
        raise InputError(f"--randomised is for quotes won and lost, and these are {kind}")


def why_too_few(instance: Instance) -> str | None:
    """Why nothing can be said about new customers, if there are too few."""
    wanting = Observations.of(instance).take(instance.bundle_sizes > 0)
    if wanting.size < _MIN_CUSTOMERS:
        count = f"{wanting.size:g} customers"
        fewest = _MIN_CUSTOMERS
    elif wanting.units < _MIN_ACCOUNTS:
        count = f"{wanting.units:g} accounts"
        fewest = _MIN_ACCOUNTS
    else:
        return None
    return f"{count} are too few to say anything about new customers, which takes at least {fewest}"
