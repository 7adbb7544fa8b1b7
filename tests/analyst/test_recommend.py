"""Advice from budgets. An estimate may miss the truth by three standard errors, which chance does once in 370."""

import os
import signal

import numpy as np
import pytest

import smbpp
from benchmarks.populations import Population
from smbpp import InputError, Instance
from tests.analyst.untimed import recommend


def earns(others, prices):
    return smbpp.evaluate(others, prices).objective / others.weights.sum()


def test_one_product_gets_the_textbook_price():
    # With budgets uniform on 0 to 100 and a cost of 20, the best price is 60 and earns 16 a customer.
    budgets = np.random.default_rng(0).uniform(0, 100, 4000)
    advice = recommend(Instance([["a"]] * 4000, budgets, costs=[20]))
    price = advice.prices["a"]
    truth = (price - 20) * (100 - price) / 100
    assert truth > 15.8  # the price is within 4.5 of the best
    assert abs(advice.expected - truth) < 3 * advice.error
    assert advice.error < 0.4  # a profit of 40 from 40 % of 4,000 customers has a standard error of 0.31
    assert advice.gain is advice.gain_error is None


@pytest.fixture(scope="module")
def small_files():
    """For six seeds: the advice from 100 customers, and what it and the best prices for those earn from others."""
    cases = []
    for seed in range(6):
        population = Population(["market", "segments"][seed % 2], 15, seed)
        file = population.draw(100)
        others = population.draw(20_000)
        advice = recommend(file)
        solved = smbpp.solve(file, "search", iterations=3000, threads=1)
        cases.append((advice, earns(others, advice.prices), earns(others, solved.prices)))
    return cases


def test_it_beats_solve_on_new_customers(small_files):
    ratios = [advised / solved for _, advised, solved in small_files]
    # Advice that overfitted as `solve` does would give 1.
    assert np.mean(ratios) > 1.04, f"by seed: {ratios}"


def test_its_estimates_have_no_optimism(small_files):
    z_scores = [(advice.expected - truth) / advice.error for advice, truth, _ in small_files]
    assert np.abs(z_scores).max() < 3, f"by seed: {z_scores}"
    # The mean of six z-scores has a standard error of 0.41.
    assert abs(np.mean(z_scores)) < 1, f"by seed: {z_scores}"


def test_good_prices_are_kept():
    population = Population("tight", 8, 0)
    good = 0.84 * population.values
    advice = recommend(population.draw(200).replace(current_prices=good))
    assert advice.keeps_today
    assert (list(advice.prices.values()), advice.gain, advice.gain_error) == (good.tolist(), 0, 0)
    assert advice.requests_needed > 0


def test_poor_prices_are_changed_for_the_gain_that_is_promised():
    population = Population("tight", 8, 0)
    poor = 0.5 * population.values
    advice = recommend(population.draw(200).replace(current_prices=poor))
    others = population.draw(20_000)
    assert not advice.keeps_today
    assert abs(advice.gain - (earns(others, advice.prices) - earns(others, poor))) < 3 * advice.gain_error


@pytest.fixture(scope="module", params=[None, 7], ids=["no step", "step 7"])
def from_low_prices(request):
    """Advice where today's prices are far too low. Product 6 is wanted once, and 7 never."""
    population = Population("market", 6, 1)
    drawn = population.draw(300)
    today = [*(0.3 * population.values).round(), 140, 210]
    bundles = [[*drawn.bundles[0], 6], *drawn.bundles[1:]]
    limits = {"costs": {0: today[0] / 2}, "max_prices": {1: today[1] + 10}, "min_prices": {2: 2000}}
    instance = Instance(bundles, drawn.budgets, products=8, current_prices=today, **limits)
    return recommend(instance, price_step=request.param)


def test_new_prices_keep_their_limits(from_low_prices):
    advice = from_low_prices
    assert not advice.keeps_today
    assert advice.prices[1] <= advice.instance.max_prices[1]
    assert advice.prices[2] >= 2000


def test_a_rare_product_stays_near_todays_price(from_low_prices):
    advice = from_low_prices
    # One customer lets a price move by a factor of 1.3, and rounding by one more step.
    assert 140 / 1.3 - 7 <= advice.prices[6] <= 140 * 1.3 + 7
    assert (advice.prices[7], advice.requests[6], advice.requests[7]) == (210, 1, 0)


def test_prices_are_on_the_step_or_have_three_digits(from_low_prices):
    for price in from_low_prices.prices.values():
        assert price % 7 == 0 if from_low_prices.price_step else float(f"{price:.3g}") == price


def test_each_price_lies_in_its_range(from_low_prices):
    for name, (low, high) in from_low_prices.ranges.items():
        assert low <= from_low_prices.prices[name] <= high, name


def test_counts_are_customers_and_round_budgets_are_met_exactly():
    survey = Instance([["a"], ["a"], ["b"], ["a", "b"]], [10, 20, 5, 25], weights=[300, 900, 600, 200])
    advice = recommend(survey)
    assert advice.prices == {"a": 20, "b": 5}
    # The tolerance is for the correction of the selection bias.
    assert advice.expected == pytest.approx((900 * 20 + 600 * 5 + 200 * 25) / 2000, rel=0.005)
    assert advice.tested == 2000


def test_the_unit_of_weights_that_are_not_counts_does_not_matter():
    file = Population("market", 5, 2).draw(100)
    weights = np.random.default_rng(0).uniform(1, 3, 100)
    small, large = (recommend(file.replace(weights=weights * unit)) for unit in (2.0**-10, 2.0**10))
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
    advice = recommend(Instance([[0], [1], [0, 1]] * 4, np.arange(1.0, 13)).replace(**odd))
    assert np.isfinite([advice.expected, advice.error, *advice.prices.values()]).all()
    assert advice._repr_html_()


def test_too_few_requests():
    with pytest.raises(InputError, match="3 customers are too few"):
        recommend(Instance([[0], [1], [0, 1]], [1, 2, 3]))


@pytest.fixture(scope="module")
def large_file():
    """A file, and other customers like its own."""
    population = Population("market", 200, 0)
    return population.draw(20_000), population.draw(20_000)


def test_a_time_limit_that_has_passed_still_gives_tested_prices(large_file):
    file, others = large_file
    advice = recommend(file, time_limit=1e-6)
    assert advice.status == "hurried"
    # The others are a sample as large as the file, so three standard errors of the difference are about four.
    assert advice.expected - earns(others, advice.prices) < 4 * advice.error


def test_ctrl_c_still_gives_tested_prices(large_file):
    file, others = large_file
    stages = []

    def interrupt(now):
        stages.append(now.stage)
        if len(stages) == 1:
            os.kill(os.getpid(), signal.SIGINT)

    advice = recommend(file, on_progress=interrupt)
    assert (advice.status, stages[-1]) == ("interrupted", "done")
    assert advice.expected - earns(others, advice.prices) < 4 * advice.error
