"""`compare_schemes`: fit each scheme on the file and on the same folds, and rank them by what new customers bring."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from smbpp.analysis.advice.evidence import Stage
from smbpp.analysis.advice.from_quotes import QuoteModel, misfit_near
from smbpp.analysis.advice.recommend import FEWEST_CUSTOMERS
from smbpp.analysis.advice.recommendation import ERRORS_IN_RANGE
from smbpp.analysis.folds import HeldOut, observed_people, split_into_folds
from smbpp.analysis.held_out import sample_size, weights_are_counts
from smbpp.analysis.schemes.comparison import SCHEMES, Comparison, Scheme
from smbpp.analysis.schemes.customized import fit_customized
from smbpp.analysis.schemes.items import Items, fit_items
from smbpp.analysis.schemes.mixed import MOST_PACKAGES
from smbpp.analysis.schemes.package_search import fit_mixed, prepare_packages
from smbpp.analysis.schemes.personalized import Personalized, fit_personalized, from_outcomes
from smbpp.analysis.schemes.pure import fit_pure
from smbpp.analysis.schemes.size import fit_size
from smbpp.analysis.schemes.tariff import Fitting, Tariff
from smbpp.engine.warm_up import one_blas_thread
from smbpp.errors import InputError, unknown
from smbpp.methods import Auto
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats, Ints
from smbpp.problem.checks import require_whole
from smbpp.problem.instance import Instance
from smbpp.problem.quotes import Quotes
from smbpp.problem.validation import requests_from_bundles
from smbpp.run.clock import Clock, checked_limit, require_callback
from smbpp.solve import available_cores

_FITTING_SHARE = 0.9
"""Of the time limit. The rest is for scoring."""
_SHARES = {"size": 0.2, "items": 0.35, "mixed": 1.0}
"""Of the time that is left for one fit. The other schemes are a sort."""
_LEAST_SECONDS = 0.05
_FRESH = "fresh"
_WITHOUT_MEMORY = (
    "A bundle that is in the file keeps its price there. "
    "Offers from the fitted budgets alone would bring {:,.12g} a customer."
)


def compare_schemes(
    instance: Instance | Quotes,
    *,
    schemes: Collection[str] = tuple(SCHEMES),
    packages: int | Iterable[Iterable[Any]] = 3,
    price_step: float | None = None,
    price_ending: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    on_progress: Callable[[Stage], object] | None = None,
) -> Comparison:
    """How each way of selling does on these customers, and on new ones like them.

    `packages` is the most that `mixed` may have, or else the packages themselves, each a list of products.
    """
    clock, names = Clock(checked_limit(time_limit)), [schemes] if isinstance(schemes, str) else list(schemes)
    require_callback(on_progress)
    for name in set(names) - SCHEMES.keys() or ([""] if not names else []):
        raise unknown("scheme", name, SCHEMES)
    problem = Problem.stated(instance.requests if isinstance(instance, Quotes) else instance, price_step, price_ending)
    fitting = Fitting(problem, 0.0, require_whole("seed", seed, 0), lambda: clock.cancelled)
    count, named = _packages(problem.instance, packages)
    if not isinstance(instance, Quotes) and {"items", "mixed"} & set(names):
        clock.prepare(lambda: Auto().prepare(problem.constrained) | ("mixed" in names and prepare_packages()))

    def work() -> list[Scheme]:
        with one_blas_thread():
            if isinstance(instance, Quotes):
                return [_from_quotes(name, fitting, instance, clock) for name in names]
            return _from_budgets(names, fitting, clock, count, named)

    found = clock.supervise(work, lambda: on_progress and on_progress(Stage(clock.elapsed, "fitting the schemes")))
    if clock.cancelled:
        raise KeyboardInterrupt
    return Comparison(tuple(sorted(found, key=_rank)))


def _rank(scheme: Scheme) -> tuple[Any, ...]:
    return (
        scheme.tariff is None,
        not scheme.keeps_constraints,
        -(scheme.expected or 0),
        -(scheme.objective or 0),
        scheme.name != "items",
    )


def _packages(instance: Instance, given: Any) -> tuple[int, list[Ints]]:
    if not isinstance(given, Iterable):
        count, named = require_whole("packages", given, 0), []
    else:
        members = requests_from_bundles(given, instance.products)[0]
        count, named = members.shape[0], np.split(members.indices, members.indptr[1:-1])[: members.shape[0]]
        if any(len(each) < 2 for each in named) or members.sum(axis=0).max(initial=0) > 1:
            raise InputError("each package needs at least two products, one unit of each, and no product may be in two")
    if count > MOST_PACKAGES:
        raise InputError(f"{count} packages are more than the limit of {MOST_PACKAGES}")
    return count, named


def _objection(name: str, instance: Instance) -> str:
    """Why the scheme cannot keep the instance's constraints, if it cannot."""
    if instance.scarce.any() and name != "items":
        return "It cannot honour a stock."
    has_limits = instance.min_prices.any() or np.isfinite(instance.max_prices).any()
    kinds = " or ".join(["limits"] * bool(has_limits) + ["rules"] * bool(instance.rules))
    return (
        f"It has no item prices, so it cannot honour the {kinds}." if kinds and name not in ("items", "mixed") else ""
    )


def _fit_all(names: Collection[str], fitting: Fitting, count: int, named: list[Ints]) -> dict[str, Tariff]:
    ends = time.perf_counter() + fitting.seconds

    def timed(name: str) -> Fitting:
        share = _SHARES[name] if "mixed" in names else 1.0 if name == "items" or "items" not in names else 0.5
        return replace(fitting, seconds=max(share * (ends - time.perf_counter()), _LEAST_SECONDS))

    found: dict[str, Any] = {"pure": fit_pure(fitting)} if "pure" in names else {}
    if "personalized" in names:
        found["personalized"] = fit_personalized(fitting)
        found[_FRESH] = found["personalized"].for_new_customers()
    if "customized" in names or "size" in names:
        found["customized"] = fit_customized(fitting)
    if "size" in names:
        found["size"] = fit_size(timed("size"), found["customized"])
    if "items" in names or "mixed" in names:
        found["items"] = fit_items(timed("items"))
    if "mixed" in names:
        found["mixed"] = fit_mixed(timed("mixed"), found["items"], count, named)
        if not found["mixed"].packages:  # then these are item prices, which had more time
            found["items"] = Items(found["mixed"].prices[: fitting.instance.num_products])
    return found


def _from_budgets(names: list[str], fitting: Fitting, clock: Clock, count: int, named: list[Ints]) -> list[Scheme]:
    instance, people, counts = fitting.instance, observed_people(fitting.instance), weights_are_counts(fitting.instance)
    fitted = [name for name in names if name == "items" or not instance.scarce.any()]
    untested = "With a stock, new customers cannot be told from these." if instance.scarce.any() else ""
    if sample_size(instance.weights[instance.bundle_sizes > 0], counts) < FEWEST_CUSTOMERS:
        untested = "There are too few requests to say anything about new customers."
    folds = [] if untested else split_into_folds(instance, np.random.default_rng(fitting.seed))
    parts = [
        instance,
        *(instance.subset(people > held).replace(weights=(people - held)[people > held]) for held in folds),
    ]
    threads = min(available_cores(), len(parts))
    ends = _FITTING_SHARE * clock.time_limit

    def fit(place: int) -> dict[str, Tariff]:
        turns = -(-(len(parts) - place) // threads)
        own = replace(
            fitting, problem=fitting.problem.like(parts[place]), seconds=min(ends - clock.elapsed, 1e6) / turns
        )
        return _fit_all(fitted, own, count, named)

    with ThreadPoolExecutor(threads) as pool:
        final, *by_fold = pool.map(fit, range(len(parts)))
    schemes = []
    for name in names:
        objection, tariff = _objection(name, instance), final.get(name) if name in fitted else None
        note = objection or untested
        schemes.append(
            Scheme(
                name,
                instance,
                tariff,
                tariff.profit(instance) if tariff else None,
                keeps_constraints=not objection,
                note=note,
            )
        )
    return _tested(schemes, folds, by_fold, counts) if folds else schemes


def _tested(schemes: list[Scheme], folds: list[Floats], by_fold: list[dict[str, Tariff]], counts: bool) -> list[Scheme]:
    others = [schemes[0].instance.subset(held > 0) for held in folds]
    earned = {
        name: np.concatenate([fitted[name].margins(part) for fitted, part in zip(by_fold, others, strict=True)])
        for name in by_fold[0]
    }
    rows, people = (
        np.concatenate([np.flatnonzero(held) for held in folds]),
        np.concatenate([held[held > 0] for held in folds]),
    )
    estimate = HeldOut(rows, people, np.zeros(0), counts).estimate
    schemes = [
        replace(each, expected=(found := estimate(earned[each.name])).value, error=found.error) for each in schemes
    ]
    first = min(schemes, key=_rank)
    for place, scheme in enumerate(schemes):
        behind, note = estimate(earned[first.name] - earned[scheme.name]), scheme.note
        if isinstance(scheme.tariff, Personalized) and not np.array_equal(earned[_FRESH], earned[scheme.name]):
            fresh = float(f"{estimate(earned[_FRESH]).value:.4g}")
            note = f"{note} {_WITHOUT_MEMORY.format(fresh)}".strip()
        is_level = (
            scheme.keeps_constraints == first.keeps_constraints and behind.value <= ERRORS_IN_RANGE * behind.error
        )
        schemes[place] = replace(scheme, among_leaders=is_level, note=note)
    return schemes


def _from_quotes(name: str, fitting: Fitting, quotes: Quotes, clock: Clock) -> Scheme:
    instance, objection = fitting.instance, _objection(name, fitting.instance)
    if name != "personalized" or instance.scarce.any():
        return Scheme(
            name, instance, note=objection if name == "personalized" else "It needs budgets, and these are quotes."
        )
    people = observed_people(instance)
    model = QuoteModel(instance, quotes.won, people, fitting.stop)
    model.require_an_answer_to_price(quotes.won)
    sample, values = model.sample, model.budgets(quotes.won, fitting.stop)

    def paid(fitted: Any) -> Floats:
        return from_outcomes(fitting, model, fitted).quotes(sample.requests, sample.costs)

    replays = model.replays(
        values,
        np.random.default_rng(fitting.seed),
        lambda: clock.cancelled or clock.elapsed > _FITTING_SHARE * clock.time_limit,
    )
    misses = np.array(
        [sample.mean(model.demand(again).profits(paid(again)) - world.profits(paid(again))) for world, again in replays]
    )
    demand = model.demand(values)
    expected, error = model.estimate(
        demand.profits(paid(values)), misses, misfit_near(paid(values), demand, quotes.won[sample.rows])
    )
    note = f"{objection} The figure rests on a model of the budgets.".strip()
    return Scheme(
        name, instance, from_outcomes(fitting, model, values), None, expected, error, True, not objection, note
    )
