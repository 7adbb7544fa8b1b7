"""Synthetic sellers, each with a fault that `recommend`'s model does not assume."""

from collections import namedtuple
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import expit

import smbpp

PRODUCTS = 10
Customers = namedtuple("Customers", "requests budgets noise is_dealer account time")


@dataclass(frozen=True)
class Faults:
    correlation: float = 0.0
    """Between a quote's departure from the list and the customer's budget."""
    dealers: float = 0.0
    """The share of customers who are dealers. They get 10 % off, and have `dealer_budget` of the others' budgets."""
    dealer_budget: float = 0.7
    never: float = 0.0
    """The share who would buy at no price."""
    accounts: int = 0
    """If not 0, the file's rows come from this many accounts, which differ as much as their rows do."""
    drift: float = 0.0
    """The change in budgets over a dated year. New customers come in the quarter after it."""
    skewed: bool = False
    """Whether budgets have a long upper tail and a short lower one, in place of a lognormal."""


class Seller:
    """Ten products, and bundles of one to five. A budget is the bundle's value times noise with a spread of 0.3."""

    def __init__(self, faults, seed):
        self.faults = faults
        self.random = np.random.default_rng([seed, 18])
        self.values = self.random.lognormal(5.5, 0.6, PRODUCTS)
        self.costs = (self.values * self.random.uniform(0.25, 0.55, PRODUCTS)).round(2)
        self._future = self._customers(60_000, np.array([1.0, 1.25]))
        self.best = self._best_list(self._customers(60_000, np.array([1.0, 1.25])))
        level = (0.82, 1.18)[seed % 2]
        self.wrong = np.maximum(self.best * level * self.random.lognormal(0, 0.15, PRODUCTS), 1.1 * self.costs).round(2)

    def _customers(self, count, years, accounts=0):
        faults = self.faults
        random = self.random
        order = random.random((count, PRODUCTS)).argsort(axis=1)
        requests = sparse.csr_array(1.0 * (order < random.integers(1, 6, count)[:, None]))
        noise = (random.gumbel(size=count) - 0.577) / 1.283 if faults.skewed else random.standard_normal(count)
        account = random.integers(0, accounts, count) if accounts else np.arange(count)
        if faults.accounts:
            noise = (noise + random.standard_normal(count)[account]) / np.sqrt(2)
        is_dealer = random.random(count) < faults.dealers
        time = random.uniform(*years, count)
        budgets = requests @ self.values * np.exp(0.3 * noise) * (1 + faults.drift) ** time
        budgets *= np.where(is_dealer, faults.dealer_budget, 1) * (random.random(count) >= faults.never)
        return Customers(requests, budgets, noise, is_dealer, account, time)

    def _best_list(self, customers):
        """By plain smoothing, which shares no code with the product."""
        requests = customers.requests
        budgets = np.maximum(customers.budgets, 1e-3)
        costs = requests @ self.costs

        def loss(logs):
            paid = requests @ np.exp(logs)
            buys = expit(np.log(budgets / paid) / 0.03)
            slopes = buys * (1 - (paid - costs) * (1 - buys) / (0.03 * paid))
            return -(paid - costs) @ buys / budgets.sum(), -(slopes @ requests) * np.exp(logs) / budgets.sum()

        return np.exp(minimize(loss, np.log(0.85 * self.values), jac=True, method="L-BFGS-B").x).round(2)

    def best_by_segment(self):
        """What the best list for each segment would earn."""
        customers = self._customers(60_000, np.array([1.0, 1.25]))
        parts = (Customers(*(field[customers.is_dealer == kind] for field in customers)) for kind in (False, True))
        return self.earns(*map(self._best_list, parts))

    def earns(self, prices, dealer_prices=None):
        """From one new customer."""
        future = self._future
        paid = future.requests @ prices
        if dealer_prices is not None:
            paid = np.where(future.is_dealer, future.requests @ dealer_prices, paid)
        return float(np.mean((paid - future.requests @ self.costs) * (paid <= future.budgets)))

    def _instance(self, customers, amounts, today, by_segment):
        days = np.datetime64("2025-01-01") + (365 * customers.time).astype(int)
        return smbpp.Instance.from_matrix(
            customers.requests.T,
            amounts.round(2),
            costs=self.costs,
            current_prices=today,
            accounts=customers.account if self.faults.accounts else None,
            dates=days if self.faults.drift else None,
            segments=np.where(customers.is_dealer, "dealer", "retail") if by_segment else None,
        )

    def budgets(self, count, today, by_segment=False):
        customers = self._customers(count, np.array([0.0, 1.0]), self.faults.accounts)
        return self._instance(customers, customers.budgets, today, by_segment)

    def quotes(self, count, today, by_segment=False):
        """At today's list times lognormal(0, 0.12). They come with a channel, and with a region that means nothing."""
        customers = self._customers(count, np.array([0.0, 1.0]), self.faults.accounts)
        random = self.random
        shading = self.faults.correlation
        departures = shading * customers.noise + np.sqrt(1 - shading**2) * random.standard_normal(count)
        quoted = customers.requests @ today * np.exp(0.12 * departures) * np.where(customers.is_dealer, 0.9, 1)
        columns = {
            "channel": np.where(customers.is_dealer, "dealer", "retail"),
            "region": random.integers(0, 5, count),
        }
        return smbpp.Quotes(self._instance(customers, quoted, today, by_segment), quoted <= customers.budgets, columns)

    def tested(self, lists, count, kind):
        """Quotes or sales from that many visitors, whose accounts get one of the lists at random."""
        customers = self._customers(count, np.array([0.0, 1.0]), self.faults.accounts)
        arms = self.random.integers(len(lists), size=count + self.faults.accounts)[customers.account]
        offered = (customers.requests @ np.transpose(list(lists.values())))[np.arange(count), arms]
        instance = self._instance(customers, offered, lists["today"], False)
        names = np.array(list(lists))[arms]
        if kind == "quotes":
            return smbpp.Quotes(instance, offered <= customers.budgets, {"arm": names})
        return instance.replace(segments=names, headroom=0).subset(offered <= customers.budgets)
