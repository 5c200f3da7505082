"""Problems from files, and back."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from cnl_core.io import Source
from cnl_core.notices import Findings
from cnl_core.problem.definition import Problem, build_problem
from cnl_core.tables import read_tables, renamed, write_tables


def load(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Problem:
    """Read a folder of CSV files, a zip of them, an Excel workbook or a lone products file.

    `columns` maps the products table's own headings to the planner's, as in {"Art.-Nr.":
    "product"}. `encoding` names the code page of CSV files that are not Unicode. `sheet` is
    the products' sheet, by name or by number from 0.
    """
    findings = Findings()
    tables = read_tables(source, findings, encoding, sheet=sheet)
    tables["products"] = renamed("products", tables["products"], columns)
    return build_problem(tables, findings)


def save(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a .zip, an .xlsx workbook, or otherwise a folder of CSV files, for `load` to read."""
    write_tables(problem.tables, Path(path))
