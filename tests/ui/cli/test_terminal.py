import os
import pty
import re
import subprocess

import pytest

import smbpp
from tests.conftest import SMBPP


@pytest.mark.slow
def test_progress_shows_on_a_terminal_only(tmp_path):
    smbpp.write(smbpp.generate("tiered", 20, 500, 0.5), tmp_path / "in.txt")
    command = [*SMBPP, "solve", tmp_path / "in.txt", "--method", "search", "--time-limit", "1.5"]
    assert b"gap" not in subprocess.run(command, capture_output=True, check=True).stderr
    ours, theirs = pty.openpty()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        shown = b""
        with pytest.raises(OSError, match="Input/output"):
            while True:
                shown += os.read(ours, 4096)
    os.close(ours)
    assert re.search(rb"best revenue [\d,.]+, gap [\d.]+%", shown)
