"""What an OpenDocument sheet holds besides values."""

from __future__ import annotations

import io
import re
from typing import Any

from lxml import etree

from cnl_core import limits
from cnl_core.io.grid import UNSAVED, Marks
from cnl_core.io.spreadsheets.package import INERT, Package, attributes

_OF_INTEREST = (b"-spanned=", b":visibility=", b":formula=", b'"error"')
_CODE = re.compile("0[0-9]+")


def scan(data: bytes) -> dict[str, Marks]:
    content = Package(data).read("content.xml")
    if not any(sign in content for sign in _OF_INTEREST) and not re.search(rb"p>0\d+<", content):
        return {}
    found, marks, rows, columns = {}, Marks(), 0, 0
    tags = ("{*}table", "{*}table-row", "{*}table-column")
    for _, element in etree.iterparse(io.BytesIO(content), tag=tags, **INERT):
        about = attributes(element)
        hidden = about.get("visibility", "visible") != "visible"
        if element.tag.endswith("row"):
            first, rows = rows + 1, rows + int(about.get("number-rows-repeated", 1))
            marks.hidden_rows += [(first, rows)] * hidden
            _mark_cells(element, range(first, rows + 1), marks)
        elif element.tag.endswith("column"):
            first, columns = columns, columns + int(about.get("number-columns-repeated", 1))
            marks.hidden_columns += [(first, columns - 1)] * hidden
        else:
            found[about.get("name", "")] = marks
            marks, rows, columns = Marks(), 0, 0
        element.clear()
    return found


def _mark_cells(element: Any, rows: range, marks: Marks) -> None:
    end = 0
    for cell in element.iterchildren("{*}table-cell", "{*}covered-table-cell"):
        about = attributes(cell)
        start, end = end, end + int(about.get("number-columns-repeated", 1))
        down, across = about.get("number-rows-spanned", 1), about.get("number-columns-spanned", 1)
        if int(down) > 1 or int(across) > 1:
            marks.merged.append(
                ((rows[0], rows[0] + int(down) - 1), (start, start + int(across) - 1))
            )
        shown = (cell[-1].text or "") if len(cell) else ""
        error = shown if about.get("value-type") == "error" else ""
        if "formula" in about and "value-type" not in about and not len(cell):
            error = UNSAVED
        code = "value" in about and _CODE.fullmatch(shown)
        if not (error or code or "formula" in about):
            continue
        if len(rows) * (end - start) + len(marks.errors) + len(marks.digits) > limits.ROWS:
            raise ValueError("a cell is repeated without end")
        for place in ((row, column) for row in rows for column in range(start, end)):
            if error:
                marks.errors[place] = error
            elif code:
                marks.digits[place] = len(shown)
            if "formula" in about and len(rows) == 1:
                marks.formulas[place[1]].append(place[0])
