import json
import os
import subprocess
import sys
import time

from smbpp_backends.highs import Highs

from smbpp.experiments import compare, load_runs, summarise
from tests.conftest import SMBPP, run_python
from tests.shared import SLOW, SMALL_GRID, stored, wait_for_rows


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
