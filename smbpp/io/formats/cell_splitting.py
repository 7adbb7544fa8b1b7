"""Splitting a column's cells into names, without copying a million cells."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from smbpp.core.arrays import Ints
from smbpp.io.formats.arrow_arrays import pa, pc
from smbpp.io.formats.column import buffers_of, encode

_BATCH = 30_000
"""A batch stays in the cache, and the batches share the cores."""


def split_cells(texts: Any, separator: str) -> tuple[Ints, Ints, list[str]]:
    """For each part its row and its position among the distinct parts, and those without the spaces around them."""
    if len(separator.encode()) > 1:
        texts = pc.replace_substring(texts, separator, "\0")
        separator = "\0"
    starts = range(0, len(texts), _BATCH)
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        batches = list(pool.map(lambda start: _split(texts[start : start + _BATCH], ord(separator)), starts))
        sizes, encoded = zip(*batches, strict=True)
        parts = pa.concat_arrays([each.dictionary for each in encoded])
        places, distinct = encode(pc.replace_substring(parts, separator, ""))
        own_places = np.split(places, np.cumsum([len(each.dictionary) for each in encoded])[:-1])
        items = list(pool.map(lambda own, each: own.take(each.indices.to_numpy()), own_places, encoded))
    rows = np.repeat(np.arange(len(texts), dtype=np.int32), np.concatenate(sizes))
    return rows, np.concatenate(items), [part.strip() for part in distinct]


def _split(texts: Any, separator: int) -> tuple[Ints, Any]:
    """The same bytes are cut anew, after each separator and at the end of each cell. A part keeps its separator."""
    offsets, data = buffers_of(texts)
    data = data[offsets[0] : offsets[-1]]
    offsets = offsets - offsets[0]
    marks = np.flatnonzero(data == separator) + 1
    marks_before = np.searchsorted(marks, offsets, side="right")
    cuts = np.insert(marks, marks_before, offsets)
    parts = pa.Array.from_buffers(pa.large_string(), len(cuts) - 1, [None, pa.py_buffer(cuts), pa.py_buffer(data)])
    return np.diff(marks_before) + 1, parts.dictionary_encode()
