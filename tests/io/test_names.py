import logging

import numpy as np
import pyarrow as pa
import pytest

from smbpp.io.formats.arrow_arrays import are_distinct, from_numpy, from_texts, split_cells, take, to_mask, to_numpy
from tests.seeded import seeds


def test_names_stay_as_typed(read):
    instance = read('customer,bundle,budget,count\n007,007|NA|1e5,5,2\nNA,"nuts, salted|7",6,\nTotal,null,4,1\n')
    assert instance.products == ("007", "NA", "1e5", "nuts, salted", "7", "null")
    assert instance.customers == ("007", "NA", "Total")
    assert instance.weights.tolist() == [2, 1, 1]


def test_spellings_are_merged_aloud(read, caplog):
    caplog.set_level(logging.INFO)
    assert read("bundle,budget\nTow bar,5\ntow  BAR,6\n").bundles == (("Tow bar",),) * 2
    assert "'tow  BAR' as 'Tow bar'" in caplog.text
    assert "list layout, 2 customers, 1 product" in caplog.text


def test_distinct_texts_and_split_cells_agree_with_plain_python():
    for seed in seeds(300):
        random = np.random.default_rng(seed)
        cells = ["".join(random.choice(list("ab|é "), random.integers(0, 12))) for _ in range(random.integers(2, 9))]
        cells += cells[:1] * random.integers(2)
        texts = pa.array(["x" * random.integers(3), *cells], pa.large_string())[1:]
        assert are_distinct(texts) == (len(set(cells)) == len(cells))
        for separator in ("|", "é "):
            rows, items, parts = split_cells(texts, separator)
            expected = [(row, part.strip()) for row, cell in enumerate(cells) for part in cell.split(separator)]
            assert [(row, parts[item]) for row, item in zip(rows, items, strict=True)] == expected


@pytest.mark.parametrize("texts", [[], [""], ["tow", "", "sound"], ["café", "", "🚲"]])
def test_texts_are_converted_as_arrow_does_it(texts):
    converted = from_texts(texts)
    converted.validate(full=True)
    assert converted.equals(pa.array(texts, pa.large_string()))
    assert take(converted, np.arange(len(texts))[::-1]).to_pylist() == texts[::-1]


@pytest.mark.parametrize("dtype", [bool, np.int32, np.int64, float])
def test_numbers_and_truth_values_are_converted_as_arrow_does_it(dtype):
    values = (np.arange(30) % 3).astype(dtype)[::2]
    assert from_numpy(values).equals(pa.array(values))
    convert = to_mask if dtype is bool else to_numpy
    np.testing.assert_array_equal(convert(pa.array(values)[3:]), values[3:], strict=True)
