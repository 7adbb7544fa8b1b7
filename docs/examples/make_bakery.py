"""Makes the synthetic bakery's costs, its orders of four weeks, and those of the four weeks of its price test."""

from pathlib import Path

import numpy as np
import pandas as pd

import smbpp

HERE = Path(__file__).parent
PRICES = {"loaf": 4.0, "bun": 1.5, "tart": 3.0, "coffee": 2.5}
COSTS = {"loaf": 2.2, "bun": 0.7, "tart": 1.6, "coffee": 0.9}
random = np.random.default_rng(1)


def orders(first_day, first_number, prices_for):
    """Sixty people come each day. They would pay more than today's prices, and those who leave are not recorded."""
    for visit in range(28 * 60):
        number, day = first_number + visit, np.datetime64(first_day) + visit // 60
        basket = random.choice(list(PRICES), random.integers(1, 3), replace=False)
        arm, prices = prices_for(number)
        if sum(prices[name] for name in basket) <= sum(PRICES[name] for name in basket) * random.lognormal(0.45, 0.25):
            yield from (
                {"order": number, "date": day, "product": name, "unit price": prices[name], "arm": arm}
                for name in basket
            )


pd.DataFrame({"product": list(COSTS), "cost": COSTS.values()}).to_csv(HERE / "bakery_costs.csv", index=False)
before = pd.DataFrame(orders("2026-02-02", 1, lambda _: ("today", PRICES))).drop(columns="arm")
before.to_csv(HERE / "bakery_orders.csv", index=False)
plan = smbpp.plan_test(smbpp.read(before), changes=(-0.15, 0.15), price_step=0.1)
during = orders("2026-03-02", 2001, lambda number: (plan.arm(number), plan.lists[plan.arm(number)]))
pd.DataFrame(during).to_csv(HERE / "bakery_test.csv", index=False)
