"""`benders` beside `rlt` and `m1`, all on HiGHS."""

import smbpp
from benchmarks.targets.memory import in_fresh_process, megabytes
from benchmarks.targets.shared import show, timed


def _root(instance, formulation):
    """The LP is solved within this process, so its memory counts here."""
    bound, seconds = timed(smbpp.relaxation, instance, formulation, time_limit=300)
    return float(bound), seconds, megabytes()


def roots(library):
    for name in (*library.names("public/*_M=25_*_0.txt"), *library.names("public/*_M=50_*_0.txt")):
        ours, whole = (
            in_fresh_process(_root, library.instance(name), formulation) for formulation in ("benders", "rlt")
        )
        costs = ("{:.1f} s and {:.0f} MB".format(*run[1:]) for run in (ours, whole))
        show(f"{name}: {ours[0] / whole[0] - 1:+.4%}, in {' against '.join(costs)}")


def bounds(library):
    for name in library.names("public/*_M=150_*_0.txt"):
        ours, plain = (
            library.solve(name, "exact", formulation=formulation, threads=1) for formulation in ("benders", "m1")
        )
        show(f"{name}: a bound {ours.bound / plain.bound - 1:+.1%} from m1's, with {ours.rounds} rounds")
