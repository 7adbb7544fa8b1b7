import itertools
import json
import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest
from smbpp_backends.highs import Highs

import smbpp
from smbpp.experiments import compare, load_runs, summarise
from tests.conftest import SMBPP, run_python
from tests.shared import SLOW, SMALL_GRID, stored, wait_for_rows


@pytest.mark.slow
def test_a_failed_run_is_a_row_and_the_rest_go_on():
    def broken(_):
        raise RuntimeError("no model today")

    def fatal(_):
        os._exit(3)

    runs = compare(SMALL_GRID[:1], formulations=[broken, fatal, "m1"], backends=Highs())
    assert list(runs["status"]) == ["failed", "failed", "optimal"]
    assert "no model today" in runs["error"][0]
    assert "code 3" in runs["error"][1]
    assert list(summarise(runs)["failed"]) == [1, 1, 0]


@pytest.mark.slow
def test_workers_need_no_main_guard():
    script = "from smbpp.experiments import *; print(len(compare(grid('tiered', 3, 5, seeds=[0, 1]), workers=2)))"
    assert run_python(script).stdout == "2\n"


@pytest.mark.slow
def test_a_cluster_gets_our_code_survives_a_lost_worker_and_stops_on_ctrl_c(tmp_path):
    def start(*arguments):
        (folder := tmp_path / f"process{len(processes)}").mkdir()
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    processes = []
    announcement = tmp_path / "scheduler.json"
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

        (tmp_path / "helper_of_mine.py").write_text(
            "from smbpp.formulations import m1\ndef build(x):\n    return m1(x)\n"
        )
        (tmp_path / "mine.py").write_text("import helper_of_mine\ndef mine(x):\n    return helper_of_mine.build(x)\n")
        hard = "--generate tiered --products 20 --customers 2,500 --density 0.5 --seeds 1 --time-limit 200"
        command = [
            *SMBPP,
            "compare",
            *hard.split(),
            "--formulation",
            "mine.py:mine",
            "--scheduler",
            address,
            "-o",
            "own",
        ]
        worker = psutil.Process(processes[2].pid)
        with subprocess.Popen(command, cwd=tmp_path) as client:
            while sum(each.cpu_times().user for each in worker.children(recursive=True)) < 4:
                assert client.poll() is None
                time.sleep(0.1)
            client.send_signal(signal.SIGINT)
        assert not psutil.wait_procs(worker.children(recursive=True), timeout=30)[1]
        assert all(b"failed" not in row for row in stored(tmp_path / "own"))
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert len(stored(tmp_path)) == 8
    assert list(load_runs(tmp_path)["status"]) == ["feasible"] * 8


@pytest.mark.slow
def test_a_users_code_is_stopped_and_leaves_nothing_running():
    def endless(_):
        while True:
            pass

    def counts_heuristics(_):
        return [sum(each.name == "smbpp-heuristic" for each in threading.enumerate())] * 3

    def holds_the_interpreter(_):
        return sum(itertools.count())

    with pytest.warns(smbpp.SmbppWarning, match="endless on .* gave no prices in time"):
        runs = compare(SMALL_GRID[:1], [endless, counts_heuristics, holds_the_interpreter], time_limit=0.3, workers=1)
    assert runs["overran"].tolist() == [True, False, True]
    assert (runs["prices"][1], runs["status"][2]) == ([1, 1, 1], "failed")


@pytest.mark.slow
def test_a_scripts_cached_helper_travels():
    script = """
import functools
from smbpp.experiments import compare, grid
@functools.cache
def share(depth):
    return share(depth - 1) / 2 if depth else 1
print(compare(grid("uniform", 5, 10), lambda instance: instance.ceilings * share(2))["status"][0])
"""
    assert run_python(script).stdout != "failed\n"
