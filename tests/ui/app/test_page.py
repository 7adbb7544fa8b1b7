"""The page in a real browser. With SMBPP_SCREENSHOTS set to a folder, each test leaves a picture there."""

import json
import os
import shlex
import shutil
from contextlib import contextmanager

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

import smbpp
from tests import programs
from tests.conftest import ROOT, SMBPP
from tests.ui.app.serving import serving, status_of

EXAMPLES = ROOT / "docs" / "examples"
pytestmark = pytest.mark.slow
in_browser = pytest.mark.needs("chromium")
expect.set_options(timeout=180_000)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with serving(SMBPP, home, TMPDIR=str(home)) as address:
        yield address
    assert not list(home.iterdir())


@pytest.fixture
def page(address, request):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=programs.find("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 4600})
        asked = []
        page.set_default_timeout(180_000)
        page.on("request", lambda request: asked.append(request.url))
        with page.expect_websocket() as opening:
            page.goto(address)
        page.socket = opening.value
        expect(page.get_by_role("button", name="Try a synthetic sample")).to_be_visible()
        wait_until_idle(page)
        yield page
        if folder := os.environ.get("SMBPP_SCREENSHOTS"):
            wait_until_idle(page)
            page.screenshot(path=f"{folder}/{request.node.name}.png", animations="disabled")
        expect(page.get_by_test_id("stException")).to_have_count(0)
        assert [url for url in asked if not url.startswith((address, "data:", "blob:"))] == []


def wait_until_idle(page):
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def ends_a_run(frame):
    message = ForwardMsg.FromString(frame)
    return message.HasField("script_finished") and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN


@contextmanager
def rerunning(page):
    """Waits until the server has run the page again in answer to the block, and the browser has drawn it."""
    with page.socket.expect_event("framereceived", ends_a_run, timeout=180_000):
        yield
    wait_until_idle(page)


def upload(page, name, content, box=0):
    data = content if isinstance(content, bytes) else content.encode()
    with rerunning(page):
        page.locator("input[type=file]").nth(box).set_input_files(
            {"name": name, "mimeType": "text/csv", "buffer": data}
        )
    expect(page.get_by_text("2. See what was understood")).to_be_visible()


def enter(page, label, value):
    page.get_by_role("spinbutton", name=label).fill(value)
    with rerunning(page):
        page.keyboard.press("Enter")


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.keyboard.type(option)
    with rerunning(page):
        page.get_by_role("option", name=option, exact=True).click()


def advise(page):
    enter(page, "Seconds to work at most", "300")  # a busy machine must not cut the work short
    page.get_by_role("button", name="Get the advice").click()
    expect(page.get_by_text("This command repeats the run")).to_be_visible()
    wait_until_idle(page)


def download(page, label, folder):
    with page.expect_download() as coming:
        page.get_by_role("button", name=label).click()
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


def repeated(page, cli):
    """What the command on the page prints."""
    return json.loads(cli(*shlex.split(page.locator("code").last.inner_text())[1:], "--json").out)


@in_browser
def test_the_sample_from_start_to_download(page, cli, tmp_path):
    with rerunning(page):
        page.get_by_role("button", name="Try a synthetic sample").click()
    enter(page, "Change each price by at most", "25")
    enter(page, "Price step", "5")
    advise(page)
    (saved := tmp_path / "saved").mkdir()
    advice = smbpp.read_result(download(page, "The workbook", saved))
    for name in ("pickup_year.csv", "pickup_products.csv"):
        shutil.copy(EXAMPLES / name, tmp_path)
    printed = repeated(page, cli)
    assert (printed["prices"], printed["price_step"]) == (advice.prices, 5)
    expect(page.get_by_text(printed["verdict"])).to_be_visible()
    assert printed["verdict"].replace("'", "&#39;") in download(page, "The report", saved).read_text()
    assert smbpp.read_result(download(page, "A plan for a price test", saved)).lists["recommended"] == advice.prices

    enter(page, "Your price", "9001")
    expect(page.get_by_text("Your list breaks the highest price")).to_be_visible()
    expect(page.get_by_text("fitted to the customers in this file")).to_be_visible()


@in_browser
def test_an_edited_cost_reaches_the_advice_and_the_command(page, cli, tmp_path):
    upload(page, "tours.csv", "bundle,budget,count\nwalk,10,300\nwalk,14,200\n")
    grid = page.get_by_test_id("stDataFrame").first
    box = grid.bounding_box()
    grid.dblclick(position={"x": 0.3 * box["width"], "y": 52})
    page.locator(".gdg-input").fill("8")
    with rerunning(page):
        page.keyboard.press("Enter")
    advise(page)
    assert "walk,8" in download(page, "The products table", tmp_path).read_text()
    download(page, "The export table", tmp_path)
    assert repeated(page, cli)["prices"] == {"walk": 14}


@in_browser
def test_a_misread_column_is_put_right(page):
    sizes = [("small", 10), ("large", 20)] * 10
    upload(
        page,
        "shop.csv",
        "order,product,cut,unit price\n" + "".join(f"S{k},pie,{cut},{price}\n" for k, (cut, price) in enumerate(sizes)),
    )
    expect(page.get_by_text("a product's price depends on it")).to_be_visible()
    expect(page.get_by_text("3. Set the rules")).to_have_count(0)
    choose(page, "Role of column 3", "variant")
    expect(page.get_by_role("cell", name="pie (large)").first).to_be_visible()
    advise(page)
    expect(page.locator("code").last).to_contain_text("--variant-column cut")
    enter(page, "Your price", "12")
    expect(page.get_by_text("Sales cannot show what other prices would earn")).to_be_visible()
    expect(page.get_by_text("from one customer, as fitted")).to_have_count(0)


@in_browser
def test_a_bad_file_gets_the_librarys_message(page):
    upload(page, "bad.csv", "customer,bundle,budget\nAna,tow,lots\nBo,tow,5\n")
    expect(page.get_by_text("bad.csv, row 2, column 'budget': 'lots' is not a finite number")).to_be_visible()
    upload(page, "broken.xlsx", b"PK\x03\x04 and no more", box=1)
    expect(page.get_by_text("broken.xlsx: not a readable .xlsx workbook")).to_be_visible()


@in_browser
def test_names_stay_text(page):
    name = "<img src=x onerror=document.title=1> **b** ![i](x) $x$"
    upload(page, "<b>names.csv", f"product,budget,count,<i>note</i> *x*\n{name},10,300,a\n{name},14,200,b\n")
    advise(page)
    enter(page, "Your price", "12")
    expect(page.get_by_role("cell", name=name, exact=True)).to_have_count(6)
    expect(page.locator("img[src=x], strong:text-is('b'), i:text-is('note'), em, .katex")).to_have_count(0)
    assert page.title() == "smbpp"


def test_only_its_own_page_is_answered(address):
    port = int(address.rpartition(":")[2])
    listening = [
        connection.laddr.ip
        for connection in psutil.net_connections()
        if connection.status == "LISTEN" and connection.laddr.port == port
    ]
    assert listening == ["127.0.0.1"]
    assert status_of(address) == status_of(address, Origin=address) == 200
    assert status_of(address, Host=f"other.invalid:{port}") == 403
    assert status_of(address, Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="iframe") == 403
    socket = {
        "Upgrade": "websocket",
        "Connection": "Upgrade",
        "Sec_WebSocket_Version": "13",
        "Sec_WebSocket_Key": "A" * 22 + "==",
    }
    assert status_of(address, "/_stcore/stream", Origin=address, **socket) == 101
    for origin in ("http://other.invalid", "http://127.0.0.1:1", "null"):
        assert status_of(address, "/_stcore/stream", Origin=origin, **socket) == 403


def test_a_port_that_is_taken_is_one_clear_error(address, cli):
    assert "choose another with --port" in cli("app", "--port", address.rpartition(":")[2], code=2).err
