"""A table being edited: numbers as they are typed, and rows that cannot be saved yet."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence

import numpy as np
import pandas as pd

import cnl_core as cnl
from cnl_core.io import values
from cnl_core.notices import quoted
from cnl_ui.state.store import StoreError

_REFUSALS = (cnl.InputError, cnl.InfeasibleError, cnl.NoPlanError, StoreError)


def _written(numbers: pd.Series) -> pd.Series:
    known = numbers.dropna()
    cents = np.allclose(known, known.round(2), rtol=0, atol=1e-9) and (known % 1 != 0).any()

    def write(number: float) -> str:
        if math.isnan(number):
            return ""
        if cents:
            return f"{number:.2f}"
        return values.text(round(number, 4) if abs(number) >= 1 else float(f"{number:.4g}"))

    return numbers.map(write).astype("str")


def _differ(first: pd.DataFrame, second: pd.DataFrame) -> set[int]:
    """The labels of the rows that are not the same in both."""
    both = first.index.intersection(second.index)
    a, b = (frame.loc[both].astype(object).fillna("") for frame in (first, second))
    return {*first.index.symmetric_difference(second.index), *both[a.ne(b).any(axis=1)]}


class Draft:
    """Rows keep their labels. Editable numbers are shown as text, which a grid cannot misread."""

    def __init__(self, frame: pd.DataFrame, fixed: Collection[str] = ()) -> None:
        self._exact = frame.reset_index(drop=True)
        self.numeric = [
            name for name in frame if frame[name].dtype.kind in "fi" and name not in fixed
        ]
        self._first = self._exact.assign(
            **{name: _written(self._exact[name].astype(float)) for name in self.numeric}
        )
        self.saved = self.shown = self._first
        self.error: Exception | None = None
        self.remarks: list[str] = []
        self._read: dict[str, float] = {}  # what was typed, once it is understood

    @property
    def held(self) -> set[int]:
        """The rows on screen that are not as they were saved."""
        return _differ(self.saved, self.shown) if self.error else set()

    def offer(self, shown: pd.DataFrame, apply: Callable[[pd.DataFrame], object]) -> None:
        """Apply every row that can be, and hold back the others."""
        waiting = self.held - _differ(self.shown, shown)
        changed, held = _differ(self.saved, shown), set[int]()
        self.shown, self.error, self.remarks = shown, None, []
        while changed - held:
            rows = pd.concat(
                [shown[~shown.index.isin(held)], self.saved[self.saved.index.isin(held)]]
            ).sort_index()
            try:
                apply(self._with_numbers(rows).reset_index(drop=True))
            except _REFUSALS as error:
                self.error = self.error or error
                blamed = _blamed(error, rows.index) & changed
                held |= (blamed - held) or (waiting - held) or changed
            else:
                self.saved = rows
                return

    def take_over(self, earlier: Draft) -> None:
        """Keep the unfinished rows of a table that has since been changed from elsewhere."""
        if list(earlier.shown) != list(self.shown):
            return
        shown, held = self.shown.copy(), sorted(earlier.held & set(earlier.shown.index))
        plain = [name for name in shown if name not in self.numeric][:1]
        for label in held:
            place = len(shown)
            if label in earlier.saved.index:
                same = self.saved[plain].eq(earlier.saved.loc[label, plain]).all(axis=1)
                near = earlier.saved.index.get_loc(label)
                if not same.any():
                    continue
                place = min(self.saved.index[same], key=lambda row: abs(row - near))
            row = earlier.shown.loc[[label]].set_axis([place])
            shown = pd.concat([shown[shown.index != place], row]).sort_index()
        if _differ(self.saved, shown):
            self.shown, self.error = shown, earlier.error

    def _with_numbers(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Cells that were not touched keep every digit."""
        columns, faults = {}, []
        for name in self.numeric:
            cells = rows[name].map(values.text)
            typed = cells[cells.ne(self._first[name].reindex(rows.index))]
            self._understand(typed.tolist())
            numbers = self._exact[name].reindex(rows.index).astype(float)
            numbers[typed.index] = np.array([self._read.get(cell, np.nan) for cell in typed], float)
            columns[name] = numbers
            faults += [
                _unread(cell, rows.index.get_loc(label) + 2, name)
                for label, cell in typed.items()
                if cell not in self._read
            ]
        if faults:
            raise cnl.InputError("\n".join(map(str, faults[:5])), tuple(faults))
        return rows.assign(**columns)

    def _understand(self, cells: Sequence[str]) -> None:
        """As in a file, the other cells settle what 1,250 means. The grid's own use a point."""
        found = {cell: values.readings(cell) for cell in cells}
        marks = values.decimal_marks(found.values()) or {"."}
        for cell, readings in found.items():
            if cell in self._read:
                continue
            if cell.casefold() in ("", *values.NO_VALUE):
                self._read[cell] = math.nan
            elif len(set(readings.values())) == 1:
                self._read[cell] = next(iter(readings.values()))
            elif readings and len(marks) == 1:
                number = self._read[cell] = readings[next(iter(marks))]
                if "," in cell or marks != {"."}:
                    self.remarks.append(f"{quoted(cell)} was read as {values.text(number)}.")


def _unread(cell: str, row: int, column: str) -> cnl.Fault:
    if values.readings(cell):
        code, why = "unclear_number", "could hold a decimal mark or a thousands separator"
    else:
        code, why = "not_a_number", "is not a number"
    message = f"{quoted(cell)} {why}. Write it like 1250 or 12.50."
    return cnl.Fault(table="this table", row=row, column=column, message=message, code=code)


def _blamed(error: Exception, labels: pd.Index) -> set[int]:
    """Rows count from 2, as in a spreadsheet."""
    rows = {fault.row - 2 for fault in getattr(error, "faults", ()) if fault.row}
    return {labels[row] for row in rows if 0 <= row < len(labels)}
