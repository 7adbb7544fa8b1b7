"""The manual's examples run: every `python` block, and every `smbpp` line of a `console` block, with its output."""

import doctest
import re
import runpy
import shlex
import shutil

import pytest

import smbpp
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(python|console)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples(page, cli, tmp_path):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    namespace = {}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), namespace)
            continue
        for example in text.replace("\\\n", "").split("$ smbpp ")[1:]:
            command, *shown = example.splitlines()
            printed = cli(*shlex.split(command))
            for part in filter(None, (part for line in shown for part in line.split("..."))):
                assert " ".join(part.split()) in " ".join((printed.out + printed.err).split())


@pytest.mark.parametrize(
    ("script", "expected"), [("own_formulation.py", "surplus  optimal"), ("own_backend/smbpp_scipy.py", "optimal")]
)
def test_scripts(script, expected, capsys):
    runpy.run_path(str(ROOT / "docs" / "examples" / script), run_name="__main__")
    assert expected in capsys.readouterr().out


@pytest.mark.parametrize("name", [name for name in smbpp.__all__ if ">>>" in (getattr(smbpp, name).__doc__ or "")])
def test_examples_in_docstrings(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(getattr(smbpp, name).__doc__, {}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
