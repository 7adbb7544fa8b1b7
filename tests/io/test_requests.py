import pytest

from smbpp import InputError, Instance
from tests.shared import EXPECTED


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
        ('bundle,budget\na,"1,234"\nb,2\n', "row 2, column 'budget': '1,234' is ambiguous.*--decimal"),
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
        ("budget,a\n5,1\n6,ok\n7,0\n", "row 3, column 'a': 'ok' is not 1/0"),
        ("budget,a,A\n5,1,0\n", "column 'A': the product 'a' has a column already"),
        ("Who,Items,Max\nA,a,5\n", "no column 'budget'. The columns found are 'Who', 'Items', 'Max'.*--budget-column"),
        ("What,budget\na,5\n", "The columns found are 'What', 'budget'.*--bundle-column"),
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
