"""`cnl batch` on 500 synthetic stores of 200 products, on one core and on two."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import cnl_core as cnl
from benchmarks.output import header, row, seconds, timed
from benchmarks.simulation import sales_sheet

STORES = 500


def write_chain(folder: Path) -> None:
    rng, problem = np.random.default_rng(0), sales_sheet(200)
    cnl.save(problem, folder / "problem")
    units = rng.poisson(
        problem.products["units"].to_numpy() * rng.lognormal(-1, 0.6, (STORES, 200))
    )
    store, product = np.nonzero(units)
    sales = {
        "store": store,
        "product": problem.products["product"].to_numpy()[product],
        "units": units[store, product],
    }
    pd.DataFrame(sales).to_csv(folder / "sales.csv", index=False)
    pd.DataFrame({"store": range(STORES), "Shelf space": rng.integers(60, 160, STORES)}).to_csv(
        folder / "stores.csv", index=False
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        write_chain(Path(name))
        header("run", "time", "stores proved to 99%")
        for label, workers in (("one worker", 1), ("two workers", 2), ("again, resuming", 2)):
            command = (
                f"batch problem --sales sales.csv --stores stores.csv --output out{workers} "
                f"--workers {workers}"
            )
            took, _ = timed(
                partial(
                    subprocess.run,
                    [sys.executable, "-m", "cnl_core", *command.split()],
                    cwd=name,
                    check=True,
                    capture_output=True,
                )
            )
            row(
                label,
                seconds(took),
                (
                    pd.read_csv(Path(name, f"out{workers}", "summary.csv"))["guarantee"] >= 0.99
                ).sum(),
            )
