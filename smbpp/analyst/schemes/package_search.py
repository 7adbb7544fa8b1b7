"""A local search for the packages of `mixed`: propose a change to them, price it, and keep it if it earns more.

With few customers, each proposal is priced by simulated annealing on the exact profit. With many, it is priced by a
short climb on a smoothed profit, and each product in a package pays a complexity penalty against overfitting.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes.items import solve_items
from smbpp.analyst.schemes.package_menu import NO_PACKAGE, PackageMenu, market_of
from smbpp.analyst.schemes.tariff import FitContext
from smbpp.core.arrays import Floats, Ints, Mask, row_of_entries, sums_by
from smbpp.core.instance import Instance, from_requests
from smbpp.core.problem import Problem
from smbpp.core.stopping import never
from smbpp.core.tolerances import ACCUMULATED_ERROR, ROUND_OFF
from smbpp.methods import Search


@dataclass(frozen=True)
class PackageParams:
    """The parameters of the search. A typical budget is the mean of weight times budget."""

    max_exact_customers: int = 60
    """Up to this many customers, proposals are priced on the exact profit."""
    min_sample: int = 3000
    """The search uses a random sample of at least this many customers, if there are as many."""
    sample_per_product: int = 20
    """The sample has this many customers for each product, within its limits."""
    max_sample: int = 20_000
    """The largest sample."""
    smoothing_width: float = 0.15
    """In the smoothed profit, a purchase is a ramp that reaches this share of the budget each way."""
    exact_steps: int = 400
    """The steps for each movable price, on the exact profit."""
    smooth_steps: int = 25
    """The steps for each movable price, on the smoothed profit."""
    initial_temperature: float = 0.2
    """The temperature at which the annealing starts, in typical budgets."""
    popular_products: int = 40
    """A full repricing moves the packages, their products, and this many of the most wanted products."""
    patience: int = 120
    """The search ends after this many failures, which are proposals in a row that do not improve."""
    patience_if_named: int = 20
    """The same, where the user has named the packages and only their prices are sought."""
    mean_rank: float = 0.5
    """The rank of a proposal among the most promising is exponentially distributed, at first with this mean."""
    mean_rank_per_failure: float = 0.1
    """Each failure adds this to that mean."""
    member_penalty: float = 0.25
    """In the smoothed profit, each product in a package costs this many typical budgets."""
    selection_penalty: float = 0.7
    """A product stays in a package only if it also earns this many typical budgets times log(number of products)."""
    search_share: float = 0.7
    """The share of the time for finding the packages. The rest goes to polishing the prices."""
    proposal_share: float = 0.8
    """On the smoothed profit, the share of the search's time for proposals. The rest goes to narrowing the ramp."""
    polishing_steps: int = 3000
    """The iterations of the polishing search, for each price."""
    max_polishing_rise: float = 1.1
    """Polishing raises no price by a larger factor, because it assumes that nobody changes their way of buying."""


PACKAGES = PackageParams()


def prepare_packages() -> bool:
    """Load or compile the kernels. True if they had to be compiled."""
    from smbpp.engine.jit import announcing

    with announcing() as announcer:
        context = FitContext(Problem(Instance([[0, 1]], [1])), 1.0, 0, never)
        search = _LocalSearch(context, np.ones(2), 1)
        menu, _ = search.repriced(PackageMenu(np.ones(3), np.array([2, 2])), np.arange(3))
        menu.purchases(search.requests)
    return announcer.compiled


def search_packages(context: FitContext, item_prices: Floats) -> PackageMenu:
    """Price the named packages, or else find the best ones. The result earns at least what `item_prices` do."""
    began = time.perf_counter()
    are_named = bool(context.named_packages)
    start = _starting_menu(context, item_prices)
    search = _LocalSearch(context, item_prices, start.num_slots)
    if not start.num_slots or not len(search.budgets):
        return start

    found = search.run(start, are_named, deadline=began + PACKAGES.search_share * context.seconds)
    found = _made_feasible(context, found)
    candidates = [start, found, _made_feasible(context, search.on_top_of(item_prices, found))]
    seconds_left = began + context.seconds - time.perf_counter()
    if seconds_left > 0 and not context.problem.constrained:
        candidates.append(_polished(replace(context, seconds=seconds_left), found))
    # The start wins a tie.
    best = max(candidates, key=lambda menu: menu.profit(context.instance) * (1 + ROUND_OFF * (menu is start)))
    best = _tidied(context, best)
    return best if are_named else _without_unsold_packages(best, context.instance)


def _starting_menu(context: FitContext, item_prices: Floats) -> PackageMenu:
    """The named packages without a discount, or else empty slots."""
    package_of = np.full(len(item_prices), NO_PACKAGE)
    for slot, members in enumerate(context.named_packages, len(item_prices)):
        package_of[members] = slot
    sums = [item_prices[members].sum() for members in context.named_packages] or np.zeros(context.most_packages)
    package_prices = context.on_step(np.array(sums, float), up=True)
    return PackageMenu(np.concatenate([item_prices, package_prices]), package_of)


def _with_undiscounted_packages(context: FitContext, item_prices: Floats, menu: PackageMenu) -> Floats:
    """These item prices, followed by their sum over each of the menu's packages."""
    in_package = menu.package_of != NO_PACKAGE
    sums = sums_by(menu.package_of[in_package], item_prices[in_package], len(menu.prices))[menu.num_products :]
    return np.concatenate([item_prices, context.on_step(sums, up=True)])


def _lowest_prices(context: FitContext, menu: PackageMenu) -> Floats:
    """A package must not sell its products under their lowest prices, which include their costs and margins."""
    return _with_undiscounted_packages(context, context.problem.lower, menu)


def _made_feasible(context: FitContext, menu: PackageMenu) -> PackageMenu:
    item_prices = context.problem.projected(menu.prices[: menu.num_products])
    package_prices = context.on_step(menu.prices[menu.num_products :])
    prices = np.maximum(np.concatenate([item_prices, package_prices]), _lowest_prices(context, menu))
    return PackageMenu(prices, menu.package_of)


def _tidied(context: FitContext, menu: PackageMenu) -> PackageMenu:
    """A price that nobody pays drifts. A package should cost at most its items, and an item at most its package."""
    problem = context.problem
    prices = menu.prices.copy()
    for slot, members in menu.members_by_slot.items():
        undiscounted = context.on_step(prices[members].sum(keepdims=True), up=True)[0]
        prices[slot] = min(prices[slot], undiscounted)
        if not problem.constrained:
            prices[members] = np.maximum(np.minimum(prices[members], prices[slot]), problem.lower[members])
    tidy = PackageMenu(prices, menu.package_of)
    return tidy if tidy.profit(context.instance) >= menu.profit(context.instance) * (1 - ROUND_OFF) else menu


def _package_columns(menu: PackageMenu) -> Ints:
    """For each product, its package's number from 0. Without a package it is -1, which indexes a sentinel."""
    return np.maximum(menu.package_of - menu.num_products, -1)


def _without_unsold_packages(menu: PackageMenu, instance: Instance) -> PackageMenu:
    _, packages_taken = menu.purchases(instance.requests)
    is_sold = np.append(packages_taken.any(axis=0), False)
    return PackageMenu(menu.prices, np.where(is_sold[_package_columns(menu)], menu.package_of, NO_PACKAGE))


def _polished(context: FitContext, menu: PackageMenu) -> PackageMenu:
    """Fix each customer's way of buying. What is left is item pricing, with one more product for each package."""
    instance = context.instance
    problem = context.problem
    requests = instance.requests
    _, taken = menu.purchases(requests)
    taken_with_sentinel = np.column_stack([taken, np.zeros(len(taken))])
    units_in_packages = taken_with_sentinel[row_of_entries(requests), _package_columns(menu)[requests.indices]]
    single_units = np.maximum(requests.data - units_in_packages, 0)
    singles = sparse.csr_array((single_units, requests.indices, requests.indptr), requests.shape, copy=True)
    purchases = sparse.hstack([singles, sparse.csr_array(taken)], format="csr")
    purchases.eliminate_zeros()

    # A package costs the seller what its buyers want of it on average.
    cost_by_buyer = (instance.bundle_costs - singles @ instance.costs) / np.maximum(taken.sum(axis=1), 1)
    package_costs = cost_by_buyer @ taken.clip(0, 1) / np.maximum((taken > 0).sum(axis=0), 1)
    package_costs = np.clip(package_costs, 0, menu.prices[menu.num_products :])
    upper = np.concatenate([problem.upper, np.full(menu.num_slots, np.inf)])
    extended = from_requests(
        purchases,
        budgets=instance.budgets,
        weights=instance.weights,
        costs=np.concatenate([instance.costs, package_costs]),
        min_prices=_lowest_prices(context, menu),
        max_prices=np.minimum(upper, PACKAGES.max_polishing_rise * menu.prices + (problem.step or 0)),
    )
    extended_context = replace(context, problem=Problem(extended, problem.step, problem.common_ending))
    method = Search(iterations=PACKAGES.polishing_steps * len(menu.prices))
    return PackageMenu(solve_items(extended_context, method, menu.prices), menu.package_of)


def _dissolve_singletons(package_of: Ints) -> None:
    """Remove, in place, the packages that have only one product left."""
    sizes = np.bincount(package_of + 1)
    package_of[sizes[package_of + 1] < 2] = NO_PACKAGE


class _LocalSearch:
    """The state of one search, on a sample of the customers."""

    def __init__(self, context: FitContext, item_prices: Floats, num_slots: int) -> None:
        instance = context.instance
        problem = context.problem
        self._context = context
        self._random = np.random.default_rng(context.seed)

        size = np.clip(PACKAGES.sample_per_product * instance.num_products, PACKAGES.min_sample, PACKAGES.max_sample)
        may_pay = np.flatnonzero(instance.bundle_sizes * instance.budgets)
        rows = np.sort(self._random.permutation(may_pay)[:size])
        self.requests = instance.requests[rows]
        self.budgets = instance.budgets[rows]
        self._weights = instance.weights[rows]
        self._costs = instance.bundle_costs[rows]
        self._market = market_of(self.requests, self.budgets, self._weights, self._costs)
        self._wants = self.requests.sign()
        self._is_exact = len(rows) <= PACKAGES.max_exact_customers
        self._typical_budget = float(np.mean(self._weights * self.budgets)) if len(rows) else 1.0
        popularity = np.bincount(self.requests.indices, minlength=instance.num_products)
        self._popular = np.argsort(-popularity, kind="stable")[: PACKAGES.popular_products]

        self._upper = np.concatenate([problem.upper, np.full(num_slots, np.inf)])
        # The annealer knows no rules and no cap on changes, so it moves only prices that cannot violate them.
        may_move = np.bincount(problem.rules.matrix.indices, minlength=instance.num_products) == 0
        if problem.caps_changes:
            may_move &= problem.changed(item_prices)
        self._may_move = np.append(may_move, np.ones(num_slots, bool))
        self._scratch = (np.zeros((3, len(rows))), np.zeros(len(rows), np.int64))

    def repriced(
        self, menu: PackageMenu, movable: Ints, width: float = PACKAGES.smoothing_width
    ) -> tuple[PackageMenu, float]:
        """The menu with better `movable` prices, and its score: its profit less the penalty for its packages."""
        from smbpp.engine.search.package_annealing import Menu, anneal

        movable = movable[self._may_move[movable]].astype(np.int64)
        if self._is_exact:
            steps = len(movable) * PACKAGES.exact_steps
            temperature = PACKAGES.initial_temperature * self._typical_budget
            width = 0.0
            penalty = ROUND_OFF
        else:
            steps = len(movable) * PACKAGES.smooth_steps
            temperature = 0.0
            penalty = PACKAGES.member_penalty
        lower = _lowest_prices(self._context, menu)
        best = np.maximum(menu.prices, lower)
        current = Menu(best.copy(), menu.package_of, lower, self._upper, self._context.problem.step or 0.0)
        seed = int(self._random.integers(2**31))
        profit = anneal(self._market, current, movable, best, *self._scratch, steps, temperature, width, seed)
        members = np.count_nonzero(menu.package_of != NO_PACKAGE)
        return PackageMenu(best, menu.package_of), profit - penalty * self._typical_budget * members

    def on_top_of(self, item_prices: Floats, found: PackageMenu) -> PackageMenu:
        """Add the packages that were found to these item prices, and reprice only them and their products."""
        start = PackageMenu(_with_undiscounted_packages(self._context, item_prices, found), found.package_of)
        return self.repriced(start, _packages_and_members(found), width=0.0)[0]

    def run(self, start: PackageMenu, are_named: bool, deadline: float) -> PackageMenu:
        """The best menu that is found before the deadline. Named packages are only repriced."""
        began = time.perf_counter()

        def in_time(share: float = 1.0) -> bool:
            return time.perf_counter() < began + share * (deadline - began) and not self._context.stop()

        patience = PACKAGES.patience_if_named if are_named else PACKAGES.patience
        proposal_share = 1.0 if self._is_exact else PACKAGES.proposal_share
        failures = 0
        best, best_score = self._fully_repriced(start)
        while failures < patience and in_time(proposal_share):
            trial, score = self._fully_repriced(best) if are_named else self._neighbour(best, best_score, failures)
            least_gain = ACCUMULATED_ERROR * abs(best_score) if self._is_exact else self._typical_budget / 100
            failures = 0 if score > best_score + least_gain else failures + 1
            if score >= best_score:
                best = trial
                best_score = score
        # Continuation: a narrower ramp is nearer to the exact profit.
        for divisor in (1, 3, 10):
            if in_time():
                best, _ = self._fully_repriced(best, PACKAGES.smoothing_width / divisor)
        return best

    def _fully_repriced(self, menu: PackageMenu, width: float = PACKAGES.smoothing_width) -> tuple[PackageMenu, float]:
        return self.repriced(menu, np.union1d(self._popular, _packages_and_members(menu)), width)

    def _neighbour(self, best: PackageMenu, best_score: float, failures: int) -> tuple[PackageMenu, float]:
        """A menu with one package changed and repriced, and its score."""
        proposal, slot = self._proposal(best, failures)
        if self._is_exact:
            return self._fully_repriced(proposal)
        affected = np.flatnonzero((proposal.package_of == slot) | (proposal.package_of != best.package_of))
        # The package's own price is listed twice, so that it moves more often.
        trial, score = self.repriced(proposal, np.append(affected, [slot, slot]))
        return self._pruned(trial, slot, score) if score >= best_score else (trial, score)

    def _pruned(self, menu: PackageMenu, slot: int, score: float) -> tuple[PackageMenu, float]:
        """Among many products, some seem to help a package by chance. Those that add too little are dropped."""
        gain_by_chance = PACKAGES.selection_penalty * np.log(menu.num_products) * self._typical_budget
        for member in np.flatnonzero(menu.package_of == slot).tolist():
            package_of = menu.package_of.copy()
            package_of[member] = NO_PACKAGE
            _dissolve_singletons(package_of)
            smaller, smaller_score = self.repriced(PackageMenu(menu.prices, package_of), np.zeros(0, int))
            if smaller_score > score - gain_by_chance:
                menu = smaller
                score = smaller_score
        return menu, score

    def _proposal(self, menu: PackageMenu, failures: int) -> tuple[PackageMenu, int]:
        """In a random slot, drop a product, add one, or start a new package of two. Returns the menu and the slot."""
        random = self._random
        slot = int(random.integers(menu.num_products, len(menu.prices)))
        prices = menu.prices.copy()
        package_of = menu.package_of.copy()
        members = np.flatnonzero(package_of == slot)
        draw = random.random()
        # Undoing anything is worth a trial only once growing has stopped paying.
        may_undo = self._is_exact or failures > menu.num_slots
        if len(members) > 2 and draw < 0.2 and may_undo:
            leaving = random.choice(members)
            package_of[leaving] = NO_PACKAGE
            prices[slot] -= random.random() * prices[leaving]
        elif len(members) and (draw < 0.8 or not may_undo):
            wants_a_member = self._wants @ (package_of == slot) > 0
            group = sparse.csr_array(wants_a_member[None] * 1.0)
            _, joining = self._promising_pair(menu, group, package_of != slot, failures)
            package_of[joining] = slot
            prices[slot] += random.uniform(0 if may_undo else 0.5, 1) * prices[joining]
        else:
            package_of[members] = NO_PACKAGE
            eligible = self._is_exact | (package_of == NO_PACKAGE)
            emptied = PackageMenu(prices, package_of)
            pair = list(self._promising_pair(emptied, self._wants.T.tocsr(), eligible, failures))
            package_of[pair] = slot
            prices[slot] = random.uniform(0.7, 1) * prices[pair].sum()
        _dissolve_singletons(package_of)
        prices[slot] = self._context.on_step(prices[slot : slot + 1])[0]
        return PackageMenu(prices, package_of), slot

    def _promising_pair(
        self, menu: PackageMenu, groups: sparse.csr_array, eligible: Mask, failures: int
    ) -> tuple[int, int]:
        """A row of `groups` (groups x customers) and a product, such that a discount for those in both looks to pay."""
        # The slope and a rough curvature of each customer's smoothed profit, as a function of what they pay.
        paid, _ = menu.purchases(self.requests)
        buying = 1 / (1 + np.exp(np.clip((paid / self.budgets - 1) * 2 / PACKAGES.smoothing_width, -30, 30)))
        density = buying * (1 - buying) * 2 / (PACKAGES.smoothing_width * self.budgets)
        slopes = self._weights * (buying - (paid - self._costs) * density)
        curvatures = self._weights / self.budgets

        pairs = (groups @ (self._wants * curvatures[:, None])).tocoo()
        kept = eligible[pairs.col]
        if groups.shape[0] > 1:  # the groups are products too, and each pair counts once
            kept &= eligible[pairs.row] & (pairs.row < pairs.col)
        if not kept.any():
            return 0, 0
        rows = pairs.row[kept]
        products = pairs.col[kept]

        def by_cell(in_both: Floats, by_customer: Floats) -> Floats:
            """Sums over those in both, those only in the group, and those who only want the product."""
            only_group = (groups @ by_customer)[rows] - in_both
            only_product = (by_customer @ self._wants)[products] - in_both
            return np.array([in_both, only_group, only_product])

        slope_in_both = (groups @ (self._wants * slopes[:, None])).tocsr()[rows, products]
        curvature = np.maximum(by_cell(pairs.data[kept], curvatures), 0) + curvatures.mean()
        # Each cell would like a Newton step. Item prices can take all three only if the first is the others' sum.
        newton_steps = by_cell(slope_in_both, slopes) / curvature
        interaction = newton_steps[0] - newton_steps[1] - newton_steps[2]
        order = np.argsort(interaction / np.sqrt((1 / curvature).sum(axis=0)), kind="stable")
        if self._is_exact:
            rank = int(self._random.integers(len(order)))
        else:
            mean_rank = PACKAGES.mean_rank + PACKAGES.mean_rank_per_failure * failures
            rank = min(int(self._random.exponential(mean_rank)), len(order) - 1)
        return int(rows[order[rank]]), int(products[order[rank]])


def _packages_and_members(menu: PackageMenu) -> Ints:
    """The indices of the prices of the products that are in packages, and then those of the packages."""
    return np.array([*np.flatnonzero(menu.package_of != NO_PACKAGE), *menu.members_by_slot], int)
