"""Prices for products sold in bundles, with a bound on how far from the best they can be."""

import logging

from smbpp import backend, formulations, model  # noqa: F401  (so that `smbpp.backend.Job` needs no second import)
from smbpp.analyst.diagnostics.explain import explain
from smbpp.analyst.diagnostics.holdout import holdout
from smbpp.analyst.price_tests.planning import plan_test
from smbpp.analyst.recommend.recommend import recommend
from smbpp.analyst.recommend.recommendation import Recommendation
from smbpp.analyst.rule_shorthands import limit_average_change, limit_change, require_margin
from smbpp.analyst.schemes.compare import compare_schemes
from smbpp.core.evaluation import Evaluation, evaluate
from smbpp.core.generators import generate
from smbpp.core.instance import Instance
from smbpp.core.quotes import Quotes
from smbpp.core.result import Progress, Result
from smbpp.core.rules import Rule
from smbpp.errors import BackendError, FormulationError, InputError, ModelTooLargeError, SmbppError, SmbppWarning
from smbpp.io import inspect, read, read_prices, read_quotes
from smbpp.methods.solve import solve
from smbpp.mip.formulate import build_model
from smbpp.mip.formulation_check import check_formulation
from smbpp.mip.model import Model
from smbpp.mip.relaxation import relaxation
from smbpp.ui.views.kinds import read_result
from smbpp.ui.views.writers import to_frame, write, write_report
from smbpp.version import __version__

__all__ = [
    "BackendError",
    "Evaluation",
    "FormulationError",
    "InputError",
    "Instance",
    "Model",
    "ModelTooLargeError",
    "Progress",
    "Quotes",
    "Recommendation",
    "Result",
    "Rule",
    "SmbppError",
    "SmbppWarning",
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

logging.getLogger(__name__).addHandler(logging.NullHandler())
