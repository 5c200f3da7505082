"""Calamine, run as a program of its own.

It ends its whole process when it cannot allocate, and two cells in opposite corners of a sheet ask
for 500 GB. This file imports nothing of the project's, so that it starts in a few milliseconds.

The workbook comes on standard input. The arguments are the most bytes of memory, and the most cells
of a sheet, where 0 asks for the sheets' names alone.
"""

from __future__ import annotations

import contextlib
import gc
import io
import pickle
import sys
from typing import Any

TOO_LARGE, LOCKED = 3, 4  # exit codes
_WHOLE = 1e16  # from here on, a float's last digits are not the ones that were typed


def _limit(memory: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))


def _rows(sheet: Any, most: int) -> dict[int, list[Any]]:
    if sheet.start is None:
        return {}
    margin = [None] * sheet.start[1]
    rows = {}
    for number, row in enumerate(sheet.iter_rows(), 1):
        if row.count("") < len(row):
            rows[number] = margin + [
                (int(cell) if cell.is_integer() and -_WHOLE < cell < _WHOLE else cell)
                if type(cell) is float
                else (None if cell == "" else cell)
                for cell in row
            ]
            if len(rows) * len(rows[number]) > most:
                sys.exit(TOO_LARGE)
    return rows


def _main(memory: int, most: int) -> None:
    import python_calamine as calamine

    data = sys.stdin.buffer.read()
    _limit(memory)
    gc.disable()  # nothing here is ever freed
    sheets = {}
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in book.sheets_metadata:
            if about.typ == calamine.SheetTypeEnum.WorkSheet:
                rows = _rows(book.get_sheet_by_name(about.name), most) if most else {}
                sheets[about.name] = (rows, about.visible != calamine.SheetVisibleEnum.Visible)
        pickler = pickle.Pickler(sys.stdout.buffer)
        pickler.fast = True  # no cell is shared, so none need be remembered
        pickler.dump(sheets)
    except calamine.PasswordError:
        sys.exit(LOCKED)
    except MemoryError:
        sys.exit(TOO_LARGE)


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
