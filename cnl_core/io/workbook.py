"""Writing Excel workbooks."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cnl_core.io import values
from cnl_core.notices import refusal


class _Exact(float):
    """XlsxWriter prints 16 digits, and a float can need 17 to be read back unchanged."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def write_workbook(
    sheets: Mapping[str, pd.DataFrame], formats: Mapping[str, str] | None = None
) -> bytes:
    """A sheet for each table. Text is always written as text. `formats` go by column name."""
    import xlsxwriter

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bg_color": "#0072B2", "font_color": "white"})
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            if len(frame) >= sheet.xls_rowmax:
                raise refusal(
                    "too_large",
                    name,
                    "this table has more rows than Excel allows. Save it as a zip.",
                )
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)
            for column, title in enumerate(frame.columns):
                cells = frame[title].tolist()
                numeric = pd.api.types.is_numeric_dtype(frame[title])
                style = book.add_format({"num_format": (formats or {}).get(title, "General")})
                text_style = book.add_format({"num_format": "@"})
                longest = (
                    10 if numeric else max((len(str(cell)) for cell in cells[:500]), default=0)
                )
                sheet.set_column(column, column, min(max(longest, len(title) + 2) + 2, 90))
                sheet.write_string(0, column, title, heading)
                for row, cell in enumerate(cells, 1):
                    if (
                        isinstance(cell, int | float)
                        and not isinstance(cell, bool)
                        and math.isfinite(cell)
                    ):
                        sheet.write_number(row, column, _Exact(cell), style)
                    elif written := values.text(cell):
                        _write_text(sheet, row, column, written, text_style)
    return out.getvalue()


def _write_text(sheet: Any, row: int, column: int, written: str, style: Any) -> None:
    if written.startswith("<r>") and written.endswith("</r>"):
        # XlsxWriter would pass this through as its own rich-text markup.
        sheet.write_rich_string(row, column, written[:1], written[1:2], written[2:], style)
    else:
        sheet.write_string(row, column, written, style)
