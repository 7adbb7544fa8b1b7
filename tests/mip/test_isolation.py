import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time

import psutil
import pytest
from smbpp_backends.highs import Highs

import smbpp
from smbpp import solve
from tests.conftest import SMBPP, run_python
from tests.shared import DENSE, SMALL


@pytest.mark.slow
def test_silent_unless_asked_and_no_files_left(backend, tmp_path):
    script = f"""
import smbpp, sys
instance = smbpp.generate("tiered", 6, 20, 0.3)
result = smbpp.solve(instance, "exact", backend={backend!r})
assert result.build_time > 0 and result.solve_time > 0 and result.status == "optimal"
assert result.nodes is not None or {backend!r} == "mip"
print("mark", file=sys.stderr)
smbpp.solve(instance, "exact", backend={backend!r}, solver_log=True)
"""
    done = run_python(script, cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)})
    assert done.stdout == ""
    assert re.match("mark\n.*(highs|cbc|scip|rows)", done.stderr, re.IGNORECASE | re.DOTALL)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_ctrl_c_prints_saves_and_leaves_no_process(backend, tmp_path):
    smbpp.write(DENSE, tmp_path / "dense.txt")
    smbpp.write(dict.fromkeys(DENSE.products, 10), tmp_path / "start.csv")
    flags = f"--method exact --backend {backend} --time-limit 200 --start start.csv --json -o saved.json"
    command = [*SMBPP, "solve", "dense.txt", *flags.split()]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, start_new_session=True) as process:
        while sum(sum(child.cpu_times()[:2]) for child in psutil.Process(process.pid).children(recursive=True)) < 3.5:
            assert process.poll() is None
            time.sleep(0.1)
        children = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        printed = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, printed["status"]) == (130, "interrupted")
    assert printed["revenue"] >= smbpp.evaluate(DENSE, [10] * 20).revenue
    assert printed["bound"] > 35_000
    assert smbpp.read_result(tmp_path / "saved.json").revenue == printed["revenue"]
    assert not [child for child in children if child.is_running() and child.status() != psutil.STATUS_ZOMBIE]


def test_a_crash_is_an_error_and_not_the_callers_end():
    class Crashing(Highs):
        def solve(self, program, job):
            super().solve(program, job)
            print("last words")
            os.kill(os.getpid(), signal.SIGKILL)

    with pytest.raises(smbpp.BackendError, match=r"code -9.*last words"):
        solve(SMALL, "exact", backend=Crashing())
    assert solve(SMALL, "exact").revenue == 7


@pytest.fixture
def deaf():
    """A backend that reports its incumbents, and then never returns."""

    class Deaf(Highs):
        def solve(self, program, job):
            super().solve(program, job)
            time.sleep(3600)

    return Deaf()


def test_a_solver_that_never_returns_is_killed_after_its_limit(deaf):
    result = solve(SMALL, "exact", backend=deaf, time_limit=0.5)
    assert result.status != "interrupted"
    assert result.solver_status is None


def test_the_incumbent_of_a_killed_solver_is_kept(deaf):
    def stop_at_the_optimum(progress):
        if progress.revenue == 7:
            progress.stop()

    assert solve(SMALL, "exact", backend=deaf, time_limit=120, on_progress=stop_at_the_optimum).revenue == 7


def test_a_solver_that_holds_the_interpreter_ends_with_its_parent():
    code = """
import itertools, time
from smbpp.mip.isolation.worker import Worker
worker = Worker.acquire("test")
worker.call(lambda reply: (reply("begun"), sum(itertools.count())))
worker.replies.get()
print(worker.process.pid, flush=True)
time.sleep(600)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()

    def is_working():
        with contextlib.suppress(psutil.NoSuchProcess):
            return child.status() != psutil.STATUS_ZOMBIE
        return False

    for _ in range(600):
        time.sleep(0.05 * is_working())
    assert not is_working()
