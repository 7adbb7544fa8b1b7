import numpy as np
import pytest
from scipy.stats import lognorm

import smbpp
from benchmarks.populations import Population, quotes_from
from benchmarks.sellers import Faults, Seller
from smbpp import InputError, Quotes
from tests.analyst.untimed import recommend
from tests.conftest import PRODUCTS, REQUESTS


@pytest.fixture(scope="module")
def market():
    """The advice from 1,500 quotes, and what it and the advice from those customers' budgets earn from another."""
    population = Population("market", 8, 0)
    file = population.draw(1500)
    others = population.draw(20_000)
    from_budgets = recommend(file)
    advice = recommend(quotes_from(population, file, from_budgets.price_array))
    truth = smbpp.evaluate(others, advice.prices).objective / 20_000
    return advice, truth, smbpp.evaluate(others, from_budgets.prices).objective / 20_000


def test_quotes_give_nearly_what_budgets_give(market):
    _, from_quotes, from_budgets = market
    # An outcome tells less than a budget, and the advice pays a little for being robust to endogeneity.
    assert from_quotes > 0.97 * from_budgets


def test_the_estimate_from_quotes_holds(market):
    advice, truth, _ = market
    assert abs(advice.expected - truth) < 3 * advice.error


def test_the_model_is_calibrated_on_every_held_out_quote(market):
    advice, _, _ = market
    assert sum(rate.quotes for rate in advice.win_rates) == 1500
    # A win rate among 300 quotes has a standard error of at most 0.029.
    assert all(abs(rate.predicted - rate.actual) < 0.09 for rate in advice.win_rates)


@pytest.mark.parametrize(
    "cause",
    [
        "all of them were won",
        "all of them were lost",
        "they all follow one price list",
        "not clearly lost more often",
        "look richer",
    ],
)
def test_files_that_do_not_identify_the_elasticity(cause):
    population = Population("market", 8, 0)
    random = np.random.default_rng(1)
    file = population.draw(400)
    listed = file.requests @ population.values
    varied = listed * random.lognormal(0, 0.2, 400)
    by_looks = listed * (file.budgets / listed) ** 0.5
    quoted, won = {
        "all of them were won": (varied, np.ones(400, bool)),
        "all of them were lost": (varied, np.zeros(400, bool)),
        "they all follow one price list": (listed, listed <= file.budgets),
        "not clearly lost more often": (varied, random.random(400) < 0.5),
        "look richer": (by_looks, by_looks <= file.budgets),
    }[cause]
    with pytest.raises(InputError, match=f"cannot tell how demand responds to price: .*{cause}"):
        recommend(Quotes(file.replace(budgets=quoted), won))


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
    advice = recommend(survey, randomised=randomised)
    assert 60 <= advice.prices["a"] <= 120
    assert advice.actual == pytest.approx((178 * 10 + 138 * 30 + 129 * 60 + 88 * 120) / 1043)


def test_no_price_lies_beyond_the_quotes_and_the_edge_is_named():
    flat = quotes_for_one_product([20, 30, 40, 50], [460, 430, 410, 380], [1000] * 4, costs=[18], current_prices=[26])
    advice = recommend(flat, randomised=True)
    assert (advice.prices, advice.at_edge) == ({"a": 50}, {"a": "highest"})
    assert abs(advice.expected - 0.38 * 32) < 2 * advice.error


def test_gain_if_randomised_is_what_caution_forgoes_when_the_quotes_are_exogenous():
    """Each quote is won by exactly the share that lognormal budgets give, so the true profit of any price is known."""
    budgets = lognorm(0.4, scale=100)
    prices = np.arange(70, 111, 5)
    won = np.rint(100_000 * budgets.sf(prices))
    quotes = quotes_for_one_product(prices, won, [100_000] * len(prices), costs=[35], current_prices=[75])

    def true_profit(price):
        return (price - 35) * budgets.sf(price)

    advice = recommend(quotes)
    forgone = true_profit(np.linspace(70, 110, 401)).max() - true_profit(advice.prices["a"])
    assert forgone > 0.005 * advice.expected  # large enough to be printed as a figure
    # The tolerance is for the rounding of prices, and for the bootstrap's estimate of the optimism.
    assert advice.gain_if_randomised == pytest.approx(forgone, rel=0.1)
    assert recommend(quotes, randomised=True).gain_if_randomised is None


@pytest.mark.parametrize("faults", [Faults(correlation=0.2), Faults(dealers=0.4), Faults(never=0.6)], ids=repr)
@pytest.mark.slow
def test_the_best_list_is_not_spoilt_by_faults_that_the_file_hides(faults):
    seller = Seller(faults, 0)
    advice = recommend(seller.quotes(3000, seller.best))
    gain = seller.earns(advice.price_array) - seller.earns(seller.best)
    # Any loss is under the smallest gain that the advice cares about.
    assert gain > -0.02 * seller.earns(seller.best)
    assert abs(advice.gain - gain) <= 3 * advice.gain_error + 1e-9
    assert advice.allowed_for == (("channel",) if faults.dealers else ())
    assert not advice.segments


def test_randomised_quotes_mend_a_wrong_list():
    seller = Seller(Faults(), 1)
    advice = recommend(seller.quotes(3000, seller.wrong), randomised=True)
    # The wrong list loses over 5 %, and the advice must win back a clear part of that.
    assert seller.earns(seller.wrong) < 0.95 * seller.earns(seller.best)
    assert seller.earns(advice.price_array) > 0.97 * seller.earns(seller.best)


@pytest.mark.slow
def test_the_top_line_keeps_discounts_that_earn_more_than_a_list(cli):
    # Fleets have 0.65 of the others' budgets, and staff quote them less.
    deals = REQUESTS.with_name("pickup_deals.csv")
    assert cli("recommend", deals, "--products", PRODUCTS).out.startswith("Keep quoting as you do")
    by_channel = cli("recommend", deals, "--products", PRODUCTS, "--segment-column", "channel").out
    assert by_channel.startswith("Price by segment")
    assert "that a quote in the file really earned" in by_channel.splitlines()[0]
