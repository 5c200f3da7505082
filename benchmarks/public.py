"""The auto method on third-party instances, beside their reference values."""

from __future__ import annotations

import argparse
from pathlib import Path

import pandas as pd

import cnl_core as cnl
from benchmarks.output import header, row, seconds
from benchmarks.public_data import cardinality_problems, mixed_logit_problems


def cardinality(folder: Path) -> None:
    records = []
    for reference, problem in cardinality_problems(folder):
        near, exact = cnl.solve(problem, 0.999), cnl.solve(problem, 1, time_limit=20)
        records.append(
            reference
            | {
                "products": len(problem.products),
                "seconds": near.seconds,
                "guarantee": near.guarantee,
                "value": near.objective,
            }
            | {"exact_seconds": exact.seconds, "optimal": exact.status == "optimal"}
        )
    header(
        "products",
        "rows",
        "99.9% proved",
        "reference matched",
        "beaten",
        "slowest",
        "optimum proved",
        "slowest",
        "reference solver proved",
    )
    for products, own in pd.DataFrame(records).groupby("products"):
        ratio = own["value"] / own["best_revenue"]
        row(
            products,
            len(own),
            (own["guarantee"] >= 0.999).sum(),
            ((ratio - 1).abs() <= 1e-6).sum(),
            (ratio > 1 + 1e-6).sum(),
            seconds(own["seconds"].max()),
            own["optimal"].sum(),
            seconds(own["exact_seconds"].max()),
            (own["proved_optimal"] == "yes").sum(),
        )


def mixed_logit(folder: Path) -> None:
    header("products", "segments", "plan / best known", "proved", "time")
    for name, best_known, problem in mixed_logit_problems(folder):
        solution = cnl.solve(problem, 0.999, time_limit=10)
        if solution.upper_bound < best_known * (1 - 1e-8):
            raise SystemExit(f"The bound for {name} is below a known plan.")
        row(
            *name.split("_")[:2],
            f"{solution.objective / best_known:.3%}",
            f"{solution.guarantee:.1%}",
            seconds(solution.seconds),
        )


def problem_files(folder: Path, guarantees: list[float], time_limit: float) -> None:
    header(folder.name, "to prove", "value per shopper", "proved", "time")
    for path in sorted(folder.glob("*.zip"), key=lambda path: int(path.stem.split("_")[0])):
        problem = cnl.load(path)
        for guarantee in guarantees:
            solution = cnl.solve(problem, guarantee, time_limit=time_limit)
            row(
                path.stem,
                f"{100 * guarantee:g}%",
                f"{solution.objective:.6f}",
                "optimal" if solution.status == "optimal" else f"{solution.guarantee:.2%}",
                seconds(solution.seconds),
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", type=Path, help="holds cnl-cardinality, mixed-logit, nested-logit and sen"
    )
    data = parser.parse_args().data
    cardinality(data / "cnl-cardinality")
    mixed_logit(data / "mixed-logit")
    problem_files(data / "nested-logit", [1], time_limit=20)
    problem_files(data / "sen", [0.99, 0.9999], time_limit=15)
