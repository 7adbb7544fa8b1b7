"""Makes the synthetic sample streaming.csv: viewers who will not pay in full for a second sports or film channel."""

from pathlib import Path

import numpy as np
import pandas as pd

random, count = np.random.default_rng(1), 800
channels = np.array(["Football", "Tennis", "Motor racing", "Films", "Series", "Kids", "News"])
worth = np.array([14, 9, 10, 12, 11, 6, 4])
wants = random.random((count, len(worth))) < 0.25
wants[np.arange(count), random.integers(len(worth), size=count)] = True
budgets = wants[:, 5:] @ worth[5:]
for genre in (slice(0, 3), slice(3, 5)):
    wants[random.random(count) < 0.2, genre] = True
    budgets = budgets + np.minimum(wants[:, genre] @ worth[genre], 1.15 * worth[genre].max())
table = {"bundle": ["|".join(channels[row]) for row in wants], "budget": budgets * random.lognormal(0, 0.15, count)}
pd.DataFrame(table).round(1).to_csv(Path(__file__).with_name("streaming.csv"), index=False)
