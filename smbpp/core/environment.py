"""Versions and hardware, to store beside results."""

import os
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from smbpp.version import __version__


@cache
def package_version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def core_versions() -> dict[str, str]:
    libraries = {name: package_version(name) or "unknown" for name in ("numpy", "scipy", "numba")}
    return {"smbpp": __version__, "python": platform.python_version(), **libraries}


def hardware() -> dict[str, str | float]:
    import psutil

    return {
        "processor": _processor(),
        "cores": os.cpu_count() or 1,
        "memory_gb": round(psutil.virtual_memory().total / 2**30, 1),
        "system": f"{platform.system()} {platform.machine()}",
    }


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return models[0] if models else platform.processor() or "unknown"


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
