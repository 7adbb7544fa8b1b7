import base64
import os
import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

import smbpp
from smbpp import Instance, solve
from tests.conftest import PRODUCTS, REQUESTS


def charts_of(page):
    return [base64.b64decode(chart) for chart in re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)]


def test_names_stay_text_in_the_report_and_in_notebooks(tmp_path):
    names = ["<b>", "$x^$", "<script>alert(1)</script>", "日本\x07"]
    result = solve(Instance([[name] for name in names], [5, 6, 7, 8], current_prices=[1, 1, 9, 1]))
    smbpp.write_report(result, tmp_path / "a.html", title="<i>")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    for html in (page, result._repr_html_()):
        assert "<td>&lt;b&gt;</td>" in html
        assert not re.search("<(b|i|script)>", html)
    texts = {text for chart in charts_of(page) for text in ElementTree.fromstring(chart).itertext()}
    assert set(names[:3]) <= texts


@pytest.mark.parametrize("instance", [Instance([], [], products=1), Instance([[]], [1]), Instance([[0]], [0])])
def test_a_report_on_nothing(instance, tmp_path):
    smbpp.write_report(solve(instance), tmp_path / "a.html")
    assert len(charts_of((tmp_path / "a.html").read_text(encoding="utf-8"))) == 5


def test_the_report_does_not_grow_with_the_customers(tmp_path):
    result = solve(smbpp.generate("market", 1000, 100_000), "search", iterations=1)
    smbpp.write_report(result, tmp_path / "a.html")
    assert (tmp_path / "a.html").stat().st_size < 1_500_000


@pytest.mark.slow
@pytest.mark.needs("chromium")
def test_the_report_in_a_browser(cli, tmp_path):
    from matplotlib.image import imread

    cli("solve", REQUESTS, "--products", PRODUCTS, "--holdout", 0.2, "--report", "a.html")
    assert not re.search(r"""(src|href)=["'](?!data:)|url\(""", (tmp_path / "a.html").read_text(encoding="utf-8"))
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    browser = ["chromium", "--headless", "--no-first-run", f"--user-data-dir={tmp_path / 'profile'}"]
    browser += [f"--disable-{feature}" for feature in quiet] + ["--no-sandbox"] * (os.geteuid() == 0)
    flags = ["--screenshot=shot.png", "--window-size=900,4200", "--dump-dom", (tmp_path / "a.html").as_uri()]
    shown = subprocess.run([*browser, *flags], capture_output=True, text=True, timeout=120, check=True).stdout
    assert all(text in shown for text in ("Proven optimal", "Before and after", "held out", "Tow package"))
    pixels = imread("shot.png")[..., :3] * 255
    for colour in ((0x00, 0x72, 0xB2), (0xE6, 0x9F, 0x00)):  # the charts' bars were drawn
        assert (np.abs(pixels - colour).max(axis=2) < 3).sum() > 10_000
