"""Annealing over who buys. A step admits or drops one customer, and solves the buyers' LP again."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import SLACK, TINY
from smbpp.engine.parameters.search_parameters import FlipParams
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.search.unconstrained.buyers_lp import BuyersProgram


def _in_play(data: ProblemData, params: FlipParams) -> int:
    return min(data.shape[0], params.in_play * data.shape[1])


def flippable(data: ProblemData, seconds: float, params: FlipParams) -> bool:
    """Whether the tableau is small enough, and its first LP, which cannot be interrupted, is short beside the time."""
    m = _in_play(data, params)
    n = data.shape[1]
    return m * n <= params.most_entries and m * n * min(m, n) < params.work_per_second * seconds


def anneal(
    data: ProblemData, start: Floats, temperatures: Iterable[float], random: np.random.Generator, params: FlipParams
) -> Iterator[Floats]:
    """Ever better prices. Each step first draws what it must bring, so most are refused before the LP is solved."""
    program = BuyersProgram(data, start, _in_play(data, params))
    if (point := program.solved(program.first_buyers)) is None:
        return
    yield point.prices
    top = point.value
    tried = np.zeros(len(point.buys))
    worth = (data.budgets + data.margins)[program.in_play]
    for temperature in temperatures:
        # Drop a buyer whose budget holds the prices down, or admit someone who is only just short.
        merits = point.shadows if random.random() < 0.5 else worth / np.where(point.buys, np.inf, point.short)
        rank = min(int(random.exponential(params.shortlist)), len(merits) - 1)
        customer = np.argpartition(-merits * params.retry_factor**tried, rank)[rank]
        tried *= params.memory
        tried[customer] += 1
        buys = point.buys.copy()
        buys[customer] ^= True
        needed = point.value + temperature * np.log(random.random() + TINY)
        point = program.solved(buys, max(needed, 0.0)) or point
        if point.value > top * (1 + SLACK):
            top = point.value
            yield point.prices
