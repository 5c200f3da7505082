"""Folders, zips, workbooks and lone files, read into a problem's tables of untouched cells."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import pandas as pd

from cnl_core.errors import InputError
from cnl_core.io import Book, Grid, Source, key, open_source
from cnl_core.notices import Findings, listed, quoted, refusal
from cnl_core.tables import choice, layout
from cnl_core.tables.schema import COLUMNS, TABLES, match_headings

_REPORTS = ("products", "history", "sales")  # the tables that people export from other systems


def read_tables(
    source: Source,
    findings: Findings,
    encoding: str | None = None,
    main: str = "products",
    sheet: str | int | None = None,
) -> dict[str, pd.DataFrame]:
    """The `main` table is `sheet`, or else the part named for it, or else the one with the data."""
    book = open_source(source, findings, encoding)
    names = choice.filled_parts(book)
    picked = None if sheet is None else choice.named_part(book, names, sheet)
    names = [name for name in names if name != picked]
    chosen = _named_tables(book, names, TABLES if main == "products" else [main])
    settings = settings_in(book, chosen["settings"], encoding) if "settings" in chosen else ()
    stored, named = "format_version" in settings, chosen.get(main)
    others = [name for name in names if name not in chosen.values()]
    chosen[main] = (
        _main_part(book, named, others, main, stored, encoding) if picked is None else picked
    )
    unread = [name for name in names if name not in chosen.values()]
    if picked is None and chosen[main] != named:
        choice.tell_choice(book, chosen[main], unread, findings)
        unread = []
    if main == "products":
        _tell_unread(book, unread, findings)
    choice.tell_hidden(book, chosen.values(), findings)
    return {
        table: (_report if table in _REPORTS and not stored else _plain)(
            book, part, table, encoding, findings
        )
        for table, part in chosen.items()
    }


def _tell_unread(book: Book, parts: list[str], findings: Findings) -> None:
    names = [part + " (hidden)" * choice.is_hidden(book, part) for part in parts] + book.unread
    if names:
        findings.notice("parts_not_read", f"Not part of the problem, so not read: {listed(names)}.")


def _named_tables(book: Book, names: list[str], wanted: Collection[str]) -> dict[str, str]:
    """The part that is named for each table."""
    chosen: dict[str, str] = {}
    for part in names:
        table = next((table for table in wanted if choice.stem(part) in (table, table[:-1])), None)
        if table in chosen:
            raise refusal(
                "duplicate_table",
                book.name,
                f"{quoted(chosen[table])} and {quoted(part)} are both the {table} table. Remove "
                "one.",
            )
        if table:
            chosen[table] = part
    return chosen


def settings_in(book: Book, part: str, encoding: str | None) -> set[str]:
    """The settings that a part gives a value. Its faults are told when it is read in earnest."""
    try:
        table = _plain(book, part, "settings", encoding, Findings())
    except InputError:
        return set()
    headings = match_headings("settings", table.columns)
    if len(headings) < 2:
        return set()
    pairs = zip(table[headings["setting"]], table[headings["value"]], strict=True)
    return {key(setting) for setting, value in pairs if key(value)}


def _main_part(
    book: Book, named: str | None, others: list[str], main: str, stored: bool, encoding: str | None
) -> str:
    needed = [column.name for column in COLUMNS[main] if column.required]
    if named is not None:
        if stored or not choice.is_hidden(book, named):
            return named
        # A hidden sheet is often last year's, so a visible one comes first if it will do.
        grids = {name: part for name in others if isinstance(part := book.parts[name], Grid)}
        fit = [
            name
            for name in grids
            if choice.has_columns(layout.first_rows(grids[name]), main, needed)
        ]
        return choice.best_part(book, [named, *fit], main, needed, encoding)
    if not others or (stored and len(others) > 1):
        found = f"It holds {listed(book.parts)}. " if others or len(book.parts) > 1 else ""
        message = f"there is no {main} table. {found}Name a CSV file or a sheet {quoted(main)}."
        raise refusal("missing_table", book.name, message)
    return choice.best_part(book, others, main, needed, encoding)


def _plain(
    book: Book, part: str, table: str, encoding: str | None, findings: Findings
) -> pd.DataFrame:
    grid = choice.grid_of_part(book, part, table, encoding, findings, plain=True)
    return layout.plain_table(table, grid, findings)


def _report(
    book: Book, part: str, table: str, encoding: str | None, findings: Findings
) -> pd.DataFrame:
    grid = choice.grid_of_part(book, part, table, encoding, findings)
    return layout.report_table(table, grid, findings, known=True).table


def renamed(table: str, frame: pd.DataFrame, columns: Mapping[str, str] | None) -> pd.DataFrame:
    """Apply the user's own mapping of headings. A column whose name is taken steps aside."""
    if not columns:
        return frame
    headings = {key(heading): heading for heading in frame.columns}
    for heading in columns:
        if key(heading) not in headings:
            raise refusal(
                "missing_column",
                table,
                f"there is no column {quoted(heading)}. The columns are "
                f"{listed(frame.columns, 20)}.",
            )
    taken = {headings[key(new)]: f"other {new}" for new in columns.values() if key(new) in headings}
    return frame.rename(columns=taken | {headings[key(old)]: new for old, new in columns.items()})
