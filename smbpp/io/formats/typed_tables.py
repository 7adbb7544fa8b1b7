"""Tables whose columns have types: DataFrames and Parquet files."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smbpp.errors import InputError
from smbpp.io.formats.arrow_arrays import from_numpy, text_scalar, to_numpy
from smbpp.io.formats.column import CellColumn
from smbpp.io.formats.limits import require_cells, require_columns, require_text_size, require_unpacked_size
from smbpp.io.formats.sheet import Sheet
from smbpp.io.formats.source import Source
from smbpp.io.names import as_text


def from_frame(source: Source) -> Sheet:
    """Read a DataFrame. Its rows are numbered by position, as `iloc` does."""
    frame: Any = source.frame
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    try:
        columns = [CellColumn.of(cells.astype(object).where(cells.notna(), "").tolist()) for _, cells in frame.items()]
    except UnicodeError as error:
        raise InputError(f"{source.name}: a cell is not valid text ({error})") from None
    return Sheet(source.name, columns, 0, [as_text(name).strip() for name in frame.columns])


def from_parquet(source: Source) -> Sheet:
    """Read a Parquet file, after checking the sizes that it states."""
    from pyarrow import parquet  # it loads Arrow's file systems too

    data = source.data
    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        metadata = file.metadata
        require_cells(metadata.num_rows * metadata.num_columns, source.name)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        require_unpacked_size(sum(group.total_byte_size for group in groups), source.name)
        require_columns(metadata.num_columns, source.name)
        # A repeated text is stored once. It stays so until its true size is known.
        leaves = [metadata.schema.column(k) for k in range(metadata.num_columns)]
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=texts)
        require_cells(_value_count(metadata), source.name)
        table = file.read()
        require_text_size(sum(_text_size(chunk) for column in table.columns for chunk in column.chunks), source.name)
        table.validate(full=True)
        table = table.drop_columns([name for name in table.column_names if name.startswith("__index_level_")])
        return Sheet(source.name, [_column(column.combine_chunks()) for column in table.columns], 1, table.column_names)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{source.name}: not a readable Parquet file ({error})") from None


def _value_count(metadata: Any) -> int:
    """The number of values in the file, those within lists included."""
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    return sum(group.column(k).num_values for group in groups for k in range(metadata.num_columns))


def _text_size(cells: pa.Array) -> int:
    if pa.types.is_struct(cells.type):
        return sum(map(_text_size, cells.flatten()))
    if pa.types.is_nested(cells.type):
        return _text_size(cells.values)
    if pa.types.is_dictionary(cells.type) and not pa.types.is_primitive(cells.type.value_type):
        return pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
    return 0


def _column(cells: pa.Array) -> CellColumn:
    if pa.types.is_nested(cells.type):
        return CellColumn.of(cells.to_pylist(maps_as_pydicts="strict"))
    try:
        texts = cells.cast(pa.large_string()).fill_null(text_scalar(""))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # such as UUIDs, or bytes that are no text
        return CellColumn.of([_without_bytes(cell) for cell in cells.to_pylist()])
    if not any(is_kind(cells.type) for is_kind in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)):
        return CellColumn(texts)
    # Through text, so that 19.99 in single precision stays 19.99.
    numbers = cells.cast(pa.string()).cast(pa.float64())
    nan = from_numpy(np.array([np.nan]))[0]
    values = to_numpy(numbers.fill_null(nan))
    if pa.types.is_floating(cells.type) and pc.any(pc.match_substring(texts, "e")).as_py():
        # Arrow writes a long number, such as a barcode, with an exponent.
        pairs = zip(values.tolist(), texts.to_pylist(), strict=True)
        return CellColumn.of([value if math.isfinite(value) else text for value, text in pairs])
    return CellColumn(texts, values)


def _without_bytes(cell: Any) -> str:
    if cell is None:
        return ""
    return cell.hex() if isinstance(cell, bytes) else str(cell)
