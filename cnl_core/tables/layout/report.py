"""A report that was laid out for people, turned into one row for each record."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cnl_core.io import Grid, Rows, values
from cnl_core.notices import Findings, quoted
from cnl_core.tables.layout import compact, groups, header, marks, notes, plain, telling
from cnl_core.tables.layout.body import Body, Cells, LeftOut, Why
from cnl_core.tables.layout.headings import Header, joined_header
from cnl_core.tables.layout.totals import Totals, drop_totals
from cnl_core.tables.schema import match_headings

_HEAD_ROWS = header.DEPTH + 20


@dataclass(frozen=True)
class Report:
    table: pd.DataFrame
    left_out: tuple[LeftOut, ...] = ()
    totals: dict[str, float] = field(default_factory=dict)


def first_rows(grid: Grid) -> Rows:
    rows = grid.cells.iloc[: 10 * _HEAD_ROWS].to_numpy(object).tolist()
    rows = [row for row in rows if any(map(values.text, row))][:_HEAD_ROWS]
    return rows if grid.headings is None else [grid.headings, *rows]


def report_table(table: str, grid: Grid, findings: Findings, known: bool) -> Report:
    """With `known`, the headings should be those of `table`, and each column must have its own."""
    cells = Cells(marks.filled_down(table, grid))
    if not cells.counts.any():
        return Report(pd.DataFrame(columns=list(dict.fromkeys(grid.headings or ()))))
    reading = _Reading(table, grid, cells, findings, known)
    reading.leave_out_rows()
    return reading.report()


class _Reading:
    def __init__(
        self, table: str, grid: Grid, cells: Cells, findings: Findings, known: bool
    ) -> None:
        self.table, self.grid, self.findings, self.known = table, grid, findings, known
        self.titles: list[groups.Title] = []
        self.totals = Totals()
        self.top = np.flatnonzero(cells.counts)[: _HEAD_ROWS if grid.headings is None else 0]
        rows = cells.rows(self.top)
        self.head = header.Head(rows)
        if grid.headings is not None:
            self.header = Header(0, -1, list(map(values.text, grid.headings)))
            self.body = Body(cells, 0)
            return
        place = self._header_place(rows)
        if not known and not place and self.head.is_missing(place):
            self.header, self.body = Header(0, -1, [""] * len(rows[0])), Body(cells, 0)
            return
        self.header = joined_header(
            self.head, cells.numbers[self.top], place, grid.marks, not known
        )
        self.body = Body(cells, self.top[self.header.last] + 1)

    def _header_place(self, rows: Rows) -> int:
        """Known headings settle it, unless in an export they are only those of a filter line."""
        named, (count, _) = plain.find_header(self.table, rows)
        if count > 1 and self.known:
            return named
        best, score = self.head.best()
        as_good = (self.head.contrast(named), self.head.counts[named]) >= score
        return named if count > 1 and as_good else best

    def leave_out_rows(self) -> None:
        body, first = self.body, self.header.first
        repeated = notes.drop_repeated_headers(body, self.head.texts[first : self.header.last + 1])
        if body.kept.any():
            notes.drop_other_table(body)
            notes.drop_notes(body, self.head.texts[:first], repeated)
        if not body.kept.any():
            return
        line_above = self.top[first - 1] if first and self.head.counts[first - 1] == 1 else None
        self.titles = compact.drop_group_rows(body, self.header.headings)
        self.totals = drop_totals(body)
        if not self.titles and body.kept.any():
            self.titles = groups.drop_titles(body, repeated, line_above)
            self.titles = self.titles or groups.leading_titles(body, self.totals.leading)

    def report(self) -> Report:
        body, cells = self.body, self.body.cells
        numbers = cells.numbers[self.top].tolist()
        headings = self._headings()
        frame = plain.selected(cells, body.places, list(headings))
        telling.tell_header(self.table, self.header, numbers, self.head.texts, self.findings)
        telling.tell_left_out(self.table, body, self.totals, self.findings)
        frame = marks.fill_across(self.table, frame, headings, self.grid.marks, self.findings)
        marks.tell_marks(self.table, frame, headings, self.grid.marks, self.findings)
        frame = self._with_groups(frame, headings).rename(columns=headings)
        row = numbers[self.header.last] if numbers else 1
        frame = plain.without_repeats(self.table, frame, row, self.findings)
        if self.grid.marks.errors:
            needed = match_headings(self.table if self.known else "products", frame.columns)
            marks.reject_unsaved(self.table, frame, needed.values(), self.findings)
        if self.grid.separator:
            frame.attrs["separator"] = self.grid.separator
        above = {Why.ABOVE_HEADER: numbers[: self.header.first]}
        left_out = [
            LeftOut(why, tuple(sorted(rows)))
            for why, rows in (above | body.left_out).items()
            if rows
        ]
        return Report(frame, tuple(left_out), self._stated(headings))

    def _headings(self) -> dict[int, str]:
        """By column, for those that have a heading or some data."""
        body, given = self.body, self.header.headings
        width = len(given)
        if len(self.top) and self.known:
            width = max(column for column, heading in enumerate(given) if heading) + 1
        elif self.grid.separator and self.header.last >= 0:  # a later cell is out of line
            width = int(body.cells.frame.iloc[self.top[self.header.last]].notna().sum())
            width = max([width, *(k + 1 for k, heading in enumerate(given) if heading)])
        plain.reject_extra_cells(self.table, body.cells, body.places, width, self.findings)
        used = body.cells.used(body.places)
        headings = {k: given[k] or f"column {k + 1}" for k in range(width) if given[k] or used[k]}
        if self.known:
            return headings
        taken = set[str]()
        for column, heading in headings.items():
            headings[column] = _distinct(heading, taken, set(given))
            if headings[column] != heading:
                self.findings.notice(
                    "heading_renamed",
                    f"{self.table}: {quoted(heading)} heads more than one column, so column "
                    f"{column + 1} is called {quoted(headings[column])}.",
                )
        return headings

    def _with_groups(self, frame: pd.DataFrame, headings: dict[int, str]) -> pd.DataFrame:
        body = self.body
        if not len(frame):
            return frame
        taken, filled = {heading.casefold() for heading in headings.values()}, []
        for target, titles in groups.title_columns(body, self.titles):
            if target in headings:
                filled.append(target)
            else:
                target = _distinct("Group" if isinstance(target, int) else target, taken, set())
                self.findings.notice(
                    "groups_made_a_column",
                    f"{self.table}: groups such as {quoted(titles.iloc[-1])} were named in rows of "
                    f"their own. They are now the column {quoted(target)}.",
                )
            frame[target] = titles
        ends = body.cells.numbers.searchsorted(body.left_out.get(Why.SUBTOTALS, []))
        for column in groups.shown_once(body, self.header.headings, ends):
            if column in headings:
                shown = body.cells.filled[body.kept, column]
                latest = np.maximum.accumulate(np.where(shown, np.arange(len(frame)), 0))
                frame[column] = frame[column].iloc[latest].set_axis(frame.index)
                filled.append(column)
        for column in filled:
            self.findings.notice(
                "labels_filled_down",
                f"{self.table}: the column {quoted(headings[int(column)])} names each group once, "
                "so its blanks were filled from above.",
            )
        return frame

    def _stated(self, headings: dict[int, str]) -> dict[str, float]:
        if self.totals.grand is None:
            return {}
        body, stated = self.body, {}
        row = body.cells.rows([self.totals.grand])[0]
        for column, heading in headings.items():
            readings = values.readings(row[column]) if body.numeric[column] else {}
            if len(set(readings.values())) > 1:  # the reading nearer to the rows' own sum
                gaps = {
                    abs(n[self.totals.grand] - n[body.kept].sum()): n[self.totals.grand]
                    for owner, n in body.measures
                    if owner == column
                }
                readings = {".": float(gaps[min(gaps)])} if gaps else {}
            if readings and math.isfinite(figure := next(iter(readings.values()))):
                stated[heading] = figure
        return stated


def _distinct(heading: str, taken: set[str], reserved: set[str]) -> str:
    name, count = heading, 1
    while name.casefold() in taken or (count > 1 and name in reserved):
        count += 1
        name = f"{heading} {count}"
    taken.add(name.casefold())
    return name
