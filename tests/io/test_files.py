import gzip
import re
import zipfile

import pyarrow as pa
import pytest
import xlsxwriter
from pyarrow import parquet

import smbpp
from smbpp import InputError, Instance
from tests.shared import CLEAN, EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, end):
    assert read(CLEAN.replace("\n", end).encode(encoding), "IN.CSV") == EXPECTED
    small = Instance([[0, 1]], [5])
    assert read(f"{end} 2\t1 {end}{end}5  0 1{end}".encode(encoding), "in.TXT") == small
    assert read(f'{{"n": 2, "m": 1,{end}"clients": [{{"b": 5, "S": [0, 1]}}]}}'.encode(encoding), "in.json") == small


def test_other_code_pages_are_guessed_aloud_or_named(read, caplog):
    text = "bundle,budget\nПодогрев сидений|Фаркоп,5\nЗимняя резина,3\n"
    assert read(text.encode("cp1251")).products == ("Подогрев сидений", "Фаркоп", "Зимняя резина")
    assert "read as cp1251" in caplog.text
    assert read("bundle,budget\nKč,1\n".encode("cp1250"), encoding="cp1250").products == ("Kč",)


@pytest.mark.slow
def test_files_past_the_limits_are_refused_unread(tmp_path):
    archive = zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/sharedStrings.xml", "w") as member:
        for _ in range(51):
            member.write(bytes(10_000_000))
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(600_000_000)
    (tmp_path / "big.csv.gz").write_bytes(gzip.compress(bytes(10_000_000)) * 51)
    for name in ("big.xlsx", "big.csv", "big.csv.gz"):
        with pytest.raises(InputError, match="limit of 500 MB"):
            smbpp.read(tmp_path / name)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp932", "緑茶 急須 湯呑み"),
        ("cp932", "牛丼 味噌汁 漬物"),
        ("gbk", "手机 充电器 耳机"),
        ("big5", "綠茶 茶壺 茶杯"),
        ("cp949", "녹차 주전자 찻잔"),
        ("cp1250", "čajník žehlička mixér"),
        ("cp1250", "łóżko krzesło stół"),
        ("cp1250", "tükör fűszer hűtő"),
        ("iso8859_2", "łóżko śledź mąka"),
        ("cp1253", "τσάι καφές ζάχαρη"),
        ("cp1252", "café crème thé"),
        ("cp1252", "Søren José Müller"),
        ("cp1252", "£5 12½ Pro™"),
    ],
)
def test_code_pages_are_told_by_their_words(read, encoding, names):
    text = "bundle,budget\n" + "".join(f"{name},5\n" for name in names.split())
    assert read(text.encode(encoding)).products == tuple(names.split())


def test_bytes_that_fit_two_code_pages_are_asked_about(read):
    with pytest.raises(InputError, match=r"do not settle.*--encoding gb18030 \('绿茶"):
        read("bundle,budget\n绿茶,5\n茶杯,3\n".encode("gbk"))


@pytest.mark.parametrize(
    "text",
    [
        "order\tproduct\tunit price\nA\tx & y\t5\nA\tz\t6\n",
        "<html><table><tr><td>Report</table><table><tr><th>order<th>product<th>unit price"
        "<tr><td rowspan=2>A<td><b>x</b> &amp; y<td>5<tr><td>z<td>6</table>",
        '<?xml version="1.0"?><Workbook><Table><Row><Cell>order</Cell><Cell ss:Index="3">product</Cell>'
        "<Cell>unit price</Cell></Row><Row><Cell>A</Cell><Cell/><Cell>x &amp; y</Cell><Cell>5</Cell></Row>"
        '<Row><Cell>A</Cell><Cell ss:Index="3">z</Cell><Cell>6</Cell></Row></Table></Workbook>',
    ],
)
def test_text_and_markup_named_xls(read, text):
    found = read(text.encode(), "export.xls")
    assert (found.products, found.budgets.tolist()) == (("x & y", "z"), [11])


def test_protected_zeros_and_thousands_beside_hundreds(read):
    found = read(b'bundle,budget\n="00007",850\n"=""00008""","1,000"\n')
    assert (found.products, found.budgets.tolist()) == (("00007", "00008"), [850, 1000])


def _changed_workbook(path, change):
    smbpp.write(EXPECTED, path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, change(data))
    return path


def test_the_sizes_that_a_workbook_states_are_not_trusted(tmp_path):
    def misstate(data):
        return re.sub(rb'niqueCount="\d+"', b'niqueCount="4000000000"', data.replace(b'ref="A1:', b'ref="A0:'))

    assert smbpp.read(_changed_workbook(tmp_path / "in.xlsx", misstate)) == EXPECTED


def test_repeats_are_counted_before_they_are_expanded(tmp_path):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table"))
    row = '<table:table-row table:number-rows-repeated="100000"><table:table-cell office:value-type="string">'
    with zipfile.ZipFile(tmp_path / "in.ods", "w") as archive:
        archive.writestr("content.xml", f"<all {spaces}>{row}{'a' * 5000}</table:table-cell></table:table-row></all>")
    repeated = pa.DictionaryArray.from_arrays([0] * 1000, ["a" * 10**6])
    parquet.write_table(
        pa.table({"bundle": repeated, "budget": [5] * 1000}), tmp_path / "in.parquet", store_schema=False
    )
    for name in ("in.ods", "in.parquet"):
        with pytest.raises(InputError, match="limit of 250 MB of text"):
            smbpp.read(tmp_path / name)
    (tmp_path / "in.csv").write_text("budget" + ",a" * 200_000 + "\n5\n")
    with pytest.raises(InputError, match="limit of 100,000 columns"):
        smbpp.read(tmp_path / "in.csv")


def test_a_late_error_or_hidden_row_is_seen_in_a_long_sheet(tmp_path, caplog):
    def write(last):
        with xlsxwriter.Workbook(tmp_path / "in.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["bundle", "budget"])
            for row in range(1, 1500):
                sheet.write_row(row, 0, ["a", 5])
            sheet.write_formula(1400, 1, "=2+3", None, last)
            sheet.set_row(1300, options={"hidden": True})
        return tmp_path / "in.xlsx"

    assert smbpp.read(write(5), skip_hidden=True).budgets.sum() == 5 * 1498
    with pytest.raises(InputError, match=r"row 1401.*#N/A"):
        smbpp.read(write("#N/A"))
    with pytest.raises(InputError, match=r"row 1401.*no stored value"):
        smbpp.read(write(0))
