"""One table from an export, whatever its headings."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import PurePosixPath

import pandas as pd

from cnl_core.io import key
from cnl_core.notices import Findings, listed, quoted, refusal
from cnl_core.tables.reading import Source, _parts
from cnl_core.tables.schema import TABLES


@dataclass(frozen=True)
class LeftOut:
    """Rows of the file that are not data. `why` is a few words, such as "subtotals"."""

    why: str
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Sheet:
    table: pd.DataFrame  # untouched cells, indexed by their row in the file
    name: str  # the sheet or member that was read, or "" for a lone file
    names: tuple[str, ...]  # all that hold data
    left_out: tuple[LeftOut, ...]
    totals: dict[str, float]  # the grand total that the file states, by heading


def read_sheet(
    source: Source,
    findings: Findings,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Sheet:
    """The table in a file, or in the sheet that `sheet` names or numbers from 0."""
    file, parts = _parts(source, findings, encoding)
    names = list(parts)
    chosen = dict(enumerate(names)).get(sheet or 0) if not isinstance(sheet, str) else sheet
    if chosen is None or chosen not in parts:
        message = f"there is no sheet {quoted(sheet)}. Choose one of: {listed(names)}."
        raise refusal("missing_sheet", file, message)
    table = parts[chosen]("sales")
    if names == ["the file"]:
        return Sheet(table, "", (), (), {})
    return Sheet(table, chosen, tuple(names), (), {})


def holds_a_problem(source: Source) -> bool:
    """Whether this is a saved problem: several of a problem's own tables, or its settings."""
    stems = {key(PurePosixPath(part).stem) for part in _parts(source, Findings(), None)[1]}
    tables = {table for table in TABLES if stems & {table, table[:-1]}}
    return len(tables) > 1 or "settings" in tables
