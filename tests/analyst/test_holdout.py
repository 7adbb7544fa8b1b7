import numpy as np
import pytest

import smbpp
from smbpp import Instance, solve
from smbpp.analyst.diagnostics.breakdown import thinly_supported
from smbpp.ui.views.result import result_sentences


def test_a_holdout_shows_overfitting():
    """Each customer wants a product of their own, so nothing learnt from one carries over."""
    instance = Instance([[j] for j in range(10)], [10] * 10, current_prices=[6] * 10)
    test = smbpp.holdout(instance, 0.3)
    assert (test.held_customers, test.fitted, test.held, test.current_fitted, test.current_held) == (3, 10, 6, 6, 6)
    assert "overstates the gain by 4.00" in " ".join(result_sentences.holdout_sentences(test, instance))
    assert len(thinly_supported(solve(instance).evaluation)) == 10


def test_a_holdout_draws_customers_and_is_seeded():
    crowd = Instance([[0], [0]], [10, 3], weights=[500, 500])
    first, again, other = (smbpp.holdout(crowd, 0.2, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert first.held_customers == 200
    # Half of the 200 pay 10, so the standard error is 0.35.
    assert first.held == pytest.approx(5, abs=1)


def test_a_holdout_does_not_learn_from_the_start(caplog):
    """Each customer wants a product of their own, so only a leak could price the held ones' products."""
    instance = Instance([[j] for j in range(10)], [10] * 10)
    test = smbpp.holdout(instance, 0.3, start=solve(instance).prices)
    assert (test.fitted, test.held) == (10, 0)
    assert "does not use the start" in caplog.text


@pytest.mark.parametrize("scale", [0.003, 700.5])
def test_the_holdouts_interval_covers_the_truth_whatever_the_scale_of_the_weights(scale):
    """The price is fixed at 50, and half of all budgets reach it, so a customer brings 25."""
    covered = 0
    runs = 200
    for seed in range(runs):
        random = np.random.default_rng([seed, 1])
        weights = random.uniform(0.5, 2, 150) * scale
        instance = Instance([[0]] * 150, random.uniform(0, 100, 150), weights=weights, min_prices=[50], max_prices=[50])
        test = smbpp.holdout(instance, 0.4, seed=seed, threads=1)
        covered += abs(test.held - 25) <= 2 * test.held_error
    # The nominal 95.4 % has a standard error of 1.5 % over 200 runs.
    assert 0.91 <= covered / runs <= 0.99
    rescaled = smbpp.holdout(instance.replace(weights=weights * 13.7), 0.4, seed=seed)
    assert rescaled.held_error == pytest.approx(test.held_error)


def test_one_held_customer_does_not_pass_for_certainty():
    assert smbpp.holdout(Instance([[0]] * 5, [1, 9, 10, 11, 2]), 0.2).held_error > 1
