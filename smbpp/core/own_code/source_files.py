"""The user's own source files: all that are imported, and all that those may import as they run."""

from __future__ import annotations

import ast
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_OURS = ("smbpp", "smbpp_backends", "builtins")
_INSTALLED = [*map(sysconfig.get_path, ("stdlib", "purelib", "platlib", "scripts")), site.getusersitepackages()]
_OUR_FOLDER = Path(__file__).parents[2]


def is_own(name: str | None, file: str | None) -> bool:
    """Whether a module is the user's, and not part of Python, of smbpp or of an installed package."""
    package = (name or "").partition(".")[0]
    if package in _OURS or (package in sys.stdlib_module_names and file is None):
        return False
    if file is None:
        return True
    path = Path(file)
    is_installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not (is_installed or any(path.is_relative_to(folder) for folder in [*_INSTALLED, str(_OUR_FOLDER)]))


def digest_of_own_files() -> str:
    """It depends on their contents alone, and so stays the same when their folder is moved."""
    modules = [(name, getattr(module, "__file__", None)) for name, module in list(sys.modules.items())]
    waiting = [Path(file) for name, file in modules if isinstance(file, str) and is_own(name, file)]
    digests: dict[Path, bytes] = {}
    while waiting:
        path = waiting.pop().resolve()
        if path in digests or not path.is_file():
            continue
        source = path.read_bytes()
        digests[path] = hashlib.sha256(source).digest()
        with suppress(SyntaxError, ValueError):  # such as a compiled extension
            waiting += _imported_files(path, ast.parse(source))
    return hashlib.sha256(b"".join(sorted(set(digests.values())))).hexdigest()


def _imported_files(path: Path, tree: ast.AST) -> Iterator[Path]:
    """For an import from a package, all of that package."""
    folders = [Path(folder).absolute() for folder in sys.path if is_own(None, str(Path(folder).absolute()))]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            yield from path.parents[min(node.level, len(path.parents)) - 1].rglob("*.py")
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module or ""] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            for package in {name.partition(".")[0] for name in names} - {*_OURS, *sys.stdlib_module_names}:
                for folder in folders:
                    yield from (folder / f"{package}.py", *(folder / package).rglob("*.py"))
