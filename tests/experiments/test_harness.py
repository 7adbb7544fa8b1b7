import dataclasses
import functools
import json
import math
import os
import signal
import subprocess
import threading
import warnings

import pytest

import smbpp
from smbpp.experiments import Contender, compare, grid, load_runs, paired_test, read_experiment, summarise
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
@pytest.mark.slow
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


def test_a_contender_whose_object_has_changed_runs_again(tmp_path):
    class Share:
        share = 0.5

        def __call__(self, instance):
            return instance.ceilings * self.share

    method = Share()
    contender = Contender("mine", method)
    instance = smbpp.Instance([[0]], [10])
    assert compare(instance, contender, output=tmp_path)["revenue"][0] == 5
    method.share = 0.1
    assert compare(instance, contender, output=tmp_path)["revenue"][0] == 1


def test_a_contender_that_cannot_be_sent_fails_alone():
    lock = threading.Lock()
    root = functools.cache(math.sqrt)

    class Level:
        @functools.cached_property
        def price(self):
            return root(25)

    def holds_a_lock(_):
        return [lock.locked()]

    def uses_caches(_):
        return [Level().price]

    runs = compare(smbpp.Instance([[0]], [10]), [holds_a_lock, uses_caches])
    assert runs["status"][0] == "failed"
    assert "cannot be sent to a worker's process (TypeError: cannot pickle '_thread.lock'" in runs["error"][0]
    assert runs["revenue"][1] == 5


def test_different_instances_under_one_name_are_kept_apart(tmp_path):
    for budget in (10, 30):
        compare(
            smbpp.Instance([[0]], [budget]),
            {"all": lambda i: i.ceilings, "half": lambda i: i.ceilings / 2},
            output=tmp_path,
        )
    runs = load_runs(tmp_path)
    assert paired_test(runs, "all", "half").wins == 2
    assert summarise(runs)["best"].tolist() == [20, 10]
    assert len(summarise(runs, by_group=True)) == 4
    with pytest.warns(smbpp.SmbppWarning, match="did not all run on the same instances"):
        summarise(runs[:3])


def test_a_failed_seed_earns_nothing_and_each_instance_counts_once():
    def flaky(instance, seed):
        assert instance.budgets[0] > 10 or seed == 0
        return instance.ceilings

    runs = compare([smbpp.Instance([[0]], [10]), smbpp.Instance([[0]], [55])], flaky, seeds=range(2))
    assert summarise(runs).iloc[0][["objective", "revenue", "best"]].tolist() == [30, 30, 32.5]
    assert summarise(runs[:3]).iloc[0]["objective"] == 30


def test_one_number_is_one_seed_with_a_warning(tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text("seeds = 3\n[[generate]]\nkind = 'tiered'\nproducts = 2\ncustomers = 2\n")
    for make in (lambda: read_experiment(plan).tasks, lambda: grid("tiered", 2, 2, seeds=3)):
        with pytest.warns(smbpp.SmbppWarning, match=r"the one seed 3.*range\(3\)"):
            assert len(make()) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(grid("tiered", 2, 2, seeds=[3])) == 1
