import numpy as np
import pytest

import smbpp
from benchmarks.populations import Population, quotes_from
from benchmarks.sellers import Faults, Seller
from smbpp import InputError, Quotes
from tests.conftest import PRODUCTS, REQUESTS


def test_quotes_give_nearly_what_budgets_give():
    population = Population("market", 8, 0)
    file = population.draw(1500)
    others = population.draw(20_000)
    knowing = smbpp.recommend(file)
    advice = smbpp.recommend(quotes_from(population, file, knowing.price_array))
    truth = smbpp.evaluate(others, advice.prices).objective
    assert truth > 0.97 * smbpp.evaluate(others, knowing.prices).objective
    assert abs(advice.expected - truth / 20_000) < 3 * advice.error
    assert sum(rate.quotes for rate in advice.win_rates) == 1500
    assert all(abs(rate.predicted - rate.actual) < 0.09 for rate in advice.win_rates)


def test_files_that_cannot_tell():
    population = Population("market", 8, 0)
    random = np.random.default_rng(1)
    file = population.draw(400)
    listed = file.requests @ population.values
    varied = listed * random.lognormal(0, 0.2, 400)
    by_looks = listed * (file.budgets / listed) ** 0.5
    for quoted, won, cause in (
        (varied, np.ones(400, bool), "all of them were won"),
        (varied, np.zeros(400, bool), "all of them were lost"),
        (listed, listed <= file.budgets, "they all follow one price list"),
        (varied, random.random(400) < 0.5, "not clearly lost more often"),
        (by_looks, by_looks <= file.budgets, "look richer"),
    ):
        with pytest.raises(InputError, match=f"cannot tell how demand responds to price: .*{cause}"):
            smbpp.recommend(Quotes(file.replace(budgets=quoted), won))


def test_solve_points_to_recommend():
    with pytest.raises(InputError, match="recommend"):
        smbpp.solve(Quotes(smbpp.Instance([[0]], [1]), [True]))


def quotes_for_one_product(prices, won, asked, **options):
    counts = [*won, *np.subtract(asked, won)]
    requests = smbpp.Instance([["a"]] * len(counts), [*prices, *prices], weights=counts, **options)
    return Quotes(requests, np.arange(len(counts)) < len(prices))


@pytest.mark.parametrize("randomised", [False, True])
def test_a_survey_with_flat_demand_gets_a_price_near_its_top(randomised):
    # The counts are from Carson and others (1992). At 120, a respondent brings 41, and at 10 less than 7.
    survey = quotes_for_one_product([10, 30, 60, 120], [178, 138, 129, 88], [264, 267, 255, 257])
    advice = smbpp.recommend(survey, randomised=randomised)
    assert 60 <= advice.prices["a"] <= 120
    assert advice.actual == pytest.approx((178 * 10 + 138 * 30 + 129 * 60 + 88 * 120) / 1043)


def test_no_price_lies_beyond_the_quotes_and_the_edge_is_named():
    flat = quotes_for_one_product([20, 30, 40, 50], [460, 430, 410, 380], [1000] * 4, costs=[18], current_prices=[26])
    advice = smbpp.recommend(flat, randomised=True)
    assert (advice.prices, advice.at_edge) == ({"a": 50}, {"a": "highest"})
    assert abs(advice.expected - 0.38 * 32) < 2 * advice.error


@pytest.mark.parametrize("faults", [Faults(correlation=0.2), Faults(dealers=0.4), Faults(never=0.6)], ids=repr)
def test_the_best_list_is_not_spoilt_by_faults_that_the_file_hides(faults):
    seller = Seller(faults, 0)
    advice = smbpp.recommend(seller.quotes(3000, seller.best))
    gain = seller.earns(advice.price_array) - seller.earns(seller.best)
    assert gain > -0.02 * seller.earns(seller.best)
    assert abs(advice.gain - gain) <= 3 * advice.gain_error + 1e-9
    assert advice.allowed_for == (("channel",) if faults.dealers else ())
    assert not advice.segments


def test_quotes_by_lot_mend_a_wrong_list():
    seller = Seller(Faults(), 1)
    advice = smbpp.recommend(seller.quotes(3000, seller.wrong), randomised=True)
    assert seller.earns(seller.wrong) < 0.95 * seller.earns(seller.best)
    assert seller.earns(advice.price_array) > 0.97 * seller.earns(seller.best)


def test_the_top_line_keeps_discounts_that_earn_more_than_a_list(cli):
    # Fleets have 0.65 of the others' budgets, and staff quote them less.
    deals = REQUESTS.with_name("pickup_deals.csv")
    assert cli("recommend", deals, "--products", PRODUCTS).out.startswith("Keep quoting as you do")
    by_channel = cli("recommend", deals, "--products", PRODUCTS, "--segment-column", "channel").out
    assert by_channel.startswith("Price by segment")
    assert "that a quote in the file really earned" in by_channel.splitlines()[0]
