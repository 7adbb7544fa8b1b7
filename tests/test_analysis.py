import base64
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

import smbpp
from smbpp import Instance, evaluate, solve
from smbpp.analysis import change, revenue_curve, thinly_supported, tiers
from smbpp.report import words
from tests.conftest import PRODUCTS, REQUESTS

SHOP = Instance([["a"], ["a"], ["b"], ["b"]], [10, 4, 5, 4], weights=[1, 1, 2, 3], current_prices=[4, 5])


def test_customers_won_and_lost():
    moved = change(solve(SHOP).evaluation)
    assert (moved.before.revenue, moved.after.revenue, moved.won, moved.lost) == (18, 30, 3, 1)


def test_limits_on_change():
    assert solve(smbpp.limit_change(SHOP, 0.1)).prices == {"a": 4, "b": 5}
    assert solve(smbpp.limit_change(SHOP, 0.2)).prices == {"a": 4, "b": 4}
    assert solve(SHOP.replace(min_prices={"a": 7}, max_prices={"a": 7})).prices == {"a": 7, "b": 4}
    with pytest.raises(smbpp.InputError, match=r"product 'b'.*cost 6"):
        smbpp.limit_change(SHOP.replace(costs=[0, 6]), 0.1)


def test_current_prices_are_the_start_where_allowed():
    instance = smbpp.generate("tiered", 20, 500, 0.5)
    good = solve(instance, "search", iterations=30_000)
    assert solve(instance.replace(current_prices=good.prices), "exact", time_limit=0.01).revenue >= good.revenue
    assert solve(Instance([["a"]], [5], products=["a", "b"], current_prices=[1, 8])).prices == {"a": 5, "b": 8}
    off_step = solve(Instance([["a"]], [5.5], current_prices=[5.5]), price_step=1)
    assert off_step.prices == {"a": 5}
    assert "not allowed" in words.caveats(off_step)[0]


def test_a_holdout_shows_overfitting():
    """Each customer wants a product of their own, so nothing learnt from one carries over."""
    instance = Instance([[j] for j in range(10)], [10] * 10, current_prices=[6] * 10)
    test = smbpp.holdout(instance, 0.3)
    assert (test.held_customers, test.fitted, test.held, test.current_fitted, test.current_held) == (3, 10, 6, 6, 6)
    assert "overstates the gain by 4.00" in " ".join(words.holdout_sentences(test, instance))
    assert len(thinly_supported(solve(instance).evaluation)) == 10


def test_a_holdout_draws_people_and_is_seeded():
    crowd = Instance([[0], [0]], [10, 3], weights=[500, 500])
    first, again, other = (smbpp.holdout(crowd, 0.2, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert first.held_customers == 200
    assert first.held == pytest.approx(5, abs=1)


def test_curves_and_tiers_agree_with_evaluate():
    instance = smbpp.generate("tiered", 5, 60, 0.4).replace(weights=np.arange(60) % 3 + 1)
    scored, tried = evaluate(instance, [30, 40, 50, 20, 35]), np.arange(0.0, 210)
    assert revenue_curve(scored, 1, tried) == pytest.approx(
        [evaluate(instance, [30, p, 50, 20, 35]).revenue for p in tried]
    )
    assert np.sum([tier[3:5] for tier in tiers(scored)], axis=0) == pytest.approx([scored.buyers, scored.revenue])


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


@pytest.mark.skipif(not shutil.which("chromium") and "CI" not in os.environ, reason="Chromium is not installed")
def test_the_report_in_a_browser(cli, tmp_path):
    from matplotlib.image import imread

    cli("solve", REQUESTS, "--products", PRODUCTS, "--holdout", 0.2, "--report", "a.html")
    assert not re.search(r"""(src|href)=["'](?!data:)|url\(""", (tmp_path / "a.html").read_text(encoding="utf-8"))
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    browser = ["chromium", "--headless", "--no-first-run", f"--user-data-dir={tmp_path / 'profile'}"]
    browser += [f"--disable-{each}" for each in quiet] + ["--no-sandbox"] * (os.geteuid() == 0)
    flags = ["--screenshot=shot.png", "--window-size=900,4200", "--dump-dom", (tmp_path / "a.html").as_uri()]
    shown = subprocess.run([*browser, *flags], capture_output=True, text=True, timeout=120, check=True).stdout
    assert all(text in shown for text in ("Proven optimal", "Before and after", "held out", "Tow package"))
    pixels = imread("shot.png")[..., :3] * 255
    for colour in ((0x00, 0x72, 0xB2), (0xE6, 0x9F, 0x00)):  # the charts' bars were drawn
        assert (np.abs(pixels - colour).max(axis=2) < 3).sum() > 10_000
