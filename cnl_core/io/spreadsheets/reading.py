"""A workbook's bytes to a grid for each sheet."""

from __future__ import annotations

import io
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from cnl_core import limits
from cnl_core.errors import InputError
from cnl_core.io.grid import Grid, Marks, check_extent, grid_of
from cnl_core.io.spreadsheets import binary, child, ods, xlsx
from cnl_core.notices import refusal
from cnl_core.words import Word

_Sheets = dict[str, tuple[dict[int, list[Any]], bool]]  # rows by number, and whether it is hidden


class Format(Word):
    XLSX = "xlsx"
    XLSB = "xlsb"
    XLS = "xls"
    ODS = "ods"


_SCANS = {
    Format.XLSX: xlsx.scan,
    Format.XLSB: binary.scan_xlsb,
    Format.XLS: binary.scan_xls,
    Format.ODS: ods.scan,
}


def read_sheets(name: str, data: bytes, kind: Format, unpacked: int) -> dict[str, Grid]:
    """`unpacked` is the workbook's size in bytes, which sets the memory that it may take."""
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(_values, name, data, kind, unpacked, limits.CELLS)
        try:
            marks = _SCANS[kind](data)
        except Exception as error:  # a damaged part raises whatever it happens to cause
            reading.result()  # which knows about passwords
            raise _damaged(name, kind) from error
    return {
        title: grid_of(title, rows, marks.get(title, Marks()), hidden)
        for title, (rows, hidden) in reading.result().items()
    }


def sheet_names(name: str, data: bytes, kind: Format, unpacked: int) -> list[str]:
    return list(_values(name, data, kind, unpacked, 0))


def _values(name: str, data: bytes, kind: Format, unpacked: int, most: int) -> _Sheets:
    memory = limits.WORKBOOK_MEMORY + 10 * unpacked
    command = [sys.executable, "-P", child.__file__, str(memory), str(most)]
    try:
        done = subprocess.run(
            command, input=data, capture_output=True, timeout=limits.WORKBOOK_SECONDS
        )
    except subprocess.TimeoutExpired:
        message = f"it took over {limits.WORKBOOK_SECONDS} seconds to read. Save its data as CSV."
        raise refusal("too_large", name, message) from None
    if done.returncode == 0:
        return pickle.loads(done.stdout)
    if done.returncode == child.LOCKED:
        raise refusal("locked", name, "this workbook has a password. Save a copy without one.")
    if kind == Format.XLSX:
        return _streamed(name, data)
    if done.returncode == child.TOO_LARGE or b"memory allocation" in done.stderr:
        raise refusal(
            "too_large",
            name,
            "a sheet has cells very far from its table, or is damaged. Copy the table into a new "
            "workbook.",
        )
    raise _damaged(name, kind)


def _streamed(name: str, data: bytes) -> _Sheets:
    """Ten times slower than calamine, but it needs no memory for the gaps in a sheet."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            return {
                sheet.title: (_streamed_rows(name, sheet), sheet.sheet_state != "visible")
                for sheet in book.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part happens to cause
        raise _damaged(name, Format.XLSX) from error


def _streamed_rows(name: str, sheet: Any) -> dict[int, list[Any]]:
    sheet.reset_dimensions()  # the stated size is often wrong
    rows, cells = {}, 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        check_extent(name, number, cells // number if cells > limits.CELLS else 0)
        if row.count(None) < len(row):
            rows[number] = list(row)
    return rows


def _damaged(name: str, kind: Format) -> InputError:
    message = f"this .{kind} workbook is damaged. Open it in Excel and save it again as .xlsx."
    return refusal("damaged", name, message)
