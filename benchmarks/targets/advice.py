from functools import cache
from itertools import chain, product

import numpy as np
from threadpoolctl import threadpool_limits

import smbpp
from benchmarks.populations import KINDS, Population, best_possible, quotes_from
from benchmarks.targets.memory import in_fresh_process, megabytes
from benchmarks.targets.shared import show, timed

SIZES = ((10, 80), (30, 300), (30, 3000), (200, 2000))
SEEDS = range(3)


@cache
def _market(kind, products, seed):
    """The population, the best prices for it, and what any prices earn from one of its customers."""
    population = Population(kind, products, seed)
    with threadpool_limits(1):
        best = best_possible(population.draw(100_000))
        others = population.draw(100_000)
    return population, best, lambda prices: smbpp.evaluate(others, prices).objective / others.num_customers


def _summarise(label, runs):
    """Each run is a recommendation, what it truly earns, and the best possible."""
    shares = [truth / best for _, truth, best in runs]
    covered = sum(abs(advice.expected - truth) <= 2 * advice.error for advice, truth, _ in runs)
    bias = np.mean([advice.expected / truth - 1 for advice, truth, _ in runs])
    show(
        f"{label}: {np.mean(shares):.3f} of the best possible, at worst {min(shares):.3f}; the truth in range in "
        f"{covered} of {len(runs)}; bias {bias:+.1%}; at most {max(run[0].runtime for run in runs):.2f} s"
    )


def populations(_):
    runs = {kind: [] for kind in KINDS}
    kept = []
    for kind, (n, m), seed in product(KINDS, SIZES, SEEDS):
        population, best, earns = _market(kind, n, seed)
        instance = population.draw(m)
        advice = smbpp.recommend(instance, time_limit=2)
        runs[kind].append((advice, earns(advice.prices), earns(best)))
        kept.append(earns(smbpp.recommend(instance.replace(current_prices=best), time_limit=2).prices) / earns(best))
    for kind, found in (*runs.items(), ("all", list(chain(*runs.values())))):
        _summarise(kind, found)
    show(f"where today's prices are the best, {np.mean(kept):.4f} of their profit is kept; at worst {min(kept):.4f}")


def quotes(_):
    for n, m in ((10, 300), (30, 3000)):
        runs = []
        for kind, seed in product(KINDS, SEEDS):
            population, best, earns = _market(kind, n, seed)
            advice = smbpp.recommend(quotes_from(population, population.draw(m), best), randomised=True)
            runs.append((advice, earns(advice.prices), earns(best)))
        _summarise(f"{m:,} quotes on {n} products", runs)


def _million():
    population = Population("market", 1000, 0)
    advice, seconds = timed(smbpp.recommend, population.draw(10**6), time_limit=30)
    return seconds, megabytes(), advice.expected, smbpp.evaluate(population.draw(10**6), advice.prices).revenue / 10**6


def million(_):
    show("{:.1f} s and {:.0f} MB; it expects {:.1f} a customer and earns {:.1f}".format(*in_fresh_process(_million)))
