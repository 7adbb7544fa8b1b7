"""The published studies: a design that the harness runs, and a view of its rows."""

from pathlib import Path
from typing import Any

from smbpp.experiments.plan import Experiment
from smbpp.experiments.studies import designs, study_output
from smbpp.experiments.summary import save_csv
from smbpp.experiments.text_tables import TextTable, save_table
from smbpp.io.files import all_or_none

STUDIES = tuple(designs.FULL)


def present(name: str, runs: Any, experiment: Experiment, folder: Path) -> TextTable:
    """Save a study's rows, table and plot, and give the table."""
    with all_or_none():
        save_csv(runs, folder / "runs.csv")
        instances = {case.name: case.instance for case in experiment.cases}
        table = getattr(study_output, name)(runs, instances, folder / name)
        save_table(table, folder, name)
    return table
