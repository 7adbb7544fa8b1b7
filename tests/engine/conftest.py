import pytest

from smbpp.engine.blas import one_blas_thread


@pytest.fixture(autouse=True)
def _as_within_a_solve():
    with one_blas_thread():
        yield
