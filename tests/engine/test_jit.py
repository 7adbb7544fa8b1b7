import re
import shutil
from pathlib import Path

import smbpp
from smbpp.engine.jit import _digest_of_sources

PACKAGE = Path(smbpp.__file__).parent
NOT_COMPILED_IN = {"core.arrays"}
"""Kernels take only type annotations from it."""


def test_the_cache_is_renamed_by_a_change_in_any_module_that_a_kernel_imports_from(tmp_path):
    for folder in ("engine", "core"):
        shutil.copytree(PACKAGE / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    sources = [path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.py")]
    with_kernels = [source for source in sources if re.search(r"(?m)^@(kernel|inner|specialised)$", source)]
    imported = set(re.findall(r"(?m)^from smbpp\.(\S+) import", "\n".join(with_kernels)))
    assert "engine.branch_and_bound.workspace" in imported
    for module in sorted(imported - NOT_COMPILED_IN):
        before = _digest_of_sources(tmp_path / "engine")
        with (tmp_path / f"{module.replace('.', '/')}.py").open("a") as file:
            file.write("\n")
        assert _digest_of_sources(tmp_path / "engine") != before, module
