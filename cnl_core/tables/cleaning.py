"""Untouched cells to typed columns, with a fault for each cell that will not do."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Floats
from cnl_core.io import values
from cnl_core.notices import Findings, listed, quoted, refusal
from cnl_core.tables.layout import ROW_INDEX
from cnl_core.tables.schema import COLUMNS, OTHER_TABLES, Column, match_headings

_MOST_ROWS = {
    "products": limits.PRODUCTS,
    "nests": limits.NESTS,
    "segments": limits.SEGMENTS,
    "rules": limits.RULES,
    "attributes": limits.COLUMNS,
}


def clean(table: str, raw: Any, findings: Findings) -> pd.DataFrame:
    """Known columns get their own names and types. Others become numbers if they all are."""
    frame = _with_row_numbers(table, raw)
    if len(frame) > _MOST_ROWS.get(table, limits.ROWS):
        most = _MOST_ROWS.get(table, limits.ROWS)
        raise refusal(
            "too_large",
            table,
            f"it has {len(frame):,} rows, and the limit is {most:,}. Split the problem.",
        )
    headings = match_headings(table, frame.columns)
    is_matrix = table == "memberships" and "nest" not in headings and len(frame.columns) > 1
    if is_matrix and "allocation" not in headings:
        return _from_matrix(frame, headings.get("product", frame.columns[0]), findings)
    known = {headings[column.name]: column for column in COLUMNS[table] if column.name in headings}
    for column in COLUMNS[table]:
        if column.required and column.name not in headings:
            hint = findings.nearest(
                column.name, [name for name in frame.columns if name not in known]
            )
            found = listed(map(quoted, frame.columns), 12) or "none"
            findings.fault(
                "missing_column",
                table,
                None,
                column.name,
                f"this column is missing.{hint} Add it, or rename one of: {found}.",
            )
    cells = _Cells(table, frame, findings)
    result = {}
    for heading in frame.columns:
        if heading not in known:
            if values.key(heading) in headings:
                findings.fault(
                    "duplicate_heading",
                    table,
                    None,
                    heading,
                    "two columns have this name. Rename or remove one.",
                )
            elif table not in ("products", *OTHER_TABLES):
                findings.notice(
                    "unused_column", f"{table}: the column {quoted(heading)} is kept but not used."
                )
            result[heading] = cells.free(heading)
        else:
            column = known[heading]
            if values.key(heading) != column.name:
                findings.notice(
                    "column_read_as",
                    f"{table}: the column {quoted(heading)} was read as {column.name}.",
                )
            result[column.name] = cells.typed(heading, column)
    return pd.DataFrame(result, index=frame.index)


def _with_row_numbers(table: str, raw: Any) -> pd.DataFrame:
    try:
        frame = raw if isinstance(raw, pd.DataFrame) else pd.DataFrame(raw)
    except (TypeError, ValueError):
        raise refusal(
            "not_a_table", table, "this is not a table. Give a DataFrame, or a list of rows."
        ) from None
    frame = frame.set_axis([values.text(heading) for heading in frame.columns], axis=1)
    if frame.columns.has_duplicates:
        raise refusal(
            "duplicate_heading",
            table,
            "two columns have this name. Rename one.",
            frame.columns[frame.columns.duplicated()][0],
        )
    if frame.index.name == ROW_INDEX and frame.index.is_unique:
        return frame
    frame = frame.set_axis(pd.RangeIndex(2, len(frame) + 2, name=ROW_INDEX))
    return frame[~(frame.isna() | (frame == "")).all(axis=1)]


def _from_matrix(frame: pd.DataFrame, first: str, findings: Findings) -> pd.DataFrame:
    """A products × nests matrix of allocations, or of ticks."""
    cells = _Cells("memberships", frame, findings)
    products = cells.typed(first, Column("product", "text", filled=True))
    parts = []
    for nest in frame.columns.drop(first):
        words = {values.text(cell) for cell in frame[nest]} - {""}
        ticks = all(values.flag(word) is not None for word in words)
        allocation = cells.typed(nest, Column(nest, "flag" if ticks else "number")).astype(float)
        part = pd.DataFrame(
            {"product": products, "nest": nest, "allocation": allocation}, index=frame.index
        )
        parts.append(part[allocation > 0])
    return pd.concat(parts).sort_index(kind="stable")


class _Cells:
    """Converts a table's columns, each distinct cell once."""

    def __init__(self, table: str, frame: pd.DataFrame, findings: Findings) -> None:
        self.table, self.frame, self.findings = table, frame, findings
        self._distinct: dict[str, tuple[Any, list[Any]]] = {}
        self._readings: dict[str, list[dict[str, float]]] = {}

    def distinct(self, heading: str) -> tuple[Any, list[Any]]:
        if heading not in self._distinct:
            try:
                codes, cells = pd.factorize(
                    self.frame[heading].to_numpy(object), use_na_sentinel=False
                )
            except TypeError:
                raise refusal(
                    "not_a_table", self.table, "each cell must hold one value.", heading
                ) from None
            self._distinct[heading] = codes, cells.tolist()
        return self._distinct[heading]

    def readings(self, heading: str) -> list[dict[str, float]]:
        if heading not in self._readings:
            cells = self.distinct(heading)[1]
            self._readings[heading] = [
                values.readings(cell) if values.text(cell) else {} for cell in cells
            ]
        return self._readings[heading]

    def texts(self, heading: str) -> Any:
        codes, cells = self.distinct(heading)
        return np.array([values.text(cell) for cell in cells], object)[codes]

    def reject(self, code: str, heading: str, wrong: Any, message: str) -> None:
        """`message` may hold {} for the cell."""
        for position in np.flatnonzero(wrong):
            cell = quoted(values.text(self.frame[heading].iat[position]))
            self.findings.fault(
                code, self.table, self.frame.index[position], heading, message.replace("{}", cell)
            )

    def typed(self, heading: str, column: Column) -> Any:
        if column.kind == "number":
            return self._checked(heading, column)
        texts = self.texts(heading)
        if column.filled:
            self.reject(
                "blank",
                heading,
                texts == "",
                f"it is blank. Fill in the {column.name}, or remove the row.",
            )
        if column.kind == "text":
            return pd.array(texts, dtype="str")
        codes, cells = self.distinct(heading)
        flags = np.array([values.flag(cell) for cell in cells], object)[codes]
        self.reject(
            "not_yes_or_no",
            heading,
            pd.isna(flags) & (texts != ""),
            "{} is neither yes nor no. Write yes or no.",
        )
        return flags.astype(bool)

    def free(self, heading: str) -> Any:
        series = self.frame[heading]
        if (
            series.dtype.kind in "fi"
            and series.notna().any()
            and (series.dropna().abs() < 1e11).all()
        ):
            return series.to_numpy(float, na_value=np.nan)
        cells = [cell for cell in self.distinct(heading)[1] if values.text(cell)]
        numeric = all(values.readings(cell) and not values.looks_like_code(cell) for cell in cells)
        return (
            self.numbers(heading)[0]
            if cells and numeric
            else pd.array(self.texts(heading), dtype="str")
        )

    def _checked(self, heading: str, column: Column) -> Floats:
        numbers, blank = self.numbers(heading)
        if column.filled:
            self.reject(
                "blank",
                heading,
                blank,
                f"it is blank. Fill in the {column.name}, or remove the row.",
            )
        huge = np.abs(numbers) > limits.MAGNITUDE
        self.reject(
            "out_of_range",
            heading,
            huge,
            f"{{}} is infinite or too large. Give a number below {limits.MAGNITUDE:g}.",
        )
        allowed = (
            f"from {column.least:g} to {column.most:g}"
            if column.most < math.inf
            else "of 0 or more"
        )
        outside = ~huge & ((numbers < column.least) | (numbers > column.most))
        negative = outside & (numbers < 0) & (column.least >= 0)
        self.reject("negative", heading, negative, f"{{}} is negative. Give a number {allowed}.")
        self.reject(
            "out_of_range",
            heading,
            outside & ~negative,
            f"{{}} is out of range. Give a number {allowed}.",
        )
        return numbers

    def numbers(self, heading: str) -> tuple[Floats, Any]:
        """The numbers, and which cells are blank."""
        if self.frame[heading].dtype.kind in "fiub":
            numbers = self.frame[heading].to_numpy(float, na_value=np.nan)
            return numbers, np.isnan(numbers)
        codes, cells = self.distinct(heading)
        found = self.readings(heading)
        blank = np.array(
            [values.text(cell).casefold() in ("", *values.NO_VALUE) for cell in cells], bool
        )
        unread = np.array([not cell for cell in found], bool) & ~blank
        self.reject(
            "not_a_number", heading, unread[codes], "{} is not a number. Write it like 12.50."
        )
        unclear = np.array([len(set(cell.values())) > 1 for cell in found], bool)
        mark = self._decimal_mark(heading, cells[unclear.argmax()]) if unclear.any() else "."
        if mark is None:
            message = (
                "{} could hold a decimal mark or a thousands separator, and no other cell "
                "settles it. "
                "Remove the separator, or add a zero to the decimals."
            )
            self.reject("unclear_number", heading, unclear[codes], message)
        numbers = [cell.get(mark or ".", next(iter(cell.values()), np.nan)) for cell in found]
        return np.array(numbers, float)[codes], blank[codes]

    def _decimal_mark(self, heading: str, example: Any) -> str | None:
        """Told by the column, else by the table, else by what such files nearly always use."""
        marks = values.decimal_marks(self.readings(heading))
        if not marks:
            names = match_headings(self.table, self.frame.columns)
            texts = {
                names.get(column.name) for column in COLUMNS[self.table] if column.kind == "text"
            }
            for other in self.frame.columns.difference(list(texts - {None})):
                if sum(map(bool, self.readings(other))) >= len(self.readings(other)) - 1:
                    marks |= values.decimal_marks(self.readings(other))
        separator = self.frame.attrs.get("separator", ",")
        if not marks and "," in example and separator == "," and "separator" in self.frame.attrs:
            self.findings.notice(
                "thousands_separator",
                f"{self.table}: the comma in {quoted(example)} was read as a thousands separator.",
            )
            return "."
        if not marks and "." in example and separator != ";":
            return "."
        return marks.pop() if len(marks) == 1 else None
