import dataclasses
import json
import os
import signal
import subprocess

import pytest

from smbpp.experiments import compare, load_runs
from tests.conftest import SMBPP
from tests.oracle import brute_force
from tests.shared import SLOW, SMALL_GRID, stored, wait_for_rows


def test_rows_hold_what_a_researcher_needs(tmp_path):
    runs = compare(SMALL_GRID, ["exact", "branch"], ["m1", "rlt"], "highs", workers=2, output=tmp_path)
    assert list(runs["contender"]) == ["exact m1 highs", "exact rlt highs", "branch"] * 2
    assert list(runs["revenue"]) == pytest.approx([brute_force(case.instance) for case in SMALL_GRID for _ in range(3)])
    assert (runs["distance"] < 1e-9).all()
    exact = runs[runs["method"] == "exact"]
    assert (exact[["variables", "rows", "nonzeros", "build_time", "solve_time", "peak_memory_mb"]] > 0).all(axis=None)
    assert (exact["relaxation"] >= exact["revenue"] - 1e-6).all()
    first = runs.iloc[0]
    assert first["trace"][-1]["revenue"] == first["revenue"]
    assert "highspy" in first["versions"]
    assert first["hardware"]["cores"] == os.cpu_count()
    assert sorted(load_runs(tmp_path)["key"]) == sorted(runs["key"])


def test_resuming_repeats_nothing_and_mistakes_nothing(tmp_path):
    compare(SMALL_GRID, output=tmp_path)
    first, second = stored(tmp_path)
    (tmp_path / "runs.jsonl").write_bytes(first + b"\n" + second[:100])
    assert len(compare(SMALL_GRID, output=tmp_path, time_limit=15)) == 2
    assert (stored(tmp_path)[0], len(stored(tmp_path))) == (first, 2)
    changed = dataclasses.replace(SMALL_GRID[0], instance=SMALL_GRID[0].instance.replace(weights=[2] * 8))
    assert compare([changed, SMALL_GRID[1]], output=tmp_path)["revenue"][0] == pytest.approx(
        2 * json.loads(first)["revenue"]
    )
    assert len(stored(tmp_path)) == 3
    compare(SMALL_GRID, output=tmp_path, price_step=1)
    assert len(stored(tmp_path)) == 5


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_resumes_after_an_interruption(tmp_path, ending):
    command = [*SMBPP, "compare", *SLOW.split(), "--workers", "2", "-o", tmp_path]
    with subprocess.Popen(command, start_new_session=True) as process:
        wait_for_rows(tmp_path, 2, process)
        os.killpg(process.pid, ending)
    before = stored(tmp_path)
    assert len(before) < 8
    subprocess.run(command, check=True)
    assert stored(tmp_path)[: len(before)] == before
    assert len(stored(tmp_path)) == 8
    assert list(load_runs(tmp_path)["status"]) == ["feasible"] * 8
