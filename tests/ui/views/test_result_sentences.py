"""The sentences about a result, on examples that are small enough to work out in one's head."""

from dataclasses import replace

import pytest

import smbpp
from smbpp import Holdout, Instance, Rule
from smbpp.analyst.diagnostics.before_after import change
from smbpp.analyst.diagnostics.explain import Cost
from smbpp.ui.views.blocks import Section, Table, Text
from smbpp.ui.views.result import result_sentences as sentences
from smbpp.ui.views.result.evaluation_view import EvaluationView
from smbpp.ui.views.result.result_view import ResultView

TOW = Instance([["tow"]] * 3, [10, 8, 3], customers=["Ana", "Bo", "Cy"])
"""The best price is 8, which earns 16."""
SALES = TOW.replace(headroom=0)
SALES_WITH_HEADROOM = TOW.replace(headroom=0.25)


def shown(blocks):
    """Each sentence, and each table's header and rows."""
    lines = []
    for block in blocks:
        if isinstance(block, Section):
            lines += [block.heading, *shown(block.blocks)]
        elif isinstance(block, Table):
            lines += map(list, (block.header, *block.rows))
        elif isinstance(block, Text):
            lines.append(block.words)
    return lines


def test_earnings_name_the_profit_only_where_there_are_costs():
    assert sentences.earnings(smbpp.evaluate(TOW, [8])) == "Revenue 16.00, from 2 buyers among 3 customers."
    with_costs = smbpp.evaluate(TOW.replace(costs=[1]), [8])
    assert sentences.earnings(with_costs) == "Revenue 16.00 and profit 14.00, from 2 buyers among 3 customers."


@pytest.mark.parametrize(
    ("data", "options", "claim"),
    [
        ({}, {}, "price list earns more revenue"),
        ({"costs": [1]}, {}, "price list earns more profit"),
        ({"max_prices": [7]}, {}, "price list within the limits earns more revenue"),
        ({}, {"price_step": 1, "price_ending": 0.5}, "price list in steps of 1 ending in 0.5 earns more revenue"),
        ({"rules": [Rule({"tow": 1}, upper=7)]}, {}, "price list that keeps the rules earns more revenue"),
        ({"stock": [1]}, {}, "price list that keeps the stock earns more revenue"),
        ({"current_prices": [3]}, {"max_changes": 0}, "price list that keeps the cap on changes earns more revenue"),
    ],
)
def test_a_proof_says_which_lists_it_covers(data, options, claim):
    result = smbpp.solve(TOW.replace(**data), **options)
    assert sentences.verdict(result) == f"Proven optimal: no {claim} from these customers."


@pytest.mark.parametrize(
    ("status", "opening"),
    [
        ("feasible", "Not proven optimal."),
        ("optimal", "Optimal within the gap asked for."),
        ("interrupted", "Interrupted: these are the best prices so far."),
    ],
)
def test_a_gap_is_rounded_up(status, opening):
    result = replace(smbpp.solve(TOW), bound=24.0, status=status)  # 16 is a third short of it
    assert sentences.verdict(result) == (
        f"{opening} No price list earns more revenue than 24.00, so these prices are at most 33.34% short of the best, "
        "and may be closer."
    )


def test_the_figures_are_said_to_be_in_sample():
    assert sentences.whose_figures(TOW).startswith("These figures are for the 3 customers in the file")
    assert sentences.whose_figures(SALES).startswith("These figures are no advice")


def test_lost_customers_are_named_with_the_largest_order_first():
    few = smbpp.evaluate(TOW.replace(current_prices=[3]), [8])
    assert sentences.change_sentence(change(few)) == (
        "Against today's prices, customers won: 0; customers lost: 1. Lost: Cy."
    )
    orders = Instance([{"tow": units} for units in range(1, 8)], range(1, 8), current_prices=[1])
    assert sentences.change_sentence(change(smbpp.evaluate(orders, [2]))).endswith(
        "customers lost: 7. The largest orders lost: 6, 5, 4, 3, 2."
    )


@pytest.mark.parametrize(
    ("instance", "caveat"),
    [
        (TOW.replace(segments=["a", "a", "b"]), "This is one list for all segments."),
        (SALES, "so they cannot justify a rise and they overstate the gain from a cut."),
        (SALES.replace(current_prices=[8]), "Today's figures are what was really paid, discounts included."),
        (SALES_WITH_HEADROOM, "These budgets are what buyers paid plus 25%, which is your assumption"),
        (
            TOW.replace(current_prices=[8], rules=[Rule({"tow": 1}, upper=7, name="cheap")]),
            "Today's prices earn more, but they break the rule 'cheap', so they are not allowed.",
        ),
        (
            TOW.replace(current_prices=[10], rules=[Rule({"tow": 1}, upper=7, name="cheap")]),
            "Today's prices break the rule 'cheap'; their figures leave that aside.",
        ),
        (
            Instance([["tow"]], [10], weights=[5], stock=[2]),
            "Customers who are exactly on budget, and are turned away for lack of stock: 3.",
        ),
    ],
)
def test_caveats(instance, caveat):
    assert caveat in " ".join(sentences.caveats(smbpp.solve(instance)))


def test_plain_budgets_need_no_caveat():
    assert sentences.caveats(smbpp.solve(TOW.replace(current_prices=[3]))) == []


MARGIN_OF_ERROR = (
    "By chance alone the held-out figure may be off by 0.2 either way. The final prices come from all customers."
)


def holdout(fitted, held, current_fitted=None, current_held=None):
    return Holdout(80, 20, fitted, held, current_fitted, current_held, held_error=0.1)


def test_a_holdout_shows_the_overfitting():
    assert sentences.holdout_sentences(holdout(10, 8), TOW) == [
        "Prices fitted on 80 customers earn 10.00 of revenue a customer there, and 8.00 on the 20 customers held out "
        "(-20.0%).",
        "Optimal prices sit exactly on the budgets they were fitted to: here that overstates the revenue by 2.00 a "
        "customer. Expect the held-out figure from new customers.",
        MARGIN_OF_ERROR,
    ]


def test_with_todays_prices_a_holdout_is_about_the_gain():
    _, gains, judgement, _ = sentences.holdout_sentences(holdout(10, 8, current_fitted=9, current_held=5), TOW)
    assert gains == (
        "Today's current prices earn 9.00 and 5.00 on the same two groups, so the gain a customer is 1.00 when fitted "
        "and 3.00 when held out."
    )
    assert judgement == "On this split the fit does not overstate the gain, although it usually does."


def test_a_holdout_of_sales_shows_a_gain_only_by_assumption():
    figures = holdout(10, 8, current_fitted=9, current_held=7)
    earned = "8.00 of revenue from each of the 20 orders held out, which really brought 7.00."
    assert sentences.holdout_sentences(figures, SALES) == [
        "A holdout of sales cannot show a gain, because everyone in it bought and nobody is taken to pay more. "
        f"Prices fitted on the other 80 orders would keep {earned}"
    ]
    assert sentences.holdout_sentences(figures, SALES_WITH_HEADROOM) == [
        f"If buyers would have paid 25% more, which is your assumption, prices fitted on 80 orders would earn {earned}",
        MARGIN_OF_ERROR,
    ]


def test_prices_that_rest_on_few_buyers_are_named():
    assert sentences.thin_sentence(smbpp.evaluate(TOW, [8])).endswith("buyers or fewer: tow (2).")
    assert sentences.thin_sentence(smbpp.evaluate(TOW.replace(weights=[50] * 3), [8])) is None
    singles = smbpp.evaluate(Instance([[product] for product in range(10)], [1] * 10), [1] * 10)
    assert sentences.thin_sentence(singles).endswith("(1) and 2 more.")


def test_the_summary_sheet_has_both_lists_and_the_holdout():
    result = smbpp.solve(TOW.replace(current_prices=[3]))
    rows = sentences.summary_rows(result, holdout(10, 8))
    assert {("revenue", 16), ("current revenue", 9), ("customers lost", 1), ("note", MARGIN_OF_ERROR)} <= set(rows)


def test_an_explanation_says_how_sure_each_cost_is():
    result = smbpp.solve(TOW.replace(max_prices=[7]))
    costs = [
        Cost(constraint="the limit", cost=2.0, proven=True),
        Cost(constraint="the rule", cost=1.0, proven=False),
        Cost(constraint="the stock", cost=None, proven=False),
    ]
    table = [
        ["Without", "More revenue"],
        ["the limit", "2.00"],
        ["the rule", "about 1.00"],
        ["the stock", "no time to try"],
    ]
    assert shown(ResultView(result, explanation=costs).terminal())[-4:] == table
    assert shown(ResultView(smbpp.solve(TOW), explanation=[]).terminal())[-1] == (
        "No rule, limit or stock binds, so there is nothing to explain."
    )


def test_the_report_points_to_explain_where_something_binds():
    page = shown(ResultView(smbpp.solve(TOW.replace(max_prices=[7], costs=[1]))).page())
    binding, hint = page[page.index("Rules, limits and stocks that bind") + 1 :][:2]
    assert binding == "These bind: the highest price 7 of 'tow'."
    assert hint.startswith("With --explain")
    assert any("The prices maximise profit, so they need not sit on the peak of revenue." in line for line in page)


def test_fractions_of_a_cent_come_with_a_warning():
    warning = "Rounding a price up loses buyers. For prices in whole cents, add --price-step 0.01."
    thirds = Instance([{"tow": 3}], [10])
    assert warning in shown(ResultView(smbpp.solve(thirds)).terminal())
    assert warning not in shown(ResultView(smbpp.solve(thirds, price_step=0.01)).terminal())


def test_an_evaluation_says_what_the_prices_break_and_what_is_not_shown():
    crowd = Instance([["tow"]] * 41, [9] * 41, rules=[Rule({"tow": 1}, upper=7, name="cheap")])
    view = EvaluationView(smbpp.evaluate(crowd, [8]))
    printed = shown(view.terminal())
    assert "These prices break the rule 'cheap'." in printed
    assert "These are the first 40 of 41 customers. Save all with --output quotes.csv" in printed
    _, summary = view.sheets()["summary"]
    assert ("note", "These prices break the rule 'cheap'.") in summary
