"""Which sheet of a workbook, or file of a zip, holds the data."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import partial
from pathlib import PurePosixPath

from cnl_core.errors import InputError
from cnl_core.io import TEXT_FILES, Book, Grid, Rows, key, read_csv, values
from cnl_core.notices import Findings, listed, quoted, refusal
from cnl_core.tables import layout
from cnl_core.tables.schema import match_headings

_NOTES = re.compile(
    r"read_?me|notes?|cover(_page|_sheet)?|about|info(rmation)?|instructions|help|legend|glossary"
    r"|contents|parameters|filters|definitions|licen[cs]e|metadata|deckblatt|hinweise"
)


def stem(part: str) -> str:
    return key(PurePosixPath(part).stem if part.casefold().endswith(TEXT_FILES) else part)


def is_hidden(book: Book, part: str) -> bool:
    grid = book.parts[part]
    return isinstance(grid, Grid) and grid.hidden


def filled_parts(book: Book) -> list[str]:
    return [
        name
        for name, part in book.parts.items()
        if not isinstance(part, Grid) or part.headings or layout.first_rows(part)
    ]


def grid_of_part(
    book: Book,
    part: str,
    table: str,
    encoding: str | None,
    findings: Findings,
    plain: bool = False,
) -> Grid:
    """A `plain` table's separator is told by known headings alone, and a report's by shape too."""
    content = book.parts[part]
    if isinstance(content, Grid):
        return content
    score = partial(_score, table, plain)
    return read_csv(table, content(), encoding, findings, score, unwrap=not plain)


def _score(table: str, plain: bool, rows: Rows) -> tuple[int, ...]:
    known, cells = layout.find_header(table, rows)[1]
    return (known, cells) if plain else (known if known > 1 else 0, *layout.header_score(rows))


def named_part(book: Book, names: list[str], sheet: str | int) -> str:
    """The part that the user asked for, by its name or by its number from 0."""
    if isinstance(sheet, str):
        for alike in (str, str.casefold, stem):
            if found := [name for name in names if alike(name) == alike(sheet)]:
                return found[0]
    elif sheet in range(len(names)):
        return names[int(sheet)]
    choices = listed(map(quoted, names), 20)
    remedy = (
        f"Choose one of: {choices}." if any(names) else "The file has no sheets to choose from."
    )
    raise refusal(
        "missing_sheet", book.name, f"there is no sheet {quoted(sheet)} with data. {remedy}"
    )


def best_part(
    book: Book, names: list[str], table: str, needed: Collection[str], encoding: str | None
) -> str:
    """A table of figures before notes, then visible, then with the `needed` columns, then large."""
    texts = [name for name in names if not isinstance(book.parts[name], Grid)]
    names = [
        name for name in names if name not in texts or not _NOTES.fullmatch(stem(name))
    ] or names
    if len(names) == 1:
        return names[0]

    def rank(name: str) -> tuple[int, ...]:
        try:
            grid = grid_of_part(book, name, table, encoding, Findings())
        except InputError:
            return (1,)  # its fault matters more than any notes
        rows = layout.first_rows(grid)
        contrast, width = layout.header_score(rows)
        is_notes = bool(_NOTES.fullmatch(stem(name)))
        complete = has_columns(rows, table, needed)
        is_data = len(rows) > 1 and (complete or (contrast > 0 and width > 1 and not is_notes))
        is_large = complete or width > 2 or sum(sum(map(bool, row)) > 1 for row in rows) > 10
        return (is_data, is_large, not grid.hidden, complete, not is_notes, grid.cells.size)

    return max(names, key=rank)


def has_columns(rows: Rows, table: str, needed: Collection[str]) -> bool:
    header = rows[layout.find_header(table, rows)[0]] if rows else ()
    return match_headings(table, map(values.text, header)).keys() >= set(needed)


def tell_choice(book: Book, chosen: str, others: list[str], findings: Findings) -> None:
    rest = [quoted(name) + " (hidden)" * is_hidden(book, name) for name in others]
    if rest:
        findings.notice(
            "sheet_chosen",
            f"The data was read from {quoted(chosen)}, and not from {listed(rest, 10)}. To change "
            "that, name the sheet.",
        )


def tell_hidden(book: Book, parts: Collection[str], findings: Findings) -> None:
    for part in parts:
        if is_hidden(book, part):
            findings.notice("hidden_sheet", f"The sheet {quoted(part)} is hidden, and was read.")
