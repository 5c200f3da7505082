"""A table under one row of known headings, as the planner itself writes it.

Stored problems are read by these rules, so a change here changes what their files mean.
"""

from __future__ import annotations

import math
import re

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Ints
from cnl_core.io import UNSAVED, Grid, Rows, values
from cnl_core.notices import Findings, quoted
from cnl_core.tables.layout.body import ROW_INDEX, Cells
from cnl_core.tables.layout.marks import tell_marks
from cnl_core.tables.schema import match_headings

_DEPTH = 30
_TOTAL = re.compile(
    r"(grand[ _]|sub)?(totals?|sum|summe|gesamt|totaal|totale)( ?\(.*\))?:?", re.IGNORECASE
)


def find_header(table: str, rows: Rows) -> tuple[int, tuple[int, int]]:
    """The row that best reads as a header, and how well: known headings, then filled cells."""
    best, best_score = 0, (0, 0)
    for number, row in enumerate(rows[:_DEPTH]):
        cells = [cell for cell in map(values.text, row[: limits.COLUMNS]) if cell]
        known = len(match_headings(table, (cell[:100] for cell in cells))) if len(cells) > 1 else 0
        score = (known, len(cells))
        # Among rows as good, a later one is data unless the earlier one was only a title.
        if known > best_score[0] or (not best_score[0] and len(cells) > 1.5 * best_score[1]):
            best, best_score = number, score
    return best, best_score


def plain_table(table: str, grid: Grid, findings: Findings) -> pd.DataFrame:
    """The cells as they are, indexed by their row in the file."""
    has_unsaved = UNSAVED in grid.marks.errors.values()
    cells = Cells(grid.cells.where(grid.cells != UNSAVED, None) if has_unsaved else grid.cells)
    places = np.flatnonzero(cells.counts)
    if not len(places):
        return pd.DataFrame()
    if grid.headings is None:
        head = cells.rows(places[:_DEPTH])
        start, _ = find_header(table, head)
        header, header_row = list(map(values.text, head[start])), int(cells.numbers[places[start]])
        if start:
            tell_header_row(table, header_row, findings)
        places = places[start + 1 :]
    else:
        header, header_row = list(map(values.text, grid.headings)), 1
    width = max((k + 1 for k, heading in enumerate(header) if heading), default=len(header))
    reject_extra_cells(table, cells, places, width, findings)
    if len(places) > 1 and _is_total(cells, places, width):
        last, places = cells.numbers[places[-1]], places[:-1]
        findings.notice("totals_left_out", f"{table}: row {last} holds totals and was left out.")
    used = cells.used(places)
    headings = {k: header[k] or f"column {k + 1}" for k in range(width) if header[k] or used[k]}
    frame = selected(cells, places, list(headings))
    tell_marks(table, frame, headings, grid.marks, findings)
    frame = without_repeats(
        table, frame.set_axis(list(headings.values()), axis=1), header_row, findings
    )
    if grid.separator:
        frame.attrs["separator"] = grid.separator
    return frame


def selected(cells: Cells, places: Ints, columns: list[int]) -> pd.DataFrame:
    """A run of rows is a view, which spares a large file's copy."""
    unbroken = len(places) and places[-1] - places[0] == len(places) - 1
    frame = cells.frame[columns].iloc[slice(places[0], places[-1] + 1) if unbroken else places]
    for column in columns:
        if isinstance(frame[column].dtype, pd.StringDtype) and frame[column].hasnans:
            frame[column] = frame[column].fillna("")
    return frame.set_axis(pd.Index(cells.numbers[places], name=ROW_INDEX, dtype=int))


def tell_header_row(table: str, row: int, findings: Findings) -> None:
    message = f"{table}: the header is in row {row}. The rows above it were left out."
    findings.notice("rows_above_header", message)


def reject_extra_cells(
    table: str, cells: Cells, places: Ints, width: int, findings: Findings
) -> None:
    message = (
        f"this row has more cells than the header's {width}. Name every column, and put quotes "
        "around any cell that holds the separator."
    )
    for number in cells.numbers[
        places[np.asarray(cells.filled[:, width:].any(axis=1))[places]]
    ].tolist():
        findings.fault("extra_cells", table, number, None, message)


def without_repeats(table: str, frame: pd.DataFrame, row: int, findings: Findings) -> pd.DataFrame:
    for heading in frame.columns[frame.columns.duplicated()].unique():
        message = f"{quoted(heading)} heads more than one column. Rename or remove one."
        findings.fault("duplicate_heading", table, row, heading, message)
    return frame.loc[:, ~frame.columns.duplicated()]


def _is_total(cells: Cells, places: Ints, width: int) -> bool:
    """A product may be called Total, so the label alone is not enough."""
    last = cells.rows(places[-1:])[0][:width]
    words = [values.text(cell) for cell in last if values.text(cell) and not values.readings(cell)]
    labelled = len(words) == 1 and bool(_TOTAL.fullmatch(words[0]))
    if not labelled and (words or values.text(last[0])):
        return False
    numbers = [values.readings(cell) if values.text(cell) else {} for cell in last]
    if labelled and not any(numbers):
        return True
    for column, readings in enumerate(numbers):
        above = [cell for cell in cells.column(column, places[:-1]) if values.text(cell)]
        for mark, total in readings.items():
            summed = sum(values.readings(cell).get(mark, 0) for cell in above)
            if total and math.isclose(summed, total, rel_tol=1e-3):
                return True
    return False
