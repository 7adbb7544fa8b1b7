"""What `import smbpp` loads, and the import paths that releases have shown."""

import ast
import graphlib
import importlib
import pydoc

import pytest

import smbpp
from smbpp._moved import released_module
from smbpp.core.own_code.shipping import packed
from tests.conftest import ROOT, run_python

EXPORTED = {
    "smbpp.backend": "Backend Capabilities Job Outcome Program get_backend installed_versions",
    "smbpp.conformance": "CHECKS",
    "smbpp.methods": "AddSwap Auto Branch Exact Method Search TopBudget",
    "smbpp.experiments": "ContradictionError compare grid load_runs read_experiment run_experiment summarise",
    "smbpp.formulations": "FORMULATIONS m1 m2 nonlinear rlt",
    "smbpp.model": "Expression Model ModelSize Program",
    "smbpp.io": "SUFFIXES inspect read read_prices read_quotes read_result to_frame write write_report",
}
SHOWN_IN_THE_MANUAL = [
    "analysis.Comparison",
    "analysis.Scheme",
    "analysis.Holdout",
    "analysis.schemes.comparison.Offer",
    "analysis.explain.Cost",
    "analysis.sales.Sales",
    "analysis.sales.ProductSales",
    "analysis.advice.recommendation.Group",
    "analysis.advice.evidence.Stage",
    "analysis.demand.checks.WinRate",
    "analysis.demand.timeline.Trend",
    "trial.PriceTest",
    "trial.Verdict",
    "io.inspection.Inspection",
    "io.inspection.InspectedColumn",
    "result.LiveProgress",
    "result.Step",
    "result.Refutation",
    "mip.solution.ModelSolution",
    "mip.relaxation.Relaxation",
    "experiments.paired.PairedTest",
    "errors.InputError",
    "cli.main",
]


def test_importing_smbpp_loads_next_to_nothing():
    loaded = run_python("import sys, smbpp; print(*sys.modules)").stdout.split()
    assert not {"numpy", "scipy", "smbpp.core.instance"} & set(loaded)


def test_help_loads_nothing_heavy():
    run_python("""
import sys, smbpp, smbpp.cli
smbpp.cli.app(["solve", "--help"], standalone_mode=False)
heavy = set("numba pyomo highspy mip pyscipopt pandas pyarrow matplotlib smbpp_backends".split()) & set(sys.modules)
assert not heavy, heavy
smbpp.cli.app(["backends"], standalone_mode=False)
assert not {"pyomo", "highspy", "mip", "pyscipopt"} & set(sys.modules)
""")


@pytest.mark.parametrize("module", EXPORTED)
def test_released_modules_export_their_names(module):
    imported = importlib.import_module(module)
    for name in EXPORTED[module].split():
        assert name in imported.__all__
        assert getattr(imported, name) is not None


@pytest.mark.parametrize("path", SHOWN_IN_THE_MANUAL)
def test_a_path_that_the_manual_has_shown_still_imports(path):
    module, _, name = path.rpartition(".")
    namespace = {}
    exec(f"from smbpp.{module} import {name}", namespace)
    assert namespace[name].__name__ == name


def test_those_paths_need_only_import_smbpp():
    # The function `explain` has always hidden the module of its name.
    paths = [f"smbpp.{path}" for path in SHOWN_IN_THE_MANUAL if "explain" not in path]
    printed = run_python(f"import smbpp; print(*(value.__name__ for value in [{', '.join(paths)}]))").stdout
    assert printed.split() == [path.rpartition(".")[2] for path in paths]


def test_a_function_that_names_an_alias_travels_to_another_process():
    def names_aliases():
        return smbpp.solve.__name__, smbpp.analysis.Comparison.__name__

    printed = run_python(f"import pickle; print(*pickle.loads({packed(names_aliases)!r})())").stdout
    assert printed == "solve Comparison\n"


def test_type_checkers_and_help_see_every_exported_name():
    tree = ast.parse((ROOT / "smbpp" / "__init__.py").read_text())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    declared = {alias.name: node.module for node in imports for alias in node.names}
    help_text = pydoc.render_doc(smbpp, renderer=pydoc.plaintext)
    for name in smbpp.__all__:
        assert getattr(smbpp, name) is getattr(importlib.import_module(declared[name]), name)
        assert name in dir(smbpp)
        assert name == "__version__" or f"{name}(" in help_text or f"class {name}" in help_text


def test_a_misspelt_name_is_an_attribute_error():
    for module in (smbpp, smbpp.io, smbpp.mip, smbpp.analysis):
        assert not hasattr(module, "sovle")


@pytest.mark.parametrize(
    ("definition", "released_in"),
    [
        (smbpp.solve, "smbpp.solve"),
        (smbpp.evaluate, "smbpp.problem.evaluation"),
        (smbpp.Instance.subset, "smbpp.problem.instance"),
        (smbpp.backend.Outcome, "smbpp.mip.backend"),
        (smbpp.formulations.m1, "smbpp.mip.formulations.m1"),
        (smbpp.Model, "smbpp.mip.model.model"),
        (smbpp.methods.Search, "smbpp.methods.search"),
        (type(smbpp.methods.configure(len)), "smbpp.methods.function"),
        (smbpp.recommend, "smbpp.analysis.advice.recommend"),
    ],
)
def test_the_keys_of_stored_runs_name_a_definition_as_it_was_released(definition, released_in):
    assert released_module(definition.__module__, definition.__qualname__) == released_in


def test_no_modules_import_each_other():
    """Imports inside functions count, and those for type checkers alone do not."""
    files = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (ROOT / "smbpp").rglob("*.py")}
    files = {module.removesuffix(".__init__"): path for module, path in files.items()}
    del files["smbpp"]  # the table of public names, which leads everywhere
    graph = {module: set(imported_by(ast.parse(path.read_text()), files)) for module, path in files.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(files)


def imported_by(node, modules):
    if isinstance(node, ast.ImportFrom):
        for alias in node.names:
            submodule = f"{node.module}.{alias.name}"
            yield submodule if submodule in modules else node.module
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported_by(child, modules)
