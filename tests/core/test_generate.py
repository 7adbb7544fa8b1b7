import numpy as np
import pytest

import smbpp
from smbpp import InputError


@pytest.mark.parametrize("kind", ["tiered", "uniform", "rich-poor", "market"])
def test_generators_are_seeded(kind):
    first, again, other = (smbpp.generate(kind, products=12, customers=80, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert first.requests.shape == (80, 12)
    assert kind == "tiered" or all(first.bundles)


def test_generators_follow_their_recipes():
    tiered = smbpp.generate("tiered", 7, 3000, 0.33, shares=(30, 0, 70))
    assert tiered.requests.nnz == round(0.33 * 7 * 3000)
    assert set(tiered.budgets) == {*range(20, 81), *range(140, 201)}
    assert (tiered.budgets <= 80).sum() == 900
    mixed = smbpp.generate("rich-poor", 30, 400, 0.4, poor_share=0.25)
    assert ((mixed.budgets <= 500).sum(), (mixed.budgets >= 1000).sum()) == (100, 300)
    assert mixed.requests.nnz / 12000 == pytest.approx(0.4, abs=0.02)
    assert smbpp.generate("market", 1000, 5000).requests.nnz / 5000 == pytest.approx(4.95, abs=0.1)


def test_generators_hold_the_matrix_or_the_budgets_fixed():
    def tiered(density=0.2, **options):
        return smbpp.generate("tiered", 10, 50, density, **options)

    assert np.array_equal(tiered().budgets, tiered(0.5).budgets)
    assert tiered().bundles == tiered(shares=(80, 20, 0)).bundles == tiered(seed=5, matrix_seed=0).bundles
    assert np.array_equal(tiered().budgets, tiered(seed=5, budget_seed=0).budgets)
    assert tiered().bundles != tiered(seed=5, budget_seed=0).bundles
    with pytest.raises(InputError, match="takes no density"):
        smbpp.generate("market", 5, 5, 0.1)


def test_tiered_takes_any_number_of_classes():
    budgets = smbpp.generate("tiered", 3, 4000, shares=[1, 0, 0, 0, 0, 0, 0, 0, 0, 3]).budgets
    assert set(budgets) == {*range(20, 39), *range(182, 201)}
    assert (budgets <= 38).sum() == 1000
