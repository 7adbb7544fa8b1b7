import pytest

from smbpp import InputError
from tests.shared import CLEAN


def test_the_products_table(read):
    table = "Product;Cost;Min price;MAX_PRICE;current_price\nTOW;1,5;;9;4\nspare;;2;;3\nCafé;;;;0\n"
    instance = read(CLEAN, table=table)
    assert instance.products == ("TOW", "spare", "Café")
    assert instance.bundles[0] == ("TOW", "Café")
    assert (instance.floors.tolist(), instance.max_prices[0], instance.current_prices.tolist()) == (
        [1.5, 2, 0],
        9,
        [4, 3, 0],
    )
    assert read("2 1\n5 0 1\n", "in.txt", table="product,cost\n1,3\n0,2\n").costs.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("product\nCafé\ntows\n", "in.csv, row 2, column 'bundle'.*lacks 'tow' .did you mean 'tows'"),
        ("product,cost,max_price\nCafé,1,\ntow,5,4\n", "products.csv, row 3.*'tow' is below its cost 5"),
        ("product,cost\nCafé,1\ntow,1\nTow,2\n", "row 4.*in row 3 already"),
        ("product,current_price\nCafé,1\ntow,\n", "row 3.*current price is missing"),
        ("product,max_price\nCafé,10%\ntow,\n", "row 2.*is a percentage.*--max-change"),
        ("product,cost\nCafé,1\ntow,1\nTotal,2\n", "row 4.*totals row"),
    ],
)
def test_faults_in_the_products_table(read, table, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, table=table)


def test_columns_may_be_named_and_a_footnote_is_no_product(read):
    table = "Thing,Buy,Sell\nCafé,1,3\ntow,2,4\nPrices exclude VAT\n"
    instance = read(CLEAN, table=table, product_name_column="Thing", cost_column="Buy", current_price_column="Sell")
    assert (instance.products, instance.costs.tolist(), instance.current_prices.tolist()) == (
        ("Café", "tow"),
        [1, 2],
        [3, 4],
    )


def test_two_currencies_are_refused(read):
    with pytest.raises(InputError, match=r"products\.csv: amounts are in \$, but in EUR in .*in\.csv"):
        read("bundle,Budget (EUR)\ntow,5\n", table="product,cost\ntow,$1\n")
    assert read("bundle,Budget (EUR)\ntow,5\n", table="product,cost\ntow,1 €\n").costs[0] == 1
