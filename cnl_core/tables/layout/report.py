"""A report that was laid out for people, turned into one row for each record."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cnl_core.io import Grid, Rows, values
from cnl_core.notices import Findings, quoted
from cnl_core.tables.layout import compact, groups, header, marks, notes, plain
from cnl_core.tables.layout.body import Body, Cells, LeftOut, Why
from cnl_core.tables.layout.headings import Header, joined_header
from cnl_core.tables.layout.totals import Totals, drop_totals
from cnl_core.tables.schema import match_headings

_HEAD_ROWS = header.DEPTH + 20
_TOLD = {  # the notice's code, and what one row and several rows hold
    Why.REPEATED_HEADER: ("repeated_header", "repeats the header", "repeat the header"),
    Why.NOTES: ("notes_left_out", "is a page line or a note", "are page lines or notes"),
    Why.SUBTOTALS: ("subtotals_left_out", "holds a subtotal", "hold subtotals"),
    Why.GRAND_TOTAL: ("totals_left_out", "holds totals", "hold totals"),
    Why.GROUP_TITLES: ("titles_left_out", "only names a group", "only name groups"),
}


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
        place, (count, _) = plain.find_header(table, rows) if known else (0, (0, 0))
        place = place if count > 1 else self.head.best()[0]
        self.header = joined_header(
            self.head, cells.numbers[self.top], place, grid.marks, not known
        )
        self.body = Body(cells, self.top[self.header.last] + 1)

    def leave_out_rows(self) -> None:
        body, first = self.body, self.header.first
        repeated = notes.drop_repeated_headers(body, self.head.texts[first : self.header.last + 1])
        if body.kept.any():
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
        self._tell_rows(numbers)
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
        elif self.grid.separator:  # a cell past the header's last separator is out of line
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

    def _tell_rows(self, numbers: list[int]) -> None:
        table, found, totals = self.table, self.findings, self.totals
        first, last = self.header.first, self.header.last
        if first:
            plain.tell_header_row(table, numbers[first], found)
        if last > first:
            pairs = zip(self.header.headings, self.head.texts[last], strict=True)
            example = next((new for new, old in pairs if old and new != old), None)
            found.notice(
                "headings_joined",
                f"{table}: the header is in rows {numbers[first]} to {numbers[last]}, which were "
                f"joined{f', as in {quoted(example)}' if example else ''}.",
            )
        for why, rows in self.body.left_out.items():
            code, one, several = _TOLD[why]
            what = f"{several} and were" if len(rows) > 1 else f"{one} and was"
            found.notice(code, f"{table}: {marks.rows_named(sorted(rows))} {what} left out.")
        row_of = self.body.cells.numbers
        if not totals.agrees:
            found.notice(
                "total_differs",
                f"{table}: the total in row {row_of[totals.grand]} is not the sum of the rows that "
                "were read. Check that the export is complete.",
            )
        if doubtful := [row_of[place] for place in totals.doubtful if self.body.kept[place]]:
            found.notice(
                "possible_total",
                f"{table}: {marks.rows_named(doubtful)} may hold totals, but the figures do not "
                "prove it, so nothing was left out. Remove any that does.",
            )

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
