"""Released import paths of public names that now lie elsewhere. Each path keeps working, as an alias."""

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_DEFINED_AT: dict[str, tuple[str, str]] = {
    # where they were defined: (where they are now, their names)
    "analysis.advice.evidence": ("analyst.recommend.evidence", "Stage"),
    "analysis.advice.recommend": ("analyst.recommend.recommend", "recommend"),
    "analysis.advice.recommendation": ("analyst.recommend.recommendation", "Group Recommendation"),
    "analysis.demand.checks": ("analyst.demand.fit_checks", "WinRate"),
    "analysis.demand.timeline": ("analyst.demand.timeline", "Trend"),
    "analysis.explain": ("analyst.diagnostics.explain", "Cost explain"),
    "analysis.held_out": ("analyst.diagnostics.holdout", "Holdout holdout"),
    "analysis.sales": ("analyst.diagnostics.sales", "ProductSales Sales"),
    "analysis.schemes.compare": ("analyst.schemes.compare", "compare_schemes"),
    "analysis.schemes.comparison": ("analyst.schemes.comparison", "Comparison Offer Scheme"),
    "analysis.shorthands": ("analyst.rule_shorthands", "limit_average_change limit_change require_margin"),
    "answers.kinds": ("ui.views.kinds", "read_result"),
    "answers.writing": ("ui.views.writers", "to_frame write write_report"),
    "cli": ("ui.cli", "app main"),
    "methods.function": ("methods.from_function", "FromFunction Heuristic"),
    "mip.backend": ("mip.backend_protocol", "Backend Capabilities Job Outcome get_backend installed_versions"),
    "mip.check": ("mip.formulation_check", "check_formulation"),
    "mip.solution": ("mip.model_solution", "ModelSolution"),
    "problem.evaluation": ("core.evaluation", "Evaluation evaluate"),
    "problem.generate": ("core.generators", "generate"),
    "problem.instance": ("core.instance", "Instance"),
    "problem.quotes": ("core.quotes", "Quotes"),
    "problem.rules": ("core.rules", "Rule"),
    "result": ("core.result", "LiveProgress ModelSize Progress Refutation Result Step"),
    "solve": ("methods.solve", "solve"),
    "trial.plan": ("analyst.price_tests.price_test", "PriceTest Verdict"),
    "trial.planning": ("analyst.price_tests.planning", "plan_test"),
}


def _look_up(path: str, name: str) -> Any:
    """An attribute of the alias at `path`. A name is imported when it is first asked for."""
    if name in ALIASES[path]:
        return getattr(import_module(ALIASES[path][name]), name)
    if f"{path}.{name}" in ALIASES:
        return sys.modules[f"{path}.{name}"]
    raise AttributeError(f"module {path!r} has no attribute {name!r}")


def _aliases() -> dict[str, dict[str, str]]:
    """A package that is gone also offers the names of its modules."""
    aliases: dict[str, dict[str, str]] = {}
    for old, (new, names) in _DEFINED_AT.items():
        homes = dict.fromkeys(names.split(), f"smbpp.{new}")
        path = old
        while path not in ("", "methods", "mip"):
            aliases.setdefault(f"smbpp.{path}", {}).update(homes)
            path = path.rpartition(".")[0]
    return aliases


ALIASES = _aliases()
"""For each released path, the module in which each of its names now lies."""


def install_aliases() -> None:
    """Make every released path importable. This loads nothing."""
    for path in ALIASES:
        # A plain module, since cloudpickle cannot send one of a subclass along with a user's function.
        alias = ModuleType(path)
        vars(alias).update(__spec__=ModuleSpec(path, None), __getattr__=partial(_look_up, path))
        sys.modules[path] = alias


def released_module(module: str, name: str) -> str:
    """The module in which `name`, now in `module`, was released. The keys of stored runs depend on it."""
    for old, (new, names) in _DEFINED_AT.items():
        if module == f"smbpp.{new}" and name.partition(".")[0] in names.split():
            return f"smbpp.{old}"
    return module
