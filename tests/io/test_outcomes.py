import pytest

import smbpp
from smbpp import InputError, Instance, Quotes

EXPECTED = Quotes(Instance([["tow", "roof"], ["tow"]], [900, 400], customers=["Ana", "Bo"]), [True, False])


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "quotes.csv").write_text(text, encoding="utf-8")
        return smbpp.read_quotes(tmp_path / "quotes.csv", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "customer,bundle,quote,outcome\nAna,tow|roof,900,{}\nCy,tow,,{2}\nBo,tow,400,{1}\n",
        "customer,Quoted price,Stage,tow,roof\nAna,900,{},x,x\nBo,400,{1},x,\nCy,5,{2},x,\n",
        "customer,product,quote,outcome\nAna,tow,900,{}\nAna,roof,,\nBo,tow,400,{1}\nCy,tow,5,{2}\n",
    ],
)
@pytest.mark.parametrize(
    "words",
    [("Won", "LOST", "open"), ("yes", "no", ""), ("1", "0.0", "pending"), ("Closed Won", "closed-lost", "Demo")],
)
def test_every_layout_and_spelling(read, text, words, caplog):
    assert read(text.replace("{}", "{0}").format(*words)) == EXPECTED
    assert "left out 1 quotes that are neither won nor lost" in caplog.text


def test_named_columns_and_a_customer_who_is_quoted_twice(read):
    quotes = read(
        "customer,bundle,Offer,Deal\nAna,tow,9,no\nAna,tow,8,yes\n", quote_column="Offer", outcome_column="Deal"
    )
    assert (quotes.requests.budgets.tolist(), quotes.won.tolist()) == ([9, 8], [False, True])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bundle,quote,outcome\ntow,9,wno\n", "row 2, column 'outcome': 'wno' is not won, lost or open"),
        ("bundle,quote,outcome\ntow,9,won\ntow,,lost\n", "row 3, column 'quote': the quote is missing"),
        ("bundle,quote,outcome\ntow,9,open\n", "none of the quotes is won or lost"),
        ("bundle,budget\ntow,9\n", "no column 'quote' and no column 'outcome'"),
    ],
)
def test_faults(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
