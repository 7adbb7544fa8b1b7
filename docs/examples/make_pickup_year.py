"""Makes the synthetic samples pickup_year.csv, pickup_quotes.csv and pickup_deals.csv, from invented buyers."""

from pathlib import Path

import numpy as np
import pandas as pd

here, random = Path(__file__).parent, np.random.default_rng(1)
products = pd.read_csv(here / "pickup_products.csv")
today = products["current_price"].to_numpy()
worth = today * [1.75, 1.3, 1.5, 1.05, 1.1, 1.2, 1.15, 0.95, 1.9, 1.45]
popularity = np.array([0.4, 0.2, 0.35, 0.2, 0.3, 0.12, 0.18, 0.25, 0.3, 0.2])


def draw(count, prefix):
    wants = random.random((count, len(worth))) < popularity
    wants[np.arange(count), random.choice(len(worth), count, p=popularity / popularity.sum())] = True
    bundles = ["|".join(products["product"][row]) for row in wants]
    table = pd.DataFrame({"customer": [f"{prefix}-{1001 + j}" for j in range(count)], "bundle": bundles})
    return table, wants @ today, wants @ worth * random.lognormal(0, 0.2, count)


table, _, budgets = draw(1200, "R")
table.assign(budget=(budgets / 10).round().astype(int) * 10).to_csv(here / "pickup_year.csv", index=False)

table, listed, budgets = draw(1200, "Q")
quotes = (listed * random.lognormal(0.1, 0.18, len(table)) / 5).round().astype(int) * 5
outcomes = np.where(random.random(len(table)) < 0.04, "open", np.where(quotes <= budgets, "won", "lost"))
table.assign(quote=quotes, outcome=outcomes).to_csv(here / "pickup_quotes.csv", index=False)

table, listed, budgets = draw(1200, "D")
is_fleet = random.random(len(table)) < 0.5
budgets *= np.where(is_fleet, 0.65, 1)
quotes = (listed * np.where(is_fleet, 0.85, 1.05) * random.lognormal(0, 0.15, len(table)) / 5).round().astype(int) * 5
channels, outcomes = np.where(is_fleet, "fleet", "retail"), np.where(quotes <= budgets, "won", "lost")
table.assign(channel=channels, quote=quotes, outcome=outcomes).to_csv(here / "pickup_deals.csv", index=False)
