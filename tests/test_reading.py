import logging
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

import smbpp
from smbpp import InputError, Instance

CLEAN = "customer,bundle,budget\nAna,Café|tow,1234.5\nBo,tow,900\nCy,,20\n"
EXPECTED = Instance([["Café", "tow"], ["tow"], []], [1234.5, 900, 20], customers=["Ana", "Bo", "Cy"])


@pytest.fixture
def read(tmp_path):
    def read(content, name="in.csv", table=None, **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        if table is not None:
            options["products"] = tmp_path / "products.csv"
            options["products"].write_text(table, encoding="utf-8")
        return smbpp.read(tmp_path / name, **options)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, end):
    assert read(CLEAN.replace("\n", end).encode(encoding), "IN.CSV") == EXPECTED
    small = Instance([[0, 1]], [5])
    assert read(f"{end} 2\t1 {end}{end}5  0 1{end}".encode(encoding), "in.TXT") == small
    assert read(f'{{"n": 2, "m": 1,{end}"clients": [{{"b": 5, "S": [0, 1]}}]}}'.encode(encoding), "in.json") == small


def test_json_may_write_whole_numbers_with_a_point(read):
    assert read('{"n": 2.0, "m": 1.0, "clients": [{"b": 5.0, "S": [0.0, 1.0]}]}', "in.json") == Instance([[0, 1]], [5])


def test_other_code_pages_are_guessed_aloud_or_named(read, caplog):
    text = "bundle,budget\nПодогрев сидений|Фаркоп,5\nЗимняя резина,3\n"
    assert read(text.encode("cp1251")).products == ("Подогрев сидений", "Фаркоп", "Зимняя резина")
    assert "read as cp1251" in caplog.text
    assert read("bundle,budget\nKč,1\n".encode("cp1250"), encoding="cp1250").products == ("Kč",)


@pytest.mark.parametrize(
    "text",
    [
        "customer;bundle;budget\nAna;Café,tow;1.234,50 €\nBo;tow;900,00 €\nCy;;20 €",
        'customer,bundle,budget\nAna,Café;tow,"$1,234.50"\nBo,tow,$900\nCy,,$20\n',
        "customer\tbundle\tbudget\nAna\tCafé | tow\t1\u00a0234,5\nBo\ttow|\t900\nCy\t\t2e1\n",
        'sep=;\n CUSTOMER ; Bundle;Budget (EUR)\n Ana ; "Café;tow" ; 1234.5 \nBo;tow;900\nCy; ;20\n',
        'Budget\n"Requests, spring",,\n\n,budget,,note,bundle,customer\n'
        ",1234.5,,a,Café|tow,Ana\n,,,,,\n,900,,,tow,Bo\n,20,,,,Cy\n\n",
        "customer,budget,Café,tow,Region\nAna,1234.5,x,YES,north\nBo,900,,true,south\nCy,20,0,no,north\n",
        "customer,product,budget\nAna,Café,1234.5\nBo,tow,900\nAna,tow,\nAna,tow ,1234.50\nCy,,20\n",
    ],
)
def test_files_as_people_save_them(read, text):
    assert read(text) == EXPECTED


def test_options_name_what_cannot_be_guessed(read):
    text = "Who;What;Max;budget\nAna;Café + tow;1,234;1\n"
    options = {"customer_column": "who", "bundle_column": "What", "budget_column": "Max", "separator": "+"}
    assert read(text, decimal=",", **options) == Instance([["Café", "tow"]], [1.234], customers=["Ana"])
    assert read(text, decimal=".", **options).budgets[0] == 1234
    assert read("budget,a,member\n5,1,yes\n", ignore_columns=["member"]).products == ("a",)
    assert read("budget,product,b\n5,1,0\n", layout="matrix").bundles == (("product",),)


def test_names_stay_as_typed(read):
    instance = read('customer,bundle,budget,count\n007,007|NA|1e5,5,2\nNA,"nuts, salted|7",6,\nTotal,null,4,1\n')
    assert instance.products == ("007", "NA", "1e5", "nuts, salted", "7", "null")
    assert instance.customers == ("007", "NA", "Total")
    assert instance.weights.tolist() == [2, 1, 1]


def test_spellings_are_merged_aloud(read, caplog):
    caplog.set_level(logging.INFO)
    assert read("bundle,budget\nTow bar,5\ntow  BAR,6\n").bundles == (("Tow bar",),) * 2
    assert "'tow  BAR' as 'Tow bar'" in caplog.text
    assert "list layout, 2 customers, 1 products" in caplog.text


def test_separators_may_be_mixed_where_that_is_clear(read):
    assert read('bundle,budget\na|b,5\n"b, a",6\n').bundles == (("a", "b"),) * 2
    assert read('bundle,budget\n"a, b",6\n', table='product\n"a, b"\n').products == ("a, b",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bundle,budget\na,-5\n", "row 2, column 'budget': the budget -5 is negative"),
        ("bundle,budget\na,5\n\nb,\n", "row 4, column 'budget': the budget is missing"),
        ("bundle,budget\na,nan\nb,inf\nc,12abc\n", "row 2.*'nan' is not a finite.*\n.*row 3.*\n.*row 4.*'12abc'"),
        ("bundle,budget\na,1e999\n", "row 2.*too large"),
        ('bundle,budget\na,"1,234"\nb,900\n', "row 2, column 'budget': '1,234' is ambiguous.*--decimal"),
        ("bundle;budget\na;1.234\n", "'1.234' is ambiguous"),
        ("bundle;budget\na;1,5\nb;2,5\nc;2.5\n", "row 4.*does not fit"),
        ("bundle,budget\na,$5\nb,$6\nc,€7\n", "row 4.*is in €"),
        ("bundle,budget\na,1,234.50\n", "row 2: has more cells than the header"),
        ('bundle,budget\na,5\n"b|c', "row 3: a quotation mark"),
        ("budget,a,b\n5,x,x\n6,x", "row 3: ends before its last column"),
        ("bundle,budget,count\na,5,0\n", "row 2, column 'count'"),
        ("customer,bundle,budget\nA,a,5\nA,b,6\n", "row 3, column 'customer'.*two budgets for one customer"),
        ("customer,product,budget\nA,a,5\nA,b,6\n", "row 3, column 'budget': two budgets.*'A'.*row 2"),
        ("customer,product,budget\nA,a,\nA,b,\n", "row 2, column 'budget': the budget of 'A' is missing"),
        ("customer,product,budget\nA,a,5\n,b,\n", "row 3, column 'customer': the customer is missing"),
        ("customer,bundle,budget\nA,a,5\nB,b,6\nTotal,,11\n", "row 4.*totals row"),
        ("bundle,budget\na,5\nb,6\nGrand total:,99\n", "row 4.*totals row"),
        ("customer,bundle,budget\nA,a,5\nB,b,6\n,,11\n", "row 4.*totals row"),
        ("customer,budget,a\nA,5,1\nB,6,0\nSum,11,1\n", "row 4.*totals row"),
        ("budget,a\n5,1\n6,2\n7,0\n", "row 3, column 'a': '2' is not 1/0"),
        ("budget,a,A\n5,1,0\n", "column 'A': the product 'a' has a column already"),
        ("Who,Items,Max\nA,a,5\n", "no column 'budget'. The columns found are 'Who', 'Items', 'Max'.*--budget-column"),
        ("Items,budget\na,5\n", "The columns found are 'Items', 'budget'.*--bundle-column"),
        ("bundle,budget,Budget\na,5,6\n", "could each be the budget"),
        ("bundle,budget\n", "no customers"),
        ("\n", "empty"),
    ],
)
def test_faults_in_tables(read, text, message):
    with pytest.raises(InputError, match=f"in.csv.*{message}"):
        read(text)


def test_about_ten_faults_are_reported_together(read):
    with pytest.raises(InputError) as raised:
        read("bundle,budget\n" + "a,x\n" * 500)
    assert len(str(raised.value).splitlines()) == 11


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("in.txt", "2 3\n5 0\n", "line 1: announces 3 customers.*truncated"),
        ("in.txt", "2 1\n5 2\n", "line 2: unknown product '2'"),
        ("in.txt", "2 2\n-5 0\nnan 1\n", "line 2.*negative\n.*line 3.*not a finite"),
        ("in.txt", "1000000000000 1\n5 0\n", "more than the limit"),
        ("in.json", '{"n": 2, "m": 1, "clients": [{"b": 5, "S": [0', "line 1.*truncated"),
        ("in.json", '{"n": 2, "m": 1, "clients": [{"b": NaN, "S": [0]}]}', "customer 0.*not a finite"),
        ("in.json", '{"n": 2, "m": 1, "clients": [{"S": [0]}]}', "client 0 needs a budget"),
        ("in.json", '{"n": 1000000000000, "clients": []}', "more than the limit"),
        ("in.json", '{"n": 1, "n": 2}', "'n' stands twice"),
        ("in.json", '{"format": "smbpp-instance", "version": 99}', "version 99"),
        pytest.param("in.json", "[" * 100_000, "nested deeper", id="deep"),
        ("in.xlsx", "bundle,budget\n", "not a readable .xlsx"),
        ("in.xls", "", "unknown kind of file"),
    ],
)
def test_faults_in_other_files(read, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(text, name)


def test_files_past_the_limits_are_refused_unread(tmp_path):
    archive = zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/sharedStrings.xml", "w") as member:
        for _ in range(51):
            member.write(bytes(10_000_000))
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(600_000_000)
    for name in ("big.xlsx", "big.csv"):
        with pytest.raises(InputError, match="limit of 500 MB"):
            smbpp.read(tmp_path / name)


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


def test_a_workbook_as_people_keep_it(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as book:
        book.add_worksheet("Notes").write("A1", "Read me")
        sheet = book.add_worksheet("Spring")
        sheet.write("A1", "Requests")
        sheet.write_row("B3", ["Customer", "Bundle", "Budget"])
        sheet.write_row("B4", ["Ana", 12, "1.234,50 €"])
        sheet.write_row("B6", ["Bo"])
        sheet.write("C6", 7, book.add_format({"num_format": "000"}))
        sheet.write_formula("D6", "=2*450", value=900)
    instance = smbpp.read(tmp_path / "in.xlsx")
    assert (instance.bundles, instance.budgets.tolist()) == ((("12",), ("007",)), [1234.5, 900])
    with pytest.raises(InputError, match=r"no sheet 'Sprung' .did you mean 'Spring'"):
        smbpp.read(tmp_path / "in.xlsx", sheet="Sprung")


def test_workbook_cells_without_a_value_and_rival_sheets(tmp_path):
    book = openpyxl.Workbook()
    for row in (["bundle", "budget"], ["=A9", 5], ["#N/A", 6], ["a", True]):
        book.active.append(row)
    book.copy_worksheet(book.active)
    book.save(tmp_path / "in.xlsx")
    with pytest.raises(InputError, match="choose one with --sheet"):
        smbpp.read(tmp_path / "in.xlsx")
    with pytest.raises(InputError, match=r"row 2.*no stored value.*\n.*row 3.*#N/A\n.*row 4.*True is not"):
        smbpp.read(tmp_path / "in.xlsx", sheet="Sheet")


def test_data_frames():
    base = {"customer": ["Ana", "Bo", "Cy"], "budget": [1234.5, 900, 20]}
    frames = [
        pd.DataFrame(base | {"bundle": ["Café|tow", "tow", None]}),
        pd.DataFrame(base | {"bundle": [["Café", "tow"], ("tow",), []]}).set_index("customer"),
        pd.DataFrame(base | {"Café": [True, False, False], "tow": [1.0, 1.0, None]}),
        *(smbpp.to_frame(EXPECTED, layout=layout) for layout in ("list", "matrix", "long")),
    ]
    assert all(smbpp.read(frame) == EXPECTED for frame in frames)
    costed = EXPECTED.replace(costs=[1, 2], max_prices={"tow": 5})
    assert smbpp.read(frames[0], products=smbpp.to_frame(costed, layout="products")) == costed
    with pytest.raises(InputError, match="the DataFrame, row 1, column 'budget': the budget is missing"):
        smbpp.read(frames[0].assign(budget=[1, None, 2]))
