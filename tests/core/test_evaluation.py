import numpy as np
import pandas as pd
import pytest

import smbpp
from smbpp import InputError, Instance, evaluate


def test_a_tie_sells_and_no_more():
    instance = Instance([[0, 1]], [0.3])
    assert evaluate(instance, [0.1, 0.2]).buyers == 1
    assert evaluate(instance, [0.1, 0.2 + 1e-9]).buyers == 0


def test_weights_costs_and_empty_bundles():
    instance = Instance([["a", "b"], ["a"], [], ["b"]], [9, 4, 7, 2], weights=[2, 3, 5, 1], costs={"a": 1, "b": 2})
    for prices in ({"b": 5, "a": 4}, [4, 5], pd.Series({"b": 5, "a": 4})):
        scored = evaluate(instance, prices)
        assert (scored.revenue, scored.objective, scored.buyers) == (30, 21, 5)
        assert scored.product_revenues.tolist() == [20, 10]
    with pytest.raises(InputError, match="product 'b': the price is missing"):
        evaluate(instance, {"a": 1})


@pytest.mark.parametrize("budget", [19_999_999.99, 1e11 - 0.01, 1e13 - 0.01])
def test_the_slack_is_never_worth_a_cent(budget):
    instance = Instance([[0]], [budget])
    assert [evaluate(instance, [price]).buyers for price in (budget, budget + 0.01)] == [1, 0]
    for method, limit in (("auto", {}), ("branch", {}), ("exact", {}), ("search", {"iterations": 10})):
        result = smbpp.solve(instance, method, price_step=1, **limit)
        assert (result.prices[0], result.buyers) == (np.floor(budget), 1), method


def test_the_slack_does_not_beat_the_bound_on_thin_margins():
    """The budgets 2, 3 and 4 of the worked example whose optimum is 7, in cents above costs of a million."""
    instance = Instance([[0, 1], [0], [1]], [2e6 + 0.02, 1e6 + 0.03, 1e6 + 0.04], costs=[1e6, 1e6])
    result = smbpp.solve(instance)
    assert result.objective == pytest.approx(0.07, rel=1e-6)
    for excess in 10.0 ** np.arange(-15, -8):
        assert evaluate(instance, result.evaluation.prices * (1 + excess)).objective <= result.bound * (1 + 1e-7)


def test_a_quote_shows_that_a_rich_customer_is_a_cent_short():
    quote = smbpp.to_frame(evaluate(Instance([[0]], [19_999_999.99]), [20_000_000])).iloc[0]
    assert (quote["buys"], quote["money_left"]) == ("no", -0.01)
