"""A limit on the size of files stands in for a full disk."""

import json
import os
import subprocess

import pytest

import smbpp
from tests.conftest import REQUESTS, SAMPLES, SMBPP

pytestmark = pytest.mark.slow
resource = pytest.importorskip("resource")


def run_out_of_space(folder, words, limit=200, stdout=subprocess.PIPE, stderr=subprocess.PIPE, unbuffered=""):
    done = subprocess.run(
        [*SMBPP, *map(str, words)],
        cwd=folder,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONUNBUFFERED": unbuffered},
        stdout=stdout,
        stderr=stderr,
        text=True,
        timeout=300,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert done.returncode == 2, done.stderr
    return done.stderr


@pytest.mark.parametrize("name", ["out.xlsx", "out.json", "out.csv"])
def test_an_output_file_keeps_what_it_held(tmp_path, name):
    (tmp_path / name).write_text("before")
    message = run_out_of_space(tmp_path, ["convert", REQUESTS, name])
    assert message == f"Error: {name}: cannot write there: File too large\n"
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "before"}


def test_files_that_belong_together_are_written_together_or_not_at_all(tmp_path):
    smbpp.write(smbpp.Instance([[0]], [5], products=100, costs=[1] * 100), tmp_path / "in.json")
    message = run_out_of_space(tmp_path, ["convert", "in.json", "out.csv", "--products-output", "products.csv"])
    assert message == "Error: products.csv: cannot write there: File too large\n"
    assert os.listdir(tmp_path) == ["in.json"]


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("words", [["inspect", REQUESTS, "--json"], ["solve", "--help"]])
def test_redirected_output_is_left_empty(tmp_path, words, unbuffered):
    with (tmp_path / "out.txt").open("w") as file:
        message = run_out_of_space(tmp_path, words, stdout=file, unbuffered=unbuffered)
    assert message == "Error: standard output: cannot write there: File too large\n"
    assert (tmp_path / "out.txt").read_text() == ""


def test_a_log_that_output_is_appended_to_is_not_cut(tmp_path):
    (tmp_path / "log.txt").write_text("before\n")
    with (tmp_path / "log.txt").open("a") as file:
        run_out_of_space(tmp_path, ["inspect", REQUESTS], stdout=file, stderr=file)
    assert (tmp_path / "log.txt").read_text().startswith("before\n")


@pytest.mark.parametrize(("room", "message"), [(100, "runs.jsonl: cannot write there"), (-1, "cannot write")])
def test_a_comparison_keeps_its_finished_rows_and_no_half_row(tmp_path, room, message):
    """With no room at all, not even the folder for a run's temporary files can be found."""
    stored = (SAMPLES / "v1" / "runs.jsonl").read_bytes()
    (tmp_path / "runs.jsonl").write_bytes(stored)
    words = ["compare", REQUESTS, "--method", "top-budget", "--time-limit", 0.1, "--output", "."]
    printed = run_out_of_space(tmp_path, words, limit=len(stored) + room if room > 0 else 0)
    _, error = printed.splitlines()  # after the note on what was read
    assert message in error
    assert (tmp_path / "runs.jsonl").read_bytes() == stored


def test_a_comparison_whose_plots_do_not_fit_writes_no_summary(tmp_path):
    words = ["compare", SAMPLES / "v1" / "instance.json", "--method", "top-budget", "--output", "."]
    assert ".png: cannot write there" in run_out_of_space(tmp_path, words, limit=10_000).splitlines()[-1]
    assert [path.name for path in tmp_path.iterdir() if path.suffix != ".lock"] == ["runs.jsonl"]
    assert json.loads((tmp_path / "runs.jsonl").read_text())["method"] == "top-budget"


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_help_on_a_full_device_is_an_error_too(tmp_path, unbuffered):
    if not os.path.exists("/dev/full"):
        pytest.skip("this system has no device that is always full")
    with open("/dev/full", "w") as full:
        message = run_out_of_space(tmp_path, ["--help"], stdout=full, unbuffered=unbuffered)
    assert message == "Error: standard output: cannot write there: No space left on device\n"
