"""Synthetic tables in the shapes of real exports. The right totals are worked out from what went into them."""

import numpy as np
import pandas as pd
import pytest

import smbpp
from smbpp import InputError

PRICES = {"oar": 40, "buoy": 15, "rope": 3}


@pytest.fixture
def lines():
    """Twenty orders of two lines each, under the plainest headings."""
    names = [list(PRICES)[k % 3] for k in range(40)]
    table = pd.DataFrame({"order": [f"S{k // 2}" for k in range(40)], "product": names})
    return table.assign(quantity=[1 + k % 4 for k in range(40)], **{"unit price": table["product"].map(PRICES)})


@pytest.fixture
def quotes():
    random = np.random.default_rng(0)
    prices = random.integers(80, 120, 200)
    won = prices < random.normal(100, 10, 200)
    return pd.DataFrame({"product": "kiosk", "quantity": 1 + np.arange(200) % 4, "price": prices, "won": won * 1})


def gross(lines):
    return lines["quantity"] * lines["unit price"]


def summary(table, **options):
    instance = smbpp.read(table, **options)
    return instance.num_customers, pytest.approx(instance.budgets.sum())


def test_roles_are_found_by_words_and_contents(lines):
    renamed = lines.set_axis(["order_id/id", "name", "product_uom_qty", "price_unit"], axis=1)
    assert smbpp.read(renamed.assign(id=[f"ln{k}" for k in range(40)])) == smbpp.read(lines)
    totals = lines.drop(columns="unit price").assign(total=gross(lines)).rename(columns={"quantity": "n"})
    assert smbpp.read(totals) == smbpp.read(lines)


def test_a_lines_number_is_not_taken_for_the_orders(lines):
    numbered = lines.rename(columns={"order": "transaction"}).assign(order=[1, 2] * 20)
    assert summary(numbered) == (20, gross(lines).sum())
    assert summary(numbered.assign(order="")) == (20, gross(lines).sum())
    with pytest.raises(InputError, match=r"column 'so'.*--customer-column 'so'"):
        smbpp.read(lines.rename(columns={"order": "so"}).assign(id=range(40)))


def test_an_order_has_one_date_and_one_customer(lines):
    days = ["2025-01-10", "2025-06-11"] * 20
    by_customer = lines.rename(columns={"order": "Customer ID"}).assign(when=days)
    assert summary(by_customer)[0] == summary(by_customer, customer_column="Customer ID")[0] == 40
    assert summary(by_customer, ignore_columns="when")[0] == 20
    with pytest.raises(InputError, match="--date-column 'date'"):
        smbpp.read(lines.assign(date=days))
    assert summary(lines.assign(date=days), date_column="date")[0] == 40
    with pytest.raises(InputError, match="lines of several customers"):
        smbpp.read(lines.assign(order=[f"S{k % 20}" for k in range(40)], account=[f"A{k // 2}" for k in range(40)]))


def test_lines_without_a_customer_are_walk_in_sales(lines):
    table = lines.rename(columns={"order": "Customer ID"})
    table.loc[:5, "Customer ID"] = ""
    assert summary(table) == (17 + 6, gross(lines).sum())
    assert summary(lines.drop(columns="order")) == (40, gross(lines).sum())


def test_a_total_that_disagrees_is_what_was_paid(lines, caplog):
    paid = gross(lines) * np.where(lines["product"] == "oar", 1.5, 1)
    for heading in ("sales", "line total"):
        assert summary(lines.assign(**{heading: paid})) == (20, paid.sum())
    assert caplog.text.count("disagrees") == 2
    with pytest.raises(InputError, match="--amount-column 'booked amount'"):
        smbpp.read(lines.assign(**{"booked amount": paid}))


@pytest.mark.parametrize("rates", [0.05, np.tile([0.07, 0.19, 0.0, 0.19], 10)])
def test_tax_explains_a_total(lines, rates):
    taxed = lines.assign(VAT=gross(lines) * rates, Total=gross(lines) * (1 + rates))
    assert smbpp.read(taxed) == smbpp.read(lines)


def test_lines_must_add_up_to_their_orders_total(lines):
    totals = gross(lines).groupby(lines["order"]).transform("sum")
    assert smbpp.read(lines.assign(**{"order total": totals * 1.1})) == smbpp.read(lines)
    with pytest.raises(InputError, match=r"column 'order total': the orders add up to"):
        smbpp.read(lines.assign(**{"order total": totals * 0.8}))


@pytest.mark.parametrize("has_price", [True, False])
@pytest.mark.parametrize("is_net", [True, False])
@pytest.mark.parametrize("heading", ["Discount", "Disc Amount"])
def test_a_discount_is_taken_off_once(lines, has_price, is_net, heading):
    shares = np.tile([0, 0.2, 0.1, 0, 0.3], 8)
    off = gross(lines) * shares
    table = lines.assign(
        **{heading: shares if heading == "Discount" else off, "Item Total": gross(lines) - is_net * off}
    )
    table = table if has_price else table.drop(columns="unit price")
    assert summary(table) == (20, (gross(lines) - off).sum())


def test_a_discount_on_an_orders_first_line_is_shared_by_all(lines):
    table = lines.assign(**{"Discount Amount": [10, None] * 20})
    assert summary(table) == (20, gross(lines).sum() - 200)
    assert smbpp.read(table).requests.sum() == lines["quantity"].sum()


@pytest.mark.parametrize(("heading", "usual", "off"), [("State", "done", "Cancelled"), ("is_refunded", "no", "yes")])
def test_cancelled_sales_are_left_out_under_any_heading(lines, heading, usual, off):
    status = [off] * 4 + [usual] * 36
    assert summary(lines.assign(**{heading: status})) == (18, gross(lines)[4:].sum())
    listed = pd.DataFrame({"items": "oar|rope", "total": range(10, 50), heading: status})
    assert summary(listed) == (36, sum(range(14, 50)))


def test_a_size_with_its_own_price_is_a_product(lines):
    sizes = np.array(["small", "large"] * 20)
    sized = lines.assign(**{"unit price": lines["unit price"] * np.where(sizes == "large", 2, 1)})
    found = smbpp.read(sized.assign(pizza_size=sizes))
    assert dict(zip(found.products, found.current_prices, strict=True))["oar (large)"] == 80
    with pytest.raises(InputError, match="--variant-column 'cut'"):
        smbpp.read(sized.assign(cut=sizes))
    assert smbpp.read(sized.assign(cut=sizes), variant_column="cut") == found
    assert smbpp.read(sized.assign(channel=sizes)).num_products == 3
    assert smbpp.read(lines.assign(size=sizes)) == smbpp.read(lines)


def test_mixed_currencies_are_refused(lines):
    assert smbpp.read(lines.assign(currency="EUR")) == smbpp.read(lines)
    with pytest.raises(InputError, match="'EUR', 'USD'"):
        smbpp.read(lines.assign(currency=["EUR", "USD"] * 20))


@pytest.mark.parametrize("is_of_line", [False, True])
def test_costs_in_the_same_file(lines, is_of_line):
    costs = lines["unit price"] / 2 * (lines["quantity"] if is_of_line else 1)
    assert smbpp.read(lines.assign(cost=costs)).costs.tolist() == [20, 7.5, 1.5]
    assert smbpp.read(lines.assign(ours=costs), cost_column="ours").costs.tolist() == [20, 7.5, 1.5]
    assert not smbpp.read(lines.assign(cogs=gross(lines))).costs.any()


def test_costs_of_bundles_are_split_among_the_products():
    table = pd.DataFrame({"bundle": ["a", "a|b", "b|c", "a|c"], "budget": 50, "cost": [1, 3, 6, 5]})
    assert smbpp.read(table).costs.tolist() == [1, 2, 4]
    assert not smbpp.read(table.assign(cost=[9, 3, 6, 5])).costs.any()


@pytest.mark.parametrize("heading", ["win", "Converted", "is_lost", "how it went"])
def test_an_outcome_is_found_by_words_or_contents(quotes, heading):
    won = quotes.pop("won")
    values = {"is_lost": 1 - won, "how it went": won.map({1: "Closed Won", 0: "Closed Lost"})}.get(heading, won)
    assert smbpp.read_quotes(quotes.assign(**{heading: values})).won.tolist() == (won == 1).tolist()
    assert smbpp.inspect(quotes.assign(**{heading: values})).kind == "quotes"


def test_marks_that_go_with_the_price_are_asked_about(quotes):
    with pytest.raises(InputError, match="--outcome-column 'ok'"):
        smbpp.read(quotes.rename(columns={"won": "ok"}))
    assert smbpp.read(quotes.assign(won=[0, 0, 1, 0, 1] * 40).rename(columns={"won": "gift"})).num_customers == 200


@pytest.mark.parametrize("heading", ["price", "unit price", "total"])
@pytest.mark.parametrize("kept", [["product"], ["product", "id"], []])
def test_quotes_with_quantities_in_every_layout(quotes, heading, kept):
    totals = quotes["price"] * quotes["quantity"]
    table = quotes.assign(id=[f"Q{k}" for k in range(200)])[[*kept, "quantity", "won"]]
    found = smbpp.read_quotes(table.assign(**{heading: totals if heading == "total" else quotes["price"]})).requests
    assert found.budgets.tolist() == totals.tolist()
    assert found.requests.toarray().ravel().tolist() == quotes["quantity"].tolist()


def test_the_lines_of_a_quote_add_up(lines):
    found = smbpp.read_quotes(lines.assign(status=["won", "won", "lost", "lost"] * 10))
    assert found.requests.budgets.tolist() == smbpp.read(lines).budgets.tolist()
    assert found.won.sum() == 10


def test_stray_numbers_are_no_products(quotes):
    table = quotes[["price", "won"]].assign(**{"days since call": np.arange(200) % 9, "floor": 1 + np.arange(200) % 5})
    assert smbpp.read_quotes(table, base_product="pass").requests.products == ("pass",)


@pytest.mark.parametrize("nothing", [0, None])
def test_lost_quotes_without_an_amount_are_named(quotes, nothing):
    with pytest.raises(InputError, match="lost quotes carry no amount"):
        smbpp.read_quotes(quotes.assign(price=quotes["price"].where(quotes["won"] == 1, nothing)))


@pytest.fixture
def subscribers():
    random = np.random.default_rng(1)
    line = random.choice(["DSL", "Fibre", "No"], 60)
    (backup, films, other) = random.random((3, 60)) < 0.5
    online = line != "No"

    def answers(takes):
        return np.where(online, np.where(takes, "Yes", "No"), "No internet service")

    fee = 10 + 25 * (line == "DSL") + 50 * (line == "Fibre") + online * (5 * backup + 10 * films)
    table = pd.DataFrame({"Internet": line, "Backup": answers(backup), "Films": answers(films), "Monthly fee": fee})
    return table, np.where(other, "Yes", "No")


def test_a_plan_column_holds_products(subscribers):
    table, _ = subscribers
    found = smbpp.read(table, base_product="phone")
    prices = {"Backup": 5, "Films": 10, "DSL": 25, "Fibre": 50, "phone": 10}
    assert smbpp.evaluate(found, prices).bundle_prices.tolist() == found.paid.tolist()


@pytest.mark.parametrize("heading", ["Married", "Owns a dog"])
def test_facts_about_the_customer_are_asked_about(subscribers, heading):
    table, other = subscribers
    with pytest.raises(InputError, match=f"--ignore-column '{heading}'"):
        smbpp.read(table.assign(**{heading: other}))
    assert heading in smbpp.read(table.assign(**{heading: other}), layout="matrix").products


def test_a_blank_cost_gets_a_note(caplog):
    products = pd.DataFrame({"product": ["canoe", "vest"], "cost": [None, 3]})
    smbpp.read(pd.DataFrame({"bundle": ["canoe|vest"], "budget": [9]}), products=products)
    assert "the cost of 'canoe' is blank" in caplog.text


def test_lines_without_products_are_refused_for_that(lines):
    with pytest.raises(InputError, match="no column 'product'"):
        smbpp.read(lines.drop(columns="product"))


def test_full_width_letters_spell_the_same_product(lines):
    assert smbpp.read(lines.assign(product=["oar", "buoy", "rope", "ｏａｒ", *lines["product"][4:]])) == smbpp.read(
        lines
    )


def test_a_list_of_sales_loses_a_discount_that_is_not_yet_taken_off():
    shares = np.tile([0, 0.1, 0.25, 0], 5)
    totals = np.tile([43, 15], 10)
    table = pd.DataFrame({"items": ["oar|rope", "buoy"] * 10, "total": totals, "discount": shares})
    assert summary(table) == summary(table.assign(total=totals * (1 - shares))) == (20, totals @ (1 - shares))


def test_columns_that_only_sound_telling_change_nothing(lines):
    sizes = lines.groupby("order")["quantity"].transform("sum")
    idle = {"Total Items": sizes, "Town": ["Stornoway", "Leeds"] * 20, "Cost": "see notes", "Gift": ["yes", "no"] * 20}
    assert smbpp.read(lines.assign(**idle)) == smbpp.read(lines)


def test_the_amounts_on_a_quotes_lines_add_up(lines):
    table = lines.drop(columns="unit price").assign(total=gross(lines), stage=["won", "won", "lost", "lost"] * 10)
    assert smbpp.read_quotes(table).requests.budgets.tolist() == smbpp.read(lines).budgets.tolist()


def test_other_columns_of_names_are_no_plans(subscribers):
    table, _ = subscribers
    idle = {"Complaint": ["none", "late", "rude"] * 20, "Notes": ["none", ""] * 30, "Tier": ["gold", "blue"] * 30}
    assert smbpp.read(table.assign(**idle)) == smbpp.read(table)
    assert smbpp.read(table.replace({"Internet": {"No": "None"}})) == smbpp.read(table)
