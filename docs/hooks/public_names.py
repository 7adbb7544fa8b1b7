"""Fails a strict build where a name on the reference's page lacks its documentation."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

logger = logging.getLogger("mkdocs.hooks.public_names")

_SHOWN = re.compile(r"^::: (\S+)$", re.MULTILINE)
_OF_EVERY_METHOD = {"name", "prepare", "run"}
"""The protocol `Method` documents these once for all."""


def on_page_markdown(markdown: str, **_: Any) -> None:
    if paths := _SHOWN.findall(markdown):
        extensions = griffe.load_extensions(str(Path(__file__).with_name("as_imported.py")))
        package = griffe.load("smbpp", docstring_parser="google", extensions=extensions)
        for path in paths:
            for fault in faults(package.modules_collection[path]):
                logger.warning(fault)


def faults(named: Any) -> Iterator[str]:
    """What is missing from the documentation of a module, a class, a function or an attribute, and of its members."""
    if not named.has_docstring:
        yield f"{named.path} has no docstring"
    elif named.is_module:
        for name in named.exports:
            yield from faults(named[name])
    elif named.is_class:
        yield from _faults_of_class(named)
    elif named.is_function:
        yield from _faults_of_function(named)


def _faults_of_class(named: Any) -> Iterator[str]:
    described = _described(named, "attributes") | _described(named, "parameters")
    yield from _missing_parameters(named, described)
    if "run" in named.all_members and named.name != "Method":
        described |= _OF_EVERY_METHOD
    for name, member in named.all_members.items():
        if not name.startswith("_") and name not in described:
            yield from faults(member)


def _faults_of_function(named: Any) -> Iterator[str]:
    yield from _missing_parameters(named, _described(named, "parameters"))
    says_result = any(section.kind.value in ("returns", "yields") for section in named.docstring.parsed)
    if str(named.returns) != "None" and not says_result:
        yield f"{named.path} does not say what it returns"


def _missing_parameters(named: Any, described: set[str]) -> Iterator[str]:
    for parameter in named.parameters:
        if parameter.name not in {"self", "cls", *described} and not parameter.name.startswith("_"):
            yield f"{named.path} does not describe {parameter.name}"


def _described(named: Any, kind: str) -> set[str]:
    sections = (section for section in named.docstring.parsed if section.kind.value == kind)
    return {item.name.lstrip("*") for section in sections for item in section.value}
