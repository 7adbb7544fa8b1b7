import dataclasses
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from smbpp_backends.highs import Highs

import smbpp
from smbpp.experiments import ContradictionError, compare, grid, load_runs, read_experiment, summarise
from smbpp.experiments.studies import STUDIES, designs
from smbpp.experiments.tables import latex, markdown
from smbpp.formulations import m1
from tests.conftest import SMBPP, run_python
from tests.oracle import brute_force

SMALL = grid("tiered", 3, 8, density=0.5, seeds=[0, 1])
SLOW = "--generate tiered --products 20 --customers 300 --density 0.4 --method search --time-limit 0.5 --seeds 8"


def stored(folder):
    path = Path(folder, "runs.jsonl")
    return path.read_bytes().split(b"\n")[:-1] if path.exists() else []


def wait_for_rows(folder, count, process):
    while len(stored(folder)) < count:
        assert process.poll() is None
        time.sleep(0.02)


def test_rows_hold_what_a_researcher_needs(tmp_path):
    runs = compare(SMALL, ["exact", "branch"], ["m1", "rlt"], "highs", workers=2, output=tmp_path)
    assert list(runs["contender"]) == ["exact m1 highs", "exact rlt highs", "branch"] * 2
    assert list(runs["revenue"]) == pytest.approx([brute_force(case.instance) for case in SMALL for _ in range(3)])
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
    compare(SMALL, output=tmp_path)
    first, second = stored(tmp_path)
    (tmp_path / "runs.jsonl").write_bytes(first + b"\n" + second[:100])
    assert len(compare(SMALL, output=tmp_path, time_limit=15)) == 2
    assert (stored(tmp_path)[0], len(stored(tmp_path))) == (first, 2)
    changed = dataclasses.replace(SMALL[0], instance=SMALL[0].instance.replace(weights=[2] * 8))
    assert compare([changed, SMALL[1]], output=tmp_path)["revenue"][0] == pytest.approx(
        2 * json.loads(first)["revenue"]
    )
    assert len(stored(tmp_path)) == 3
    compare(SMALL, output=tmp_path, price_step=1)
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


def test_a_failed_run_is_a_row_and_the_rest_go_on():
    def broken(_):
        raise RuntimeError("no model today")

    def fatal(_):
        os._exit(3)

    runs = compare(SMALL[:1], formulations=[broken, fatal, "m1"], backends=Highs())
    assert list(runs["status"]) == ["failed", "failed", "optimal"]
    assert "no model today" in runs["error"][0]
    assert "code 3" in runs["error"][1]
    assert list(summarise(runs)["failed"]) == [1, 1, 0]


def test_a_wrong_formulation_fails_the_comparison(tmp_path, caplog):
    def too_tight(instance):
        model = m1(instance)
        model.add_rows("cheap", model["p"] <= instance.ceilings / 10)
        return model

    for _ in range(2):
        with pytest.raises(ContradictionError, match=r"two proven optima differ.*too_tight"):
            compare(SMALL[:1], formulations=["m1", too_tight], price_step=1, output=tmp_path)
    assert "CONTRADICTION" in caplog.text
    assert len(stored(tmp_path)) == 2


def test_the_command_with_a_folder_and_a_reference(cli):
    Path("set").mkdir()
    smbpp.write(smbpp.Instance([[0, 1], [0], [1]], [2, 3, 4]), "set/a.txt")
    smbpp.write(smbpp.Instance([[0]] * 3, [5, 10, 9]), "set/$b_.json")
    Path("best.csv").write_text("file,price_step,reference\nset/a.txt,,7\nset/a.txt,1,99\n")
    assert "2/2" in cli("compare", "set", "--method", "exact,top-budget", "--reference", "best.csv", "-o", "out").out
    rows = pd.read_csv("out/runs.csv")
    assert list(rows["distance"]) == pytest.approx([0, 8 / 18, 0, 3 / 7])
    for name in ("summary.md", "summary.tex", "groups.tex", "performance_profile.png", "solved.pdf", "revenue.png"):
        assert Path("out", name).stat().st_size > 100
    Path("best.csv").write_text("file,reference\na.txt,8\n")
    assert "under the reference 8" in cli("compare", "set", "--reference", "best.csv", "-o", "out", code=1).err


def test_the_summary_by_hand():
    runs = pd.DataFrame(
        {
            "status": ["optimal", "feasible"],
            "runtime": [1, 7.2],
            "gap": [0, 0.2],
            "distance": [0, 0.1],
            "revenue": [4, 6],
        }
    ).assign(group="g", contender="c", time_limit=7)
    row = summarise(runs).iloc[0]
    assert (row["solved"], row["time"], row["gap"], row["gap_spread"]) == pytest.approx((1, 3, 0.1, np.sqrt(0.02)))


def test_names_stay_text_in_tables():
    table = (["a", "b"], [["$x^$ & 5%_\\", "<b>|"]])
    assert (
        latex(table)[4] == r"\$x\textasciicircum{}\$ \& 5\%\_\textbackslash{} & \textless{}b\textgreater{}\textbar{} \\"
    )
    assert markdown(table)[2].endswith(r"| \<b\>\| |")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_limt = 5", "unknown key 'time_limt'"),
        ("methods = [", "plan.toml"),
        ("[[generate]]\nkind = 'tiered'\nproducts = 3", "lacks customers"),
        ("[[generate]]\nkind = 'tiered'\nproducts = 3\ncustomers = 3\ndensty = 1", "no 'densty'"),
        ("[[contender]]\nmethod = 'add-swap'\nbatch = 0", "batch"),
    ],
)
def test_faults_in_a_plan(tmp_path, text, message):
    (tmp_path / "plan.toml").write_text(text)
    with pytest.raises(smbpp.InputError, match=message):
        read_experiment(tmp_path / "plan.toml")


def test_workers_need_no_main_guard():
    script = "from smbpp.experiments import *; print(len(compare(grid('tiered', 3, 5, seeds=[0, 1]), workers=2)))"
    assert run_python(script).stdout == "2\n"


def test_a_cluster_that_loses_a_worker(tmp_path):
    def start(*arguments):
        (folder := tmp_path / f"process{len(processes)}").mkdir()
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    processes, announcement = [], tmp_path / "scheduler.json"
    try:
        start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", announcement)
        while not (announcement.exists() and announcement.read_text().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(announcement.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0")
        with subprocess.Popen([*SMBPP, "compare", *SLOW.split(), "--scheduler", address, "-o", tmp_path]) as client:
            wait_for_rows(tmp_path, 3, client)
            processes[1].kill()
            assert len(stored(tmp_path)) < 8
        assert client.returncode == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert len(stored(tmp_path)) == 8
    assert list(load_runs(tmp_path)["status"]) == ["feasible"] * 8


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_makes_its_table_and_plot(cli, monkeypatch, name):
    tiny = dataclasses.replace(designs.QUICK[name], cells=[(3, 8, 0.3), (3, 8, 0.5)], seeds=1)
    monkeypatch.setitem(designs.QUICK, name, tiny)
    cli("study", name, "--backend", "highs", "--time-limit", 0.5 if name == "heuristics" else 30, "--workers", 2)
    assert len(Path("runs", name, f"{name}.md").read_text().splitlines()) > 2
    assert Path("runs", name, f"{name}.png").stat().st_size > 5000
    assert "failed" not in set(load_runs(Path("runs", name))["status"])
