import pytest
from smbpp_backends.highs import set_option


def test_a_misspelt_highs_option_raises():
    import highspy

    with pytest.raises(ValueError, match="time_limmit"):
        set_option(highspy.Highs(), "time_limmit", 1.0)
