"""Loading at the usual size and at ten times it, beside pandas merely reading the cells."""

from __future__ import annotations

import io
from collections.abc import Callable
from functools import partial

import pandas as pd

import cnl_core as cnl
from benchmarks.output import header, row, seconds, timed
from benchmarks.simulation import sales_sheet, simulate_history
from cnl_core.io import write_csv, write_workbook


def best_of_three(read: Callable[[io.BytesIO], object], data: bytes) -> float:
    return min(timed(partial(read, io.BytesIO(data)))[0] for _ in range(3))


if __name__ == "__main__":
    sheets = [sales_sheet(size).products for size in (5000, 50_000)]
    histories = [simulate_history(200, markets, 0)[0] for markets in (200, 2000)]
    header("file", "rows", "load", "ten times the rows", "ratio", "pandas", "ten times the rows")
    for name, tables, write, load, baseline in (
        ("products, CSV", sheets, write_csv, cnl.load, pd.read_csv),
        (
            "products, Excel",
            sheets,
            lambda table: write_workbook({"products": table}),
            cnl.load,
            pd.read_excel,
        ),
        ("history, CSV", histories, write_csv, cnl.load_history, pd.read_csv),
    ):
        files = [write(table) for table in tables]
        small, large, *plain = (
            best_of_three(read, data) for read in (load, baseline) for data in files
        )
        row(
            name,
            f"{len(tables[0]):,}",
            seconds(small),
            seconds(large),
            f"{large / small:.1f}",
            *map(seconds, plain),
        )
