"""Simulated annealing over the set of buyers, in the 1-flip neighbourhood.

A step adds or drops one customer, and solves the LP for the buyers' best prices again from the last basis.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import SLACK, TINY
from smbpp.engine.parameters.search_parameters import FlipParams
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.search.unconstrained.buyers_lp import BuyersProgram

_DROP_PROBABILITY = 0.5
"""The share of the steps that look for a buyer to drop. The others look for a customer to add."""


def _num_candidates(data: ProblemData, params: FlipParams) -> int:
    m, n = data.shape
    return min(m, params.candidates_per_product * n)


def is_affordable(data: ProblemData, seconds: float, params: FlipParams) -> bool:
    """Whether the tableau is small enough, and the first LP, which cannot be interrupted, is short beside `seconds`."""
    m = _num_candidates(data, params)
    n = data.shape[1]
    return m * n <= params.max_tableau_entries and m * n * min(m, n) < params.work_per_second * seconds


def anneal(
    data: ProblemData, start: Floats, temperatures: Iterable[float], random: np.random.Generator, params: FlipParams
) -> Iterator[Floats]:
    """Take a step at each of the `temperatures`, from the buyers at the prices `start`. Yields each new best prices.

    The Metropolis criterion is drawn before the LP is solved and serves as its cutoff, so most flips are refused early.
    """
    program = BuyersProgram(data, start, _num_candidates(data, params))
    current = program.solve(program.initial_buyers)
    if current is None:
        return
    yield current.prices
    best_value = current.value
    recent_tries = np.zeros(len(current.buys))
    max_margins = (data.budgets + data.margins)[program.candidates]
    for temperature in temperatures:
        if random.random() < _DROP_PROBABILITY:  # a buyer whose budget holds the prices down
            merits = current.shadow_prices
        else:  # a customer who is only just priced out
            merits = max_margins / np.where(current.buys, np.inf, current.shortfalls)
        rank = min(int(random.exponential(params.mean_rank)), len(merits) - 1)
        customer = np.argpartition(-merits * params.retry_factor**recent_tries, rank)[rank]
        recent_tries *= params.retry_decay
        recent_tries[customer] += 1
        buys = current.buys.copy()
        buys[customer] ^= True
        cutoff = current.value + temperature * np.log(random.random() + TINY)
        current = program.solve(buys, max(cutoff, 0.0)) or current
        if current.value > best_value * (1 + SLACK):
            best_value = current.value
            yield current.prices
