"""Operations on Arrow arrays of text, and conversions between Arrow, NumPy and Python.

Arrow's own conversions (`pa.array`, `pa.scalar`, `to_numpy`, and any Python or NumPy value that is passed to a compute
function) import pandas, which takes longer than reading most files. Those here go through the arrays' buffers instead.
Text is always of the type `large_string`, and holds no nulls.
"""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smbpp.core.arrays import Ints, Mask

_BATCH_ROWS = 30_000
"""The rows that are split at a time. A batch stays in the cache, and the batches share the cores."""


def from_texts(texts: Sequence[str]) -> pa.Array:
    """An array of these texts."""
    joined = "".join(texts)
    if joined.isascii():
        data = joined.encode()
        lengths = map(len, texts)
    else:
        encoded = list(map(str.encode, texts))
        data = b"".join(encoded)
        lengths = map(len, encoded)
    offsets = np.zeros(len(texts) + 1, np.int64)
    np.cumsum(np.fromiter(lengths, np.int64, len(texts)), out=offsets[1:])
    return _from_buffers(pa.large_string(), offsets, data)


def from_bytes(data: bytes) -> pa.Array:
    """A binary array whose one value is `data`."""
    return _from_buffers(pa.large_binary(), np.array([0, len(data)], np.int64), data)


def from_numpy(values: np.ndarray) -> pa.Array:
    """An array of these numbers or truth values."""
    if values.dtype == bool:
        return from_numpy(values.view(np.uint8)).cast(pa.bool_())
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])


def text_scalar(text: str) -> pa.Scalar:
    """The text as an argument of a compute function."""
    return from_texts([text])[0]


def to_numpy(numbers: pa.Array) -> np.ndarray:
    """A read-only view of an array of numbers that has no nulls."""
    return np.from_dlpack(numbers)


def to_mask(truth_values: pa.Array) -> Mask:
    """A read-only NumPy array of the truth values."""
    return to_numpy(truth_values.cast(pa.uint8())).view(bool)


def take(texts: pa.Array, rows: Ints) -> pa.Array:
    """The texts in these rows."""
    return texts.take(from_numpy(rows))


def _from_buffers(kind: pa.DataType, offsets: Ints, data: bytes | np.ndarray) -> pa.Array:
    return pa.Array.from_buffers(kind, len(offsets) - 1, [None, pa.py_buffer(offsets), pa.py_buffer(data)])


def split_cells(texts: pa.Array, separator: str) -> tuple[Ints, Ints, list[str]]:
    """Split every text at the separator, without making a Python object of each part.

    Returns:
        The row of each part, its index among the distinct parts, and the distinct parts without surrounding spaces.
    """
    if len(separator.encode()) > 1:
        texts = pc.replace_substring(texts, separator, "\0")
        separator = "\0"
    batches = [texts[start : start + _BATCH_ROWS] for start in range(0, len(texts), _BATCH_ROWS)]
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        split_batches = pool.map(lambda batch: _split(batch, ord(separator)), batches)
        parts_per_row, encoded = zip(*split_batches, strict=True)

        # Each batch has its own dictionary. Merge them, and translate each batch's codes.
        dictionaries = [batch.dictionary for batch in encoded]
        merged_codes, distinct = encode(pc.replace_substring(pa.concat_arrays(dictionaries), separator, ""))
        translations = np.split(merged_codes, np.cumsum(list(map(len, dictionaries)))[:-1])
        codes = list(pool.map(np.take, translations, [to_numpy(batch.indices) for batch in encoded]))
    rows = np.repeat(np.arange(len(texts), dtype=np.int32), np.concatenate(parts_per_row))
    return rows, np.concatenate(codes), [part.strip() for part in distinct]


def _split(texts: pa.Array, separator: int) -> tuple[Ints, pa.DictionaryArray]:
    """The number of parts in each text, and the parts, each of which keeps its separator.

    Nothing is copied: the same bytes get new offsets, after each separator and at the end of each text.
    """
    offsets, data = buffers_of(texts)
    data = data[offsets[0] : offsets[-1]]
    offsets = offsets - offsets[0]
    after_separators = np.flatnonzero(data == separator) + 1
    separators_before = np.searchsorted(after_separators, offsets, side="right")
    part_offsets = np.insert(after_separators, separators_before, offsets)
    parts = _from_buffers(pa.large_string(), part_offsets, data)
    return np.diff(separators_before) + 1, parts.dictionary_encode()


def buffers_of(texts: pa.Array) -> tuple[Ints, np.ndarray]:
    """The offsets at which the texts start and the last one ends, and the bytes in which they lie."""
    _, offsets, data = texts.buffers()
    if not len(texts):
        return np.zeros(1, np.int64), np.zeros(0, np.uint8)
    return np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset), np.frombuffer(data or b"", np.uint8)


def are_distinct(texts: pa.Array) -> bool:
    """Whether no text occurs twice.

    Names of customers mostly differ within their last eight bytes, which sort as integers far faster than texts hash.
    """
    offsets, data = buffers_of(texts)
    if offsets[-1] >= 16:
        word_at = np.ndarray(offsets[-1] - 7, "<u8", data, strides=(1,))
        starts = np.maximum(offsets[1:] - 8, 0)
        # The word of a short text has bytes of its neighbours, which are shifted out.
        bytes_before = np.maximum(offsets[:-1] - starts, 0).astype(np.uint64)
        bytes_after = (starts + 8 - offsets[1:]).astype(np.uint64)
        endings = (word_at[starts] << (8 * bytes_after)) >> (8 * (bytes_before + bytes_after))
        if np.diff(np.sort(endings)).all():
            return True
    return len(texts.unique()) == len(texts)


def encode(texts: pa.Array) -> tuple[Ints, list[str]]:
    """Dictionary encoding: each text's index among the distinct texts, and those in order of appearance."""
    encoded = texts.dictionary_encode()
    return to_numpy(encoded.indices), encoded.dictionary.to_pylist()
