import sys

import pytest

from smbpp.core.own_code import load_named
from smbpp.experiments import Contender

FILES = {
    "helper_of_mine.py": "def share():\n    return 0.5\n",
    "lazy_of_mine/__init__.py": "",
    "lazy_of_mine/tuned.py": "SHIFT = 0\n",
    "mine.py": """
import dataclasses
import helper_of_mine

LEAST = 1

def floor():
    return LEAST + 0

def guess(instance):
    from lazy_of_mine.tuned import SHIFT
    return instance.ceilings * helper_of_mine.share() + floor() + SHIFT

@dataclasses.dataclass(frozen=True)
class Mine:
    name: str = "mine"

    def run(self, run):
        run.offer(guess(run.problem.instance) * 1)

method = Mine()
""",
}


@pytest.mark.parametrize("name", ["guess", "method"])
def test_any_change_to_what_a_contender_relies_on_changes_its_identity(name, tmp_path, monkeypatch):
    def identity(old="", new=""):
        (folder := tmp_path / f"{len(list(tmp_path.iterdir()))}-packages").mkdir()
        (folder / "lazy_of_mine").mkdir()
        for file, text in FILES.items():
            (folder / file).write_text(text.replace(old, new))
        with monkeypatch.context() as patch:
            patch.setattr(sys, "path", list(sys.path))
            found = Contender("mine", load_named(f"mine.py:{name}", folder)).identity
        forget_modules()
        return found

    def forget_modules():
        for loaded in [each for each in sys.modules if each.startswith(("mine_", "helper_of_mine"))]:
            del sys.modules[loaded]

    forget_modules()
    assert identity() == identity()
    changes = [("0.5", "0.6"), ("LEAST = 1", "LEAST = 2"), ("+ 0", "+ 1"), ("SHIFT = 0", "SHIFT = 1")]
    changes += [("* 1)", "* 2)")] * (name == "method")
    assert [change for change in changes if identity(*change) == identity()] == []
