"""The user's own source files: all that are imported, and all that those may import as they run."""

from __future__ import annotations

import ast
import hashlib
import itertools
import site
import sys
import sysconfig
from functools import lru_cache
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
    folders = [Path(folder).absolute() for folder in sys.path if is_own(None, str(Path(folder).absolute()))]
    digests: dict[Path, bytes] = {}
    searched: set[str] = set()
    while waiting:
        path = waiting.pop().resolve()
        if path in digests or not path.is_file():
            continue
        source = path.read_bytes()
        digests[path] = hashlib.sha256(source).digest()
        # For an import from a package, all of that package counts.
        packages, relative_levels = _imports(source)
        for level in relative_levels:
            waiting += path.parents[min(level, len(path.parents)) - 1].rglob("*.py")
        for package, folder in itertools.product(packages - searched, folders):
            waiting += [folder / f"{package}.py", *(folder / package).rglob("*.py")]
        searched |= packages
    return hashlib.sha256(b"".join(sorted(set(digests.values())))).hexdigest()


@lru_cache(maxsize=1024)
def _imports(source: bytes) -> tuple[set[str], set[int]]:
    """The top-level packages that the source imports and that may be the user's, and its relative imports' levels."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # such as a compiled extension
        return set(), set()
    modules: list[str] = []
    relative_levels = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.level:
            relative_levels.add(node.level)
        elif isinstance(node, ast.ImportFrom):
            modules.append(node.module or "")
    packages = {module.partition(".")[0] for module in modules}
    return packages - {*_OURS, *sys.stdlib_module_names}, relative_levels
