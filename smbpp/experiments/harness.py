"""Running an experiment, or the part of it that is not on disk yet."""

from __future__ import annotations

import dataclasses
import logging
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smbpp.core.argument_checks import require_whole
from smbpp.core.clock import DEFAULT_TIME_LIMIT
from smbpp.core.false_bounds import FAULTY_RELEASE, may_come_from_faulty_tree
from smbpp.core.tolerances import DEFAULT_GAP
from smbpp.errors import InputError, warn
from smbpp.experiments.crosscheck import (
    ContradictionError,
    contradictions,
    read_references,
    reference_for,
    require_a_match,
)
from smbpp.experiments.execute import run_locally, run_on_cluster
from smbpp.experiments.frame import to_frame
from smbpp.experiments.measure import Row
from smbpp.experiments.plan import Experiment, Settings, Task, cross, gather
from smbpp.experiments.store import RUNS_FILE, appending, read_rows
from smbpp.methods import Auto

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)
PathLike = str | os.PathLike[str]


def compare(
    instances: Any,
    methods: Any = "exact",
    formulations: Any = None,
    backends: Any = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    price_step: float | None = None,
    price_ending: float | None = None,
    max_changes: int | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    seeds: Iterable[int] | int | None = None,
    solver_options: Mapping[str, Any] | None = None,
    reference: PathLike | None = None,
    output: PathLike | None = None,
    workers: int = 1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run every method, with each formulation and backend that it takes, on every instance.

    A mapping in place of a list gives the instances, methods, formulations or backends their names in the tables.

    Args:
        instances: Files, folders, instances, or what `grid` gives.
        methods: One or several, each as for `solve`, or a `Contender`.
        formulations: One or several, for the methods that take one.
        backends: One or several, for the methods that take one.
        time_limit: Seconds for each run.
        threads: Threads for each run.
        price_step: Every price is a multiple of this.
        price_ending: Every price is this plus a multiple of the step.
        max_changes: At most this many of today's prices change.
        gap: The gap at which a run counts as optimal.
        seed: The seed of every run.
        seeds: In place of `seed`, several, such as `range(5)`. Each contender runs once with each.
        solver_options: Options under the solver's own names.
        reference: A table of the best known objectives, with `file`, `reference` and optionally `price_step`.
        output: A folder in which rows are stored as they come. The same call then resumes.
        workers: How many runs go at once, on this machine.
        scheduler: The address of a Dask scheduler, in place of `workers`.

    Returns:
        A row for each run. A run that fails has the status `failed`, and its reason.

    Raises:
        InputError: If an instance cannot be read, or an argument is not valid.
        ContradictionError: If a bound lies under what another run earns. It is raised after all the runs.
    """
    settings = Settings(time_limit, threads, price_step, gap, seed, price_ending, max_changes)
    contenders = cross(methods, formulations, backends, solver_options)
    experiment = Experiment(gather(instances), contenders, settings, reference, seeds)
    return run_experiment(experiment, output, workers=workers, scheduler=scheduler)


def run_experiment(
    experiment: Experiment,
    output: PathLike | None = None,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    retry_failed: bool = False,
    on_progress: Callable[[int, int], object] | None = None,
) -> pd.DataFrame:
    """Run an experiment, or the part of it that is not stored yet.

    Args:
        experiment: What `read_experiment` gives.
        output: A folder in which rows are stored as they come.
        workers: How many runs go at once, on this machine.
        scheduler: The address of a Dask scheduler, in place of `workers`.
        retry_failed: Whether to repeat the stored runs that failed.
        on_progress: Called with the number of finished runs, and of all.

    Returns:
        A row for each run.

    Raises:
        InputError: If both `workers` and `scheduler` are given, or the references apply to no run.
        ContradictionError: If a bound lies under what another run earns. It is raised after all the runs.
    """
    if require_whole("workers", workers, 1) > 1 and scheduler is not None:
        raise InputError("give workers or scheduler, not both: a cluster has its own workers")
    references = {} if experiment.reference is None else read_references(Path(experiment.reference))
    runs = [{"instance": case.name, **dataclasses.asdict(experiment.settings)} for case in experiment.cases]
    if experiment.reference is not None:
        require_a_match(runs, references, experiment.reference)
    tasks = {task.key: task for task in experiment.tasks}
    rows: dict[str, Row] = {}
    by_instance: dict[str, list[Row]] = {}
    faults: list[str] = []

    def accept(row: Row) -> None:
        peers = by_instance.setdefault(row["fingerprint"], [])
        for fault in contradictions(row, peers, reference_for(row, references)):
            logger.error("CONTRADICTION: %s", fault)
            faults.append(fault)
        if row["status"] == "failed":
            warn(f"{row['contender']} failed on {row['instance']}: {row['error']}")
        for warning in row.get("warnings", ()):
            warn(f"{row['contender']} on {row['instance']}: {warning}")
        peers.append(row)
        rows[row["key"]] = row

    with ExitStack() as stack:
        append = None
        if output is not None:
            append = stack.enter_context(appending(Path(output, RUNS_FILE)))
            for row in _reusable(Path(output, RUNS_FILE), tasks, retry_failed):
                accept(row)
        report = on_progress or (lambda *_: None)
        report(len(rows), len(tasks))
        due = [task for key, task in tasks.items() if key not in rows]
        if due:
            running = run_locally(due, workers) if scheduler is None else run_on_cluster(due, scheduler)
            for row in stack.enter_context(closing(running)):
                if append is not None:
                    append(row)
                accept(row)
                report(len(rows), len(tasks))
    if faults:
        raise ContradictionError("\n".join(["the runs contradict each other:", *faults]))
    return to_frame([rows[key] for key in tasks], references)


def _reusable(path: Path, tasks: Mapping[str, Task], retry_failed: bool) -> list[Row]:
    rows = [row for row in read_rows(path) if row["key"] in tasks]
    sound = [row for row in rows if not _bound_may_be_false(row, tasks[row["key"]])]
    if len(sound) < len(rows):
        logger.warning(
            "%s: smbpp %s made %d of the runs under a stock, where its bound may be false. Those run again.",
            path,
            FAULTY_RELEASE,
            len(rows) - len(sound),
        )
    return [row for row in sound if not (retry_failed and row["status"] == "failed")]


def _bound_may_be_false(row: Row, task: Task) -> bool:
    method = task.contender.method
    names_a_solver = isinstance(method, Auto) and any((method.formulation, method.backend, method.solver_options))
    return may_come_from_faulty_tree(row) and not names_a_solver and bool(task.case.instance.scarce.any())
