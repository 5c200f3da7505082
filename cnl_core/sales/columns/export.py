"""A table of untouched cells, and the roles given to its columns so far."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.io import Grid, values
from cnl_core.notices import Findings, listed, quoted, refusal
from cnl_core.sales.columns.cells import Cells
from cnl_core.sales.columns.roles import ROLES, SHARED_ROLES, Heading, Role
from cnl_core.tables import ROW_INDEX, LeftOut, Sheet, Source, Why, read_sheet, report_table

_SAMPLES = 3
_STRAY = 0.01  # of the rows
_ROLE_NAMES = {"sales": Role.VALUE, "revenue": Role.VALUE, "available": Role.AVAILABILITY}


class Export:
    def __init__(self, table: str, frame: pd.DataFrame, findings: Findings) -> None:
        self.table, self.findings = table, findings
        self.rows = frame.index.to_numpy()
        self.separator = frame.attrs.get("separator")
        self.columns = {heading: Cells(heading, frame[heading]) for heading in frame.columns}
        self._roles: dict[str, tuple[Role, str]] = {}
        self._stated: set[str] = set()
        self._in_file: dict[str, str] = {}  # the file's heading, where the user renamed it

    def __len__(self) -> int:
        return len(self.rows)

    def give(self, cells: Cells, role: Role, why: str) -> None:
        self._roles[cells.heading] = role, why

    def role(self, cells: Cells) -> Role | None:
        return self._roles[cells.heading][0] if cells.heading in self._roles else None

    def is_stated(self, cells: Cells) -> bool:
        return cells.heading in self._stated

    def every(self, *roles: Role) -> list[Cells]:
        return [cells for cells in self.columns.values() if self.role(cells) in roles]

    def the(self, role: Role) -> Cells | None:
        return next(iter(self.every(role)), None)

    @property
    def free(self) -> list[Cells]:
        """The columns with no role yet."""
        return [cells for heading, cells in self.columns.items() if heading not in self._roles]

    @property
    def headings(self) -> tuple[Heading, ...]:
        return tuple(
            Heading(
                self._in_file.get(heading, heading),
                *self._roles.get(heading, (Role.IGNORE, "Nothing in the plan needs it.")),
                tuple(dict.fromkeys(cells.sample))[:_SAMPLES],
            )
            for heading, cells in self.columns.items()
        )

    def state(self, columns: Mapping[str, str]) -> None:
        """Take the user's word. What is no role is a new heading, such as "brand" or "width"."""
        by_key = {values.key(heading): heading for heading in self.columns}
        for heading, wanted in columns.items():
            found = heading if heading in self.columns else by_key.get(values.key(heading), "")
            if found not in self.columns:
                message = (
                    f"there is no column {quoted(heading)}. The columns are "
                    f"{listed(self.columns, 20)}."
                )
                raise refusal("missing_column", self.table, message)
            role = _ROLE_NAMES.get(values.key(wanted), values.key(wanted))
            if role in ROLES:
                self._state(self.columns[found], Role(role))
            elif values.text(wanted) not in ("", found):
                self._rename(found, values.text(wanted))

    def _state(self, cells: Cells, role: Role) -> None:
        if role not in SHARED_ROLES and (other := self.the(role)):
            message = (
                f"{quoted(other.heading)} and {quoted(cells.heading)} are both given as "
                f"{role}. Choose one, and give the other another role or ignore."
            )
            raise refusal("unclear_column", self.table, message, role)
        self.give(cells, role, "You chose this.")
        self._stated.add(cells.heading)

    def _rename(self, old: str, new: str) -> None:
        names = {old: new, new: f"other {new}"}
        for before, after in names.items():
            if before in self.columns:
                self._in_file[after] = before
            if before in self._roles:
                self._roles[after] = self._roles.pop(before)
        self.columns = {
            names.get(heading, heading): Cells(names.get(heading, heading), cells.series)
            for heading, cells in self.columns.items()
        }


def sheet_of(
    table: str,
    source: Source | pd.DataFrame,
    findings: Findings,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Sheet:
    if isinstance(source, pd.DataFrame):
        report = report_table(table, _as_grid(table, source), findings, known=False)
        found = Sheet(report.table, "", (), report.left_out, report.totals)
    else:
        own = Findings()
        found = _without_stray_rows(read_sheet(source, own, sheet=sheet, encoding=encoding), own)
        findings.notices += own.notices
        for fault in own.faults:
            findings.fault(fault.code, fault.table, fault.row, fault.column, fault.message)
    if found.table.empty:
        findings.fault("no_rows", table, None, None, "there are no rows. Add some under a header.")
        findings.check()
    return found


def _without_stray_rows(found: Sheet, findings: Findings) -> Sheet:
    """In a long file, a few rows whose cells are out of line are left out, and are no fault."""
    rows = tuple(f.row for f in findings.faults if f.code == "extra_cells" and f.row is not None)
    if not rows or len(rows) > min(_STRAY * len(found.table), 1000):
        return found
    findings.faults = [fault for fault in findings.faults if fault.code != "extra_cells"]
    findings.notice(
        "rows_left_out", f"Left out, for having more cells than the header: rows {listed(rows)}."
    )
    table = found.table.drop(index=list(rows), errors="ignore")
    return replace(found, table=table, left_out=(*found.left_out, LeftOut(Why.OUT_OF_LINE, rows)))


def _as_grid(table: str, frame: pd.DataFrame) -> Grid:
    """Headings as text, a named index as columns, and rows numbered as in a spreadsheet."""
    if len(frame) > limits.ROWS or frame.shape[1] > limits.COLUMNS:
        message = f"the limit is {limits.ROWS:,} rows and {limits.COLUMNS:,} columns. Split it."
        raise refusal("too_large", table, message)
    named = [name for name in frame.index.names if name not in (None, ROW_INDEX, *frame.columns)]
    frame = frame.reset_index(named) if named else frame
    headings = pd.Index(
        " ".join(map(values.text, heading if isinstance(heading, tuple) else [heading])).strip()
        or f"column {number}"
        for number, heading in enumerate(frame.columns, 1)
    )
    if headings.has_duplicates:
        twice = headings[headings.duplicated()][0]
        raise refusal("duplicate_heading", table, "two columns have this name. Rename one.", twice)
    cells = frame.set_axis(range(len(headings)), axis=1).set_axis(np.arange(2, len(frame) + 2))
    return Grid(cells, headings=headings.tolist())
