"""Every field of every sample is damaged in turn. The file must then be refused, or still be fit for every use."""

import copy
import json
import math
import random
import re
import tomllib

import pytest

import smbpp
from smbpp import InputError
from smbpp.experiments import load_runs, read_experiment, save_summary
from smbpp.experiments.summary import save_csv, summary_table
from smbpp.io.formats import json_format
from smbpp.io.formats.hidden_sheet import stored_record, write_with_record
from smbpp.io.formats.source import Source
from smbpp.ui.views.kinds import view_of
from tests.conftest import SAMPLES

MISSING = object()
ALIEN = [[{"?": None}]]
"""No field can hold this."""
DAMAGES = [MISSING, ALIEN, None, True, "", "x", [], {}, -1, 0, 0.5, 1e90, 1e308, 10**400, math.nan, math.inf]
STORED = sorted(path for path in SAMPLES.glob("v*/*") if path.suffix in (".json", ".xlsx", ".jsonl"))


def fields(value, draw, path=()):
    """The path of each field. Of a list of numbers or of like records, one entry stands for all."""
    if isinstance(value, dict):
        keys = list(value)
    elif isinstance(value, list) and value:
        keys = range(len(value)) if path == ("schemes",) else [draw.randrange(len(value))]
    else:
        keys = []
    for key in keys:
        yield (*path, key)
        yield from fields(value[key], draw, (*path, key))


def parent_of(document, path):
    for key in path[:-1]:
        document = document[key]
    return document


def damaged(document, path, damage):
    document = copy.deepcopy(document)
    if damage is MISSING:
        del parent_of(document, path)[path[-1]]
    else:
        parent_of(document, path)[path[-1]] = damage
    return document


def damages_of(document, path):
    value = parent_of(document, path)[path[-1]]
    return [*DAMAGES, value + value[-1:], value[::-1]] if isinstance(value, list) else DAMAGES


def document_in(sample):
    text = stored_record(Source(sample)) if sample.suffix == ".xlsx" else sample.read_text()
    return json.loads(text.splitlines()[0] if sample.suffix == ".jsonl" else text)


def opened(document, kind, file):
    file.write_text(json.dumps(document) + "\n")
    readers = {"smbpp-instance": smbpp.read, "smbpp-evaluation": smbpp.read_prices, "smbpp-run": load_runs}
    return readers.get(kind, smbpp.read_result)(file)


def use(content, kind, folder, with_charts):
    repr(content)
    if kind == "smbpp-run":
        summary_table(content)
        save_summary(content, folder) if with_charts else save_csv(content, folder / "runs.csv")
        return
    if view := view_of(content):
        view.terminal()
        view.notebook()
        json_format.dumps(view.headline())
        if with_charts:
            smbpp.write_report(content, folder / "out.html")
    tables = {"products": folder / "p.csv", "rules": folder / "r.csv"} if kind == "smbpp-instance" else {}
    smbpp.write(content, folder / "out.csv", **tables)
    smbpp.write(content, folder / "out.xlsx")
    if kind != "smbpp-evaluation":
        smbpp.write(content, folder / "out.json")


def sample_id(path):
    return f"{path.parent.name}/{path.name}"


@pytest.mark.slow
@pytest.mark.parametrize("sample", STORED, ids=sample_id)
def test_a_damaged_file_is_refused_or_can_be_shown_and_written(sample, tmp_path, request):
    """Charts are slow, so a seeded few of the files that open get them. `--cases 5000` does it all, for every file."""
    share = request.config.getoption("--cases") / 5000
    seed = sample_id(sample)
    draw = random.Random(seed)
    document = document_in(sample)
    kind = document["format"]
    file = tmp_path / "in.json"
    use(opened(document, kind, file), kind, tmp_path, with_charts=sample.suffix == ".json")
    for path in fields(document, draw):
        damages = damages_of(document, path)
        for damage in draw.sample(damages, min(3 + int(share * len(damages)), len(damages))):
            try:
                try:
                    content = opened(damaged(document, path, damage), kind, file)
                except InputError as error:
                    assert str(error).startswith(str(file))
                    assert "wrong form" not in str(error)  # the wording of last resort, which names no field
                else:
                    use(content, kind, tmp_path, with_charts=draw.random() < share**2)
            except Exception as error:
                error.add_note(f"seed {seed!r}: {path} was set to {'nothing' if damage is MISSING else damage!r:.40}")
                raise


@pytest.mark.parametrize("sample", STORED, ids=sample_id)
def test_no_field_goes_unchecked(sample, tmp_path):
    document = document_in(sample)
    unchecked = []
    for path in fields(document, random.Random(0)):
        try:
            opened(damaged(document, path, ALIEN), document["format"], tmp_path / "in.json")
        except InputError:
            continue
        unchecked.append(path)
    # Without its format, an evaluation is still what any other program may write: an object that has `prices`.
    assert unchecked == ([("format",)] if sample.name == "evaluation.json" else [])


@pytest.mark.parametrize(
    ("sample", "path", "damage", "message"),
    [
        ("price_test.xlsx", ("seed",), None, "seed must be a whole number, not null"),
        ("price_test.xlsx", ("seed",), -1, "seed must be a whole number from 0"),
        ("price_test.xlsx", ("cost_share",), 2, "cost_share must be a number from 0 to 1, not 2"),
        ("verdict.json", ("plan", "lists", "today"), [10.0], "plan.lists['today'] must have 2 entries, not 1"),
        ("verdict.json", ("winner",), "down 10%", "winner does not agree with the ranges"),
        ("result.json", ("trace", 2, "elapsed"), "x", "trace[2].elapsed must be a number, not 'x'"),
        ("result.json", ("bound",), 57, "bound is 57, which is under the objective 58"),
        ("result.json", ("prices", "pot"), MISSING, "prices has no entry for 'pot'"),
        ("result.json", ("instance", "headroom"), False, "headroom must be a number or null, not False"),
        ("recommendation.json", ("won",), MISSING, "won is missing"),
        ("recommendation.json", ("segments", "dealer", "error"), -1, "segments['dealer'].error must be a number from"),
        ("schemes.json", ("schemes", 0, "tariff", "prices"), [8.0], "schemes[0].tariff.prices must have the shape [2]"),
        ("false_bound_runs.jsonl", ("objective",), None, "objective must be a number, not null"),
    ],
)
def test_the_error_names_the_file_the_field_and_the_cause(sample, path, damage, message, tmp_path):
    document = document_in(SAMPLES / "v3" / sample)
    with pytest.raises(InputError, match=rf"in\.json.*: the field {re.escape(message)}"):
        opened(damaged(document, path, damage), document["format"], tmp_path / "in.json")


def test_the_record_in_a_workbook_is_checked_too(tmp_path):
    document = document_in(SAMPLES / "v3" / "price_test.xlsx")
    write_with_record(tmp_path / "plan.xlsx", {"prices": (["product"], [])}, document | {"weeks": "x"})
    with pytest.raises(InputError, match=r"plan\.xlsx: the field weeks must be a number or null, not 'x'"):
        smbpp.read_result(tmp_path / "plan.xlsx")


def test_a_seed_that_was_rewritten_as_a_float_gives_the_same_arms(tmp_path):
    plan = smbpp.read_result(SAMPLES / "v3" / "price_test.xlsx")
    document = document_in(SAMPLES / "v3" / "price_test.xlsx")
    rewritten = opened(document | {"seed": float(plan.seed)}, document["format"], tmp_path / "in.json")
    assert list(map(rewritten.arm, range(60))) == list(map(plan.arm, range(60)))


@pytest.mark.parametrize("name", ["false_bound", "solver_result", "recommendation", "schemes", "early_verdict"])
def test_what_is_opened_is_written_back_byte_for_byte(name, tmp_path):
    sample = SAMPLES / "v3" / f"{name}.json"
    smbpp.write(smbpp.read_result(sample), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == sample.read_bytes()


TOML_DAMAGES = ["true", "-1", "0.5", "nan", '""', '"x"', "[]", "[[1]]", "{ a = 1 }", "2025-01-31"]


def damaged_toml(sample):
    lines = sample.read_text().splitlines()
    for place, line in enumerate(lines):
        if " = " in line:
            for damage in TOML_DAMAGES:
                yield "\n".join([*lines[:place], f"{line.partition(' = ')[0]} = {damage}", *lines[place + 1 :]])


def test_damaged_choices_are_refused_unless_each_is_still_text(tmp_path):
    (tmp_path / "in.csv").write_text("ref,thing,how many,each\nA,oar,2,40\n")
    for text in damaged_toml(SAMPLES / "choices_v1.toml"):
        (tmp_path / "saved.toml").write_text(text)
        saved = tomllib.loads(text)
        is_sound = (saved.pop("format"), repr(saved.pop("version"))) == ("smbpp-choices", "1") and all(
            isinstance(value, str) or (name == "ignore_products" and value in ([], ["post"]))
            for name, value in saved.items()
        )
        try:
            refusal = smbpp.inspect(tmp_path / "in.csv", choices=tmp_path / "saved.toml").error or ""
        except InputError as error:
            refusal = str(error)
        assert ("saved.toml" not in refusal) == is_sound, text


def test_a_damaged_plan_of_a_comparison_is_refused_or_gives_tasks(tmp_path):
    (tmp_path / "instance.json").write_bytes((SAMPLES / "v1" / "instance.json").read_bytes())
    for text in damaged_toml(SAMPLES / "v1" / "plan.toml"):
        (tmp_path / "plan.toml").write_text(text)
        try:
            assert all(task.key for task in read_experiment(tmp_path / "plan.toml").tasks), text
        except InputError as error:
            assert "plan.toml" in str(error), text


@pytest.mark.parametrize(
    ("change", "message"),
    [({"bound": 14.0}, "bound is 14, which does not give the stored gap"), ({"versions": {"numpy": "2"}}, "versions")],
)
def test_a_result_that_contradicts_itself_is_refused(change, message, tmp_path):
    path = tmp_path / "result.json"
    smbpp.write(smbpp.solve(smbpp.Instance([[0, 1], [0], [1]], [2, 3, 4]), "exact"), path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(smbpp.InputError, match=message):
        smbpp.read_result(path)
