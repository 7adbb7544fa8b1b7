"""A hash of the values that a user's function or object holds or names. A notebook's code is in no file to hash."""

from __future__ import annotations

import functools
import hashlib
import os
import pickle
import re
import secrets
import sys
import threading
from collections import defaultdict
from collections.abc import Mapping
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any, TypeVar

from smbpp._moved import released_module
from smbpp.core.own_code.source_files import is_own

Value = TypeVar("Value")

_SCALARS = (type(None), str, bytes, int, float)
_COLLECTIONS = (Mapping, list, tuple, set, frozenset)
_WITHOUT_STATE = (type(threading.Lock()), type(threading.RLock()))


class Fingerprint:
    """Follows the globals, closures, classes and modules that the code names. Installed packages count by name.

    The hash is of the scalars that it reaches, end to end, which cannot tell `[1, 2]` from `[12]`. So wherever that is
    ambiguous or leaves something out, a detail is hashed as well. A value that needs no details has the digest that it
    has always had, and its stored runs resume.
    """

    def __init__(self, value: object) -> None:
        self.modules: set[ModuleType] = set()
        self._seen: dict[int, tuple[int, object]] = {}
        self._fixed_by_code: set[int] = set()
        self._hash = hashlib.sha256()
        self._scalars = 0
        self._ends_in_a_number = False
        self._details: list[object] = []
        self._visit(value)

    @property
    def digest(self) -> str:
        """The same for two values only if they can be shown to be the same."""
        whole = self._hash.copy()
        if self._details:
            whole.update(repr(self._details).encode())
        return whole.hexdigest()

    def _update(self, scalar: object) -> None:
        self._scalars += 1
        self._hash.update(scalar if isinstance(scalar, bytes) else re.sub(r" at 0x\w+", "", repr(scalar)).encode())

    def _add_detail(self, *facts: object) -> None:
        self._details.append((self._scalars, *facts))

    def _visit(self, value: Any, is_in_a_file: bool = False) -> None:
        """The constants of code that `is_in_a_file` need no details, because that file is hashed too."""
        if isinstance(value, _SCALARS):
            is_number = isinstance(value, int | float) and not isinstance(value, bool) and not is_in_a_file
            if is_number and self._ends_in_a_number:
                self._add_detail(value)
            self._update(value)
            self._ends_in_a_number = is_number
        elif id(value) in self._seen:
            self._update(self._seen[id(value)][0])
        else:
            self._seen[id(value)] = len(self._seen), value  # kept, so that its id is not used again
            if isinstance(value, CodeType):
                is_in_a_file = os.path.isfile(value.co_filename)
            if not is_in_a_file and id(value) not in self._fixed_by_code and _has_structure(value):
                self._add_detail(type(value).__name__, len(value))
            for part in self._parts(value):
                self._visit(part, is_in_a_file)

    def _fixed(self, collection: Value) -> Value:
        """Note that the code fixes the length of this collection, as it does for the cells of a closure."""
        self._fixed_by_code.add(id(collection))
        return collection

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, _COLLECTIONS):
            has_attributes = type(value).__module__ != "builtins" and self._owns(type(value))
            attributes = [type(value), *self._attributes(value)] if has_attributes else []
            factory = [value.default_factory] if isinstance(value, defaultdict) else []
            return _items(value) + attributes + factory
        if isinstance(value, CodeType):
            return [value.co_code, self._fixed(value.co_names), self._fixed(value.co_consts)]
        if isinstance(value, functools.partial):
            return [value.func, value.args, self._fixed(value.keywords)]
        if isinstance(value, MethodType | property | staticmethod | classmethod):
            return [getattr(value, name, None) for name in ("__func__", "__self__", "fget")]
        if isinstance(value, functools.cached_property):
            return [value.func]
        if isinstance(value, ModuleType):
            return self._parts_of_module(value)
        if isinstance(value, FunctionType | type):
            return self._parts_of_definition(value)
        if self._owns(type(value)):
            return [type(value), *self._attributes(value)]
        return self._parts_of_library_object(value)

    def _attributes(self, value: Any) -> list[Any]:
        members = [member for kind in type(value).__mro__[:-1] for member in vars(kind).values()]
        slots = [member.__name__ for member in members if isinstance(member, MemberDescriptorType)]
        in_slots = [self._fixed({name: getattr(value, name, None)}) for name in slots if not name.startswith("__")]
        return [self._fixed(getattr(value, "__dict__", None)), *in_slots]

    def _parts_of_library_object(self, value: Any) -> list[Any]:
        if hasattr(value, "tobytes") and not getattr(getattr(value, "dtype", None), "hasobject", False):
            self._add_detail(str(getattr(value, "dtype", "")), getattr(value, "shape", None))
            return [value.tobytes()]
        if (wrapped := getattr(value, "__wrapped__", None)) is not None:  # cached or compiled
            return [wrapped]
        if type(value).__module__.startswith("smbpp"):
            return [value.fingerprint] if hasattr(value, "fingerprint") else [type(value), *self._attributes(value)]
        if isinstance(value, (MemberDescriptorType, *_WITHOUT_STATE)):
            return [type(value)]
        try:
            return [pickle.dumps(value)]
        except Exception:
            return [type(value), *self._parts_of_unpicklable(value)]

    def _parts_of_unpicklable(self, value: Any) -> list[Any]:
        """Such as a library's object that holds a lambda. If its state is hidden, it never counts as the same."""
        try:
            return list(value.__reduce_ex__(pickle.DEFAULT_PROTOCOL)[1:])
        except Exception:
            self._add_detail(secrets.token_hex())
            return []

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
            # A function that a library has made for the user holds their arguments.
            cells = _cells(definition) if "<locals>" in definition.__qualname__ else []
            return [module, definition.__qualname__, getattr(definition, "__wrapped__", None), *cells]
        if isinstance(definition, type):
            members = {
                name: member
                for name, member in vars(definition).items()
                if callable(member) or not name.startswith(("__", "_abc"))
            }
            return [self._fixed(definition.__bases__), self._fixed(members)]
        used = [definition.__globals__.get(name) for name in sorted(_names_in(definition.__code__))]
        fixed = (definition.__defaults__, definition.__kwdefaults__, _cells(definition), used)
        attributes = {name: value for name, value in vars(definition).items() if not name.startswith("__")}
        return [definition.__code__, *map(self._fixed, fixed), *_items(attributes)]


def _has_structure(value: Any) -> bool:
    """Whether a collection's scalars alone do not show what it is. Those of a flat mapping by name do."""
    if not isinstance(value, _COLLECTIONS):
        return False
    if isinstance(value, Mapping):
        return not all(isinstance(key, str) and isinstance(item, _SCALARS) for key, item in value.items())
    return len(value) > 0


def _items(collection: Any) -> list[Any]:
    if isinstance(collection, Mapping):
        return [part for pair in collection.items() for part in pair]
    return sorted(collection, key=repr) if isinstance(collection, set | frozenset) else list(collection)


def _cells(function: Any) -> list[Any]:
    return [cell.cell_contents for cell in getattr(function, "__closure__", None) or () if "empty" not in repr(cell)]


def _names_in(code: CodeType) -> set[str]:
    nested = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*map(_names_in, nested))
