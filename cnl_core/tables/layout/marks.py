"""Merged cells, hidden rows and columns, formulas and error values: filled in, or named."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.io import UNSAVED, Grid, Marks, values
from cnl_core.notices import Findings, listed, quoted, refusal

_RECALCULATE = "Open the workbook in a spreadsheet program, let it calculate, and save it again."


def rows_named(numbers: Collection[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"


def filled_down(table: str, grid: Grid) -> pd.DataFrame:
    """A merged cell's value in each of its rows. Across comes later, to spare titles."""
    if not grid.marks.merged:
        return grid.cells
    cells, numbers, work = grid.cells.to_numpy(object, copy=True), grid.cells.index.to_numpy(), 0
    for (top, bottom), (left, right) in grid.marks.merged:
        start, stop = numbers.searchsorted([top, bottom + 1])
        work += max(0, stop - start) * max(1, min(right, cells.shape[1]) - left)
        if work > limits.CELLS:
            raise refusal("damaged", table, "its merged cells overlap. Unmerge them.")
        if start < stop and numbers[start] == top and 0 <= left < cells.shape[1]:
            cells[start:stop, left] = cells[start, left]
    return pd.DataFrame(cells, grid.cells.index, dtype=object)


def fill_across(
    table: str, frame: pd.DataFrame, headings: Mapping[int, str], marks: Marks, findings: Findings
) -> pd.DataFrame:
    """Spreads merged text over the table's columns. A number would be counted again in each."""
    if not marks.merged or frame.empty:
        return frame
    cells, numbers = frame.to_numpy(object, copy=True), frame.index.to_numpy()
    columns, touched = frame.columns.to_numpy(), set[int]()
    for (top, bottom), (left, right) in marks.merged:
        start, stop = numbers.searchsorted([top, bottom + 1])
        first, end = columns.searchsorted([left, right + 1])
        if start >= stop or first >= end or columns[first] != left:
            continue
        value = cells[start, first]
        if end - first > 1 and values.text(value) and not values.readings(value):
            cells[start:stop, first:end] = value
            touched.update(columns[first:end].tolist())
        elif stop - start > 1 and values.text(value):
            touched.add(left)
    if touched:
        findings.notice(
            "merged_cells",
            f"{table}: merged cells in {_columns(headings, sorted(touched))} were read as the same "
            "value in every cell that they cover.",
        )
    return pd.DataFrame(cells, frame.index, frame.columns, dtype=object)


def tell_marks(
    table: str, frame: pd.DataFrame, headings: Mapping[int, str], marks: Marks, findings: Findings
) -> None:
    """`frame` has the rows and columns that were read, by their numbers in the file."""
    if rows := _within(frame.index.to_numpy(), marks.hidden_rows):
        count = "1 hidden row was" if len(rows) == 1 else f"{len(rows):,} hidden rows were"
        findings.notice(
            "hidden_rows",
            f"{table}: {count} read with the rest ({rows_named(rows)}). To leave out what a filter "
            "hides, delete it.",
        )
    if hidden := _within(frame.columns.to_numpy(), marks.hidden_columns):
        findings.notice(
            "hidden_columns", f"{table}: hidden, but read too: {_columns(headings, hidden)}."
        )
    for column, rows in marks.formulas.items():
        saved = frame[column][frame.index.isin(rows)].tolist() if column in frame else []
        if saved and all(cell == 0 and cell is not False for cell in saved):
            findings.notice(
                "formulas_all_zero",
                f"{table}: every formula in {_columns(headings, [column])} has the saved value 0, "
                f"so perhaps none was ever calculated. {_RECALCULATE}",
            )
    for (column, error), rows in _errors(frame, marks).items():
        where = f"{table}: {_columns(headings, [column])}"
        if error == UNSAVED:
            message = f"{where} has formulas with no saved value, in {rows_named(rows)}."
            findings.notice("formulas_not_saved", f"{message} {_RECALCULATE}")
        else:
            findings.notice("error_cells", f"{where} has the error {error} in {rows_named(rows)}.")


def reject_unsaved(
    table: str, frame: pd.DataFrame, headings: Collection[str], findings: Findings
) -> None:
    """A fault for each formula with no saved value under these headings."""
    for heading in headings:
        if frame[heading].dtype == object:
            for row in frame.index[frame[heading].to_numpy() == UNSAVED]:
                message = f"this formula has no saved value. {_RECALCULATE}"
                findings.fault("formula_not_saved", table, row, heading, message)


def _columns(headings: Mapping[int, str], columns: list[int]) -> str:
    return f"the column{'s' * (len(columns) > 1)} {listed(quoted(headings[k]) for k in columns)}"


def _within(numbers: np.ndarray, spans: list[tuple[int, int]]) -> list[int]:
    if not spans:
        return []
    firsts, lasts = np.sort(
        np.array([span for span in spans if span[0] <= span[1]] or [(0, -1)], float), axis=0
    ).T
    inside = firsts.searchsorted(numbers, "right") > lasts.searchsorted(numbers, "left")
    return numbers[inside].tolist()


def _errors(frame: pd.DataFrame, marks: Marks) -> dict[tuple[int, str], list[int]]:
    found: dict[tuple[int, str], list[int]] = {}
    rows, columns = set(frame.index.tolist() if marks.errors else ()), set(frame.columns)
    for (row, column), error in sorted(marks.errors.items()):
        if row in rows and column in columns:
            found.setdefault((column, error[:20]), []).append(row)
    return found
