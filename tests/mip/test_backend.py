import pytest

import smbpp
from smbpp import solve
from tests.shared import SMALL


def test_a_missing_backend_says_how_to_get_it():
    with pytest.raises(smbpp.BackendError, match="not installed; to get it: install nosuch"):
        solve(SMALL, backend="pyomo:nosuch")
