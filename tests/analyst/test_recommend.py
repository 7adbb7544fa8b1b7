import os
import signal

import numpy as np
import pytest

import smbpp
from benchmarks.populations import Population
from smbpp import InputError, Instance


def earns(others, prices):
    return smbpp.evaluate(others, prices).objective / others.weights.sum()


def test_one_product_gets_the_textbook_price():
    # With budgets uniform on 0 to 100 and a cost of 20, the best price is 60 and earns 16 a customer.
    budgets = np.random.default_rng(0).uniform(0, 100, 4000)
    advice = smbpp.recommend(Instance([["a"]] * 4000, budgets, costs=[20]))
    price = advice.prices["a"]
    assert (truth := (price - 20) * (100 - price) / 100) > 15.8
    assert abs(advice.expected - truth) < 3 * advice.error < 1.2
    assert advice.gain is advice.gain_error is None


def test_it_beats_solve_on_new_customers_and_does_not_flatter_itself():
    scores = []
    leads = []
    for seed in range(6):
        population = Population(["market", "segments"][seed % 2], 15, seed)
        file = population.draw(100)
        others = population.draw(20_000)
        advice = smbpp.recommend(file)
        solved = smbpp.solve(file, "search", iterations=3000, threads=1)
        scores.append((advice.expected - earns(others, advice.prices)) / advice.error)
        leads.append(earns(others, advice.prices) / earns(others, solved.prices))
    assert np.mean(leads) > 1.04
    assert np.abs(scores).max() < 3
    assert abs(np.mean(scores)) < 1


def test_good_prices_are_kept_and_poor_ones_are_not():
    population = Population("tight", 8, 0)
    file = population.draw(200)
    others = population.draw(20_000)
    good = 0.84 * population.values
    poor = 0.5 * population.values
    kept = smbpp.recommend(file.replace(current_prices=good))
    assert kept.keeps_today
    assert (list(kept.prices.values()), kept.gain, kept.gain_error) == (good.tolist(), 0, 0)
    assert kept.requests_needed > 0
    changed = smbpp.recommend(file.replace(current_prices=poor))
    assert not changed.keeps_today
    assert abs(changed.gain - (earns(others, changed.prices) - earns(others, poor))) < 3 * changed.gain_error


@pytest.mark.parametrize("step", [None, 7])
def test_prices_are_allowed_round_and_modest(step):
    population = Population("market", 6, 1)
    drawn = population.draw(300)
    today = [*(0.3 * population.values).round(), 140, 210]
    bundles = [[*drawn.bundles[0], 6], *drawn.bundles[1:]]  # product 6 is wanted once, and 7 never
    limits = {"costs": {0: today[0] / 2}, "max_prices": {1: today[1] + 10}, "min_prices": {2: 2000}}
    advice = smbpp.recommend(
        Instance(bundles, drawn.budgets, products=8, current_prices=today, **limits), price_step=step
    )
    prices = advice.prices
    assert not advice.keeps_today
    assert prices[1] <= today[1] + 10
    assert prices[2] >= 2000
    assert 140 / 1.3 - 7 <= prices[6] <= 140 * 1.3 + 7
    assert (prices[7], advice.requests[6], advice.requests[7]) == (210, 1, 0)
    assert all(price % 7 == 0 if step else float(f"{price:.3g}") == price for price in prices.values())
    assert all(low <= prices[name] <= high for name, (low, high) in advice.ranges.items())


def test_counts_are_people_and_round_budgets_are_met_exactly():
    survey = Instance([["a"], ["a"], ["b"], ["a", "b"]], [10, 20, 5, 25], weights=[300, 900, 600, 200])
    advice = smbpp.recommend(survey)
    assert advice.prices == {"a": 20, "b": 5}
    assert advice.expected == pytest.approx((900 * 20 + 600 * 5 + 200 * 25) / 2000, rel=0.005)
    assert advice.tested == 2000


def test_the_unit_of_weights_that_are_not_counts_does_not_matter():
    file = Population("market", 5, 2).draw(100)
    weights = np.random.default_rng(0).uniform(1, 3, 100)
    small, large = (smbpp.recommend(file.replace(weights=weights * unit)) for unit in (2.0**-10, 2.0**10))
    assert (small.prices, small.error) == (large.prices, pytest.approx(large.error))


@pytest.mark.parametrize(
    "odd",
    [
        {"budgets": np.zeros(12)},
        {"budgets": np.full(12, 5.0), "current_prices": [0, 0]},
        {"budgets": [1e-4] * 11 + [1e9]},
        {"costs": [50, 50]},
        {"min_prices": [3, 3], "max_prices": [3, 3], "current_prices": [3, 3]},
    ],
)
@pytest.mark.filterwarnings("error")
def test_odd_files_get_finite_answers(odd):
    advice = smbpp.recommend(Instance([[0], [1], [0, 1]] * 4, np.arange(1.0, 13)).replace(**odd))
    assert np.isfinite([advice.expected, advice.error, *advice.prices.values()]).all()
    assert advice._repr_html_()


def test_too_few_requests():
    with pytest.raises(InputError, match="3 customers are too few"):
        smbpp.recommend(Instance([[0], [1], [0, 1]], [1, 2, 3]))


def test_a_short_limit_and_ctrl_c_still_give_tested_prices():
    population = Population("market", 200, 0)
    file = population.draw(20_000)
    others = population.draw(20_000)
    stages = []

    def interrupt(now):
        stages.append(now.stage)
        if len(stages) == 1:
            os.kill(os.getpid(), signal.SIGINT)

    hurried = smbpp.recommend(file, time_limit=0.01)
    interrupted = smbpp.recommend(file, on_progress=interrupt)
    assert (hurried.status, interrupted.status, stages[-1]) == ("hurried", "interrupted", "done")
    for advice in (hurried, interrupted):
        assert advice.expected - earns(others, advice.prices) < 4 * advice.error
