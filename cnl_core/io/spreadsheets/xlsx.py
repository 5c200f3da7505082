"""What an .xlsx sheet holds besides values.

Patterns pick out the few cells of interest, since parsing a sheet's XML takes longer than reading
all its values. None of them looks past the next tag, which keeps the search linear.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache

from cnl_core.io.grid import UNSAVED, Marks, padding
from cnl_core.io.spreadsheets.package import Package, attributes

_ATTRIBUTE = re.compile(rb"""\s(\w+)\s*=\s*["']([^"']*)""")
_ADDRESS = re.compile(rb"\$?([A-Za-z]{1,3})\$?(\d{1,9})")
_VALUE = rb"\s*(?:<v\b[^<>]*+(?<!/)>([^<]*))?"
_FORMULA = re.compile(rb"<c(\s[^<>]*+)>\s*+<f\b[^<>]*+>(?:(?<=/>)|[^<]*+</f>)" + _VALUE)
_ERROR = re.compile(rb"""t=["']e["'][^<>]{0,200}>\s*+(?:<f\b[^<>]*+>(?:[^<]*+</f>)?)?""" + _VALUE)


def scan(data: bytes) -> dict[str, Marks]:
    package = Package(data)
    book = package.workbook("xl/workbook.xml")
    links = package.links(book)
    padded = _padded_styles(package, links["styles"]) if "styles" in links else {}
    sheets = [attributes(sheet) for sheet in package.xml(book).iterfind("{*}sheets/{*}sheet")]
    parts = {sheet["name"]: links[sheet["id"]] for sheet in sheets if sheet.get("id") in links}
    if len(set(parts.values())) < len(parts):
        raise ValueError("sheets share a part")
    return {name: _marks(_plain(package.read(part)), padded) for name, part in parts.items()}


def _padded_styles(package: Package, part: str) -> dict[int, int]:
    styles = package.xml(part)
    digits = {
        found.get("numFmtId"): padding(found.get("formatCode", ""))
        for found in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    formats = [style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    return {style: digits[used] for style, used in enumerate(formats) if digits.get(used)}


def _plain(xml: bytes) -> bytes:
    """Without a prefix on its tags, and with an address on every row and cell."""
    if prefix := re.search(rb"<(\w{1,40}:)worksheet\b", xml[:2000]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    if not re.search(rb"<(?:c|row)(?! r=)(?=[\s>/])(?![^<>]*\sr=)", xml):
        return xml
    row = column = 0

    def addressed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given = _attributes(tag[2]).get(b"r")
        if tag[1] == b"row":
            row, column = int(given or row + 1), -1
            address = b"%d" % row
        else:
            column = _place(given)[1] if given else column + 1
            address = b"%s%d" % (_letters(column), row)
        return tag[0] if given else b'<%s r="%s"%s' % (tag[1], address, tag[2])

    return re.sub(rb"<(c|row)(?=[\s>/])([^<>]*)", addressed, xml)


def _marks(xml: bytes, padded: dict[int, int]) -> Marks:
    marks = Marks()
    for tag, found, _ in _tags_with(xml, re.compile(rb"""hidden=["'](?:1|true)""")):
        if tag == b"row":
            marks.hidden_rows.append((int(found[b"r"]),) * 2)
        elif tag == b"col":
            marks.hidden_columns.append((int(found[b"min"]) - 1, int(found[b"max"]) - 1))
    for _, found, _ in _tags_with(xml, re.compile(rb"<mergeCell\s")):
        corners = [_place(corner) for corner in found[b"ref"].split(b":")]
        (top, left), (bottom, right) = corners[0], corners[-1]
        marks.merged.append(((top, bottom), (left, right)))
    if padded:
        styles = re.compile(rb"""s=["'](?:%s)["']""" % b"|".join(b"%d" % each for each in padded))
        for tag, found, _ in _tags_with(xml, styles):
            if tag == b"c" and int(found.get(b"s", -1)) in padded:
                marks.digits[_place(found[b"r"])] = padded[int(found[b"s"])]
    for tag, found, match in _tags_with(xml, _ERROR):
        if tag == b"c" and match[1]:
            marks.errors[_place(found[b"r"])] = match[1].decode(errors="replace")
    if re.search(rb"<f[\s>/]", xml):
        _mark_formulas(xml, marks)
    return marks


def _mark_formulas(xml: bytes, marks: Marks) -> None:
    for inside, saved in _FORMULA.findall(xml):
        found = _attributes(inside)
        row, column = _place(found[b"r"])
        marks.formulas[column].append(row)
        # A formula may well give empty text, and then its cell says that it is text.
        if not saved.strip() and found.get(b"t") not in (b"str", b"inlineStr"):
            marks.errors[row, column] = UNSAVED


def _tags_with(
    xml: bytes, pattern: re.Pattern[bytes]
) -> Iterator[tuple[bytes, dict[bytes, bytes], re.Match[bytes]]]:
    """The name and attributes of each tag in which a match begins."""
    tag = re.compile(rb"<(\w+)([^<>]{0,1000})")
    for match in pattern.finditer(xml):
        start = xml.rfind(b"<", max(0, match.start() - 1000), match.start() + 1)
        if start >= 0 and (found := tag.match(xml, start)) and found.end() > match.start():
            yield found[1], _attributes(found[2]), match


def _attributes(inside: bytes) -> dict[bytes, bytes]:
    return dict(_ATTRIBUTE.findall(inside))


def _place(address: bytes) -> tuple[int, int]:
    match = _ADDRESS.fullmatch(address)
    if not match:
        raise ValueError("not a cell's address")
    return int(match[2]), _column(match[1])


@lru_cache(maxsize=1024)
def _column(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(letters.upper()[::-1])) - 1


def _letters(column: int) -> bytes:
    return (_letters(column // 26 - 1) if column >= 26 else b"") + bytes([65 + column % 26])
