"""A user's options for reading, kept in a small TOML file for next month's export."""

from __future__ import annotations

import codecs
import json
import os
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from smbpp.errors import InputError, refuse_unknown, unknown
from smbpp.io.files import check_output, read_bytes, write_lines
from smbpp.io.formats import codec
from smbpp.io.formats.encodings import decode
from smbpp.io.options import LAYOUT_NAMES, DeclaredOption, ReadOptions, declared_options

FORMAT = "smbpp-choices"
VERSION = 1
_FILES = ("products", "rules")
"""The options whose values are paths."""


def with_saved_choices(options: ReadOptions) -> ReadOptions:
    """Merge the file `options.choices` into the options. A given option overrides a saved one, and lists are joined."""
    if options.choices is None:
        return options
    merged = _load(Path(options.choices))
    for name, value in options.given.items():
        merged[name] = [*merged.get(name, ()), *value] if isinstance(value, list) else value
    return replace(ReadOptions(**merged), choices=None)


def save_choices(options: dict[str, Any], path: Path) -> None:
    """Write the options as TOML. Paths are relative to this file, so that the files can move together."""
    check_output(path, [".toml"])
    lines = [f'format = "{FORMAT}"', f"version = {VERSION}"]
    for name, value in options.items():
        if name in _FILES and not isinstance(value, str | os.PathLike):
            raise InputError(f"{path}: {name} is not a file, and so cannot be saved among the choices")
        saved = _relative(Path(value), path.parent) if name in _FILES else value
        lines.append(f"{name} = {json.dumps(saved, ensure_ascii=False)}")
    write_lines(path, lines)


def _relative(file: Path, folder: Path) -> str:
    """The system follows a folder's symbolic link before it goes up by `..`, so the path starts at its target."""
    return Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve())).as_posix()


def _load(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path), str(path), None)
    declared = {option.name: option for option in declared_options() if option.name != "choices"}
    try:
        saved = tomllib.loads(text)
        if saved.pop("format", None) != FORMAT:
            raise InputError("these are not saved choices; `smbpp inspect FILE --save-choices` writes them")
        if codec.decode(int, saved.pop("version", None), "version") != VERSION:
            raise InputError("its format version is not known; a newer smbpp may read it")
        refuse_unknown("option", saved, declared)
        saved = {name: _checked(declared[name], value) for name, value in saved.items()}
        ReadOptions(**saved)
        if saved.get("layout") not in (None, *LAYOUT_NAMES):
            raise unknown("layout", saved["layout"], LAYOUT_NAMES)
        if "encoding" in saved:
            _require_encoding(saved["encoding"])
    except (tomllib.TOMLDecodeError, RecursionError, InputError) as error:
        raise InputError(f"{path}: {error}") from None
    return saved | {name: path.parent / saved[name] for name in _FILES if name in saved}


def _checked(option: DeclaredOption, value: Any) -> Any:
    if option.name in _FILES or (option.default == () and isinstance(value, str)):
        return codec.decode(str, value, option.name)
    if option.default == ():
        return codec.decode(list[str | int], value, option.name)
    return codec.decode(option.kind, value, option.name, codec.NON_NEGATIVE)


def _require_encoding(name: str) -> None:
    try:
        codecs.lookup(name)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {name!r:.40}") from None
