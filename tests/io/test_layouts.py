import csv
import io
import logging

import numpy as np
import pytest

import smbpp
from smbpp import InputError, Instance
from tests.conftest import SAMPLES
from tests.seeded import seeds

BUNDLES = [["tow", "sound"], ["tow"], ["sound", "roof"], ["roof"], ["tow", "sound", "roof"]]
CLEAN = Instance(BUNDLES, [900, 400, 1200, 950, 1500], customers=["K1", "K2", "K3", "K4", "K5"])
NOTES = {
    "plus.csv": "'tow + sound', 'sound + roof' and 1 more as several products",
    "notes_below.csv": "left out the note under the table: 'Source: dealer survey, spring'",
    "in_thousands.csv": "multiplied by 1,000",
    "quantity_of_ones.csv": "not used: 'Qty'",
    "german_headings.csv": "customer from 'Kunde', product from 'Artikel'",
}
REFUSED = {
    "average_row.csv": "row 7.*an average",
    "blank_heading.csv": "marks but no product name",
    "dotted_thousands.csv": "row 4.*'1.200' is ambiguous.*--decimal",
    "never_calculated.xlsx": "row 4.*open the workbook and save it",
}


@pytest.fixture(autouse=True)
def _notes(caplog):
    caplog.set_level(logging.INFO)


@pytest.mark.parametrize("path", sorted((SAMPLES / "requests").iterdir()), ids=lambda path: path.name)
def test_ordinary_files_read_as_the_clean_one_or_are_refused(path, caplog):
    if path.name in REFUSED:
        with pytest.raises(InputError, match=REFUSED[path.name]):
            smbpp.read(path)
    elif path.name == "none.csv":
        assert smbpp.read(path).bundles == (*CLEAN.bundles, (), ())
        assert "'N/A', 'none' as an empty bundle" in caplog.text
    elif path.name == "hidden_rows.xlsx":
        assert smbpp.read(path).num_customers == 6
        assert "hidden rows (7) count like the others; --skip-hidden" in caplog.text
        assert smbpp.read(path, skip_hidden=True) == CLEAN
    else:
        assert smbpp.read(path) == CLEAN
        assert NOTES.get(path.name, "") in caplog.text


@pytest.mark.parametrize(
    ("cells", "bundles"),
    [
        (["tow (class 3, wired), roof", "roof"], [("tow (class 3, wired)", "roof"), ("roof",)]),
        (["Wash + Wax", "C++", "tow"], [("Wash + Wax",), ("C++",), ("tow",)]),
        (["Disney+ + tow", "tow"], [("Disney+", "tow"), ("tow",)]),
        (["a + b, c", "a", "b"], [("a + b", "c"), ("a",), ("b",)]),
        (["NA, tow", "NA", "none"], [("NA", "tow"), ("NA",), ()]),
        (["[tow, roof]", "[]"], [("tow", "roof"), ()]),
        (["{'mug': 2, 'tea': 0.5}", "['mug']"], [{"mug": 2, "tea": 0.5}, {"mug": 1}]),
        (
            ["2x mug; 0,5 x tea", "mug x3; 4x4 pack; 2 x 4 plank"],
            [{"mug": 2, "tea": 0.5}, {"mug": 3, "4x4 pack": 1, "2 x 4 plank": 1}],
        ),
        (["Model x3", "Model x5", "Seats (2)"], [("Model x3",), ("Model x5",), ("Seats (2)",)]),
    ],
)
def test_ways_to_write_a_bundle(read, cells, bundles):
    assert list(read("bundle,budget\n" + "".join(f'"{cell}",5\n' for cell in cells)).bundles) == bundles


@pytest.mark.parametrize(
    "text", ["bundle,budget\nmug|tea|mug,5\n", "customer,product,budget\nA,mug,5\nA,tea,\nA,mug,\n"]
)
def test_a_repeated_name_counts_once_unless_asked(read, text, caplog):
    assert read(text).bundles == (("mug", "tea"),)
    assert "counts once (1 times); --add-repeats" in caplog.text
    assert read(text, add_repeats=True).bundles == ({"mug": 2, "tea": 1},)


@pytest.mark.parametrize(
    "text",
    [
        "customer,product,qty,budget\nA,mug,1,9\nA,tea,0.5,\nA,mug,1,\nB,mug,,4\n",
        "customer,budget,mug,tea,age\nA,9,2,0.5,34\nB,4,1,,51\n",
        "customer,Item 1,Qty 1,Item 2,Qty 2,budget\nA,mug,2,tea,0.5,9\nB,mug,1,none,,4\n",
    ],
)
def test_quantities_in_every_layout(read, text):
    assert read(text).bundles == ({"mug": 2, "tea": 0.5}, {"mug": 1})


@pytest.mark.parametrize(
    "header",
    [
        "Client;Produits;Prix maximum (€)",
        "Cliente;Opciones;Presupuesto",
        "Respondent ID;Which of these options would you order?;What is the most you would pay for them, in total?",
        "KUNDEN-NR.;Ausstattung;Budget in EUR",
    ],
)
def test_headings_as_people_write_them(read, header):
    assert read(f"{header}\nA;tow|roof;900\nB;tow;$ -\n".replace("$", "€")) == Instance(
        [["tow", "roof"], ["tow"]], [900, 0], customers=["A", "B"]
    )


def test_products_in_a_matrix_may_be_called_anything(read):
    instance = read("budget,Options,Name,Total,Option 1,Option 2,price\n5,1,0,1,0,1,0\n6,0,1,0,1,0,1\n")
    assert instance.bundles == (("Options", "Total", "Option 2"), ("Name", "Option 1", "price"))


def test_a_base_product_and_an_ignored_one(read):
    instance = read("bundle,budget\ntow|fee,30900\nnone,30000\n", base_product="truck", ignore_products="FEE")
    assert instance.bundles == (("tow", "truck"), ("truck",))
    with pytest.raises(InputError, match=r"no product 'fees' to ignore .did you mean 'fee'"):
        read("bundle,budget\ntow|fee,30900\n", ignore_products=["fees"])


LAYOUTS = {
    "list": [["customer", "bundle", "budget"], ["Zoë", "2 × Café, tow", 1234.5], ["Bo", "tow", 900]],
    "matrix": [["customer", "budget", "Café", "tow"], ["Zoë", 1234.5, "2", "x"], ["Bo", 900, "0", "x"]],
    "long": [
        ["customer", "product", "qty", "budget"],
        ["Zoë", "Café", "2", 1234.5],
        ["Zoë", "tow", "1", ""],
        ["Bo", "tow", "1", 900],
    ],
    "lines": [
        ["order", "product", "qty", "line total"],
        ["Zoë", "Café", "2", 1000.25],
        ["Zoë", "tow", "1", 234.25],
        ["Bo", "tow", "1", 900],
    ],
}
FORMATS = [
    lambda amount: f"{amount}",
    lambda amount: f"${amount:,.2f}",
    lambda amount: f"{amount:_.2f} €".replace(".", ",").replace("_", "."),
    lambda amount: f"CHF {amount:_.2f}".replace("_", "'"),
    lambda amount: f"{amount:_.2f}".replace(".", ",").replace("_", "\u00a0"),
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_in_every_dialect(read, layout, monkeypatch):
    for seed in seeds(40):
        random = np.random.default_rng(seed)
        text = io.StringIO()
        money = FORMATS[random.integers(len(FORMATS))]
        quoting = random.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
        end = random.choice(["\n", "\r\n", "\r"])
        writer = csv.writer(text, delimiter=random.choice(list(",;\t|")), quoting=int(quoting), lineterminator=end)
        rows = [[cell if isinstance(cell, str) else money(cell) for cell in row] for row in LAYOUTS[layout]]
        writer.writerows(
            [*[["Export"], []] * (random.random() < 0.3), *rows[:2], *[[]] * random.integers(2), *rows[2:]]
        )
        monkeypatch.setattr("smbpp.io.formats.delimited._LARGE", random.choice([0, 10**6]))  # by Arrow, or row by row
        instance = read(text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
        assert (instance.bundles, instance.customers) == (({"Café": 2, "tow": 1}, {"tow": 1}), ("Zoë", "Bo"))
        assert instance.budgets.tolist() == [1234.5, 900]


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("a,x\n", "row 30003, column 'budget'"),
        ("a,1,2\n", "row 30003: has more cells"),
        ('"a,1\n', "row 30003: a quotation"),
    ],
)
def test_faults_in_a_large_file_keep_their_row(read, last, message):
    with pytest.raises(InputError, match=message):
        read("bundle,budget\n\n" + '"a\nb",5\n' * 30_000 + last)
