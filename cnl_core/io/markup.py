"""Web pages and Excel 2003 XML, which many systems save under the name .xls."""

from __future__ import annotations

import codecs
import email
import io
import re
from typing import Any

from lxml import etree

from cnl_core import limits
from cnl_core.io.encodings import as_utf8
from cnl_core.io.grid import UNSAVED, Grid, Marks, check_size, grid_of, padding, too_wide
from cnl_core.io.spreadsheets import INERT, attributes
from cnl_core.notices import Findings, refusal

_OPENING = re.compile(
    rb"\s*(<(\?xml|!doctype|!--|(html|head|body|meta|style|title|table|div|h\d|p|br|link|script"
    rb"|font|center|form|span|(\w+:)?workbook)[\s>/])|mime-version:)",
    re.IGNORECASE,
)
_CHARSET = re.compile(rb"""(?:charset|encoding)\s*=\s*["']?([\w-]{3,20})""", re.IGNORECASE)
_UNSHOWN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_Table = tuple[dict[int, list[Any]], Marks]


def is_markup(data: bytes) -> bool:
    # Without its zero bytes and its mark, the start of UTF-16 is ASCII too.
    return bool(_OPENING.match(data[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")))


def read_markup(
    name: str, data: bytes, encoding: str | None, findings: Findings
) -> dict[str, Grid]:
    check_size(name, len(data), limits.MARKUP_BYTES)
    if data.lstrip()[:13].lower() == b"mime-version:":  # a web page in a single file
        parts = email.message_from_bytes(data).walk()
        pages = [
            part.get_payload(decode=True) for part in parts if "html" in part.get_content_type()
        ]
        data = b"".join(page for page in pages if isinstance(page, bytes))
    data = as_utf8(name, data, encoding or _declared(data), findings)
    try:
        if re.search(rb"<(\w+:)?Workbook\b", data[:5000]):
            return _spreadsheet_xml(name, data)
        tables = _web_tables(name, data)
    except (etree.LxmlError, ValueError, KeyError) as error:
        if getattr(error, "faults", None):
            raise
        message = "this file is damaged. Open it in Excel and save it again as .xlsx."
        raise refusal("damaged", name, message) from error
    if not tables:
        message = "this web page or XML file holds no table. Save its data as CSV or .xlsx."
        raise refusal("unsupported_format", name, message)
    titles = [f"Table {count}" for count in range(1, len(tables) + 1)] if tables[1:] else [""]
    return {title: grid_of(name, *table) for title, table in zip(titles, tables, strict=True)}


def _declared(data: bytes) -> str | None:
    """The encoding that the file names, if its text bears that out."""
    found = _CHARSET.search(data[:5000])
    try:
        encoding = codecs.lookup(found[1].decode()).name if found else "utf"
        if encoding.startswith("utf"):
            return None
        encoding = "cp1252" if encoding in ("iso8859-1", "ascii") else encoding  # as browsers do
        data.decode(encoding)
    except (LookupError, ValueError):
        return None
    return encoding


def _web_tables(name: str, data: bytes) -> list[_Table]:
    parser = etree.HTMLParser(encoding="utf-8", no_network=True, huge_tree=True)
    page = etree.fromstring(data, parser) if data.strip() else None
    if page is None:
        return []
    etree.strip_elements(page, "script", "style", etree.Comment, with_tail=False)
    for gap in page.iter("br", "p", "div"):
        gap.tail = f" {gap.tail or ''}"
    runs: list[list[Any]] = []
    for table in page.iter("table"):
        # A row with a table inside it only lays out the page.
        if rows := table.xpath("(tr | */tr)[not(.//table)]"):
            if runs and _continues(runs[-1], rows):
                runs[-1] += rows
            else:
                runs.append(rows)
    return [table for table in (_web_table(name, rows) for rows in runs) if table[0]]


def _continues(above: list[Any], rows: list[Any]) -> bool:
    """Reports have a table for each page, or one for the header and another for the rest."""
    header, first = ([_shown(cell) for cell in row] for row in (above[0], rows[0]))
    return header == first or (len(above) == 1 and len(header) == len(first) > 1)


def _shown(cell: Any) -> str:
    return " ".join(("".join(cell.itertext()) if len(cell) else cell.text or "").split())


def _web_table(name: str, elements: list[Any]) -> _Table:
    rows, marks, cells = {}, Marks(), 0
    covered: dict[int, int] = {}  # a column, and the last row of a cell that reaches down it
    for number, element in enumerate(elements, 1):
        row: list[Any] = []
        for cell in element.iterchildren("td", "th"):
            while covered.get(len(row), 0) >= number:
                row.append(None)
            down, across = _span(cell.get("rowspan")), _span(cell.get("colspan"))
            if down > 1 or across > 1:
                last = number + down - 1
                marks.merged.append(((number, last), (len(row), len(row) + across - 1)))
                covered |= dict.fromkeys(range(len(row), len(row) + across), last)
            row += [_shown(cell) or None] + [None] * (across - 1)
            if len(row) > limits.COLUMNS or cells + len(row) > limits.CELLS:
                raise too_wide(name, number)
        cells += len(row)
        if any(row):
            rows[number] = row
        if _UNSHOWN.search(element.get("style", "")) or "hidden" in element.attrib:
            marks.hidden_rows.append((number, number))
    return rows, marks


def _span(stated: str | None) -> int:
    return max(1, int(stated)) if stated and re.fullmatch("[0-9]{1,5}", stated) else 1


def _spreadsheet_xml(name: str, data: bytes) -> dict[str, Grid]:
    if b"<!ENTITY" in data:
        raise ValueError("a spreadsheet defines no entities")
    grids, padded = {}, {}
    rows: dict[int, list[Any]] = {}
    marks, number, column, cells = Marks(), 0, 0, 0
    tags = ("{*}Style", "{*}Column", "{*}Row", "{*}Worksheet")
    source = io.BytesIO(data.lstrip())
    for _, element in etree.iterparse(source, tag=tags, encoding="utf-8", **INERT):
        about, tag = attributes(element), element.tag.rpartition("}")[2]
        hidden, more = about.get("Hidden") == "1", int(about.get("Span", 0))
        if tag == "Style":
            for found in element.iterfind("{*}NumberFormat"):
                padded[about.get("ID")] = padding(attributes(found).get("Format", ""))
        elif tag == "Column":
            column = int(about.get("Index", column + 1)) + more
            marks.hidden_columns += [(column - 1 - more, column - 1)] * hidden
        elif tag == "Row":
            number = int(about.get("Index", number + 1))
            rows[number] = _xml_row(name, element, number, marks, padded)
            marks.hidden_rows += [(number, number + more)] * hidden
            cells, number = cells + len(rows[number]), number + more
            if not 0 < number <= limits.ROWS or cells > limits.CELLS:
                raise ValueError("the sheet is larger than any that Excel writes")
        else:
            unshown = "Hidden" in element.findtext("{*}WorksheetOptions/{*}Visible", "")
            grids[about["Name"]] = grid_of(about["Name"], rows, marks, unshown)
            rows, marks, number, column = {}, Marks(), 0, 0
        element.clear()
    return grids


def _xml_row(
    name: str, element: Any, number: int, marks: Marks, padded: dict[str | None, int]
) -> list[Any]:
    row: list[Any] = []
    for cell in element.iterchildren("{*}Cell"):
        about = attributes(cell)
        column = max(len(row), int(about.get("Index", 0)) - 1)
        down, across = int(about.get("MergeDown", 0)), max(0, int(about.get("MergeAcross", 0)))
        saved = next(cell.iterchildren("{*}Data"), None)
        if column + across >= limits.COLUMNS:
            if saved is None:
                continue
            raise too_wide(name, number)
        if down or across:
            marks.merged.append(((number, number + down), (column, column + across)))
        value = None if saved is None else _xml_value(saved)
        if "Formula" in about:
            marks.formulas[column].append(number)
            if saved is None or (value is None and attributes(saved).get("Type") != "String"):
                marks.errors[number, column] = UNSAVED
        if saved is not None and value and attributes(saved).get("Type") == "Error":
            marks.errors[number, column] = value
        if digits := padded.get(about.get("StyleID")):
            marks.digits[number, column] = digits
        row += [None] * (column - len(row)) + [value] + [None] * across
    return row


def _xml_value(saved: Any) -> Any:
    typed = "".join(saved.itertext()) if len(saved) else saved.text or ""
    kind = attributes(saved).get("Type")
    if kind == "Number" and re.fullmatch(r"-?[0-9]{1,30}(\.[0-9]*)?([eE][-+]?[0-9]+)?", typed):
        return int(typed) if typed.lstrip("-").isdigit() else float(typed)
    if kind == "DateTime":
        return typed.removesuffix(".000").removesuffix("T00:00:00").replace("T", " ") or None
    return typed == "1" if kind == "Boolean" else typed or None
