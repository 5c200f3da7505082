"""Bytes to grids of cells and back: delimited text, workbooks, numbers and dates."""

from cnl_core.io import values
from cnl_core.io.dates import month_number, parse_dates, parse_times, year_and_month
from cnl_core.io.delimited import read_csv, write_csv
from cnl_core.io.grid import UNSAVED, Grid, Marks, Rows
from cnl_core.io.sources import (
    OTHER_FILES,
    TEXT_FILES,
    Book,
    Source,
    is_table_file,
    open_source,
    read_file,
)
from cnl_core.io.values import key
from cnl_core.io.workbook import write_workbook

__all__ = [
    "Book",
    "Grid",
    "Marks",
    "OTHER_FILES",
    "Rows",
    "Source",
    "TEXT_FILES",
    "UNSAVED",
    "is_table_file",
    "key",
    "month_number",
    "open_source",
    "parse_dates",
    "parse_times",
    "read_csv",
    "read_file",
    "values",
    "write_csv",
    "write_workbook",
    "year_and_month",
]
