"""`file.py:name`, wherever a name of ours will do."""

from __future__ import annotations

import hashlib
import re
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from smbpp.errors import InputError, suggestion

_NAMED = re.compile(r"(.+\.py):(\w+)")


def load_named(text: str, folder: Path = Path()) -> Any:
    """What the file defines under that name, or None if the text has another form. This runs the file."""
    if (found := _NAMED.fullmatch(text)) is None:
        return None
    path = folder / found[1]
    name = found[2]
    try:
        module = _module(path.resolve(), path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if not hasattr(module, name):
        raise InputError(f"{path}: it defines no {name!r}{suggestion(name, vars(module))}")
    return getattr(module, name)


@cache
def _module(path: Path, source: bytes) -> ModuleType:
    import cloudpickle

    module = ModuleType(f"{path.stem}_{hashlib.sha256(source).hexdigest()[:8]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # so that it can import the files beside it
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        raise InputError(f"{path}: running it failed: {type(error).__name__}: {error}") from error
    cloudpickle.register_pickle_by_value(module)  # no other process can import it
    return module
