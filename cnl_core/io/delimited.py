"""CSV files, with whatever separator they were saved."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from cnl_core import limits
from cnl_core.io import values
from cnl_core.io.encodings import as_utf8
from cnl_core.io.grid import Grid, Rows, check_extent, trimmed_length
from cnl_core.notices import Findings, refusal

# A spreadsheet would run such text as a formula. A leading apostrophe stops that.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_DECLARED = re.compile(
    rb'"?sep=([^\r\n"\x80-\xff]|[\xc2-\xf4][\x80-\xbf]+)"?[,;\t]*(?=[\r\n])', re.I
)
_HEAD_BYTES = 200_000  # enough to judge a file by. A smaller one is read as fast without Arrow.
_HEAD_ROWS = 100
_ODD_ROWS = 50_000  # with more rows of another length than this, Arrow saves nothing
_BATCH_ROWS = 2_000
_TEXT = pa.large_string()


def read_csv(
    table: str,
    data: bytes,
    encoding: str | None,
    findings: Findings,
    score: Callable[[Rows], tuple[int, ...]],
    unwrap: bool = False,
) -> Grid:
    """Every cell as text. `score` says how well the first rows read with some separator.

    A row that is shorter than others ends in missing values, and not in empty text. With `unwrap`,
    ="007", which keeps a spreadsheet from dropping the zeros, is 007.
    """
    data = as_utf8(table, data, encoding, findings)
    if declared := _DECLARED.match(data):
        separator, data = declared[1].decode(), data[declared.end() :]
    else:
        head = data[:_HEAD_BYTES]
        seen = [mark for mark in ",;\t|" if mark == "," or mark.encode() in head]
        separator = max(seen, key=lambda mark: score(_first_rows(head, mark))) if seen[1:] else ","
    check_extent(table, data.count(b"\n"), 1)
    if data.count(separator.encode()) > limits.CELLS:
        check_extent(table, limits.CELLS, 2)
    cells = _read_quickly(table, data, separator) if len(data) > _HEAD_BYTES else None
    if cells is None:
        cells = _read_carefully(table, data, separator)
    _check_quotes(table, data, cells)
    index, pieces = pd.RangeIndex(1, cells.num_rows + 1), cells.columns
    del cells  # so that each column's pieces are freed once they are joined
    columns = dict(
        enumerate(pd.array(column, dtype="str") for column in _as_typed(pieces, data, unwrap))
    )
    return Grid(pd.DataFrame(columns, index, copy=False), separator=separator)


def write_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs. Text is guarded against running."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_guard, frame.columns))
    writer.writerows(zip(*(_guarded(cells) for _, cells in frame.items()), strict=True))
    return out.getvalue().encode("utf-8-sig")


def _guarded(cells: pd.Series) -> list[str]:
    """Each distinct value is written once. Mixed cells are not, as 1 equals True."""
    if cells.dtype == object:
        return list(map(_guard, cells))
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    written = list(map(_guard, distinct.tolist()))
    return [written[code] for code in codes.tolist()]


def _guard(cell: object) -> str:
    written = values.text(cell)
    return f"'{written}" if isinstance(cell, str) and _FORMULA.match(written) else written


def _reader(data: bytes, separator: str) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", "replace")
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")


def _first_rows(head: bytes, separator: str) -> Rows:
    try:
        return list(itertools.islice(filter(any, _reader(head, separator)), _HEAD_ROWS))
    except csv.Error:
        return []


def _read_carefully(table: str, data: bytes, separator: str) -> pa.Table:
    reader = _reader(data, separator)
    try:
        return _as_columns(table, enumerate(reader, 1))
    except csv.Error:
        message = "a cell runs on without end. Close its quotes."
        raise refusal("open_quote", table, message, row=reader.line_num) from None


def _as_columns(table: str, rows: Iterator[tuple[int, list[str]]]) -> pa.Table:
    batches, count, width = [pa.table({"0": pa.array([], _TEXT)})], 0, 1
    while batch := [
        row[: trimmed_length(table, number, row)] or [""]
        for number, row in itertools.islice(rows, _BATCH_ROWS)
    ]:
        count, width = count + len(batch), max(width, *map(len, batch))
        check_extent(table, count, width)
        columns = enumerate(itertools.zip_longest(*batch))
        batches.append(pa.table({str(place): pa.array(cells, _TEXT) for place, cells in columns}))
    return pa.concat_tables(batches, promote_options="default")


def _read_quickly(table: str, data: bytes, separator: str) -> pa.Table | None:
    """Arrow reads the rows of the usual length. None where it might differ from `csv`."""
    lengths = [len(row) for row in _first_rows(data[:_HEAD_BYTES], separator)]
    width = max(lengths, key=lengths.count, default=0)
    if not 1 < width <= limits.COLUMNS or separator == " " or not separator.isascii():
        return None
    if _has_space_before_quote(data, separator):
        return None
    check_extent(table, data.count(b"\n") if b'"' not in data else 0, width)
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number] = row.text
        return "skip" if len(odd) <= _ODD_ROWS else "error"

    names = [str(place) for place in range(width)]
    try:
        usual = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            # Only a single thread knows the numbers of the rows that it sets aside.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 22),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, _TEXT)),
        )
        rows = ((number, next(_reader(text.encode(), separator))) for number, text in odd.items())
        others = _as_columns(table, rows)
    except (pa.ArrowInvalid, csv.Error):
        return None
    if odd and odd[max(odd)].count('"') % 2:  # perhaps a quote that never closes
        return None
    longest = max(pc.max(pc.binary_length(column)).as_py() or 0 for column in usual.columns)
    if longest > csv.field_size_limit():
        return None
    check_extent(table, usual.num_rows + len(odd), max(width, others.num_columns))
    return _interleaved(usual, others, list(odd))


def _has_space_before_quote(data: bytes, separator: str) -> bool:
    """Arrow would take the quote in `a, "b"` for part of the cell."""
    starts = (separator.encode(), b"\n", b"\r", b"")
    for quote in re.finditer(b' "', data):
        if data[max(0, quote.start() - 200) : quote.start()].rstrip(b" ")[-1:] in starts:
            return True
    return False


def _interleaved(usual: pa.Table, others: pa.Table, numbers: list[int]) -> pa.Table:
    """All rows in the file's order, where `others` have these numbers. No text is copied."""
    both = pa.concat_tables([usual, others], promote_options="default")
    if len(numbers) > _BATCH_ROWS:  # but so many slices would slow all later work
        places = np.array(numbers) - np.arange(1, len(numbers) + 1)
        return both.take(np.insert(np.arange(len(usual)), places, np.arange(len(usual), len(both))))
    pieces, start = [], 0
    for count, number in enumerate(numbers):
        stop = number - 1 - count
        pieces += [both.slice(start, stop - start), both.slice(len(usual) + count, 1)]
        start = stop
    return pa.concat_tables([*pieces, both.slice(start, len(usual) - start)])


def _check_quotes(table: str, data: bytes, cells: pa.Table) -> None:
    last = [column[-1].as_py() for column in cells.columns if len(column) and column[-1].is_valid]
    if last and re.search("[\r\n]", last[-1].strip()) and data.count(b'"') % 2:
        message = "a quote opens here and never closes. Close it."
        raise refusal("open_quote", table, message, row=cells.num_rows)


def _as_typed(columns: list[Any], data: bytes, unwrap: bool) -> Iterator[Any]:
    """Without leading spaces or the guard against running, and with one kind of line end."""
    returns, apostrophes = b"\r" in data and b'"' in data, b"'" in data
    unwrap = unwrap and b'="' in data
    while columns:
        column = columns.pop(0).combine_chunks()  # picking rows from pieces is slow
        if pc.any(pc.starts_with(column, " ")).as_py():
            column = pc.utf8_ltrim(column, " ")
        if returns and pc.any(pc.match_substring(column, "\r")).as_py():
            column = pc.replace_substring_regex(column, "\r\n?", "\n")
        if unwrap and pc.any(pc.starts_with(column, '="')).as_py():
            column = pc.replace_substring_regex(column, '^="([^"]*)"$', r"\1")
        if apostrophes and pc.any(pc.starts_with(column, "'")).as_py():
            column = pc.replace_substring_regex(column, f"^'({_FORMULA.pattern})", r"\1")
        yield column
        if len(data) > _HEAD_BYTES:
            pa.default_memory_pool().release_unused()
