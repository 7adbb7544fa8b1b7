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
        ("product,cost\nCafé,1\ntow,1\nTotal,2\n", "row 4.*totals row"),
    ],
)
def test_faults_in_the_products_table(read, table, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, table=table)
