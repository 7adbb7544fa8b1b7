import numpy as np
import pytest

import smbpp
from benchmarks.populations import Population, quotes_from
from smbpp import InputError, Quotes


def test_quotes_give_nearly_what_budgets_give():
    population = Population("market", 8, 0)
    file, others = population.draw(1500), population.draw(20_000)
    knowing = smbpp.recommend(file)
    advice = smbpp.recommend(quotes_from(population, file, knowing.price_array))
    truth = smbpp.evaluate(others, advice.prices).objective
    assert truth > 0.97 * smbpp.evaluate(others, knowing.prices).objective
    assert abs(advice.expected - truth / 20_000) < 3 * advice.error
    assert sum(rate.quotes for rate in advice.win_rates) == 1500
    assert all(abs(rate.predicted - rate.actual) < 0.09 for rate in advice.win_rates)


def test_files_that_cannot_tell():
    population, random = Population("market", 8, 0), np.random.default_rng(1)
    file = population.draw(400)
    listed = file.requests @ population.values
    varied, by_looks = listed * random.lognormal(0, 0.2, 400), listed * (file.budgets / listed) ** 0.5
    for quoted, won, cause in (
        (varied, np.ones(400, bool), "all of them were won"),
        (varied, np.zeros(400, bool), "all of them were lost"),
        (listed, listed <= file.budgets, "they all follow one price list"),
        (varied, random.random(400) < 0.5, "not clearly lost more often"),
        (by_looks, by_looks <= file.budgets, "look richer"),
    ):
        with pytest.raises(InputError, match=f"cannot tell how demand answers price: .*{cause}"):
            smbpp.recommend(Quotes(file.replace(budgets=quoted), won))


def test_solve_points_to_recommend():
    with pytest.raises(InputError, match="recommend"):
        smbpp.solve(Quotes(smbpp.Instance([[0]], [1]), [True]))
