"""Every format, told by its content."""

import datetime
import decimal
import gzip
import io
import lzma
import re

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
import xlwt

import cnl_core as cnl
from cnl_core import limits
from cnl_core.io import UNSAVED, values
from cnl_core.notices import Findings
from cnl_core.tables import holds_a_problem, read_sheet
from tests.io import workbooks as made
from tests.io.workbooks import ROWS, SHOWN, WORKBOOKS, book_of, saved, unzipped, zipped

CSV = b"SKU,Price,Units\nK1,20.5,900\nK2,22,100\n"
PLAIN = [["SKU", "Price", "Units"], ["K1", 20.5, 900], ["K2", 22, 100]]
VERSION = [["setting", "value"], ["format_version", 1]]


def read(data, **options):
    findings = Findings()
    sheet = read_sheet(data, findings, **options)
    findings.check()
    return sheet, {notice.code: notice for notice in findings.notices}


def shown(sheet):
    return sheet.table.map(values.text).to_numpy().tolist()


def code_of(data, **options):
    with pytest.raises(cnl.InputError) as error:
        read(data, **options)
    return error.value.faults[0].code


def rewritten(data, change):
    return zipped({name: change(content) for name, content in unzipped(data).items()})


def strict(xml):
    xml = xml.replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    )
    return xml.replace(
        b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"
    )


def prefixed(xml):
    if b"<worksheet" not in xml:
        return xml
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


def unaddressed(xml):
    if b"mergeCell" in xml:  # the covered cell was left out
        xml = xml.replace(b'<c r="C3"', b'<c/><c r="C3"')
    return re.sub(rb' r="\w+"', b"", xml)


def parquet(**columns):
    out = io.BytesIO()
    pq.write_table(pa.table(columns), out)
    return out.getvalue()


MARKED = WORKBOOKS | {
    "strict": lambda: rewritten(made.xlsx(), strict),
    "prefixed tags": lambda: rewritten(made.xlsx(), prefixed),
    "no addresses": lambda: rewritten(made.xlsx(), unaddressed),
    "zipped": lambda: zipped({"readme.txt": "Exported today", "out/range.xls": made.xls()}),
    "gzipped": lambda: gzip.compress(made.xlsx()),
}


@pytest.mark.parametrize("form", MARKED)
def test_a_workbook_is_read_as_it_is_shown(form):
    sheet, notices = read(MARKED[form]())
    assert (list(sheet.table.columns), shown(sheet)) == (ROWS[0], SHOWN)
    assert (sheet.name, sheet.names[-2:]) == ("Range", ("Old", "Range"))
    assert sheet.table.index.tolist() == [2, 3, 4]
    assert '"Old" (hidden)' in notices["sheet_chosen"]
    assert "1 hidden row was" in notices["hidden_rows"] and "row 4" in notices["hidden_rows"]
    assert '"Margin"' in notices["hidden_columns"]
    assert '"Category"' in notices["merged_cells"]
    assert "#DIV/0! in row 2" in notices["error_cells"]


def test_a_web_page_is_read_as_it_is_shown():
    sheet, notices = read(made.web_page())
    assert (shown(sheet), sheet.name) == (SHOWN, "")
    assert "row 4" in notices["hidden_rows"]


HEADER = "<tr><th>SKU<th>Price<th>Units"
PAGE = f"{HEADER}<tr><td>K1<td>20.5<td>900", "<tr><td>K2<td>22<td>100"
ALIKE = {
    "tab text": CSV.replace(b",", b"\t"),
    "gzip": gzip.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped({"README.txt": "Columns, rows\n1,2\n" * 9, "export.csv": CSV}),
    "parquet": parquet(SKU=["K1", "K2"], Price=[20.5, 22], Units=[900, 100]),
    "utf-16 page": f"<table>{PAGE[0]}{PAGE[1]}</table>".encode("utf-16"),
    "a table a page": f"<table>{PAGE[0]}</table><table>{HEADER}{PAGE[1]}".encode(),
    "page in one file": b"MIME-Version: 1.0\nContent-Type: text/html\n\n"
    + f"<html><table><tr><td>Report</table><table>{PAGE[0]}{PAGE[1]}</table>".encode(),
}


@pytest.mark.parametrize("form", ALIKE)
def test_content_tells_the_format(form, tmp_path):
    (tmp_path / "export.xls").write_bytes(ALIKE[form])
    assert cnl.load(tmp_path / "export.xls") == cnl.load(CSV)
    assert shown(read(tmp_path / "export.xls")[0]) == shown(read(CSV)[0])


def test_parquet_keeps_its_values():
    sheet, notices = read(
        parquet(
            code=[4006381333931123456, None],
            price=pa.array([9.99, 1], pa.float32()),
            cost=[decimal.Decimal("1.10"), None],
            day=[datetime.date(2026, 3, 2)] * 2,
            tags=[["a"], []],
        )
    )
    assert shown(sheet)[0] == ["4006381333931123456", "9.99", "1.1", "2026-03-02"]
    assert pd.api.types.is_datetime64_dtype(sheet.table["day"])
    assert '"tags"' in notices["columns_not_read"]


def test_the_sheet_with_the_data_is_chosen_and_can_be_changed():
    cover = [["Range review"], ["Year", 2026], ["Stores", 12], *[["A line of notes"]] * 20]
    data = saved(book_of(Front=cover, Empty=[], Spring=[*PLAIN, ["K3", 1, 1]], Autumn=PLAIN))
    upload = io.BytesIO(data)
    assert not holds_a_problem(upload)
    sheet, _ = read(upload)
    assert (sheet.name, sheet.names) == ("Spring", ("Front", "Spring", "Autumn"))
    assert read(data, sheet=2)[0].name == "Autumn"
    assert len(cnl.load(data).products) == 3
    assert cnl.load(data, sheet="autumn") == cnl.load(CSV)
    with pytest.raises(cnl.InputError, match='no sheet "Winter".*"Spring", "Autumn"'):
        cnl.load(data, sheet="Winter")


def test_a_hidden_sheet_is_read_only_when_no_visible_one_will_do():
    book = book_of(Cover=[["Range review"]], Products=PLAIN)
    book["Products"].sheet_state = "hidden"
    assert "hidden_sheet" in read(saved(book))[1]
    assert cnl.load(saved(book)) == cnl.load(CSV)
    book = book_of(Now=PLAIN, Products=made.OLD)
    book["Products"].sheet_state = "hidden"
    assert cnl.load(saved(book)) == cnl.load(CSV)


def test_a_problem_that_states_its_format_keeps_its_meaning():
    rows = [["product", "kind", "price", "units"], ["A", "Pans", 2, 5], ["B", None, 3, "=1+1"]]
    book = book_of(Now=PLAIN, products=rows, settings=VERSION)
    book["products"].sheet_state = "hidden"
    book["products"].merge_cells("B2:B3")
    problem = cnl.load(saved(book))
    assert problem.products["kind"].tolist() == ["Pans", ""]
    assert problem.products["units"].isna().tolist() == [False, True]
    assert "formulas_not_saved" in {notice.code for notice in problem.notices}


def test_what_is_a_saved_problem(fashion, tmp_path):
    for form in ("folder", "problem.zip", "problem.xlsx"):
        cnl.save(fashion, tmp_path / form)
        assert holds_a_problem(tmp_path / form)
    assert holds_a_problem(saved(book_of(Range=PLAIN, Settings=VERSION)))
    assert not holds_a_problem(saved(book_of(Range=PLAIN, Settings=[["Store", "All"]])))
    assert not holds_a_problem(saved(book_of(Products=PLAIN)))
    assert not holds_a_problem(CSV)


def test_a_header_of_merged_cells_is_joined():
    rows = [
        ["Range review"],
        ["SKU", "Last year", None, "This year", None, "Stock"],
        [None, "Price", "Units", "Price", "Units"],
        ["Pans"],
        ["K1", 19, 800, 20, 900, 1],
        ["Pots"],
        ["K2", 21, 300, 22, 100, 2],
    ]
    book = book_of(Range=rows)
    for cells in ("A1:F1", "A2:A3", "B2:C2", "D2:E2", "F2:F3", "A4:F4", "A6:F6"):
        book["Range"].merge_cells(cells)
    table = read(saved(book))[0].table
    years = [f"{year} year {what}" for year in ("Last", "This") for what in ("Price", "Units")]
    assert list(table.columns) == ["SKU", *years, "Stock", "Group"]
    assert table["Group"].tolist() == ["Pans", "Pots"]


def test_a_table_away_from_the_corner_keeps_its_rows_and_marks():
    book = book_of(Range=[[], [], *([None, None, *row] for row in PLAIN)])
    book["Range"]["E5"] = "#REF!"
    sheet, _ = read(saved(book))
    assert shown(sheet) == [["K1", "20.5", "900"], ["K2", "22", "#REF!"]]
    with pytest.raises(cnl.InputError, match='row 5, column Units: "#REF!" is not a number'):
        cnl.load(saved(book))


def test_a_formula_with_no_saved_value_is_a_fault_where_it_matters():
    old = xlwt.Workbook()
    sheet = old.add_sheet("Range")
    for row, cells in enumerate(PLAIN):
        for column, cell in enumerate(cells):
            sheet.write(row, column, xlwt.Formula("50+50") if cell == 100 else cell)
    for data in (saved(book_of(Range=[*PLAIN[:2], ["K2", 22, "=50+50"]])), saved(old)):
        for reader in (cnl.load, read):
            with pytest.raises(cnl.InputError, match="^[a-z]+, row 3, column Units: this formula"):
                reader(data)
    rows = [[*PLAIN[0], "Check"], [*PLAIN[1], "=B2"], [*PLAIN[2], "=B3"], ["Total", None, "=C2+C3"]]
    sheet, notices = read(saved(book_of(Range=rows)))
    assert sheet.table["Check"].tolist() == [UNSAVED] * 2
    assert "rows 2, 3" in notices["formulas_not_saved"]


@pytest.mark.parametrize(("value", "told"), [(0, True), (12, False)])
def test_formulas_that_are_all_zero_are_told(value, told):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate(PLAIN):
            sheet.write_row(row, 0, cells)
        sheet.write("D1", "Cost")
        sheet.write_formula("D2", "=B2*0.6", None, value)
        sheet.write_formula("D3", "=B3*0.6", None, 0)
    assert ("formulas_all_zero" in {n.code for n in cnl.load(out.getvalue()).notices}) == told


def test_a_huge_extent_takes_no_memory():
    book = book_of(Range=PLAIN)
    book["Range"]["XFD1048576"] = " "
    assert cnl.load(saved(book)) == cnl.load(CSV)
    book["Range"]["XFD1048576"] = "x"
    assert code_of(saved(book)) == "too_large"
    cell = '<table:table-cell table:number-columns-repeated="2000" office:value-type="float" '
    row = f'<table:table-row table:number-rows-repeated="900000">{cell}office:value="1"/>'
    assert code_of(made.ods(f"{row}</table:table-row>")) in ("too_large", "damaged")
    assert code_of(b"<table>" + b"<tr><td colspan=9999>a" * 9) == "too_large"


def test_what_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 50_000)
    assert code_of(gzip.compress(CSV * 2000)) == "too_large"
    assert code_of(zipped({f"{k}.gz": gzip.compress(CSV * 500) for k in range(4)})) == "too_large"
    assert code_of(parquet(name=["x" * 1000] * 100)) == "too_large"
    assert code_of(gzip.compress(gzip.compress(gzip.compress(CSV)))) == "unsupported_format"


def test_no_entity_is_resolved(tmp_path):
    (tmp_path / "other.txt").write_text("outside")
    entity = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>'.encode()
    old = made.xml_2003().replace(b"?>", b"?>" + entity).replace(b"K2", b"&e;")
    assert code_of(old) == "damaged"
    page = entity + made.web_page().replace(b"K2", b"&e;")
    assert shown(read(page)[0])[1][0] == "&e;"
    parts = unzipped(made.xlsx())
    for name in parts:
        if b">K2<" in parts[name]:
            parts[name] = entity + parts[name].replace(b">K2<", b">&e;<")
    assert code_of(zipped(parts)) == "damaged"


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"%PDF-1.7 ...", "unsupported_format"),
        (b"<html><p>Please sign in", "unsupported_format"),
        (b"PAR1\0\0", "damaged"),
        (b"\x1f\x8b\x08", "damaged"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "damaged"),
        (zipped({}), "no_rows"),
    ],
)
def test_other_files_are_refused(data, code):
    assert code_of(data) == code
