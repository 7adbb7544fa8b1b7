import pytest

import smbpp
from smbpp import InputError, Model


def test_a_formulation_must_have_prices():
    with pytest.raises(InputError, match="named 'p'"):
        smbpp.solve(smbpp.Instance([[0]], [1]), "exact", formulation=lambda _: Model())
