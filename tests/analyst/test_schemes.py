import itertools
import math
import os
import signal

import numpy as np
import pytest
from scipy.stats import sem

import smbpp
from benchmarks.populations import Population, planted
from smbpp import InputError, Instance, Rule
from smbpp.analyst.schemes.items import Items
from smbpp.analyst.schemes.mixed import Mixed
from smbpp.analyst.schemes.tariff import FitContext
from smbpp.core.problem import Problem
from smbpp.core.stopping import never
from tests.analyst.untimed import compare_schemes
from tests.oracle import brute_force
from tests.seeded import seeds


def small_case(seed):
    random = np.random.default_rng(seed)
    wants = (random.random((3, 6)) < 0.6) * random.choice([1, 1, 1, 2], (3, 6)) ** (seed % 3 == 0)
    options = {"weights": random.integers(1, 3, 6) * 0.5, "costs": random.integers(0, 3, 3) * (seed % 2)}
    return Instance.from_matrix(wants, random.integers(1, 9, 6), **options)


def best_of(instance, quotes):
    """The highest profit among rows of quotes."""
    buys = (quotes <= instance.budgets) & (instance.bundle_sizes > 0)
    return ((quotes - instance.bundle_costs) * buys @ instance.weights).max()


def enumerated(instance):
    """Each scheme's optimum in whole prices, from its definition."""
    wants = instance.requests.toarray()
    levels = np.arange(10)
    sizes = wants.sum(axis=1).astype(int)
    found = {"items": brute_force(instance, 1), "pure": best_of(instance, levels[:, None] + 0 * sizes)}
    found["customized"] = max(best_of(instance, np.outer(levels, np.ceil(sizes / M))) for M in range(1, 7))
    covering = np.array([(0, *prices) for prices in itertools.combinations_with_replacement(levels, max(sizes))])
    for size in range(2, max(sizes) + 1):
        for part in range(1, size):
            covering[:, size] = np.minimum(covering[:, size], covering[:, part] + covering[:, size - part])
    found["size"] = best_of(instance, covering[:, sizes])
    same = (np.flatnonzero((wants == bundle).all(axis=1)) for bundle in np.unique(wants, axis=0))
    found["personalized"] = sum(best_of(instance.subset(rows), levels[:, None] + 0 * rows) for rows in same)
    lists = np.array(list(itertools.product(levels, repeat=4)))
    lists = lists[(lists[:, :3] >= instance.costs).all(axis=1)]
    found["mixed"] = max(
        best_of(
            instance,
            np.min(
                [
                    k * np.maximum(lists[:, 3:], instance.costs @ inside)
                    + lists[:, :3] @ np.maximum(wants - k * np.array(inside), 0).T
                    for k in range(3)
                ],
                axis=0,
            ),
        )
        for inside in ((1, 1, 0), (1, 0, 1), (0, 1, 1), (1, 1, 1))
    )
    return found


def earned(scheme, instance):
    quotes = np.array([scheme.quote(bundle) for bundle in instance.bundles])
    return best_of(instance, quotes[None] * (1 - 1e-12))


def test_the_worked_example():
    found = compare_schemes(Instance([["a"], ["b"], ["a", "b"]], [4, 4, 5]))
    expected = {"items": 10, "pure": 12, "customized": 12, "size": 13, "mixed": 13, "personalized": 13}
    assert {name: scheme.objective for name, scheme in found.items()} == pytest.approx(expected)
    assert (found["mixed"].packages, found["size"].quote({"a": 2, "b": 1})) == ([("a", "b")], 9)
    assert found["pure"].expected is None
    assert "too few" in found["pure"].note


def test_schemes_equal_brute_force_and_earn_what_their_quotes_earn(request):
    shares = []
    for seed in seeds(request.config.getoption("--cases") // 20):
        instance = small_case(seed)
        found = compare_schemes(instance, price_step=1)
        best = enumerated(instance)
        for name, scheme in found.items():
            assert scheme.objective == pytest.approx(earned(scheme, instance)), (seed, name)
            assert name == "mixed" or scheme.objective == pytest.approx(best[name]), (seed, name)
            assert all(price % 1 == 0 for price in scheme.prices.values()), (seed, name)
        assert found["items"].objective - 1e-9 <= found["mixed"].objective <= best["mixed"] + 1e-9, seed
        shares.append(found["mixed"].objective / best["mixed"] if best["mixed"] else 1)
    # The package search is a heuristic, so it may miss the optimum now and then.
    assert np.mean(shares) > 0.99, f"by seed: {shares}"


PLANTED = [(0, 3, 5), (1, 2)]


def test_planted_packages_are_found():
    file = planted(8, 1200, PLANTED, seed=1)
    items = Items(smbpp.solve(file, "search", iterations=20_000, threads=1).evaluation.prices)
    without_a_limit = FitContext(Problem(file), 1e6, 0, never, most_packages=2)
    assert sorted(map(tuple, Mixed.fit(without_a_limit, items).packages)) == PLANTED


@pytest.fixture(scope="module")
def hurried():
    """A comparison with too little time to finish, and other customers. What is claimed must hold all the same."""
    comparison = compare_schemes(planted(8, 1200, PLANTED, seed=1), packages=2, time_limit=2)
    return comparison, planted(8, 3000, PLANTED, seed=2)


def test_the_estimates_hold_however_far_the_work_gets(hurried):
    comparison, others = hurried
    for scheme in comparison.values():
        quotes, _ = scheme.for_requests(others)
        # The others are a sample too, so three standard errors of the difference are 3.5 of the file's.
        assert abs(scheme.expected - best_of(others, quotes[None]) / 3000) < 3.5 * scheme.error, scheme.name


def test_the_chances_of_personalized_offers_hold(hurried):
    comparison, others = hurried
    prices, chances = comparison["personalized"].for_requests(others)
    # Three standard errors of the difference between shares of 1,200 and of 3,000 are 0.05, and smoothing adds some.
    assert abs(chances.mean() - (prices <= others.budgets).mean()) < 0.06


@pytest.fixture(scope="module")
def flat_budgets():
    """Everyone would pay 10, for one product or for both. Item prices of 10 are best, and lose the last 50."""
    instance = Instance([["a"], ["b"], ["a", "b"]], [10, 10, 10], weights=[100, 100, 50])
    return compare_schemes(instance, schemes=["pure", "items"], price_step=1)


def test_the_lead_is_the_mean_paired_difference_from_item_prices(flat_budgets):
    differences = np.repeat([0, 10], [200, 50])
    assert flat_budgets["pure"].lead == pytest.approx(differences.mean())
    assert flat_budgets["pure"].lead_error == pytest.approx(sem(differences))


def test_item_prices_do_not_lead_themselves(flat_budgets):
    assert (flat_budgets["items"].lead, flat_budgets["items"].lead_error) == (0, 0)


def test_a_scheme_that_is_clearly_behind_is_no_leader(flat_budgets):
    assert flat_budgets.leaders == ["pure"]


RULED = Instance([["a"], ["b"], ["a", "b"], ["c"]], [4, 4, 5, 1], rules=[Rule({"a": 1, "c": -1}, upper=3)])


def test_a_named_package_is_kept_and_its_items_obey_the_rules():
    mixed = compare_schemes(RULED, schemes="mixed", packages=[["b", "c"]])["mixed"]
    assert mixed.packages == [("b", "c")]
    assert mixed.prices["a"] - mixed.prices["c"] <= 3 + 1e-9


def test_named_packages_must_be_disjoint():
    with pytest.raises(InputError, match="no product may be in two"):
        compare_schemes(RULED, packages=[["a", "b"], ["b", "c"]])


def test_schemes_that_cannot_honour_the_rules_come_last():
    found = compare_schemes(RULED)
    assert set(list(found)[:2]) == {"items", "mixed"}
    assert "cannot honour the rules" in found["size"].note


def test_only_items_can_honour_a_stock():
    stocked = compare_schemes(RULED.replace(rules=(), stock={"a": 1}))
    assert (stocked["items"].objective, stocked["pure"].objective) == (smbpp.solve(stocked.instance).objective, None)
    with pytest.raises(InputError, match="cannot honour a stock"):
        stocked["pure"].quote(["a"])


def test_only_personalized_makes_offers(flat_budgets):
    assert flat_budgets["pure"].for_requests(flat_budgets.instance)[1] is None
    with pytest.raises(InputError, match="only the scheme 'personalized' knows the chance"):
        flat_budgets["pure"].offer(["a"])


def test_personalized_from_quotes():
    population = Population("market", 6, 0)
    file = population.draw(1000)
    others = population.draw(20_000)
    quoted = file.requests @ population.values * population.random.lognormal(-0.1, 0.25, 1000)
    found = compare_schemes(smbpp.Quotes(file.replace(budgets=quoted), quoted <= file.budgets))
    scheme = found["personalized"]
    truth = best_of(others, scheme.for_requests(others)[0][None]) / 20_000
    # The rivals know the true values, and 1,000 outcomes give them to within a few per cent.
    assert truth > 0.97 * max(
        best_of(others, share * (others.requests @ population.values)[None]) / 20_000 for share in (0.75, 0.8, 0.85)
    )
    assert math.isclose(scheme.expected, truth, abs_tol=3 * scheme.error)
    assert "needs budgets" in found["items"].note


def test_a_named_package_never_costs_more_than_its_items():
    prices = compare_schemes(planted(4, 200, [], 1), schemes="mixed", packages=[[0, 1]], time_limit=0.5)["mixed"].prices
    assert prices["0 + 1"] <= prices[0] + prices[1] + 1e-9


def test_a_small_file_is_sent_to_recommend_and_not_to_the_simplest_scheme(cli):
    smbpp.write(Population("market", 6, 0).draw(40), "small.csv")
    assert cli("schemes", "small.csv", "--time-limit", 2).out.startswith("Take item prices from `smbpp recommend`")


def test_personalized_says_what_asking_for_a_larger_bundle_would_cost():
    # Whoever wants only a is quoted 10, and could have a and b for 5. That would lose 5 of every 15.
    found = compare_schemes(Instance([["a"], ["a", "b"]], [10, 5]), schemes=["personalized"])
    assert "would take about 33% off" in found["personalized"].note


def test_a_package_keeps_the_least_margin_and_the_lowest_prices():
    instance = Instance([["a"], ["b"], ["a", "b"]], [10, 10, 11], costs=[2, 2])
    assert compare_schemes(instance, price_step=1)["mixed"].quote(["a", "b"]) == 11
    for limited in (smbpp.require_margin(instance, 0.75), instance.replace(min_prices=[8, 8])):
        assert compare_schemes(limited, price_step=1)["mixed"].quote(["a", "b"]) >= 16


def test_a_rule_on_every_price_and_a_cap_on_changes():
    instance = Instance([["a"], ["b"], ["a", "b"]], [4, 4, 5], current_prices=[2, 2])
    assert compare_schemes(smbpp.limit_average_change(instance, 0.03))["mixed"].objective == pytest.approx(8.24)
    capped = compare_schemes(instance, max_changes=1)
    assert (capped["items"].objective, capped["mixed"].objective) == (10, 11)
    assert "cannot honour the cap on changes" in capped["pure"].note


def test_size_uses_two_packs_where_the_ending_makes_them_cheaper():
    instance = Instance([["a"], ["a", "b"], ["a", "b", "c"]], [4.99, 9.98, 11.99])
    assert compare_schemes(instance, schemes="size", price_ending=0.99)["size"].objective == pytest.approx(26.96)


def test_large_quotes_are_not_rounded_over_a_budget():
    found = compare_schemes(Instance([["a"], ["b"], ["a", "b"]], [5e9 / 3, 8e9 / 3, 13e9 / 3]))
    assert found["mixed"].objective == pytest.approx(26e9 / 3)
    assert found["size"].objective >= found["customized"].objective * (1 - 1e-9)


def test_a_product_that_is_named_like_a_package_hides_no_price():
    instance = Instance([["a"], ["b"], ["a", "b"], ["a + b"]], [10, 10, 11, 99])
    prices = compare_schemes(instance, price_step=1)["mixed"].prices
    assert prices == {"a + b (together)": 11, "a": 10, "b": 10, "a + b": 99}


def test_ctrl_c_leaves_the_prices_so_far_and_no_claim_about_new_customers():
    with pytest.raises(KeyboardInterrupt) as raised:
        compare_schemes(planted(30, 3000, PLANTED, 0), on_progress=lambda _: os.kill(os.getpid(), signal.SIGINT))
    for scheme in raised.value.comparison.values():
        assert scheme.objective >= 0
        assert (scheme.expected, scheme.note[:11]) == (None, "Interrupted")
