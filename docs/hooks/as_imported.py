"""Tells the reference what is only settled as the package is imported."""

import inspect
import pkgutil
from typing import Any

import griffe


class AsImported(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        """The readers get a keyword for each of their options."""
        if not any("with_keywords_of" in str(decorator.value) for decorator in func.decorators):
            return
        reader = pkgutil.resolve_name(func.path)
        func.parameters = griffe.Parameters(*map(_described, inspect.signature(reader).parameters.values()))
        func.docstring = griffe.Docstring(reader.__doc__, parent=func, parser="google")


def _described(parameter: inspect.Parameter) -> griffe.Parameter:
    annotation = parameter.annotation
    return griffe.Parameter(
        parameter.name,
        annotation=annotation if isinstance(annotation, str) else inspect.formatannotation(annotation),
        kind=griffe.ParameterKind[parameter.kind.name.lower()],
        default=None if parameter.default is parameter.empty else repr(parameter.default),
    )
