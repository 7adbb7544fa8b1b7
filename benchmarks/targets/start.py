import subprocess
import sys
from pathlib import Path
from statistics import median

from benchmarks.targets.shared import show, timed

SAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "pickup_requests.csv"
COMMANDS = {
    "smbpp solve": ["-m", "smbpp", "solve", SAMPLE],
    "importing its libraries": ["-c", "import numba, pyarrow.compute, scipy.sparse.csgraph, typer"],
}


def sample(_):
    def seconds(arguments):
        return timed(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)[1]

    runs = [list(map(seconds, COMMANDS.values())) for _ in range(7)]
    for label, times in zip(COMMANDS, zip(*runs, strict=True), strict=True):
        show(f"{label}: {median(times):.2f} s")
