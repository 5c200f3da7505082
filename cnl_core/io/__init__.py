"""Bytes to grids of cells and back: delimited text, workbooks, numbers and dates."""

from cnl_core.io import values
from cnl_core.io.dates import month_number, parse_dates, parse_times, year_and_month
from cnl_core.io.delimited import read_csv, write_csv
from cnl_core.io.values import key
from cnl_core.io.workbook import Rows, read_sheets, write_workbook

__all__ = [
    "Rows",
    "key",
    "month_number",
    "parse_dates",
    "parse_times",
    "read_csv",
    "read_sheets",
    "values",
    "write_csv",
    "write_workbook",
    "year_and_month",
]
