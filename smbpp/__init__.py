"""Prices for products sold in bundles, with a bound on how far from the best they can be."""

# Names load on first use, because every command and every solver's process imports this file.
import logging
from importlib import import_module
from typing import TYPE_CHECKING

from smbpp import _moved
from smbpp.core import notebook
from smbpp.version import __version__

if TYPE_CHECKING:
    from smbpp import backend as backend
    from smbpp import errors as errors
    from smbpp import experiments as experiments
    from smbpp import formulations as formulations
    from smbpp import io as io
    from smbpp import methods as methods
    from smbpp import model as model
    from smbpp.analyst.diagnostics.explain import explain
    from smbpp.analyst.diagnostics.holdout import Holdout, holdout
    from smbpp.analyst.price_tests.planning import plan_test
    from smbpp.analyst.price_tests.price_test import PriceTest, Verdict
    from smbpp.analyst.recommend.recommend import recommend
    from smbpp.analyst.recommend.recommendation import Recommendation
    from smbpp.analyst.rule_shorthands import limit_average_change, limit_change, require_margin
    from smbpp.analyst.schemes.compare import compare_schemes
    from smbpp.analyst.schemes.comparison import Comparison, Scheme
    from smbpp.core.evaluation import Evaluation, evaluate
    from smbpp.core.generators import generate
    from smbpp.core.instance import Instance
    from smbpp.core.quotes import Quotes
    from smbpp.core.result import LiveProgress, Progress, Result
    from smbpp.core.rules import Rule
    from smbpp.errors import BackendError, FormulationError, InputError, ModelTooLargeError, SmbppError, SmbppWarning
    from smbpp.io.inspection import Inspection, inspect
    from smbpp.io.reading import read, read_prices, read_quotes
    from smbpp.methods.solve import solve
    from smbpp.mip.formulate import build_model
    from smbpp.mip.formulation_check import check_formulation
    from smbpp.mip.model.model import Model
    from smbpp.mip.relaxation import relaxation
    from smbpp.ui.views.kinds import read_result
    from smbpp.ui.views.writers import to_frame, write, write_report

__all__ = [
    "BackendError",
    "Comparison",
    "Evaluation",
    "FormulationError",
    "Holdout",
    "InputError",
    "Inspection",
    "Instance",
    "LiveProgress",
    "Model",
    "ModelTooLargeError",
    "PriceTest",
    "Progress",
    "Quotes",
    "Recommendation",
    "Result",
    "Rule",
    "Scheme",
    "SmbppError",
    "SmbppWarning",
    "Verdict",
    "__version__",
    "build_model",
    "check_formulation",
    "compare_schemes",
    "evaluate",
    "explain",
    "generate",
    "holdout",
    "inspect",
    "limit_average_change",
    "limit_change",
    "plan_test",
    "read",
    "read_prices",
    "read_quotes",
    "read_result",
    "recommend",
    "relaxation",
    "require_margin",
    "solve",
    "to_frame",
    "write",
    "write_report",
]

_MODULES = ("backend", "errors", "experiments", "formulations", "io", "methods", "mip", "model")
_NAMES_BY_MODULE = {
    "smbpp.analyst.diagnostics.explain": ("explain",),
    "smbpp.analyst.diagnostics.holdout": ("Holdout", "holdout"),
    "smbpp.analyst.price_tests.planning": ("plan_test",),
    "smbpp.analyst.price_tests.price_test": ("PriceTest", "Verdict"),
    "smbpp.analyst.recommend.recommend": ("recommend",),
    "smbpp.analyst.recommend.recommendation": ("Recommendation",),
    "smbpp.analyst.rule_shorthands": ("limit_average_change", "limit_change", "require_margin"),
    "smbpp.analyst.schemes.compare": ("compare_schemes",),
    "smbpp.analyst.schemes.comparison": ("Comparison", "Scheme"),
    "smbpp.core.evaluation": ("Evaluation", "evaluate"),
    "smbpp.core.generators": ("generate",),
    "smbpp.core.instance": ("Instance",),
    "smbpp.core.quotes": ("Quotes",),
    "smbpp.core.result": ("LiveProgress", "Progress", "Result"),
    "smbpp.core.rules": ("Rule",),
    "smbpp.errors": (
        "BackendError",
        "FormulationError",
        "InputError",
        "ModelTooLargeError",
        "SmbppError",
        "SmbppWarning",
    ),
    "smbpp.io.inspection": ("Inspection", "inspect"),
    "smbpp.io.reading": ("read", "read_prices", "read_quotes"),
    "smbpp.methods.solve": ("solve",),
    "smbpp.mip.formulate": ("build_model",),
    "smbpp.mip.formulation_check": ("check_formulation",),
    "smbpp.mip.model.model": ("Model",),
    "smbpp.mip.relaxation": ("relaxation",),
    "smbpp.ui.views.kinds": ("read_result",),
    "smbpp.ui.views.writers": ("to_frame", "write", "write_report"),
}
_MODULE_BY_NAME = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}


def _load(name: str) -> object:
    if name in _MODULE_BY_NAME:
        value = getattr(import_module(_MODULE_BY_NAME[name]), name)
    elif name in _MODULES or f"{__name__}.{name}" in _moved.ALIASES:
        value = import_module(f"{__name__}.{name}")
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    dunders = [name for name in globals() if name.startswith("__")]
    return sorted({*dunders, *__all__, *_MODULES})


def _draw_in_notebook(answer: object) -> str | None:
    from smbpp.ui.views.kinds import notebook_html

    return notebook_html(answer)


if not TYPE_CHECKING:  # or a type checker would accept any misspelt name
    __getattr__ = _load

_moved.install_aliases()
notebook.set_renderer(_draw_in_notebook)
logging.getLogger(__name__).addHandler(logging.NullHandler())
