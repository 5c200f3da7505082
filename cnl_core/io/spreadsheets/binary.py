"""What .xls and .xlsb sheets hold besides values.

Both are runs of numbered records, which Microsoft's [MS-XLS] and [MS-XLSB] describe.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from enum import IntEnum
from struct import unpack_from

from cnl_core.io.grid import UNSAVED, Marks, padding
from cnl_core.io.spreadsheets.package import Package

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_Records = Iterator[tuple[int, bytes]]


class _Xls(IntEnum):
    FORMULA = 0x06
    END = 0x0A
    COLUMNS = 0x7D
    SHEET = 0x85
    NUMBERS = 0xBD
    STYLE = 0xE0
    MERGED = 0xE5
    NUMBER = 0x203
    FLAG_OR_ERROR = 0x205
    ROW = 0x208
    SHORT_NUMBER = 0x27E
    FORMAT = 0x41E
    BEGIN = 0x809


class _Xlsb(IntEnum):
    ROW = 0
    SHORT_NUMBER = 2
    ERROR = 3
    NUMBER = 5
    NUMBER_FORMULA = 9
    ERROR_FORMULA = 11
    FORMAT = 44
    STYLE = 47
    COLUMNS = 60
    SHEET = 156
    MERGED = 176
    CELL_STYLES = 617


_XLS_NUMBERS = {_Xls.NUMBER, _Xls.SHORT_NUMBER, _Xls.FORMULA, _Xls.NUMBERS}
_XLSB_NUMBERS = {_Xlsb.NUMBER, _Xlsb.SHORT_NUMBER, _Xlsb.NUMBER_FORMULA}
_XLSB_CELLS = range(1, 12)
_XLSB_NEXT_CELLS = range(12, 19)  # as the first seven, but with no column: it is the next one


def scan_xls(data: bytes) -> dict[str, Marks]:
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as container:
        recent = container.exists("Workbook")  # Excel 97 and later
        part = "Workbook" if recent else "Book"
        if container.get_size(part) > len(data):
            raise ValueError("the stream is longer than its file")
        stream = container.openstream(part).read()
    starts, digits, styles = {}, {}, []
    for kind, body in _xls_records(stream, 0, set(_Xls)):
        if kind == _Xls.SHEET:
            starts[unpack_from("<I", body)[0]] = _xls_text(body[7:], body[6], recent)
        elif kind == _Xls.FORMAT:
            length, at = (unpack_from("<H", body, 2)[0], 4) if recent else (body[2], 3)
            digits[body[:2]] = padding(_xls_text(body[at:], length, recent))
        elif kind == _Xls.STYLE:
            styles.append(body[2:4])
    padded = {style: digits[used] for style, used in enumerate(styles) if digits.get(used)}
    wanted = set(_Xls) - (set() if padded else _XLS_NUMBERS - {_Xls.FORMULA})
    return {
        name: _xls_marks(_xls_records(stream, start, wanted), padded)
        for start, name in starts.items()
    }


def _xls_records(stream: bytes, at: int, wanted: set[_Xls]) -> _Records:
    """Up to the end of the sheet that begins here, without the charts inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        at += 4 + size
        if kind in wanted:
            depth += (kind == _Xls.BEGIN) - (kind == _Xls.END)
            if depth <= 0:
                return
            if depth == 1:
                yield kind, stream[at - size : at]


def _xls_text(body: bytes, length: int, recent: bool) -> str:
    if recent and body[0] & 1:
        return body[1 : 1 + 2 * length].decode("utf-16-le", "replace")
    return body[recent : recent + length].decode("latin-1")


def _xls_marks(records: _Records, padded: dict[int, int]) -> Marks:
    marks, empty = Marks(), []
    for kind, body in records:
        if kind == _Xls.ROW and body[12] & 0x20:
            marks.hidden_rows.append((unpack_from("<H", body)[0] + 1,) * 2)
        elif kind == _Xls.COLUMNS and body[8] & 1:
            marks.hidden_columns.append(unpack_from("<HH", body))
        elif kind == _Xls.MERGED:
            for at in range(2, len(body) - 7, 8):
                top, bottom, left, right = unpack_from("<4H", body, at)
                marks.merged.append(((top + 1, bottom + 1), (left, right)))
        elif kind == _Xls.FLAG_OR_ERROR and body[7]:
            row, column = unpack_from("<HH", body)
            marks.errors[row + 1, column] = _error(body[6])
        elif kind in _XLS_NUMBERS:
            row, column = unpack_from("<HH", body)
            for step, at in enumerate(range(4, len(body) - 2, 6) if kind == _Xls.NUMBERS else [4]):
                if digits := padded.get(unpack_from("<H", body, at)[0]):
                    marks.digits[row + 1, column + step] = digits
            if kind == _Xls.FORMULA:
                marks.formulas[column].append(row + 1)
                result = body[6] if body[12:14] == b"\xff\xff" else None  # None is a number
                if result == 2:
                    marks.errors[row + 1, column] = _error(body[8])
                elif result == 3:
                    empty.append((row + 1, column))
    # The format cannot leave a value out, so programs that work nothing out save empty text.
    if len(empty) == sum(map(len, marks.formulas.values())):
        marks.errors |= dict.fromkeys(empty, UNSAVED)
    return marks


def scan_xlsb(data: bytes) -> dict[str, Marks]:
    package = Package(data)
    book = package.workbook("xl/workbook.bin")
    links = package.links(book)
    padded = _xlsb_padded(package.read(links["styles"])) if "styles" in links else {}
    wanted = {*_Xlsb, *_XLSB_CELLS, *_XLSB_NEXT_CELLS}
    names = {}
    for _, body in _xlsb_records(package.read(book), {_Xlsb.SHEET}):
        link = _xlsb_text(body, 8)
        if link in links:
            names[links[link]] = _xlsb_text(body, 12 + 2 * len(link))
    return {
        name: _xlsb_marks(_xlsb_records(package.read(part), wanted), padded)
        for part, name in names.items()
    }


def _xlsb_records(stream: bytes, wanted: set[int]) -> _Records:
    at = 0
    while at < len(stream):
        kind, size = stream[at], stream[at + 1]
        if (kind | size) & 0x80:
            kind, at = _seven_bits(stream, at)
            size, at = _seven_bits(stream, at)
        else:
            at += 2
        at += size
        if kind in wanted:
            yield kind, stream[at - size : at]


def _seven_bits(stream: bytes, at: int) -> tuple[int, int]:
    """A number whose bytes each say in their top bit that another follows, and where it ends."""
    number = 0
    for count in range(4):
        number |= (stream[at + count] & 0x7F) << 7 * count
        if stream[at + count] < 0x80:
            break
    return number, at + count + 1


def _xlsb_text(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + 2 * unpack_from("<I", body, at)[0]].decode("utf-16-le", "replace")


def _xlsb_padded(stream: bytes) -> dict[int, int]:
    digits, styles = {}, list[bytes]()
    for kind, body in _xlsb_records(stream, {_Xlsb.FORMAT, _Xlsb.STYLE, _Xlsb.CELL_STYLES}):
        if kind == _Xlsb.FORMAT:
            digits[body[:2]] = padding(_xlsb_text(body, 2))
        elif kind == _Xlsb.CELL_STYLES:
            styles.clear()  # those before were named styles
        else:
            styles.append(body[2:4])
    return {style: digits[used] for style, used in enumerate(styles) if digits.get(used)}


def _xlsb_marks(records: _Records, padded: dict[int, int]) -> Marks:
    marks, row, column = Marks(), 0, -1
    for kind, body in records:
        if kind in _XLSB_CELLS:
            column, body = unpack_from("<I", body)[0], body[4:]
        elif kind in _XLSB_NEXT_CELLS:
            column, kind = column + 1, kind - len(_XLSB_CELLS)
        if kind in _XLSB_NUMBERS:
            if padded and (digits := padded.get(unpack_from("<H", body)[0])):
                marks.digits[row, column] = digits
            if kind == _Xlsb.NUMBER_FORMULA:
                marks.formulas[column].append(row)
        elif kind == _Xlsb.ROW:
            row, column = unpack_from("<I", body)[0] + 1, -1
            if body[11] & 0x10:
                marks.hidden_rows.append((row, row))
        elif kind == _Xlsb.COLUMNS and body[16] & 1:
            marks.hidden_columns.append(unpack_from("<II", body))
        elif kind == _Xlsb.MERGED:
            top, bottom, left, right = unpack_from("<4I", body)
            marks.merged.append(((top + 1, bottom + 1), (left, right)))
        elif kind in (_Xlsb.ERROR, _Xlsb.ERROR_FORMULA):
            marks.errors[row, column] = _error(body[4])
    return marks


def _error(code: int) -> str:
    return _ERRORS.get(code, "#N/A")
