"""From a sheet of cells to a table: finding the header, and leaving out what is not data."""

from cnl_core.tables.layout.body import ROW_INDEX, LeftOut, Why
from cnl_core.tables.layout.header import header_score
from cnl_core.tables.layout.marks import reject_unsaved
from cnl_core.tables.layout.plain import find_header, plain_table
from cnl_core.tables.layout.report import Report, first_rows, report_table

__all__ = [
    "LeftOut",
    "ROW_INDEX",
    "Report",
    "Why",
    "find_header",
    "first_rows",
    "header_score",
    "plain_table",
    "reject_unsaved",
    "report_table",
]
