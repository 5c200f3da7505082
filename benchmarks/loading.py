"""Loading tables and sales exports, beside pandas merely reading the cells."""

from __future__ import annotations

import io
import multiprocessing
import resource
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import cnl_core as cnl
from benchmarks.output import header, row, seconds, timed
from benchmarks.simulation import sales_sheet, simulate_history
from cnl_core.io import write_csv, write_workbook


def best_of_three(read: Callable[[io.BytesIO], object], data: bytes) -> float:
    return min(timed(partial(read, io.BytesIO(data)))[0] for _ in range(3))


def tables() -> None:
    """At the usual size and at ten times it."""
    sheets = [sales_sheet(size).products for size in (5000, 50_000)]
    histories = [simulate_history(200, markets, 0)[0] for markets in (200, 2000)]
    header("file", "rows", "load", "ten times the rows", "ratio", "pandas", "ten times the rows")
    for name, frames, write, load, baseline in (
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
        files = [write(table) for table in frames]
        small, large, *plain = (
            best_of_three(read, data) for read in (load, baseline) for data in files
        )
        row(
            name,
            f"{len(frames[0]):,}",
            seconds(small),
            seconds(large),
            f"{large / small:.1f}",
            *map(seconds, plain),
        )


def order_lines(count: int, products: int) -> pd.DataFrame:
    """Synthetic: a year in ten stores, with a long tail, offers and returns."""
    rng = np.random.default_rng(0)
    appeal = rng.lognormal(0, 1.3, products)
    item = rng.choice(products, count, p=appeal / appeal.sum())
    order = np.sort(rng.integers(0, count // 3, count))
    price = rng.uniform(1, 40, products)[item] * rng.choice([1, 0.8], count, p=[0.9, 0.1])
    quantity = rng.choice([1, 2, 3, 6, -1], count, p=[0.6, 0.2, 0.1, 0.08, 0.02])

    def labels(word: str, numbers: np.ndarray) -> pd.Series:
        return word + pd.Series(numbers).astype("str")

    time = pd.Timestamp("2025-01-06") + pd.to_timedelta(order * (364 * 86_400 * 3 // count), "s")
    return pd.DataFrame(
        {
            "Order": 100_000 + order,
            "Date": time,
            "Store": labels("Store ", order % 10),
            "Customer": labels("C", order * 7919 % (count // 20)),
            "SKU": labels("SKU-", item),
            "Description": labels("A product with the number ", item),
            "Category": labels("Category ", item % 25),
            "Brand": labels("Brand ", item // 25 % 40),
            "Quantity": quantity,
            "Unit price": price.round(2),
            "Line total": (price.round(2) * quantity).round(2),
        }
    )


def write_lines(path: Path, count: int, products: int, dates: str | None) -> None:
    lines = order_lines(count, products)
    if path.suffix == ".csv":
        lines.to_csv(path, index=False, date_format=dates)
    else:
        lines.to_excel(path, index=False)


def to_problem(path: Path) -> object:
    return cnl.read_sales(path).to_problem()


def with_pandas(path: Path) -> object:
    return pd.read_csv(path) if path.suffix == ".csv" else pd.read_excel(path, engine="calamine")


def measured(read: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """Seconds, and the process's peak memory in GB, imports included."""
    taken = timed(partial(read, path))[0]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return taken, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def exports() -> None:
    """The median of three fresh processes, since a child starts with its parent's peak."""
    header("order lines", "rows", "to a problem", "peak memory", "pandas", "peak memory")
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        for name, file, count, products, dates in (
            ("CSV, ISO dates", "iso.csv", 1_000_000, 5000, None),
            ("CSV, US dates", "us.csv", 1_000_000, 5000, "%m/%d/%Y %I:%M %p"),
            ("Excel", "lines.xlsx", 50_000, 1000, None),
        ):
            path, cells = Path(folder) / file, []
            pool.submit(write_lines, path, count, products, dates).result()
            for read in (to_problem, with_pandas):
                runs = [pool.submit(measured, read, path).result() for _ in range(3)]
                taken, peak = sorted(runs)[1]
                cells += [seconds(taken), f"{peak:.2f} GB"]
            row(name, f"{count:,}", *cells)


if __name__ == "__main__":
    exports()
    tables()
