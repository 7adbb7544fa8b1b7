"""`smbpp backends`."""

import json
from dataclasses import asdict, fields
from typing import Any

from smbpp.mip.backend_protocol import Capabilities, load_backend, registered
from smbpp.ui.cli import terminal
from smbpp.ui.cli.flags import AsJson

_MARKS = {True: "yes", False: "no", None: ""}


def backends(as_json: AsJson = False) -> None:
    """List the backends, with their versions and what they can do.

    Example:
        smbpp backends --json
    """
    found = dict(map(_describe, registered()))
    if as_json:
        print(json.dumps(found, indent=1))
        return
    abilities = [ability.name for ability in fields(Capabilities)]
    rows = []
    for name, facts in found.items():
        versions = ", ".join(f"{package} {version}" for package, version in facts.get("versions", {}).items())
        capabilities = facts.get("capabilities", {})
        is_family = "<" in name  # its name has a placeholder for the solver
        marks = ["varies" if is_family else _MARKS[capabilities.get(ability)] for ability in abilities]
        rows.append([name, facts["state"], versions, *marks])
    headings = [ability.replace("_", " ").capitalize() for ability in abilities]
    terminal.table(["Backend", "State", "Versions", *headings], rows, text_columns=3)
    for name, facts in found.items():
        if "remedy" in facts:
            terminal.say(f"{name}: {facts['remedy']}")


def _describe(name: str) -> tuple[str, dict[str, Any]]:
    try:
        backend = load_backend(name)
        versions = backend.versions()
        facts = {"capabilities": asdict(backend.capabilities)}
    except Exception as error:  # one broken plug-in must not hide the others
        return name, {"state": "broken", "remedy": str(error)}
    shown = backend.name if backend.name.startswith(f"{name}:") else name
    if versions is None:
        return shown, {"state": "missing", "remedy": backend.install_command, **facts}
    return shown, {"state": "installed", "versions": dict(versions), **facts}
