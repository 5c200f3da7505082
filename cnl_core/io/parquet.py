"""Parquet files. Numbers and dates keep their types."""

from __future__ import annotations

from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cnl_core import limits
from cnl_core.errors import InputError
from cnl_core.io.grid import Grid, check_extent, check_size
from cnl_core.notices import Findings, listed, quoted, refusal


def read_parquet(name: str, data: bytes, findings: Findings) -> Grid:
    """Rows are numbered as if the headings stood in row 1."""
    try:
        table = _table(name, data, findings)
        table.validate(full=True)
        columns = {place: _column(column) for place, column in enumerate(table.columns)}
        cells = pd.DataFrame(columns, copy=False)
        return Grid(cells.set_axis(pd.RangeIndex(2, len(cells) + 2)), headings=table.column_names)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
        raise refusal("damaged", name, "this Parquet file is damaged. Export it again.") from error


def _table(name: str, data: bytes, findings: Findings) -> pa.Table:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    about, schema = file.metadata, file.schema_arrow
    groups = [about.row_group(number) for number in range(about.num_row_groups)]
    check_extent(name, sum(group.num_rows for group in groups), about.num_columns)
    stated = sum(group.total_byte_size for group in groups)
    check_size(name, stated, limits.UNPACKED_BYTES, "unpacks to more")
    if nested := [quoted(field.name) for field in schema if pa.types.is_nested(field.type)]:
        findings.notice(
            "columns_not_read", f"These columns hold lists, so were not read: {listed(nested)}."
        )
    flat = [
        field.name
        for field in schema
        if not pa.types.is_nested(field.type)
        and not (field.name.startswith("__index_level_") and pa.types.is_integer(field.type))
    ]
    # Text that is stored once may stand in every row, so it is measured before it is spelled out.
    table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat).read(flat)
    spelled = sum(
        pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
        for column in table.columns
        if pa.types.is_dictionary(column.type)
        for chunk in column.chunks
    )
    check_size(name, spelled, limits.UNPACKED_BYTES, "unpacks to more")
    return table


def _column(column: Any) -> pd.Series:
    kind = column.type
    if pa.types.is_decimal(kind) and kind.scale:
        return column.cast(pa.string()).cast(pa.float64()).to_pandas()
    if pa.types.is_timestamp(kind):
        return (pc.local_timestamp(column) if kind.tz else column).to_pandas()
    if pa.types.is_date(kind) or pa.types.is_floating(kind) and kind.bit_width == 64:
        return column.to_pandas(date_as_object=False)
    if pa.types.is_floating(kind):  # 9.99 is the price, and not 9.989999771
        return column.cast(pa.string()).cast(pa.float64()).to_pandas()
    if pa.types.is_integer(kind) or pa.types.is_boolean(kind):
        return column.to_pandas(integer_object_nulls=True)
    if pa.types.is_dictionary(kind):
        column = column.cast(pa.dictionary(pa.int32(), pa.large_string()))
    return pd.Series(pd.array(pc.fill_null(column.cast(pa.large_string()), ""), dtype="str"))
