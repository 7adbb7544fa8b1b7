"""Finding the packages of `mixed`: propose a change to them, price it again, and keep it if it earns more."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes.items import Items, solve_items
from smbpp.analyst.schemes.mixed import Mixed, market_of
from smbpp.analyst.schemes.tariff import FitContext
from smbpp.core.arrays import Floats, Ints, Mask, row_of_entries, sums_by
from smbpp.core.instance import from_requests
from smbpp.core.problem import Problem
from smbpp.core.stopping import never
from smbpp.core.tolerances import ACCUMULATED_ERROR, ROUND_OFF
from smbpp.methods import Search


@dataclass(frozen=True)
class PackageParams:
    few_customers: int = 60
    """Up to this many, every proposal is priced exactly, by annealing all the prices."""
    sample: tuple[int, int, int] = (3000, 20, 20_000)
    """Packages are looked for on a sample: at least that many customers, so many for each product, and at most."""
    width: float = 0.15
    """With many customers, "buys" is a ramp of this share of the budget each way, so that chance decides less."""
    exact_steps: int = 400
    smooth_steps: int = 25
    """For each price that may move."""
    heat: float = 0.2
    """In typical budgets, for the exact annealing."""
    patience: int = 120
    """Proposals in a row that do not help, after which the search ends."""
    shortlist: tuple[float, float] = (0.5, 0.1)
    """A proposal is drawn from about that many of those that look best, and so many more for each recent failure."""
    worth_keeping: float = 0.25
    """With many customers, each product in a package must bring this many typical budgets."""
    chance: float = 0.7
    """A product must also bring this many typical budgets times the log of the number that it was chosen from."""
    search_share: float = 0.7
    finishing_steps: int = 3000
    """The rest of the time goes to the ordinary search, on what customers then take, with this many steps a price."""


PACKAGES = PackageParams()


def prepare_packages() -> bool:
    """Load or compile the kernels. True if they had to be compiled."""
    from smbpp.core.instance import Instance
    from smbpp.engine.jit import announcing

    with announcing() as announcer:
        search = _Search(FitContext(Problem(Instance([[0, 1]], [1])), 1.0, 0, never), Items(np.ones(2)), 1)
        search.priced(Mixed(np.ones(3), np.array([2, 2])), np.arange(3))[0].purchases(search.requests)
    return announcer.compiled


def search_packages(fitting: FitContext, items: Items) -> Mixed:
    """The named packages, or else the best that can be found."""
    count = fitting.most_packages
    named = fitting.named_packages
    instance = fitting.instance
    began = time.perf_counter()
    n = fitting.instance.num_products
    package_of = np.full(n, -1)
    for place, members in enumerate(named):
        package_of[members] = n + place
    sums = [items.prices[members].sum() for members in named] or np.zeros(count)
    plain = Mixed(np.concatenate([items.prices, fitting.on_step(np.array(sums, float), up=True)]), package_of)
    search = _Search(fitting, items, len(sums))
    if not len(sums) or not len(search.budgets):
        return plain
    found = search.run(plain, bool(named), began + PACKAGES.search_share * fitting.seconds)
    found = _allowed(fitting, found)
    tried = [plain, found, _allowed(fitting, search.added_to(items, found))]
    if (left := began + fitting.seconds - time.perf_counter()) > 0 and not fitting.problem.constrained:
        tried.append(_finished(replace(fitting, seconds=left), found))
    best = max(tried, key=lambda each: each.profit(instance) * (1 + ROUND_OFF * (each is plain)))
    best = _tidied(fitting, best)
    if named:
        return best
    taken = best.purchases(instance.requests)[1].any(axis=0)
    return Mixed(
        best.prices, np.where(np.append(taken, False)[np.maximum(best.package_of - n, -1)], best.package_of, -1)
    )


def _allowed(fitting: FitContext, mixed: Mixed) -> Mixed:
    n = len(mixed.package_of)
    prices = np.concatenate([fitting.problem.projected(mixed.prices[:n]), fitting.on_step(mixed.prices[n:])])
    return Mixed(np.maximum(prices, lowest_prices(fitting, mixed)), mixed.package_of)


def lowest_prices(fitting: FitContext, mixed: Mixed) -> Floats:
    """A package must not sell its products under their lowest prices, which include their costs and margins."""
    lower = fitting.problem.lower
    inside = mixed.package_of >= 0
    sums = sums_by(mixed.package_of[inside], lower[inside], len(mixed.prices))[len(lower) :]
    return np.concatenate([lower, fitting.on_step(sums, up=True)])


def _tidied(fitting: FitContext, mixed: Mixed) -> Mixed:
    """A price that nobody pays drifts. A package should cost at most its items, and an item at most its package."""
    problem = fitting.problem
    prices = mixed.prices.copy()
    for place, members in mixed.packages.items():
        prices[place] = min(prices[place], fitting.on_step(prices[members].sum(keepdims=True), up=True)[0])
        if not problem.constrained:
            prices[members] = np.maximum(np.minimum(prices[members], prices[place]), problem.lower[members])
    tidy = Mixed(prices, mixed.package_of)
    return tidy if tidy.profit(fitting.instance) >= mixed.profit(fitting.instance) * (1 - ROUND_OFF) else mixed


def _finished(fitting: FitContext, mixed: Mixed) -> Mixed:
    """If nobody changed their way of buying, this would be our own problem, with a product for each package."""
    instance = fitting.instance
    problem = fitting.problem
    n = len(mixed.package_of)
    requests = instance.requests
    packs = mixed.purchases(instance.requests)[1]
    covered = np.column_stack([packs, np.zeros(len(packs))])[
        row_of_entries(requests), np.maximum(mixed.package_of - n, -1)[requests.indices]
    ]
    singly = sparse.csr_array(
        (np.maximum(requests.data - covered, 0), requests.indices, requests.indptr), requests.shape, copy=True
    )
    matrix = sparse.hstack([singly, sparse.csr_array(packs)], format="csr")
    matrix.eliminate_zeros()
    # Prices may not rise far from where the ways were chosen. A package costs what its takers want of it on average.
    cost_per_package = (instance.bundle_costs - singly @ instance.costs) / np.maximum(packs.sum(axis=1), 1)
    costs = cost_per_package @ packs.clip(0, 1) / np.maximum((packs > 0).sum(axis=0), 1)
    costs = np.concatenate([instance.costs, np.clip(costs, 0, mixed.prices[n:])])
    highest = np.concatenate([problem.upper, np.full(len(mixed.prices) - n, np.inf)])
    limits = {
        "min_prices": lowest_prices(fitting, mixed),
        "max_prices": np.minimum(highest, 1.1 * mixed.prices + (problem.step or 0)),
    }
    other = from_requests(matrix, budgets=instance.budgets, weights=instance.weights, costs=costs, **limits)
    search = Search(iterations=PACKAGES.finishing_steps * len(costs))
    return Mixed(
        solve_items(
            replace(fitting, problem=Problem(other, problem.step, problem.common_ending)), search, mixed.prices
        ),
        mixed.package_of,
    )


class _Search:
    def __init__(self, fitting: FitContext, items: Items, count: int) -> None:
        instance = fitting.instance
        problem = fitting.problem
        self._fitting = fitting
        self._random = np.random.default_rng(fitting.seed)
        fewest, for_a_product, most = PACKAGES.sample
        size = np.clip(for_a_product * instance.num_products, fewest, most)
        rows = np.sort(self._random.permutation(np.flatnonzero(instance.bundle_sizes * instance.budgets))[:size])
        self.requests = instance.requests[rows]
        self.budgets = instance.budgets[rows]
        self._market = market_of(self.requests, self.budgets, instance.weights[rows], instance.bundle_costs[rows])
        self._wants = self.requests.sign()
        self._exact = len(rows) <= PACKAGES.few_customers
        self._typical = float(np.mean(self._market.weights * self.budgets)) if len(rows) else 1.0
        self._upper = np.concatenate([problem.upper, np.full(count, np.inf)])
        may_move = np.bincount(problem.rules.matrix.indices, minlength=instance.num_products) == 0
        if problem.caps_changes:
            may_move &= problem.changed(items.prices)
        self._free = np.append(may_move, np.ones(count, bool))
        self._work = np.zeros((3, len(rows)))
        self._listed = np.zeros(len(rows), np.int64)

    def priced(self, mixed: Mixed, movable: Ints, width: float | None = None) -> tuple[Mixed, float]:
        from smbpp.engine.search.package_annealing import Menu, anneal

        lower = lowest_prices(self._fitting, mixed)
        best = np.maximum(mixed.prices, lower)
        menu = Menu(best.copy(), mixed.package_of, lower, self._upper, self._fitting.problem.step or 0.0)
        movable = movable[self._free[movable]]
        steps = len(movable) * (PACKAGES.exact_steps if self._exact else PACKAGES.smooth_steps)
        heat, width = (
            (PACKAGES.heat * self._typical, 0.0) if self._exact else (0.0, PACKAGES.width if width is None else width)
        )
        seed = int(self._random.integers(2**31))
        value = anneal(
            self._market, menu, movable.astype(np.int64), best, self._work, self._listed, steps, heat, width, seed
        )
        upkeep = ROUND_OFF if self._exact else PACKAGES.worth_keeping
        return Mixed(best, mixed.package_of), value - upkeep * self._typical * np.count_nonzero(mixed.package_of >= 0)

    def added_to(self, items: Items, found: Mixed) -> Mixed:
        """The packages that were found, with only their own prices changed. Whoever wants a whole one starts level."""
        n = len(items.prices)
        inside = np.flatnonzero(found.package_of >= 0)
        sums = sums_by(found.package_of[inside], items.prices[inside], len(found.prices))[n:]
        start = Mixed(np.concatenate([items.prices, self._fitting.on_step(sums, up=True)]), found.package_of)
        return self.priced(start, np.array([*inside, *found.packages], int), width=0.0)[0]

    def run(self, start: Mixed, is_fixed: bool, ends: float) -> Mixed:
        def in_time(share: float = 1.0) -> bool:
            return time.perf_counter() < began + share * (ends - began) and not self._fitting.stop()

        def main_prices(mixed: Mixed) -> Ints:
            popular = np.argsort(-np.diff(self._market.product_starts), kind="stable")[:40]
            return np.union1d(popular, [*np.flatnonzero(mixed.package_of >= 0), *mixed.packages]).astype(int)

        began = time.perf_counter()
        failures = 0
        best, value = self.priced(start, main_prices(start))
        while failures < PACKAGES.patience / (6 if is_fixed else 1) and in_time(1 if self._exact else 0.8):
            changed, place = (best, -1) if is_fixed else self._proposal(best, failures)
            own = np.flatnonzero((changed.package_of == place) | (changed.package_of != best.package_of))
            trial, worth = self.priced(
                changed, main_prices(changed) if self._exact or is_fixed else np.append(own, [place] * 2)
            )
            if worth >= value and not (self._exact or is_fixed):
                trial, worth = self._pruned(trial, place, worth)
            least_gain = ACCUMULATED_ERROR * abs(value) if self._exact else self._typical / 100
            failures = 0 if worth > value + least_gain else failures + 1
            best, value = (trial, worth) if worth >= value else (best, value)
        for width in (PACKAGES.width, PACKAGES.width / 3, PACKAGES.width / 10):
            best = self.priced(best, main_prices(best), width)[0] if in_time() else best
        return best

    def _pruned(self, mixed: Mixed, place: int, value: float) -> tuple[Mixed, float]:
        """Among many products, some seem to help a package by chance. They go if its price does not need them."""
        by_chance = PACKAGES.chance * np.log(len(mixed.package_of)) * self._typical
        for member in np.flatnonzero(mixed.package_of == place).tolist():
            package_of = mixed.package_of.copy()
            package_of[member] = -1
            package_of[np.bincount(package_of + 1)[package_of + 1] < 2] = -1
            smaller, worth = self.priced(Mixed(mixed.prices, package_of), np.zeros(0, int))
            mixed, value = (smaller, worth) if worth > value - by_chance else (mixed, value)
        return mixed, value

    def _proposal(self, mixed: Mixed, failures: int) -> tuple[Mixed, int]:
        """Found a package in some slot, or add a product to one, or take one out. Gives the slot too."""
        random = self._random
        n = len(mixed.package_of)
        place = int(random.integers(n, len(mixed.prices)))
        prices = mixed.prices.copy()
        package_of = mixed.package_of.copy()
        members = np.flatnonzero(package_of == place)
        kind = random.random()
        # Undoing anything is worth a trial only once growing has stopped paying.
        may_undo = self._exact or failures > len(mixed.prices) - n
        if len(members) > 2 and kind < 0.2 and may_undo:
            package_of[leaving := random.choice(members)] = -1
            prices[place] -= random.random() * prices[leaving]
        elif len(members) and (kind < 0.8 or not may_undo):
            wanting = self._wants @ (package_of == place) > 0
            joining = self._promising(mixed, sparse.csr_array(wanting[None] * 1.0), package_of != place, failures)[1]
            package_of[joining] = place
            prices[place] += random.uniform(0 if may_undo else 0.5, 1) * prices[joining]
        else:
            package_of[members] = -1
            eligible = self._exact | (package_of < 0)
            pair = list(self._promising(Mixed(prices, package_of), self._wants.T.tocsr(), eligible, failures))
            package_of[pair] = place
            prices[place] = random.uniform(0.7, 1) * prices[pair].sum()
        package_of[np.bincount(package_of + 1)[package_of + 1] < 2] = -1
        prices[place] = self._fitting.on_step(prices[place : place + 1])[0]
        return Mixed(prices, package_of), place

    def _promising(self, mixed: Mixed, groups: sparse.csr_array, eligible: Mask, failures: int) -> tuple[int, int]:
        """A group of customers and a product, such that a discount for those in the group who want it looks to pay."""
        market = self._market
        paid = mixed.purchases(self.requests)[0]
        buying = 1 / (1 + np.exp(np.clip((paid / self.budgets - 1) * 2 / PACKAGES.width, -30, 30)))
        falling = buying * (1 - buying) * 2 / (PACKAGES.width * self.budgets)
        slopes = market.weights * (buying - (paid - market.costs) * falling)
        bends = market.weights / self.budgets
        pairs = (groups @ (self._wants * bends[:, None])).tocoo()
        kept = eligible[pairs.col]
        if groups.shape[0] > 1:  # the groups are products too, and each pair counts once
            kept &= eligible[pairs.row] & (pairs.row < pairs.col)
        if not kept.any():
            return 0, 0
        rows = pairs.row[kept]
        columns = pairs.col[kept]
        bend = pairs.data[kept]
        slope = (groups @ (self._wants * slopes[:, None])).tocsr()[rows, columns]
        # Those who want both, only the group's products, or only the product would each like a move of slope over
        # bend. Item prices can make all three moves only if the first is the sum of the others.
        slope = np.array([slope, (groups @ slopes)[rows] - slope, (slopes @ self._wants)[columns] - slope])
        bend = np.array([bend, (groups @ bends)[rows] - bend, (bends @ self._wants)[columns] - bend])
        bend = np.maximum(bend, 0) + bends.mean()
        moves = slope / bend
        order = np.argsort((moves[0] - moves[1] - moves[2]) / np.sqrt((1 / bend).sum(axis=0)), kind="stable")
        if self._exact:
            rank = int(self._random.integers(len(order)))
        else:
            first, growth = PACKAGES.shortlist
            rank = min(int(self._random.exponential(first + growth * failures)), len(order) - 1)
        return int(rows[order[rank]]), int(columns[order[rank]])
