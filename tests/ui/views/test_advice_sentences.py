"""Each sentence of a recommendation, on answers that are built directly, with figures that are easy to check."""

from dataclasses import replace

import numpy as np
import pytest

from smbpp import Instance, Quotes, Recommendation
from smbpp.analyst.demand.fit_checks import WinRate
from smbpp.analyst.demand.timeline import Trend
from smbpp.analyst.recommend.recommendation import Group
from smbpp.analyst.recommend.what_if import ComparedList, WhatIf
from smbpp.ui.views.blocks import Figures, Section, Table, Text
from smbpp.ui.views.recommend import what_if_view
from smbpp.ui.views.recommend.advice_sentences import findings, method, verdict
from smbpp.ui.views.recommend.advice_tables import group_rows, segment_rows
from smbpp.ui.views.recommend.advice_view import RecommendationView
from smbpp.ui.views.recommend.sales_sentences import break_even_rows

BUDGETS = Instance([["a"]] * 4, [10, 10, 10, 8], current_prices=[10])
QUOTES = Quotes(BUDGETS, [True, False, True, True])
SALES = BUDGETS.replace(headroom=0)
"""Three orders paid the list price, and one got 2 off."""
ACCOUNTS = BUDGETS.replace(accounts=["x", "x", "y", "z"])

CHANGE = Recommendation(
    data=BUDGETS,
    prices={"a": 12},
    expected=110,
    error=10,
    gain=10,
    gain_error=2,
    ranges={"a": (11, 13)},
    basis="today's, all moved by one factor",
    tested=4,
    status="complete",
    runtime=1.0,
)
"""Today's prices bring 100, so that amounts are also per cent."""
KEEP = replace(CHANGE, prices={"a": 10}, ranges={"a": (9, 13)}, expected=100, gain=0, gain_error=0, keeps_today=True)
FROM_QUOTES = replace(CHANGE, data=QUOTES, actual=100, gain_if_randomised=3.3)
FROM_SALES = replace(KEEP, data=SALES, actual=9.5)
WITH_HEADROOM = replace(CHANGE, data=BUDGETS.replace(headroom=0.25), actual=100)
OWN_LIST = replace(CHANGE, prices={"a": 15}, segment_gain=10, segment_gain_error=1)
BY_SEGMENT = {"segments": {"north": OWN_LIST, "south": CHANGE}, "segment_gain": 11, "segment_gain_error": 1.1}

GAIN = "+10.0% (approximate 95% confidence interval +6.0% to +14.0%)"
EXPECT = "110 of revenue from each new customer (approximate 95% confidence interval 90 to 130)"
CANNOT_SHOW = "this file cannot show that any others would earn more"
ASSUMING = "If buyers would have paid 25% more, which is your assumption"
TRY_A_TEST = "To settle what this file cannot, try prices at random: `smbpp plan-test` plans such a test."


def test_a_gain_over_todays_prices():
    assert verdict(CHANGE) == [
        f"Expected gain in revenue on new customers, over today's prices: {GAIN}.",
        f"Expect {EXPECT}, against 100 at today's prices.",
    ]


def test_without_todays_prices_no_gain_is_claimed():
    advice = replace(CHANGE, data=BUDGETS.replace(current_prices=None), gain=None, gain_error=None)
    assert verdict(advice) == [f"Expect {EXPECT}."]
    assert RecommendationView(advice).terminal()[-1].words.startswith("To see the gain over today's prices, add")


def test_with_costs_the_gain_is_in_profit():
    assert verdict(replace(CHANGE, data=BUDGETS.replace(costs=[1])))[0].startswith("Expected gain in profit")


def test_keeping_todays_prices():
    assert verdict(KEEP) == [
        f"Keep today's prices: {CANNOT_SHOW}.",
        "Expect 100 of revenue from each new customer (approximate 95% confidence interval 80 to 120).",
    ]


def test_kept_prices_that_had_to_move_say_so():
    top = verdict(replace(KEEP, prices={"a": 11}))[0]
    assert top == f"Keep today's prices, moved only as far as is needed to meet your limits and rules: {CANNOT_SHOW}."


@pytest.mark.parametrize(
    ("data", "gain", "needed", "sentences"),
    [
        (BUDGETS, 3, 1200, ["Roughly 1,200 more customers would settle whether that gain is real."]),
        (BUDGETS, 1, 1200, ["Roughly 1,200 more customers would settle whether a gain of 2% is to be had."]),
        (ACCOUNTS, 3, 50, ["Roughly 50 more customers, from other accounts, would settle whether that gain is real."]),
        (QUOTES, 3, 50, ["Roughly 50 more quotes would settle whether that gain is real."]),
        (BUDGETS, 1, None, ["The file is large enough to have shown a gain of 2%."]),
        (QUOTES, 1, None, []),
    ],
)
def test_what_would_settle_an_unproven_gain(data, gain, needed, sentences):
    advice = replace(KEEP, data=data, unproven_gain=gain, unproven_gain_error=2, requests_needed=needed)
    _, other_list, *rest, _ = verdict(advice)
    interval = f"approximate 95% confidence interval {gain - 4:+.1f}% to +{gain + 4}.0%"
    assert other_list == f"The best other list would change revenue by +{gain}.0% ({interval})."
    assert rest == sentences


def test_a_gain_from_quotes_is_set_against_what_they_earned():
    assert verdict(FROM_QUOTES)[0].endswith(
        "; that makes +10.0% against the 100 that a quote in the file really earned."
    )


def test_quotes_that_earned_more_than_any_list_are_kept():
    first, second, _ = verdict(replace(FROM_QUOTES, actual=121))
    assert first == "Keep quoting as you do: the file's own quotes earned more than fixed prices would."
    assert second.startswith("If you must fix your prices: expected gain in revenue")


@pytest.mark.parametrize(
    "fields",
    [
        {"actual": 119},
        {"actual": 121, "trend": Trend(-0.1, "2025-01-01", "2025-12-31", "2026-03-01")},
        {"actual": 121, **BY_SEGMENT},
    ],
    ids=["within one standard error", "under a trend", "beaten by the segments"],
)
def test_quotes_are_not_kept_without_a_clear_lead(fields):
    assert "Keep quoting" not in " ".join(verdict(replace(FROM_QUOTES, **fields)))


def test_pricing_by_segment():
    top, one_list, _ = verdict(replace(CHANGE, **BY_SEGMENT))
    assert top == (
        "Price by segment: the expected gain in revenue on new customers, over one list for all, "
        "is +10.0% (approximate 95% confidence interval +8.0% to +12.0%)."
    )
    assert one_list.startswith("As for one list for all: expected gain in revenue")


def test_segments_that_keep_the_one_list():
    last = verdict(replace(CHANGE, segments={"north": CHANGE, "south": CHANGE}))[-1]
    assert last == "This file cannot show that any segment would earn more with a list of its own."


def test_the_table_of_segments():
    assert segment_rows(replace(CHANGE, **BY_SEGMENT)).rows == [
        ("north", "4", "110", "+10.0% (+8.0% to +12.0%)"),
        ("south", "4", "110", "keeps the one list"),
    ]


def test_segments_of_sales_show_only_what_was_earned():
    advice = replace(FROM_SALES, segments={"north": FROM_SALES, "south": FROM_SALES})
    assert segment_rows(advice).header == ["Segment", "Customers", "Really earned"]
    assert RecommendationView(advice).sheets()["segments"][0] == ["segment", "customers", "actual"]


def test_sales_alone_justify_no_change():
    cause = "everyone in this file bought, so it cannot show what other prices would earn."
    assert verdict(FROM_SALES) == [f"Keep today's prices and discounts: {cause}"]
    assert verdict(replace(FROM_SALES, data=SALES.replace(budgets=[10] * 4))) == [f"Keep today's prices: {cause}"]
    assert verdict(replace(FROM_SALES, prices={"a": 11}))[1] == "That goes for the prices that had to move, too."
    (how,) = method(FROM_SALES)
    assert how.endswith("try them at random: `smbpp plan-test` plans that.")


def test_every_claim_from_headroom_names_the_assumption():
    assert verdict(WITH_HEADROOM) == [
        f"{ASSUMING}, the gain in revenue over what was really paid is {GAIN}.",
        f"On that assumption, expect {EXPECT}, against the 100 that an order really brought.",
    ]
    kept = replace(KEEP, data=WITH_HEADROOM.data, actual=100)
    assert verdict(kept)[0].endswith(f"{CANNOT_SHOW}, even {ASSUMING.lower()}.")
    assert verdict(replace(WITH_HEADROOM, **BY_SEGMENT))[0].startswith(f"{ASSUMING}, price by segment:")
    assert method(WITH_HEADROOM)[0].startswith("These budgets are what buyers paid plus 25%")


def test_outdated_advice_from_sales_shows_no_figures():
    outdated = replace(CHANGE, data=SALES)
    (only,) = verdict(outdated)
    assert only.startswith("Run recommend again")
    assert figures_on_page(outdated) == {}


def test_what_sales_earned_and_gave_away():
    assert findings(FROM_SALES) == [
        "These 4 orders brought revenue 38.00: 9.50 of revenue from each.",
        "Discounts gave away 2.00 under today's prices, which is 5.0% of what those would have brought, on: a (2.00). "
        "Sales cannot show who would have bought without them.",
        "Only the totals of orders are known, so each is shared out among its products by the list.",
    ]


def test_sales_above_a_list_that_nobody_paid():
    assert findings(replace(FROM_SALES, data=SALES.replace(current_prices=[8], costs=[2]))) == [
        "These 4 orders brought revenue 38.00 and profit 30.00: 7.50 of profit from each.",
        "Nothing was given away under today's prices.",
        "Buyers paid 6.00 above today's prices on other sales.",
        "The list and the prices usually paid disagree, for: a (list 8, paid 10.00). Check that the list is today's, "
        "and in the same units and taxes.",
    ]


def test_sales_without_a_list():
    advice = replace(FROM_SALES, data=SALES.replace(current_prices=None))
    assert findings(advice)[-1].startswith("The file has no prices, so today's are taken to be those")
    assert list(figures_on_page(advice)) == ["Revenue earned"]


@pytest.mark.parametrize(
    ("cost", "volume"),
    [(0, "111.1% of today's"), (9, "no volume: it sells at a loss"), (9.5, "there is no profit to keep")],
)
def test_the_volume_that_a_cut_of_a_tenth_must_keep(cost, volume):
    advice = replace(FROM_SALES, data=SALES.replace(costs=[cost]))
    assert break_even_rows(advice.sales, advice.instance).rows[0] == ["-10%", volume]


@pytest.mark.parametrize(("change", "verb"), [(0.12, "rose"), (-0.12, "fell")])
def test_a_trend(change, verb):
    assert findings(replace(CHANGE, trend=Trend(change, "2025-01-01", "2025-12-31", "2026-03-01"))) == [
        f"Budgets {verb} by about 12% from 2025-01-01 to 2025-12-31. "
        "The prices and the figures are for about 2026-03-01, if that trend goes on."
    ]


def test_a_list_outside_the_quotes_gets_no_gain():
    (finding,) = findings(replace(FROM_QUOTES, gain=None, gain_error=None))
    assert finding.startswith("Today's list lies outside what was quoted, so no gain over it can be told.")


@pytest.mark.parametrize(("edge", "beyond"), [("highest", "higher"), ("lowest", "lower")])
def test_a_price_at_the_edge_of_the_quotes(edge, beyond):
    assert findings(replace(FROM_QUOTES, at_edge={"a": edge})) == [
        f"The best price is the {edge} that was tried often enough, for: a. "
        f"A {beyond} one may earn more, and only quoting it can show that."
    ]


def test_an_edge_is_named_only_for_segments_with_a_list_of_their_own():
    at_edge = {"a": "highest"}
    segments = {"north": replace(OWN_LIST, at_edge=at_edge), "south": replace(CHANGE, at_edge=at_edge)}
    (finding,) = findings(replace(FROM_QUOTES, segments=segments))
    assert finding.startswith("The best price for north is the highest")


def test_confounders_are_named():
    (finding,) = findings(replace(FROM_QUOTES, allowed_for=("channel", "region")))
    assert "differ by 'channel' and 'region', so that was controlled for" in finding


def test_the_method_for_budgets():
    assert method(CHANGE) == [
        "The figures come from 4 customers, each held out while prices were fitted on others, "
        "and allow for the best of several lists having been chosen.",
        "A 95% confidence interval reaches 2 standard errors each way. It is approximate, and on a small file a gain "
        "that is large enough to be advised tends to be overstated. "
        "The prices are today's, all moved by one factor.",
    ]


@pytest.mark.parametrize(
    ("advice", "words"),
    [
        (replace(CHANGE, data=ACCOUNTS), "The rows come from 3 accounts. Each was held out whole"),
        (replace(CHANGE, data=BUDGETS.replace(dates=["2025-01-01"] * 4)), "The dates show no trend in the budgets."),
        (replace(CHANGE, status="hurried"), "The time limit cut the work short: these are the best tested prices"),
        (replace(CHANGE, status="interrupted"), "Interrupted: these are the best tested prices"),
        (FROM_QUOTES, "These figures rest on a model of the budgets"),
        (FROM_QUOTES, "more discount to those who looked poorer (price endogeneity)"),
        (FROM_QUOTES, "less cautious prices might add about 3.0% more."),
        (replace(FROM_QUOTES, gain_if_randomised=0.5), "less cautious prices would add little."),
        (replace(FROM_QUOTES, expected=0), "less cautious prices would add little."),
        (replace(FROM_QUOTES, gain_if_randomised=None), "customers are more sensitive to price than the model says"),
        (replace(FROM_QUOTES, randomised=True), "If staff chose them, these figures overstate what a rise would earn."),
    ],
)
def test_what_the_method_discloses(advice, words):
    assert words in " ".join(method(advice))


@pytest.mark.parametrize(
    ("advice", "is_advised"),
    [
        (KEEP, False),
        (replace(KEEP, requests_needed=100), True),
        (WITH_HEADROOM, True),
        (FROM_QUOTES, True),
        (replace(FROM_QUOTES, randomised=True), False),
        (replace(FROM_QUOTES, randomised=True, at_edge={"a": "highest"}), True),
        (replace(FROM_QUOTES, randomised=True, keeps_today=True), True),
    ],
)
def test_a_price_test_is_advised_where_the_file_leaves_something_open(advice, is_advised):
    assert (TRY_A_TEST in method(advice)) == is_advised


def figures_on_page(advice):
    panels = [block for block in RecommendationView(advice).page() if isinstance(block, Figures)]
    return {figure.label: figure.value for panel in panels for figure in panel.figures}


@pytest.mark.parametrize(
    ("advice", "figures"),
    [
        (
            FROM_QUOTES,
            {
                "Expected gain on new customers": "+10.0%",
                "Revenue from a new customer": "110",
                "At today's prices": "100",
                "Really earned": "100",
            },
        ),
        (KEEP, {"Expected gain on new customers": "None shown", "Revenue from a new customer": "100"}),
        (replace(CHANGE, gain=None, gain_error=None), {"Revenue from a new customer": "110"}),
        (
            replace(WITH_HEADROOM, **BY_SEGMENT),
            {
                "Segments, over one list": "+10.0%",
                "One list, over today's": "+10.0%",
                "Revenue from a new customer": "121",
                "Really earned": "100",
            },
        ),
        (FROM_SALES, {"Revenue earned": "38.00", "Given away": "2.00"}),
    ],
)
def test_the_figures_at_the_top_of_the_page(advice, figures):
    assert figures_on_page(advice) == figures


def test_who_is_won_and_lost_adds_up():
    groups = (Group(1, 2, 0.4, 0.1, 0.05, 0.0), Group(3, 4, 0.6, 0.5, 0.0, 0.2))
    assert group_rows(replace(CHANGE, groups=groups)).rows == [
        ["1.00 to 2.00", "40.0", "10.0", "5.0", "0.0"],
        ["3.00 to 4.00", "60.0", "50.0", "0.0", "20.0"],
        ["All", "100.0", "60.0", "5.0", "20.0"],
    ]


def test_the_page_shows_the_calibration():
    last_but_one = RecommendationView(replace(FROM_QUOTES, win_rates=(WinRate(200, 0.3, 0.25),))).page()[-2]
    assert isinstance(last_but_one, Section)
    assert last_but_one.blocks[0].rows == [["200", "30%", "25%"]]


def effect(advice, earnings=(100, 110, 105), violations=(), volume=None):
    lists = {
        ComparedList.TODAY: np.array([10.0]),
        ComparedList.RECOMMENDED: np.array([12.0]),
        ComparedList.EDITED: np.array([11.0]),
    }
    return what_if_view.blocks(WhatIf(advice, lists, dict(zip(lists, earnings, strict=True)), violations, volume))


def notes_of(blocks):
    return " ".join(block.words for block in blocks if isinstance(block, Text))


def test_an_edited_list_beside_the_others():
    fault, table, note = effect(CHANGE, violations=("the rule 'r'",))
    assert fault == Text("Your list breaks the rule 'r'.", "fault")
    assert table == Table(
        ["", "Today's", "Recommended", "Yours"],
        [
            ["a", "10", "12", "11"],
            ["Revenue from one customer, as fitted", "100.00", "110.00", "105.00"],
            ["Change from today's", "+0.0%", "+10.0%", "+5.0%"],
        ],
    )
    assert "(overfitting)" in note.words


def test_an_edited_list_outside_the_quotes_gets_no_figure():
    blocks = effect(FROM_QUOTES, earnings=(None, 110, None))
    assert blocks[0].rows[-1][1:] == ["not tried", "110.00", "not tried"]
    assert "Only a price test can show one." in notes_of(blocks)


@pytest.mark.parametrize("randomised", [False, True])
def test_an_edited_list_takes_the_worse_scenario_unless_the_quotes_were_randomised(randomised):
    notes = notes_of(effect(replace(FROM_QUOTES, randomised=randomised)))
    assert ("the worse of two scenarios" in notes) != randomised


@pytest.mark.parametrize(
    ("volume", "sentence"),
    [
        (0.9, "Your list earns as much as today's while volume stays above 90.0% of today's."),
        (None, "At your prices, no volume makes up for the change."),
    ],
)
def test_an_edited_list_on_sales_gets_only_a_break_even_volume(volume, sentence):
    blocks = effect(FROM_SALES, earnings=(None, None, None), volume=volume)
    assert notes_of(blocks) == f"Sales cannot show what other prices would earn. {sentence}"
