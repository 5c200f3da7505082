"""The shape of Le and Mai's result tables, on fewer seeds, beside their published times."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import partial
from statistics import mean

import cnl_core as cnl
from benchmarks.output import header, row
from cnl_core.datasets import assortment_family, mixture_family, pricing_family

GUARANTEES = (0.9, 0.95, 0.99)
Times = tuple[float, float, float]
# Mean seconds at each guarantee as published (CPLEX, 8 cores): bisection, then the MILP.
ROWS: list[tuple[str, Callable[[int], cnl.Problem], Times | None, Times]] = [
    (
        "5 nests, 20 products",
        partial(assortment_family, 5, 20),
        (0.55, 0.69, 1.27),
        (0.15, 0.23, 0.79),
    ),
    (
        "10 nests, 30 products",
        partial(assortment_family, 10, 30),
        (0.79, 0.94, 1.61),
        (0.66, 1.51, 7.56),
    ),
    (
        "5 nests, 50 products",
        partial(assortment_family, 5, 50),
        (1.84, 3.15, 13.01),
        (0.57, 1.04, 4.89),
    ),
    (
        "10 nests, 200 products",
        partial(assortment_family, 10, 200),
        (281.18, 580.81, 1243.30),
        (131.30, 523.83, 2302.54),
    ),
    (
        "5 nests, 20 products, 2 prices",
        partial(pricing_family, 5, 20, 2),
        (0.38, 0.62, 1.27),
        (0.21, 0.43, 1.76),
    ),
    (
        "10 nests, 20 products, 5 prices",
        partial(pricing_family, 10, 20, 5),
        (0.43, 0.68, 2.49),
        (1.08, 2.45, 8.58),
    ),
    (
        "5 nests, 20 products, 2 segments",
        partial(mixture_family, 5, 20, 2),
        None,
        (0.26, 0.54, 2.60),
    ),
    (
        "10 nests, 20 products, 5 segments",
        partial(mixture_family, 10, 20, 5),
        None,
        (0.90, 1.92, 8.59),
    ),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=8)
    options = parser.parse_args()
    header(
        "problem",
        "method",
        *(f"{guarantee:.0%} (published)" for guarantee in GUARANTEES),
        "best plan found",
    )
    for name, family, bisection, milp in ROWS:
        problems = [family(seed) for seed in range(options.seeds)]
        best = [cnl.solve(problem, 1).objective for problem in problems]
        for method, published in (("bisection", bisection), ("milp", milp), ("auto", None)):
            if method == "bisection" and published is None:
                continue
            cells, hits = [], []
            for level, guarantee in enumerate(GUARANTEES):
                solutions = [
                    cnl.solve(problem, guarantee, method, options.time_limit)
                    for problem in problems
                ]
                hits += [
                    solution.objective >= value * (1 - 1e-6)
                    for solution, value in zip(solutions, best, strict=True)
                ]
                solved = [
                    solution.seconds for solution in solutions if solution.guarantee >= guarantee
                ]
                cell = f"{mean(solved):.2f}" if solved else "none"
                cell += (
                    f", {len(solved)} of {len(solutions)}"
                    if 0 < len(solved) < len(solutions)
                    else ""
                )
                cells.append(cell + (f" ({published[level]:,.2f})" if published else ""))
            row(name, method, *cells, f"{sum(hits)} of {len(hits)}")
            name = ""


if __name__ == "__main__":
    main()
