"""Arrow, loaded on first use, because `import smbpp` also runs in each solver's process."""

from importlib import import_module
from typing import Any


class _OnFirstUse:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(import_module(self._module), name)


pa, pc, arrow_csv, parquet = map(_OnFirstUse, ("pyarrow", "pyarrow.compute", "pyarrow.csv", "pyarrow.parquet"))
