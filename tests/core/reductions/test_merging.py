import pytest

import smbpp
from smbpp.core.reductions.merging import identical_rows


@pytest.mark.parametrize("step", [0.01, None])
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_many_products_at_a_fixed_price_always_wanted_together(method, step):
    """Their sum in floats is off the step by more than any rounding that one price would be allowed."""
    n = 20_000
    fixed = [19.99] * 20_000
    instance = smbpp.Instance([range(n)] * 3, [399_800, 500_000, 399_799.99], min_prices=fixed, max_prices=fixed)
    result = smbpp.solve(instance, method, price_step=step)
    assert (result.status, result.buyers, set(result.prices.values())) == ("optimal", 2, {19.99})
    assert result.revenue == pytest.approx(799_600, rel=1e-11)


def test_identical_rows_match_a_dictionary():
    instance = smbpp.generate("tiered", 4, 3000, 0.4)
    classes, examples = identical_rows(instance.requests, instance.budgets)
    rows = list(zip(instance.bundles, instance.budgets, strict=True))
    assert len(examples) == len(set(rows))
    assert [rows[examples[each]] for each in classes] == rows
