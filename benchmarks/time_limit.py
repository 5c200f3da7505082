"""How far past its time limit a solve runs, on problems that cannot finish in time."""

from __future__ import annotations

from functools import partial

import cnl_core as cnl
from benchmarks.output import header, row, seconds, timed
from benchmarks.simulation import sales_sheet
from cnl_core import datasets

LIMITS = (0.1, 0.5, 1, 2, 3, 5)

if __name__ == "__main__":
    header("problem", "method", "worst overrun")
    for name, problem, method, guarantee in (
        ("10,000 products", datasets.shelf_family(50, 10_000, 0), "auto", 1),
        (
            "5,000 products, 5 prices",
            sales_sheet(5000).with_settings(price_ladder="±5% ±10%"),
            "auto",
            1,
        ),
        ("5,000 products, 10 segments", datasets.shelf_family(50, 5000, 0, segments=10), "auto", 1),
        ("100,000 products", sales_sheet(100_000), "auto", 1),
        ("2,000 products", datasets.assortment_family(10, 2000, 0), "milp", 0.99),
        ("2,000 products", datasets.assortment_family(10, 2000, 0), "bisection", 0.99),
    ):
        overrun = max(
            timed(partial(cnl.solve, problem, guarantee, method, limit))[0] - limit
            for limit in LIMITS
        )
        row(name, method, seconds(overrun))
