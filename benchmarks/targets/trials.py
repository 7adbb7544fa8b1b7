"""Price tests, by simulation. A shop's file is the same customers as a file of quotes, without those who left."""

import numpy as np
from threadpoolctl import threadpool_limits

import smbpp
from benchmarks.sellers import Faults, Seller
from benchmarks.targets.shared import show

KINDS = ("quotes", "sales")
LOOK = 100


def _first(data, rows):
    return data.subset(np.arange(rows))


def _rows(data):
    return len(data.won) if isinstance(data, smbpp.Quotes) else data.num_customers


def _plan(seller, kind, today, **options):
    return smbpp.plan_test(seller.tested({"today": today}, 3000, kind), **options)


def _arrays(plan):
    return {arm: np.array(list(prices.values())) for arm, prices in plan.lists.items()}


def equal_arms(_):
    for kind, faults in ((kind, faults) for kind in KINDS for faults in (Faults(), Faults(accounts=200))):
        named = broken = 0
        for seed in range(20):
            seller = Seller(faults, seed)
            plan = _plan(seller, kind, seller.best, lists={"a": seller.best, "b": seller.best}, gain=0.2)
            for _ in range(5):
                data = seller.tested(_arrays(plan), 5000, kind)
                verdicts = [plan.judge(_first(data, rows)) for rows in range(LOOK, _rows(data) + 1, LOOK)]
                named += any(verdict.winner or verdict.losing for verdict in verdicts)
                broken += any(verdict.faults for verdict in verdicts)
        accounts = f", {faults.accounts} accounts" if faults.accounts else ""
        show(f"{kind}{accounts}: a winner or a loser in {named} of 100 tests, and {broken} are called broken")


def power(_):
    """The planned gain is that which the better arm really has."""
    for kind in KINDS:
        found = held = tests = 0
        for seed in range(20):
            seller = Seller(Faults(), seed)
            today = (seller.best * (0.75, 1.3)[seed % 2]).round(2)
            gains = {
                arm: seller.earns(prices) / seller.earns(today) - 1
                for arm, prices in _arrays(_plan(seller, kind, today)).items()
            }
            plan = _plan(seller, kind, today, gain=max(gains.values()))
            for _ in range(10):
                verdict = plan.judge(
                    _first(seller.tested(_arrays(plan), 5 * plan.requests_needed, kind), plan.requests_needed)
                )
                found += verdict.winner == max(gains, key=gains.get)
                held += all(low <= gains[arm] <= high for arm, (low, high) in verdict.ranges.items())
                tests += 1
        show(f"{kind}: the gain is found in {found / tests:.0%} of {tests} tests; ranges hold in {held / tests:.0%}")


def then_recommend(_):
    for change in (0.1, 0.15, 0.2):
        shares = []
        for seed in range(20):
            with threadpool_limits(1):
                seller = Seller(Faults(), seed)
            plan = _plan(seller, "quotes", seller.wrong, changes=(-change, change))
            advice = smbpp.recommend(seller.tested(_arrays(plan), 1000, "quotes"), randomised=True)
            shares.append(
                [seller.earns(prices) / seller.earns(seller.best) for prices in (seller.wrong, advice.price_array)]
            )
        before, after = np.mean(shares, axis=0)
        losses = sum(new < old - 0.005 for old, new in shares)
        show(f"arms {change:.0%} down and up: from {before:.3f} to {after:.3f} of the best; {losses} of 20 lose")
