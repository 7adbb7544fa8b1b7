"""How kernels are compiled and cached."""

from __future__ import annotations

import hashlib
import logging
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache

logger = logging.getLogger(__name__)
Function = TypeVar("Function", bound=Callable[..., Any])

NONE: Any = np.int64(-1)
"""Stands for no index. Given a plain literal, Numba would compile each function that receives it a second time."""


def _digest_of_sources(engine: Path) -> str:
    """Covers the files with kernels, and the files whose tuples and constants are compiled into them."""
    texts = [path.read_bytes() for path in sorted(engine.rglob("*.py"))]
    sources = [text for text in texts if b"engine.jit import" in text]
    also_compiled_in = [
        *sorted(engine.rglob("*_data.py")),
        engine / "branch_and_bound/workspace.py",
        engine / "parameters/proof_parameters.py",
        engine.parent / "core/tolerances.py",
    ]
    sources += [path.read_bytes() for path in also_compiled_in]
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


@cache
def cache_folder() -> str | None:
    """The first writable folder for the kernels. Its name has a digest, since Numba overlooks a change in a callee."""
    here = Path(__file__).parent
    if not here.is_dir():
        return None  # in a zip file, where Numba finds no source to compare its cache with
    digest = _digest_of_sources(here)
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    for base in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), f"{here}/__pycache__", f"{home}/smbpp")):
        folder = Path(base, f"kernels-{digest}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Not `tempfile`, which on Windows tries for ever in a folder that may not be written to.
            probe = folder / f"probe-{secrets.token_hex(6)}"
            probe.touch()
            probe.unlink()
        except OSError:
            continue
        return str(folder)
    return None


# Without Numba's runtime a kernel cannot allocate, and calls between kernels count no references.
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


_NEWEST_KNOWN = (0, 68)
"""The newest Numba on which the shortcut in `_Cache` was tried. A later one loads kernels in its own, slower way."""


class _Cache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """None if the kernel has to be compiled, as it must be where a crash or a full disk has damaged its files."""
        try:
            if numba.version_info.short > _NEWEST_KNOWN:
                return super().load_overload(sig, target_context)
            # Numba would first set up its whole compiler, which kernels without its runtime do not need.
            return self._load_overload(sig, target_context)
        except Exception as error:  # unpickling damaged bytes can raise nearly anything
            logger.warning("The kernel cache in %s is damaged (%r), and is rebuilt.", self.cache_path, error)
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile a `function` that Python calls. It releases the GIL, and is cached with all that it calls."""
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = cache_folder() or users_choice
    try:
        compiled = numba.njit(cache=cache_folder() is not None, nogil=True, **_OPTIONS)(function)
        if cache_folder() and not numba.config.DISABLE_JIT:
            compiled._cache = _Cache(function)
        return compiled
    finally:
        numba.config.CACHE_DIR = users_choice


def inner(function: Function) -> Function:
    """Compile a `function` that only kernels call, which is much quicker. Calling it from Python crashes."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def specialised(function: Function) -> Function:
    """As `inner`, but inlined in each caller: a call costs nothing, and a constant argument removes branches."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


class _Announcer(event.Listener):
    compiled = False

    def on_start(self, _: Any) -> None:
        if not self.compiled:
            self.compiled = True
            remedy = "set NUMBA_CACHE_DIR to a writable folder" if Path(__file__).exists() else "unpack smbpp"
            once = "once" if cache_folder() else f"each time; {remedy} to keep the result"
            logger.warning("Compiling the kernels, which takes some seconds and happens %s.", once)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def announcing() -> Iterator[_Announcer]:
    """Log a warning, once, if a kernel has to be compiled within the block rather than loaded."""
    announcer = _Announcer()
    with event.install_listener("numba:compile", announcer):
        yield announcer
