"""Whatever is read, the outcome is a usable result or an InputError."""

import csv
import io
import zipfile
from contextlib import suppress
from functools import cache

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import cnl_core as cnl
from cnl_core.io.delimited import write_csv
from cnl_core.io.workbook import write_workbook
from cnl_core.samples import sample_path
from cnl_core.tables.writing import write_zip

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


def check(data):
    with suppress(cnl.InputError):
        problem = cnl.load(data)
        assert np.isfinite(problem.weights["weight"]).all()
        assert cnl.load(write_zip(problem.tables)) == problem


@settings(max_examples=250)
@given(st.sampled_from(["fashion", "pricing", "segments"]), cell_edits)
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


@settings(max_examples=200)
@given(
    st.sampled_from(["csv", "zip", "xlsx"]),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 3), st.binary(max_size=3)), min_size=1, max_size=4
    ),
)
def test_damaged_bytes(form, edits):
    small = {"products": tables("fashion")["products"].head(5).drop(columns="like")}
    data = {"csv": lambda t: write_csv(t["products"]), "zip": write_zip, "xlsx": write_workbook}[
        form
    ](small)
    for place, removed, inserted in edits:
        at = int(place * len(data))
        data = data[:at] + inserted + data[at + removed :]
    check(data)


@settings(max_examples=200)
@given(
    st.binary(max_size=60)
    | st.lists(st.sampled_from([*WORDS, ",", ",", ";", "\n", "\n", '"', "sep="])).map(
        lambda words: "".join(words).encode()
    )
)
def test_noise(data):
    check(data)


@settings(max_examples=200)
@given(cell_edits)
def test_edited_history(edits):
    data = HISTORY
    for _, row, column, word in edits:
        data = edited(data, row, column, word)
    with suppress(cnl.InputError):
        assert (cnl.load_history(data).table["units"] >= 0).all()
