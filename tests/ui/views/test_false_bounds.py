"""The samples were made by 0.1.0, which calls 104 optimal on an instance where the prices 9 and 2 earn 110."""

import json
import shutil
import warnings

import pytest

import smbpp
from smbpp import SmbppWarning
from smbpp.experiments import compare, load_runs
from tests.conftest import SAMPLES

RESULT = SAMPLES / "v3" / "false_bound.json"
RUNS = SAMPLES / "v3" / "false_bound_runs.jsonl"


def test_such_a_result_opens_whole_with_a_warning():
    with pytest.warns(SmbppWarning, match=r"false_bound\.json: Solve this again.*may be false"):
        result = smbpp.read_result(RESULT)
    assert (result.status, result.objective, result.bound) == ("optimal", 104, 104)
    assert smbpp.evaluate(result.instance, [9, 2]).objective == 110


def test_it_is_not_shown_as_proven_and_still_warns_once_saved_again(tmp_path):
    result = smbpp.read_result(RESULT)
    assert "Proven optimal" not in result._repr_html_()
    assert "Solve this again" in result._repr_html_()
    smbpp.write(result, tmp_path / "again.xlsx")
    with pytest.warns(SmbppWarning, match="may be false"):
        smbpp.read_result(tmp_path / "again.xlsx")


@pytest.mark.parametrize(
    ("changes", "warns"),
    [
        ({"method": "branch"}, True),
        ({"method": "my_heuristic"}, True),
        ({"formulation": "m1", "backend": "highs"}, True),
        ({"formulation": "m1", "backend": "highs", "values": {"p": [9.0, 2.0]}}, False),
        ({"formulation": "m2", "backend": "highs"}, False),
        ({"method": "exact"}, False),
        ({"method": "search", "nodes": None}, False),
        ({"versions": {"smbpp": smbpp.__version__}}, False),
    ],
)
def test_there_is_no_warning_if_the_file_shows_that_the_bound_came_from_elsewhere(changes, warns, tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(json.loads(RESULT.read_text()) | changes))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SmbppWarning)
        smbpp.read_result(tmp_path / "in.json")
    assert len(caught) == warns


@pytest.mark.filterwarnings("error::smbpp.SmbppWarning")
def test_there_is_no_warning_without_a_stock():
    assert smbpp.read_result(SAMPLES / "v3" / "result.json").status == "optimal"


def test_loading_such_runs_warns():
    with pytest.warns(SmbppWarning, match="made 2 of the runs. On an instance with a stock"):
        assert len(load_runs(RUNS)) == 6


def test_a_comparison_resumes_and_repeats_only_the_runs_whose_bound_may_be_false(tmp_path):
    shutil.copy(RUNS, tmp_path / "runs.jsonl")
    instance = smbpp.read(RESULT)
    instances = {"stock": instance, "free": instance.replace(stock=None)}
    for _ in range(2):
        runs = compare(instances, ["auto", "search", "exact"], price_step=1, time_limit=2, output=tmp_path)
        assert [versions["smbpp"] for versions in runs["versions"]] == [smbpp.__version__] + ["0.1.0"] * 5
        assert runs["bound"][0] >= 110
        assert len((tmp_path / "runs.jsonl").read_text().splitlines()) == 7
