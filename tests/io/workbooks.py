"""One small sheet with every kind of mark, written in each format."""

import io
import struct
import zipfile

import openpyxl
import xlwt

ROWS = [
    ["SKU", "Category", "Price", "Units", "Margin"],
    [7, "Pans", 20.5, 900, "#DIV/0!"],
    ["K2", None, 22, 100, 3],
    ["K3", "Crème", 30, 500, 4],
]
# Shown as 007, with Pans merged over two rows. Row 4, Margin and the sheet Old are hidden.
SHOWN = [
    ["007", "Pans", "20.5", "900", "#DIV/0!"],
    ["K2", "Pans", "22", "100", "3"],
    ["K3", "Crème", "30", "500", "4"],
]
OLD = [ROWS[0], *[[f"X{k}", "Lids", 1, 1, 1] for k in range(9)]]


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def xlsx():
    book = book_of(Old=OLD, Range=ROWS)
    book.active, sheet = 1, book["Range"]
    book["Old"].sheet_state = "hidden"
    sheet["A2"].number_format = "000"
    sheet.merge_cells("B2:B3")
    sheet.row_dimensions[4].hidden = sheet.column_dimensions["E"].hidden = True
    return saved(book)


def xls():
    book = xlwt.Workbook()
    old, sheet = book.add_sheet("Old"), book.add_sheet("Range")
    for target, rows in ((old, OLD), (sheet, ROWS)):
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell == "#DIV/0!":
                    target.row(row).set_cell_error(column, cell)
                elif cell == "Pans":
                    target.write_merge(row, row + 1, column, column, cell)
                elif cell is not None:
                    style = xlwt.easyxf(num_format_str="000" if cell == 7 else "General")
                    target.write(row, column, cell, style)
    old.visibility = sheet.row(3).hidden = sheet.col(4).hidden = 1
    return saved(book)


def _record(kind, body=b""):
    head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
    return head + bytes([len(body)]) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb_sheet(rows, marked):
    parts = [_record(129), _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, 4))]
    parts += [_record(60, struct.pack("<4IH", 4, 4, 2000, 0, 1))] * marked + [_record(145)]
    for row, cells in enumerate(rows):
        flags = 0x10 * (marked and row == 3)
        parts.append(_record(0, struct.pack("<IIHBBBI", row, 0, 300, 0, flags, 0, 0)))
        for column, cell in enumerate(cells):
            place = struct.pack("<II", column, cell == 7)
            if cell == "#DIV/0!":
                parts.append(_record(14, place[4:] + b"\x07"))  # the short form, with no column
            elif isinstance(cell, str):
                parts.append(_record(6, place + _wide(cell)))
            elif cell is not None:
                parts.append(_record(5, place + struct.pack("<d", cell)))
    merged = [_record(176, struct.pack("<4I", 1, 2, 1, 1))] * marked
    return b"".join([*parts, _record(146), *merged, _record(130)])


def xlsb():
    sheets = [
        _record(156, struct.pack("<II", title == "Old", number) + _wide(title) + _wide(title))
        for number, title in enumerate(["Old", "Range"], 1)
    ]
    styles = [
        _record(615, struct.pack("<I", 1)),
        _record(44, struct.pack("<H", 164) + _wide("000")),
        _record(617, struct.pack("<I", 2)),
        *(_record(47, struct.pack("<HH12x", 0, used)) for used in (0, 164)),
    ]
    links = "".join(
        f'<Relationship Id="{name}" Type="x/{kind}" Target="{folder}{name}.bin"/>'
        for name, kind, folder in (
            ("Old", "worksheet", "worksheets/"),
            ("Range", "worksheet", "worksheets/"),
            ("styles", "styles", ""),
        )
    )
    root = '<Relationship Id="a" Type="x/officeDocument" Target="xl/workbook.bin"/>'
    return zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": f"<Relationships>{root}</Relationships>",
            "xl/workbook.bin": b"".join([*sheets, _record(144), _record(157), _record(132)]),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/styles.bin": b"".join(styles),
            "xl/worksheets/Old.bin": _xlsb_sheet(OLD, False),
            "xl/worksheets/Range.bin": _xlsb_sheet(ROWS, True),
        }
    )


def _markup(rows, write_cell, opening, hidden_opening, closing):
    return "".join(
        (hidden_opening if rows is ROWS and row == 3 else opening)
        + "".join(map(write_cell, cells))
        + closing
        for row, cells in enumerate(rows)
    )


def _ods_cell(cell):
    if cell is None:
        return "<table:covered-table-cell/>"
    about = f'office:value-type="float" office:value="{cell}"'
    if isinstance(cell, str):
        about = 'office:value-type="string"' + ' table:number-rows-spanned="2"' * (cell == "Pans")
        about += ' office:string-value="" calcext:value-type="error"' * (cell == "#DIV/0!")
    shown = "007" if cell == 7 else cell
    return f"<table:table-cell {about}><text:p>{shown}</text:p></table:table-cell>"


def ods(more=""):
    tags = "<table:table-row>", '<table:table-row table:visibility="filter">', "</table:table-row>"
    spaces = " ".join(
        f'xmlns:{n}="urn:{n}"' for n in ("office", "table", "text", "style", "calcext")
    )
    content = (
        f'<office:document-content {spaces}><style:style style:name="off" style:family="table">'
        '<style:table-properties table:display="false"/></style:style>'
        f'<table:table table:name="Old" table:style-name="off">{_markup(OLD, _ods_cell, *tags)}'
        '</table:table><table:table table:name="Range">'
        '<table:table-column table:number-columns-repeated="4"/>'
        '<table:table-column table:visibility="collapse"/>'
        f"{_markup(ROWS, _ods_cell, *tags)}{more}</table:table></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def _xml_cell(cell):
    if cell is None:
        return ""
    kind = "Error" if cell == "#DIV/0!" else "String" if isinstance(cell, str) else "Number"
    about = {7: ' ss:StyleID="code"', "Pans": ' ss:MergeDown="1"', 22: ' ss:Index="3"'}.get(
        cell, ""
    )
    return f'<Cell{about}><Data ss:Type="{kind}">{cell}</Data></Cell>'


def xml_2003():
    tags = "<Row>", '<Row ss:Hidden="1">', "</Row>"
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        '<?xml version="1.0" encoding="windows-1252"?>'
        f'<Workbook xmlns="{space}" xmlns:ss="{space}">'
        '<Styles><Style ss:ID="code"><NumberFormat ss:Format="000"/></Style></Styles>'
        f'<Worksheet ss:Name="Old"><Table>{_markup(OLD, _xml_cell, *tags)}</Table>'
        "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions></Worksheet>"
        '<Worksheet ss:Name="Range"><Table><Column ss:Index="5" ss:Hidden="1"/>'
        f"{_markup(ROWS, _xml_cell, *tags)}</Table></Worksheet></Workbook>"
    ).encode("cp1252")


def _web_cell(cell):
    special = {None: "", 7: "<td><b>0</b>07&nbsp;</td>", "Pans": "<td rowspan=2>Pans"}
    return special.get(cell, f"<td>{cell}</td>")


def web_page():
    table = _markup(ROWS, _web_cell, "<tr>", '<tr style="display: none">', "</tr>")
    return f"<html><body><table><tr><td><table>{table}</table></td></tr></table>".encode()


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "xlsb": xlsb, "ods": ods, "xml": xml_2003}
