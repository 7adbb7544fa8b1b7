import smbpp
from smbpp.ui.views.result.result_tables import price_list

SHOP = smbpp.Instance(
    [["cup"], {"pot": 2}, ["lid"]], [3, 50, 9], costs=[1, 5, 0], current_prices=[2, 25, 10], stock={"pot": 1.5}
)
PRICES = price_list(smbpp.evaluate(SHOP.replace(stock=None), [3, 20, 8.5]))


def test_every_row_is_saved_with_its_numbers():
    header, rows = PRICES.to_save()
    assert " ".join(header) == "product price buyers revenue units cost profit current_price current_buyers"
    assert list(rows) == [
        ("cup", 3, 1, 3, 1, 1, 2, 2, 1),
        ("pot", 20, 1, 40, 2, 5, 30, 25, 1),
        ("lid", 8.5, 1, 8.5, 1, 0, 8.5, 10, 0),
    ]


def test_a_reader_sees_the_rows_with_most_at_stake():
    table = PRICES.to_read(2)
    assert table.header == ["Product", "Price", "Today", "Change", "Buyers", "Units", "Revenue", "Profit"]
    assert table.rows == [
        ("pot", "20.00", "25", "-20.0%", "1", "2", "40.00", "30.00"),
        ("lid", "8.50", "10", "-15.0%", "1", "1", "8.50", "8.50"),
    ]


def test_a_product_without_a_stock_has_a_blank():
    table = price_list(smbpp.evaluate(SHOP, [3, 30, 9])).to_read(3)
    assert [row[table.header.index("Stock")] for row in table.rows] == ["", "1.5", ""]
