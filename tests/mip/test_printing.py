import numpy as np

import smbpp
from smbpp import Model


def test_expressions_and_rows_print_with_their_labels():
    model = Model()
    p = model.add_variables("p", ["tow", "roof"])
    z = model.add_binaries("z", shape=(2, 2))
    assert repr(2.5 * p["tow"] - z[1, 0] - 3) == "2.5 p[tow] - z[1, 0] - 3"
    assert repr(-p["roof"] * z[0, 1]) == "-p[roof] z[0, 1]"
    assert repr(p[0] - p[0]) == "0"
    assert repr(p + 1) == "Expression of shape (2,)\n  [tow]: p[tow] + 1\n  [roof]: p[roof] + 1"
    assert repr(p.sum() + 2 == 9) == "p[tow] + p[roof] = 7"
    assert repr(z[:1] <= p).splitlines() == [
        "Rows of shape (1, 2)",
        "  [0, 0]: -p[tow] + z[0, 0] <= 0",
        "  [0, 1]: -p[roof] + z[0, 1] <= 0",
    ]


def test_a_model_prints_its_objective_rows_and_bounds():
    model = Model()
    z = model.add_binaries("z", shape=(2, 2))
    y = model.add_variables("y", ["a", "b", "c"], [-np.inf, 2, -np.inf], [np.inf, 2, 5])
    model.minimise(3 * z[0, 0] + y["a"])
    model.add_rows("cap", y <= [1, np.inf, 4])
    model.add_lazy_rows(print)
    assert str(model).splitlines() == [
        "Model with 7 variables and 2 rows",
        "minimise",
        "  3 z[0, 0] + y[a]",
        "subject to",
        "  cap[0]: y[a] <= 1",
        "  cap[2]: y[c] <= 4",
        "  the lazy rows of print",
        "over",
        "  z[2 x 2 entries] binary",
        "  y[a] free",
        "  y[b] = 2",
        "  y[c] <= 5",
    ]
    assert "y[a] &lt;= 1" in model._repr_html_()
    assert repr(Model()) == "Model with 0 variables and 0 rows"


def test_a_large_model_is_cut_short():
    text = repr(smbpp.build_model(smbpp.generate("uniform", 50, 5000, 0.3), "m1"))
    assert len(text.splitlines()) < 45
    assert max(map(len, text.splitlines())) < 160
    assert "+ ... (4,993 more terms) + r[4999]" in text
    assert "... (4,995 more)" in text
