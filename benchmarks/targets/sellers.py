"""`recommend` on the files that sellers have. Each market is tried from its best list, and from a wrong one."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import smbpp
from benchmarks.sellers import Faults, Seller
from benchmarks.targets.shared import show

SEEDS = range(20)
ROWS = 3000
LOSS = 0.02
MOSTLY_DEALERS = Faults(dealers=0.6, dealer_budget=0.6)
SOME_DEALERS = Faults(dealers=0.4, dealer_budget=0.5)


def _holds(gain, error, truth):
    return abs(gain - truth) <= 2 * error + 1e-9


def _try(label, faults, file, randomised=False):
    losses = 0
    shares = []
    held = [0, 0]
    refused = 0
    for seed in SEEDS:
        with threadpool_limits(1):
            seller = Seller(faults, seed)
        for place, today in enumerate((seller.best, seller.wrong)):
            try:
                advice = smbpp.recommend(file(seller, ROWS, today), randomised=randomised)
                prices = advice.price_array
                held[place] += _holds(advice.gain, advice.gain_error, seller.earns(prices) - seller.earns(today))
            except smbpp.InputError:
                prices = today
                refused = refused + 1
            share = seller.earns(prices) / seller.earns(seller.best)
            if today is seller.best:
                losses += share < 1 - LOSS
            else:
                shares.append((share, seller.earns(today) / seller.earns(seller.best)))
    advised, wrong = np.mean(shares, axis=0)
    show(
        f"{label}: a loss in {losses} of {len(SEEDS)}; from a list that earns {wrong:.3f} of the best, {advised:.3f}; "
        f"the true gain in range in {held[0]} from the best list and {held[1]} from the wrong one; {refused} refused"
    )


def _try_segments(label, faults, file):
    gains = []
    possible = []
    held = 0
    for seed in SEEDS:
        with threadpool_limits(1):
            seller = Seller(faults, seed)
            possible.append(seller.best_by_segment() / seller.earns(seller.best) - 1)
        advice = smbpp.recommend(file(seller, ROWS, seller.best, by_segment=True))
        truth = seller.earns(advice.segments["retail"].price_array, advice.segments["dealer"].price_array)
        gains.append(truth / seller.earns(seller.best) - 1)
        held += _holds(advice.segment_gain, advice.segment_gain_error, truth - seller.earns(advice.price_array))
    show(
        f"{label}: {np.mean(gains):+.1%} over the best single list, at worst {min(gains):+.1%}, where "
        f"{np.mean(possible):+.1%} is possible; the true gain in range in {held} of {len(SEEDS)}"
    )


MARKETS = {
    "quotes, correlation 0.2": partial(_try, faults=Faults(correlation=0.2), file=Seller.quotes),
    "quotes, dealers": partial(_try, faults=Faults(dealers=0.4), file=Seller.quotes),
    "quotes, 60 % never buy": partial(_try, faults=Faults(never=0.6), file=Seller.quotes),
    "quotes, skewed and endogenous": partial(_try, faults=Faults(correlation=0.1, skewed=True), file=Seller.quotes),
    "quotes, randomised": partial(_try, faults=Faults(), file=Seller.quotes, randomised=True),
    "quotes, randomised and skewed": partial(_try, faults=Faults(skewed=True), file=Seller.quotes, randomised=True),
    "quotes, 30 accounts": partial(_try, faults=Faults(accounts=30), file=Seller.quotes),
    "quotes, drifting": partial(_try, faults=Faults(drift=-0.18), file=Seller.quotes),
    "budgets, 30 accounts": partial(_try, faults=Faults(accounts=30), file=Seller.budgets),
    "budgets, drifting": partial(_try, faults=Faults(drift=-0.18), file=Seller.budgets),
    "budgets by segment": partial(_try_segments, faults=MOSTLY_DEALERS, file=Seller.budgets),
    "quotes by segment": partial(_try_segments, faults=MOSTLY_DEALERS, file=Seller.quotes),
    "quotes by segment, fewer dealers": partial(_try_segments, faults=SOME_DEALERS, file=Seller.quotes),
}


def markets(_):
    for label, measure in MARKETS.items():
        measure(label)
