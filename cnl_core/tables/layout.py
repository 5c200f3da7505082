"""From a sheet of cells to a table: finding the header, and leaving out what is not data."""

from __future__ import annotations

import math
import re
from typing import Any

import pandas as pd

from cnl_core import limits
from cnl_core.io import Rows, values
from cnl_core.notices import Findings, quoted, refusal
from cnl_core.tables.schema import match_headings

ROW_INDEX = "row in file"
HEADER_DEPTH = 30
_TOTAL = re.compile(
    r"(grand[ _]|sub)?(totals?|sum|summe|gesamt|totaal|totale)( ?\(.*\))?:?", re.IGNORECASE
)


def find_header(table: str, rows: Rows) -> tuple[int, tuple[int, int]]:
    """The row that best reads as a header, and how well: known headings, then filled cells."""
    best, best_score = 0, (0, 0)
    for number, row in enumerate(rows[:HEADER_DEPTH]):
        cells = [cell for cell in map(values.text, row[: limits.COLUMNS]) if cell]
        known = len(match_headings(table, (cell[:100] for cell in cells))) if len(cells) > 1 else 0
        score = (known, len(cells))
        # Among rows as good, a later one is data unless the earlier one was only a title.
        if known > best_score[0] or (not best_score[0] and len(cells) > 1.5 * best_score[1]):
            best, best_score = number, score
    return best, best_score


def to_table(table: str, rows: Rows, findings: Findings) -> pd.DataFrame:
    """The cells as they are, indexed by their row in the file."""
    numbered = [(number, row) for number, row in enumerate(rows, 1) if any(map(_is_filled, row))]
    if not numbered:
        return pd.DataFrame()
    start, _ = find_header(table, [row for _, row in numbered[:HEADER_DEPTH]])
    header_row, header = numbered[start][0], [values.text(cell) for cell in numbered[start][1]]
    body = numbered[start + 1 :]
    while not header[-1]:
        header.pop()
    if len(header) > limits.COLUMNS or len(header) * len(body) > limits.CELLS:
        raise refusal(
            "too_large",
            table,
            f"the limit is {limits.COLUMNS:,} columns and {limits.CELLS:,} cells. Remove unused "
            "columns.",
        )
    if start:
        findings.notice(
            "rows_above_header",
            f"{table}: the header is in row {header_row}. The rows above it were left out.",
        )
    width = len(header)
    for number, row in body:
        if len(row) > width and any(map(_is_filled, row[width:])):
            message = (
                f"this row has more cells than the header's {width}. Name every column, and put "
                "quotes around any cell that holds the separator."
            )
            findings.fault("extra_cells", table, number, None, message)
    cells = [row if len(row) == width else (*row, *[None] * width)[:width] for _, row in body]
    index = pd.Index([number for number, _ in body], name=ROW_INDEX, dtype=int)
    frame = pd.DataFrame(cells, index=index, columns=range(width), dtype=object)
    if len(frame) > 1 and _is_total(frame):
        findings.notice(
            "totals_left_out", f"{table}: row {frame.index[-1]} holds totals and was left out."
        )
        frame = frame.iloc[:-1]
    named = [k for k in range(width) if header[k] or any(map(_is_filled, frame[k]))]
    frame = frame[named].set_axis([header[k] or f"column {k + 1}" for k in named], axis=1)
    for heading in frame.columns[frame.columns.duplicated()].unique():
        message = f"{quoted(heading)} heads more than one column. Rename or remove one."
        findings.fault("duplicate_heading", table, header_row, heading, message)
    return frame.loc[:, ~frame.columns.duplicated()]


def _is_filled(cell: Any) -> bool:
    return cell is not None and (not isinstance(cell, str) or bool(values.text(cell)))


def _is_total(frame: pd.DataFrame) -> bool:
    """A product may be called Total, so the label alone is not enough."""
    last = frame.iloc[-1].tolist()
    words = [values.text(cell) for cell in last if _is_filled(cell) and not values.readings(cell)]
    labelled = len(words) == 1 and bool(_TOTAL.fullmatch(words[0]))
    if not labelled and (words or _is_filled(last[0])):
        return False
    if labelled and not any(map(values.readings, last)):
        return True
    for cell, column in zip(last, frame.columns, strict=True):
        for mark, total in values.readings(cell).items():
            above = sum(values.readings(other).get(mark, 0) for other in frame[column].iloc[:-1])
            if total and math.isclose(above, total, rel_tol=1e-3):
                return True
    return False
