"""Whatever is read, the outcome is a usable result or an InputError."""

import csv
import io
import zipfile
from functools import cache

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import cnl_core as cnl
from cnl_core.io.delimited import write_csv
from cnl_core.io.workbook import write_workbook
from cnl_core.notices import Findings
from cnl_core.samples import sample_path
from cnl_core.tables import read_sheet
from cnl_core.tables.writing import write_zip
from tests.io import workbooks

WORDS = [
    "",
    " ",
    "0",
    "-1",
    "1e400",
    "1e-320",
    "1e29",
    "nan",
    "inf",
    "1,234",
    "1.234",
    "5%",
    "x",
    "=",
    "|",
    "nest=",
    "product",
    "nest",
    "price",
    "weight",
    "units",
    "segment",
    "count",
    "share",
    "changes",
    "all_or_none",
    "like",
    "current",
    "Total",
    "2",
    "²",
    "±10%",
    "price_ladder",
    "price_change",
    "elasticity",
    "bands",
    "market",
    "traffic",
    "available",
    "31/02/2026",
    "2026-W60",
    "(no nest)",
]
cell_edits = st.lists(
    st.tuples(
        st.integers(0, 99),
        st.integers(0, 7),
        st.integers(0, 99),
        st.sampled_from(WORDS) | st.text(max_size=6),
    ),
    min_size=1,
    max_size=4,
)
byte_edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 3), st.binary(max_size=3)), min_size=1, max_size=4
)
SAMPLES = ["fashion", "pricing", "segments"]
WRITERS = {"csv": lambda t: write_csv(t["products"]), "zip": write_zip, "xlsx": write_workbook}
FORMATS = {form: cache(make) for form, make in workbooks.WORKBOOKS.items()} | {
    "web page": workbooks.web_page,
    "parquet": lambda: pd.DataFrame(workbooks.SHOWN, columns=workbooks.ROWS[0]).to_parquet(),
}
HISTORY = b"store,week,product,units,price,promo,traffic\n" + b"".join(
    f"S1,2026-01-{day:02},{name},{day % 4},{2 + day / 10},{day % 2},40\n".encode()
    for day in (5, 12, 19)
    for name in "AB"
)


@cache
def tables(sample):
    return cnl.load(sample_path(sample)).tables


def edited(data, row, column, word):
    rows = list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))
    cells = rows[row % len(rows)] or [""]
    cells[column % len(cells)] = word
    out = io.StringIO()
    csv.writer(out).writerows(rows)
    return out.getvalue().encode(errors="replace")


def accepted(read, data):
    """The result, or None if the file is refused. Only this step may be refused."""
    try:
        return read(data)
    except cnl.InputError as error:
        assert str(error)
        return None


def check_export(data):
    if (sheet := accepted(lambda data: read_sheet(data, Findings()), data)) is not None:
        table = sheet.table
        assert table.columns.is_unique and all(isinstance(name, str) and name for name in table)
        rows = [*table.index, *(row for part in sheet.left_out for row in part.rows)]
        assert len(set(rows)) == len(rows) and table.index.is_monotonic_increasing
        assert np.isfinite(list(sheet.totals.values())).all()
    return sheet


def check(data):
    if (problem := accepted(cnl.load, data)) is not None:
        assert np.isfinite(problem.weights["weight"]).all()
        assert cnl.load(write_zip(problem.tables)) == problem
    return problem


@settings(max_examples=70)
@given(st.sampled_from(SAMPLES), cell_edits)
def test_edited_cells(sample, edits):
    files = {name: write_csv(table) for name, table in tables(sample).items()}
    for table, row, column, word in edits:
        name = list(files)[table % len(files)]
        files[name] = edited(files[name], row, column, word)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in files.items():
            archive.writestr(f"{name}.csv", data)
    check(out.getvalue())


def small_tables():
    return {"products": tables("fashion")["products"].head(5).drop(columns="like")}


def damaged(data, edits):
    for place, removed, inserted in edits:
        at = int(place * len(data))
        data = data[:at] + inserted + data[at + removed :]
    return data


@settings(max_examples=60)
@given(st.sampled_from(list(WRITERS)), byte_edits)
def test_damaged_bytes(form, edits):
    check(damaged(WRITERS[form](small_tables()), edits))


@settings(max_examples=200)
@given(
    st.binary(max_size=60)
    | st.lists(st.sampled_from([*WORDS, ",", ",", ";", "\n", "\n", '"', "sep="])).map(
        lambda words: "".join(words).encode()
    )
)
def test_noise(data):
    check(data)
    check_export(data)


@settings(max_examples=100)
@given(cell_edits)
def test_edited_history(edits):
    data = HISTORY
    for _, row, column, word in edits:
        data = edited(data, row, column, word)
    if (history := accepted(cnl.load_history, data)) is not None:
        assert (history.table["units"] >= 0).all()


def test_the_files_are_accepted_before_they_are_edited():
    assert all(check(write_zip(tables(sample))) for sample in SAMPLES)
    assert all(check(write(small_tables())) for write in WRITERS.values())
    assert all(len(check_export(make()).table) == 3 for make in FORMATS.values())
    assert len(cnl.load_history(HISTORY).table) == 6


@settings(max_examples=50)
@given(st.sampled_from(list(FORMATS)), st.integers(0, 99), byte_edits)
def test_damaged_workbooks(form, member, edits):
    data = FORMATS[form]()
    if data.startswith(b"PK"):  # damage to the zip itself would only fail its checksum
        parts = workbooks.unzipped(data)
        names = [name for name in parts if "theme" not in name and "docProps" not in name]
        name = names[member % len(names)]
        data = workbooks.zipped(parts | {name: damaged(parts[name], edits)})
    else:
        data = damaged(data, edits)
    check_export(data)


REPORT_CELLS = [
    "",
    "",
    "",
    "1",
    "2",
    "3",
    "0",
    "-1",
    "1.000",
    "1e308",
    "inf",
    "2026",
    "A",
    "B",
    "K1",
]
REPORT_CELLS += [
    "Total",
    "A Total",
    "Subtotal",
    "Average",
    "Page 1",
    "Row Labels",
    "Group: A",
    "--",
]
REPORT_CELLS += ["product", "price", "units", "=1", "#REF!"]
reports = st.lists(st.lists(st.sampled_from(REPORT_CELLS), max_size=4), max_size=10)


@settings(max_examples=100)
@given(st.sampled_from(["", "product,kind,price,units\n", "Row Labels,units\n"]), reports)
def test_no_row_of_a_report_goes_missing_untold(header, rows):
    content = header + "\n".join(map(",".join, rows))
    check(content.encode())
    if (sheet := check_export(content.encode())) is not None:
        filled = {row for row, line in enumerate(content.split("\n"), 1) if line.strip(",")}
        told = {row for part in sheet.left_out for row in part.rows}
        in_header = sorted(filled - told - set(sheet.table.index))
        assert len(in_header) <= 3 and all(
            row < sheet.table.index.min() for row in in_header if len(sheet.table)
        )


@settings(max_examples=60)
@given(reports, st.lists(st.tuples(*[st.integers(0, 4)] * 4), max_size=3))
def test_merged_cells_anywhere(rows, merges):
    spans = {
        (row, column): f"rowspan={down} colspan={across}" for row, column, down, across in merges
    }
    lines = (
        "".join(f"<td {spans.get((row, column), '')}>{cell}" for column, cell in enumerate(cells))
        for row, cells in enumerate(rows)
    )
    page = "<tr>".join(["<table>", *lines]).encode()
    check(page)
    check_export(page)
