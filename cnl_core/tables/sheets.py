"""One table from an export, whatever its headings."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from cnl_core.io import Source, open_source
from cnl_core.notices import Findings, listed, refusal
from cnl_core.tables import choice
from cnl_core.tables.layout import LeftOut, report_table
from cnl_core.tables.reading import settings_in
from cnl_core.tables.schema import TABLES

_TABLE = "sales"  # what messages call it, and whose headings help to find it


@dataclass(frozen=True)
class Sheet:
    table: pd.DataFrame  # untouched cells, indexed by their row in the file
    name: str  # the sheet or member that was read, or "" for a lone file
    names: tuple[str, ...]  # all that hold anything
    left_out: tuple[LeftOut, ...]
    totals: dict[str, float]  # the grand total that the file states, by heading


def read_sheet(
    source: Source,
    findings: Findings,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Sheet:
    """The table in a file. `sheet` is one of the result's `names`, or its number from 0.

    A formula with no saved value is a fault under a heading that the planner knows. Its cell holds
    UNSAVED, so that `reject_unsaved` can name it in any other column that turns out to matter.
    """
    book = open_source(source, findings, encoding)
    names = choice.filled_parts(book)
    if not names:
        raise refusal("no_rows", book.name, "it holds no data. Give a CSV file or a workbook.")
    if sheet is None:
        name = choice.best_part(book, names, _TABLE, ("product", "units"), encoding)
        choice.tell_choice(book, name, [other for other in names if other != name], findings)
    else:
        name = choice.named_part(book, names, sheet)
    choice.tell_hidden(book, [name], findings)
    if book.unread:
        findings.notice("parts_not_read", f"Not read from the zip: {listed(book.unread)}.")
    grid = choice.grid_of_part(book, name, _TABLE, encoding, findings)
    del book  # a large file's bytes are no longer needed
    report = report_table(_TABLE, grid, findings, known=False)
    return Sheet(report.table, name, tuple(filter(None, names)), report.left_out, report.totals)


def holds_a_problem(source: Source) -> bool:
    """Whether this is a saved problem: several of a problem's own tables, or its settings."""
    parts = open_source(source, Findings(), names_only=True).parts
    found = {
        table: part
        for part in parts
        for table in TABLES
        if choice.stem(part) in (table, table[:-1])
    }
    if list(found) != ["settings"]:
        return len(found) > 1
    # A report may well have a sheet called Settings, for its own filters.
    return bool(settings_in(open_source(source, Findings()), found["settings"], None))
