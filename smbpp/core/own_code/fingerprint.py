"""A hash of the values that a user's function or object holds or names. A notebook's code is in no file to hash."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import pickle
import re
import sys
from collections.abc import Mapping
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from smbpp._moved import released_module
from smbpp.core.own_code.source_files import is_own


class Fingerprint:
    """Follows the globals, closures, classes and modules that the code names. Installed packages count by name."""

    def __init__(self, value: object) -> None:
        self.modules: set[ModuleType] = set()
        self._seen: dict[int, tuple[int, object]] = {}
        self._hash = hashlib.sha256()
        self._visit(value)

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()

    def _update(self, fact: object) -> None:
        self._hash.update(fact if isinstance(fact, bytes) else re.sub(r" at 0x\w+", "", repr(fact)).encode())

    def _visit(self, value: Any) -> None:
        if value is None or isinstance(value, str | bytes | int | float):
            self._update(value)
        elif id(value) in self._seen:
            self._update(self._seen[id(value)][0])
        else:
            self._seen[id(value)] = len(self._seen), value  # kept, so that its id is not used again
            for part in self._parts(value):
                self._visit(part)

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, Mapping):
            return [part for pair in value.items() for part in pair]
        if isinstance(value, list | tuple | set | frozenset):
            return sorted(value, key=repr) if isinstance(value, set | frozenset) else list(value)
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, MethodType | property | staticmethod | classmethod):
            return [getattr(value, name, None) for name in ("__func__", "__self__", "fget")]
        if isinstance(value, ModuleType):
            return self._parts_of_module(value)
        if isinstance(value, FunctionType | type):
            return self._parts_of_definition(value)
        if hasattr(value, "tobytes"):
            return [value.tobytes()]
        if (wrapped := getattr(value, "__wrapped__", None)) is not None:  # cached or compiled
            return [wrapped]
        if hasattr(value, "fingerprint"):
            return [value.fingerprint]
        if self._owns(type(value)) or type(value).__module__.startswith("smbpp"):
            return [type(value), getattr(value, "__dict__", None)]
        with contextlib.suppress(Exception):
            return [pickle.dumps(value)]
        return [type(value)]

    def _owns(self, definition: Any) -> bool:
        module = sys.modules.get(definition.__module__)
        own = is_own(definition.__module__, getattr(module, "__file__", None))
        if own and module is not None:
            self.modules.add(module)
        return own

    def _parts_of_module(self, module: ModuleType) -> list[Any]:
        file = getattr(module, "__file__", None)
        if file is None or not is_own(module.__name__, file):
            return [module.__name__]
        self.modules.add(module)
        return [value for name, value in vars(module).items() if not name.startswith("__")]

    def _parts_of_definition(self, definition: Any) -> list[Any]:
        if not self._owns(definition):
            module = released_module(definition.__module__, definition.__qualname__)
            return [module, definition.__qualname__, getattr(definition, "__wrapped__", None)]
        if isinstance(definition, type):
            members = {
                name: member
                for name, member in vars(definition).items()
                if callable(member) or not name.startswith(("__", "_abc"))
            }
            return [definition.__bases__, members]
        names = sorted(_names_in(definition.__code__))
        cells = [cell.cell_contents for cell in definition.__closure__ or () if "empty" not in repr(cell)]
        used = [definition.__globals__.get(name) for name in names]
        return [definition.__code__, definition.__defaults__, definition.__kwdefaults__, cells, used]


def _names_in(code: CodeType) -> set[str]:
    nested = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*map(_names_in, nested))
