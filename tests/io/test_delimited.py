"""Large files are read by Arrow, and must come out as Python's own reader has them."""

import csv
import io
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cnl_core as cnl
from cnl_core import limits
from cnl_core.io import delimited
from cnl_core.notices import Findings
from cnl_core.tables import read_sheet

PIECES = [",", ",", ",", "\n", "\n", "\r\n", "\r", '"', '""', " ", "a", "é", "1", "'=", "\ufeff"]


def cells(data):
    try:
        grid = delimited.read_csv("sales", data, None, Findings(), lambda rows: ())
    except cnl.InputError as error:
        return str(error)
    return {row: [*cells] for row, *cells in grid.cells.fillna("").itertuples()}


@settings(max_examples=250)
@given(st.lists(st.sampled_from([*PIECES, "x,y,z\n", '"p\r\nq",,\n']), max_size=30))
def test_the_quick_reader_agrees_with_the_careful_one(pieces):
    data = ("a,b,c\n" * 3 + "".join(pieces)).encode()
    careful = cells(data)
    with mock.patch.object(delimited, "_HEAD_BYTES", 17):
        assert cells(data) == careful


@pytest.mark.parametrize("odd_every", [5, 5000])
def test_a_large_ragged_file_keeps_its_row_numbers(odd_every):
    lines = ["Orders", "", "Order,SKU,Name,Qty,Note"]
    for count in range(12_000):
        lines.append(
            f'{count},K{count % 9},"Pan, {count}\r\ncm",2' + ",ok" * bool(count % odd_every)
        )
    data = "\r\n".join([*lines, "Total,,,24000", "", "© Acme"]).encode()
    with mock.patch.object(delimited, "_read_carefully", side_effect=AssertionError):
        sheet = read_sheet(data, Findings())
    rows = list(csv.reader(io.StringIO(data.decode(), newline=None)))[3:-3]
    assert sheet.table.to_numpy().tolist() == [(row + [""])[:5] for row in rows]
    assert sheet.table.index.tolist() == list(range(4, 12_004))
    assert sheet.totals == {"Qty": 24_000}


@pytest.mark.parametrize("data", [b"a,b\n" * 101, b"a,b\r" * 101, b"a\n" * 50 + b"a," * 20])
def test_a_file_past_the_limits_is_refused(data, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 100)
    monkeypatch.setattr(limits, "CELLS", 500)
    with pytest.raises(cnl.InputError, match="the limit is 100 rows"):
        read_sheet(data, Findings())


def test_a_separator_is_found_without_known_headings():
    data = "Myynti, maaliskuu\nTuote;Hinta, €;Määrä\nPannu, iso;20,5;3\nKattila, pieni;22,5;4\n"
    table = read_sheet(data.encode(), Findings()).table
    assert (list(table.columns), table.attrs) == (
        ["Tuote", "Hinta, €", "Määrä"],
        {"separator": ";"},
    )
