"""The auto method beside plain SCIP, on synthetic families."""

from __future__ import annotations

import argparse
import multiprocessing
import resource
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median

import cnl_core as cnl
from benchmarks.output import header, row, seconds
from benchmarks.plain_scip import solve_with_plain_scip
from cnl_core import datasets
from cnl_core.problem import assembly_of

Family = Callable[..., cnl.Problem]
LARGE, SHELF = partial(datasets.assortment_family, 10, 200), partial(datasets.shelf_family, 12, 200)
ROWS: list[tuple[str, Family, float]] = [
    ("Paper's large family: 10 nests, 200 products", LARGE, 0.99),
    ("Shelf: 12 nests, 200 products", SHELF, 0.99),
    ("Paper's large family: 10 nests, 200 products", LARGE, 0.9999),
    ("Pricing: 10 nests, 30 products, 5 levels", partial(datasets.pricing_family, 10, 30, 5), 0.99),
    (
        "Pricing: 10 nests, 200 products, 5 levels",
        partial(datasets.pricing_family, 10, 200, 5),
        0.99,
    ),
    (
        "Mixture: 5 nests, 30 products, 10 segments",
        partial(datasets.mixture_family, 5, 30, 10),
        0.99,
    ),
    ("Shelf: 12 nests, 200 products, 4 segments", partial(SHELF, segments=4), 0.99),
    ("Shelf: 24 nests, 1,000 products", partial(datasets.shelf_family, 24, 1000), 0.999),
    ("Shelf: 50 nests, 10,000 products", partial(datasets.shelf_family, 50, 10_000), 0.99),
]


def run_auto(
    family: Family, guarantee: float, seeds: int
) -> tuple[list[tuple[float, float, float]], float]:
    solutions = (cnl.solve(family(seed=seed), guarantee) for seed in range(seeds))
    results = [(solution.seconds, solution.guarantee, solution.objective) for solution in solutions]
    return results, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--scip-limit", type=float, default=10)
    parser.add_argument("--scip-seeds", type=int, default=3, help="after the first two rows")
    options = parser.parse_args()
    header(
        "problem",
        "to prove",
        "auto: proved",
        "median",
        "slowest",
        "peak memory",
        "SCIP: proved",
        "median",
    )
    totals: list[tuple[float, float]] = []
    # A new process for each row, started before SCIP has run, shows the row's own peak memory.
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        ours = [
            pool.submit(run_auto, family, guarantee, options.seeds).result()
            for _, family, guarantee in ROWS
        ]
    for (name, family, guarantee), (results, memory) in zip(ROWS, ours, strict=True):
        times, proved, values = zip(*results, strict=True)
        seeds = options.seeds if len(totals) < 2 else options.scip_seeds
        plain = [
            solve_with_plain_scip(
                assembly_of(family(seed=seed)).model, value / guarantee, options.scip_limit
            )
            for seed, value in enumerate(values[:seeds])
        ]
        plain_times, plain_proved = zip(*plain, strict=True)
        totals.append((sum(times), sum(plain_times)))
        row(
            name,
            f"{100 * guarantee:g}%",
            f"{sum(g >= guarantee for g in proved)} of {len(proved)}",
            seconds(median(times)),
            seconds(max(times)),
            f"{memory:.0f} MB",
            f"{sum(plain_proved)} of {len(plain)}",
            seconds(median(plain_times)),
        )
    auto, scip = map(sum, zip(*totals[:2], strict=True))
    print(
        f"\nThe first two rows in total: auto {seconds(auto)}, SCIP {seconds(scip)}, "
        f"{scip / auto:.0f} times as long."
    )


if __name__ == "__main__":
    main()
