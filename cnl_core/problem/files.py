"""Problems from files, and back."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from cnl_core.errors import InputError
from cnl_core.io import Source
from cnl_core.notices import Findings
from cnl_core.problem.definition import Problem, build_problem
from cnl_core.problem.misreads import mend, stated_settings
from cnl_core.tables import read_tables, renamed, write_tables

# The faults that a sales export has when it is taken for a products table.
_OF_AN_EXPORT = {"duplicate", "missing_column", "negative", "blank", "duplicate_heading"}
_OF_AN_EXPORT |= {"missing_table", "too_large"}
_FOR_AN_EXPORT = (
    "If this is a sales export, such as order lines or sales by week, read it with `cnl plan` or "
    "`read_sales`."
)


def load(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Problem:
    """Read a problem's tables. For a sales export, use `read_sales`.

    Args:
        source: A folder of CSV files, a zip of them, a workbook or a lone products file, as a
            path, bytes or an open file.
        columns: The planner's names for the products table's own headings, as in
            {"Art.-Nr.": "product"}.
        encoding: The code page of CSV files that are not Unicode.
        sheet: The products' sheet, by name or by number from 0.

    Raises:
        InputError: The tables have faults. It lists them all.
    """
    findings = Findings()
    tables = {}
    try:
        tables = read_tables(source, findings, encoding, sheet=sheet)
        tables["products"] = renamed("products", tables["products"], columns)
        if "format_version" not in stated_settings(tables):
            mend(tables, list((columns or {}).values()), findings)
        return build_problem(tables, findings)
    except InputError as error:
        is_problem = tables.keys() - {"products", "attributes"}
        if is_problem or _OF_AN_EXPORT.isdisjoint(fault.code for fault in error.faults):
            raise
        raise InputError(f"{error}\n{_FOR_AN_EXPORT}", error.faults) from None


def save(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem for `load` to read.

    Args:
        problem: The problem to write.
        path: A .zip, an .xlsx workbook, or otherwise a folder for CSV files.
    """
    write_tables(problem.tables, Path(path))
