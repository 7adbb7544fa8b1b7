import shutil
from pathlib import Path

import pytest

import smbpp
from smbpp import InputError

SAMPLES = Path(__file__).parents[1] / "samples"
EXPORT = "ref,thing,how many,each,colour\nA,oar,2,40,red\nA,post,1,5,\nB,rope,1,3,blue\n"
CHOICES = {"customer_column": "ref", "product_column": "thing", "quantity_column": "how many"}
CHOICES |= {"unit_price_column": "each", "ignore_products": ["post"]}


@pytest.fixture
def export(tmp_path):
    (tmp_path / "export.csv").write_text(EXPORT)
    return tmp_path / "export.csv"


def test_roles_customers_and_totals(export):
    found = smbpp.inspect(export, **CHOICES)
    assert [column.role for column in found.columns] == ["order", "product", "quantity", "unit price", None]
    assert (found.columns[0].reason, found.columns[4].values) == ("you named it", ("red", "blue"))
    assert found.customers[0] == {"customer": "A", "bundle": "2 × oar", "paid": 80}
    assert found.totals == {"orders": 2, "products": 2, "units": 3, "paid": 83}
    assert found.data == smbpp.read(export, **CHOICES)
    assert any("ignored products" in note for note in found.notes)


def test_a_refused_file_is_shown_too_and_its_refusal_points_there(export):
    export.write_text("bundle,budget\noar,lots\n")
    found = smbpp.inspect(export)
    assert [(column.role, column.is_at_fault) for column in found.columns] == [("bundle", False), ("budget", True)]
    assert (found.data, found.totals) == (None, {})
    assert "'lots' is not a finite number" in found.error
    with pytest.raises(InputError, match="smbpp inspect"):
        smbpp.read(export)


def test_saved_choices_stand_for_the_options_and_move_with_their_files(export, tmp_path):
    (shop := tmp_path / "shop").mkdir()
    (shop / "costs.csv").write_text("product,cost\noar,9\nrope,1\n")
    first = smbpp.inspect(export, products=shop / "costs.csv", **CHOICES)
    first.save_choices(shop / "choices.toml")
    moved = Path(shutil.move(shop, tmp_path / "moved")) / "choices.toml"
    assert smbpp.read(export, choices=moved) == first.data
    assert smbpp.read(export, choices=moved, ignore_products="rope").num_customers == 1


def test_version_1_of_the_choices_opens(export):
    assert smbpp.read(export, choices=SAMPLES / "choices_v1.toml") == smbpp.read(export, **CHOICES)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("budget_colum = 'x'", "did you mean 'budget_column'"),
        ("paid = 'no'", "paid must be true or false"),
        ("ignore_columns = 3", "ignore_columns must be a list"),
        ("= 3", "line 3"),
    ],
)
def test_faulty_choices_are_named(export, tmp_path, line, cause):
    (tmp_path / "c.toml").write_text(f'format = "smbpp-choices"\nversion = 1\n{line}\n')
    with pytest.raises(InputError, match=rf"c\.toml: .*{cause}"):
        smbpp.read(export, choices=tmp_path / "c.toml")
