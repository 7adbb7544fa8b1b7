import pytest

import smbpp
from smbpp import Instance, solve
from smbpp.analyst.diagnostics.before_after import change
from smbpp.ui.views.result import result_sentences

SHOP = Instance([["a"], ["a"], ["b"], ["b"]], [10, 4, 5, 4], weights=[1, 1, 2, 3], current_prices=[4, 5])


def test_customers_won_and_lost():
    moved = change(solve(SHOP).evaluation)
    assert (moved.before.revenue, moved.after.revenue, moved.won, moved.lost) == (18, 30, 3, 1)


def test_limits_on_change():
    assert solve(smbpp.limit_change(SHOP, 0.1)).prices == {"a": 4, "b": 5}
    assert solve(smbpp.limit_change(SHOP, 0.2)).prices == {"a": 4, "b": 4}
    assert solve(SHOP.replace(min_prices={"a": 7}, max_prices={"a": 7})).prices == {"a": 7, "b": 4}
    with pytest.raises(smbpp.InputError, match=r"product 'b'.*cost 6"):
        smbpp.limit_change(SHOP.replace(costs=[0, 6]), 0.1)


def test_current_prices_are_the_start_where_allowed():
    instance = smbpp.generate("tiered", 20, 500, 0.5)
    good = solve(instance, "search", iterations=30_000)
    assert solve(instance.replace(current_prices=good.prices), "exact", time_limit=0.01).revenue >= good.revenue
    assert solve(Instance([["a"]], [5], products=["a", "b"], current_prices=[1, 8])).prices == {"a": 5, "b": 8}
    off_step = solve(Instance([["a"]], [5.5], current_prices=[5.5]), price_step=1)
    assert off_step.prices == {"a": 5}
    assert "not allowed" in result_sentences.caveats(off_step)[0]
