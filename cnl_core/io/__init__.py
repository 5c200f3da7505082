"""Bytes to grids of cells and back: delimited text, workbooks, numbers and dates."""

from cnl_core.io import values
from cnl_core.io.dates import parse_dates
from cnl_core.io.delimited import read_csv, write_csv
from cnl_core.io.values import key
from cnl_core.io.workbook import Rows, read_sheets, write_workbook

__all__ = [
    "Rows",
    "key",
    "parse_dates",
    "read_csv",
    "read_sheets",
    "values",
    "write_csv",
    "write_workbook",
]
