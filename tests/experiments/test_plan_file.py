import pytest

import smbpp
from smbpp.experiments import read_experiment


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_limt = 5", "unknown key 'time_limt'"),
        ("methods = [", "plan.toml"),
        ("[[generate]]\nkind = 'tiered'\nproducts = 3", "lacks customers"),
        ("[[generate]]\nkind = 'tiered'\nproducts = 3\ncustomers = 3\ndensty = 1", "no 'densty'"),
        ("[[contender]]\nmethod = 'add-swap'\nbatch = 0", "batch"),
    ],
)
def test_faults_in_a_plan(tmp_path, text, message):
    (tmp_path / "plan.toml").write_text(text)
    with pytest.raises(smbpp.InputError, match=message):
        read_experiment(tmp_path / "plan.toml")
