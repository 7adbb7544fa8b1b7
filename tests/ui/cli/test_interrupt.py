"""Ctrl-C arrives just as a chosen module is imported, so that nothing depends on the clock."""

import subprocess
import sys

import pytest

from tests.conftest import REQUESTS

AS_SCRIPT = "from smbpp.cli import main; main()"
AS_MODULE = "import runpy; runpy.run_module('smbpp', run_name='__main__')"
INTERRUPTER = """
import signal, sys

class Interrupter:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except {swallowed}:
                pass

sys.meta_path.insert(0, Interrupter())
"""


@pytest.mark.parametrize("start", [AS_SCRIPT, AS_MODULE], ids=["script", "module"])
@pytest.mark.parametrize(
    ("module", "swallowed"),
    [("typer", "()"), ("smbpp.ui.cli.solve_commands", "KeyboardInterrupt"), ("pyarrow", "()")],
    ids=["at start-up", "in an import that swallows it", "within the command"],
)
def test_ctrl_c_is_one_message_and_exit_code_130(start, module, swallowed):
    code = INTERRUPTER.format(module=module, swallowed=swallowed) + start
    done = subprocess.run([sys.executable, "-c", code, "solve", REQUESTS], capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "Interrupted.\n")
