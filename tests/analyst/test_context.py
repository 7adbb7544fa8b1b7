"""Advice from files with accounts, dates, segments or round budgets."""

import numpy as np
import pytest

import smbpp
from benchmarks.sellers import Faults, Seller
from smbpp import InputError, Instance
from smbpp.analyst.diagnostics.holdout import held_weights
from tests.analyst.untimed import recommend


def test_repeating_an_accounts_rows_does_not_narrow_the_range():
    budgets = np.random.default_rng(0).lognormal(4, 0.4, 40)
    once = recommend(Instance([["a"]] * 40, budgets))
    repeated = Instance([["a"]] * 1000, np.repeat(budgets, 25), accounts=np.repeat(np.arange(40), 25))
    # Counting accounts gives a ratio of 1, and counting the 25 times as many rows gives 1/5.
    assert recommend(repeated).error > 0.7 * once.error
    assert recommend(repeated.replace(accounts=None)).error < 0.3 * once.error


def test_a_holdout_keeps_an_accounts_rows_together():
    instance = Instance([["a"]] * 100, np.arange(1, 101), accounts=np.arange(100) % 10)
    held = held_weights(instance, 0.3, seed=0).reshape(10, 10)
    assert (held == held[0]).all()
    assert held[0].sum() == 3


def test_two_accounts_are_too_few():
    with pytest.raises(InputError, match="2 accounts are too few"):
        recommend(Instance([["a"]] * 100, np.arange(1, 101), accounts=["x", "y"] * 50))


@pytest.mark.parametrize("kind", ["budgets", "quotes"])
def test_falling_budgets_are_priced_for_the_period_to_come(kind):
    seller = Seller(Faults(drift=-0.18), 0)
    advice = recommend(getattr(seller, kind)(3000, seller.best))
    # A third of the true change: enough for the noise in quotes, and too little to miss the trend.
    assert advice.trend.change == pytest.approx(-0.18, abs=0.06)
    assert advice.trend.priced_for > advice.trend.last
    # Within the smallest gain that the advice cares about.
    assert seller.earns(advice.price_array) > 0.98 * seller.earns(seller.best)


def test_steady_budgets_show_no_trend():
    seller = Seller(Faults(drift=1e-9), 0)
    assert recommend(seller.budgets(1000, seller.best)).trend is None


@pytest.mark.parametrize("kind", ["budgets", "quotes"])
@pytest.mark.slow
def test_segments_get_lists_that_earn_what_is_promised(kind, tmp_path):
    seller = Seller(Faults(dealers=0.6, dealer_budget=0.6), 0)
    advice = recommend(getattr(seller, kind)(3000, seller.best, by_segment=True))
    earned = seller.earns(advice.segments["retail"].price_array, advice.segments["dealer"].price_array)
    # No single list can exceed 1, so this shows that the segments' own lists add to it.
    assert earned > 1.07 * seller.earns(seller.best)
    assert abs(advice.segment_gain - (earned - seller.earns(advice.price_array))) < 3 * advice.segment_gain_error
    smbpp.write(advice, tmp_path / "advice.xlsx")
    assert smbpp.read_result(tmp_path / "advice.xlsx") == advice


def test_segments_that_do_not_differ_keep_the_one_list():
    seller = Seller(Faults(), 0)
    file = seller.budgets(1000, seller.wrong).replace(segments=["tiny"] * 2 + ["north", "south"] * 499)
    advice = recommend(file)
    assert [segment.prices for segment in advice.segments.values()] == [advice.prices] * 3
    assert advice.segment_gain == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_price_is_not_just_over_a_round_budget(seed):
    random = np.random.default_rng(seed)
    products = random.integers(0, 8, 400)
    budgets = np.maximum(np.rint(random.lognormal(1.5 + 0.05 * products, 0.4)), 1)
    advice = recommend(Instance([[product] for product in products.tolist()], budgets))
    assert all(price % 1 == 0 for price in advice.prices.values())
