import gzip
import zipfile

import pytest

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
