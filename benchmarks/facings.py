"""Plans of facings: their forecasts, their gain over simple practice, their proofs and speed.

python -m benchmarks.facings [forecast] [gain] [enumeration] [speed] [--data FOLDER]
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import cnl_core as cnl
from benchmarks.output import header, row, seconds
from benchmarks.shelves import (
    PERIOD_DAYS,
    Shop,
    as_sold,
    shelf_problem,
    shelf_sheet,
    simulated_value,
)
from cnl_core.problem import STARTING_ASSUMPTIONS

STARTING: dict[str, Any] = STARTING_ASSUMPTIONS | {"objective": "profit"}
SHOPPERS = {
    "starting assumptions": STARTING,
    "30% buy nothing": {"no_purchase_share": 0.3, "objective": "profit"},
    "10% buy nothing, σ 0.2": {
        "no_purchase_share": 0.1,
        "dissimilarity": 0.2,
        "objective": "profit",
    },
}
_CUTS = {
    "today's shelf": (1.0, 1.0),
    "60% of the shelf": (0.6, 1.0),
    "30% of the shelf": (0.3, 1.0),
    "a third of the range": (1.0, 1 / 3),
}
_SEEDS = range(3)


def forecast() -> None:
    """The planner sees only simulated sales. Each cell is its worst error over three shelves."""
    header("shoppers", "deliveries", *_CUTS)
    for name, settings in SHOPPERS.items():
        for deliveries, days in (("weekly", [7]), ("2, 7 or 14 days", [7, 2, 14, 7])):
            errors = np.array([_errors(settings, days, seed) for seed in _SEEDS])
            row(name, deliveries, *(f"{max(each, key=abs):+.1%}" for each in errors.T))


def _errors(settings: dict[str, Any], days: list[int], seed: int) -> list[float]:
    count = (12, 30, 60)[seed]
    sheet = shelf_sheet(count, seed).assign(days_between_deliveries=np.resize(days, count))
    truth = cnl.Problem(sheet, settings=settings)
    problem, shops, errors = as_sold(truth, runs=1000), Shop.all_of(truth), []
    for space, size in _CUTS.values():
        limits = {"width": space * sheet["width"] @ sheet["facings"], "count": size * count}
        plan = cnl.solve(cnl.analysis.what_if(problem, limits=limits), time_limit=3)
        simulated = simulated_value(shops, sheet, plan.offered, runs=1000)
        errors.append(plan.objective * problem.settings["shoppers"] / simulated - 1)
    return errors


def gain(data: Path | None) -> None:
    """Simulated profit. Every method is told the demand, and has the same shelf."""
    header("category", "shelf", "products", "over space by sales", "over range first", "forecast")
    sheet = shelf_sheet(100).assign(days_between_deliveries=7)
    cases = {"synthetic, 100 products": (sheet, sheet["width"] @ sheet["facings"])}
    if data is not None:
        cases["ShelfSpaceAllocation.jl, 221 products"] = _public(data / "shelf")
    for name, (sheet, whole) in cases.items():
        truth = cnl.Problem(sheet.drop(columns="facings", errors="ignore"), settings=STARTING)
        shops = Shop.all_of(truth)
        for share in (1.0, 0.6, 0.3):
            problem = cnl.analysis.what_if(
                truth.with_settings(plan_facings=True, period_days=PERIOD_DAYS),
                limits={"width": share * whole},
            )
            plan = cnl.solve(problem, 0.999, time_limit=10)
            ours, by_sales, *range_first = (
                simulated_value(shops, sheet, each, runs=3000)
                for each in (
                    plan.offered,
                    _by_sales(sheet, share * whole),
                    *_range_first(truth, problem, share * whole),
                )
            )
            error = plan.objective * problem.settings["shoppers"] / ours - 1
            gains = (ours / by_sales - 1, ours / max(range_first) - 1, error)
            row(name, f"{share:.0%}", len(plan.offered), *(f"{each:+.1%}" for each in gains))


def _public(folder: Path) -> tuple[pd.DataFrame, float]:
    """Its shelves are taken as one length, of the least depth and the middle height."""
    given, shelves = (pd.read_csv(folder / f"{name}.csv") for name in ("products", "shelves"))
    layers = (shelves["total_height"].median() // given["height"]).clip(1, given["max_stack"])
    sheet = {
        "product": given["product_id"].astype(str),
        "price": given["price"],
        "cost": (given["price"] - given["unit_margin"]).clip(lower=0),
        "units": given["monthly_demand"] * PERIOD_DAYS / 30,
        "block": "block " + given["blocking_field"].astype(str),
        "width": given["width"],
        "units_per_facing": (shelves["total_length"].min() // given["depth"]).clip(1) * layers,
        "min_facings": given["min_facing"].clip(1),
        "max_facings": given["max_facing"],
        "days_between_deliveries": given["replenishment_interval"],
    }
    return pd.DataFrame(sheet).dropna(), float(shelves["total_width"].sum())


def _by_sales(sheet: pd.DataFrame, space: float) -> pd.DataFrame:
    """Each next facing goes where sales per width are highest, as seats do by Sainte-Laguë."""
    sales, width = (sheet["units"] * sheet["price"]).to_numpy(), sheet["width"].to_numpy()
    least = sheet.get("min_facings", pd.Series(1, sheet.index)).to_numpy()
    facings = np.zeros(len(sheet))
    while True:
        step = np.where(facings > 0, 1, least)
        able = (facings + step <= sheet["max_facings"]) & (
            (facings @ width + step * width) <= space
        )
        if not able.any():
            return sheet[["product"]].assign(facings=facings)
        best = np.argmax(able * sales / ((facings + 0.5) * width))
        facings[best] += step[best]


def _range_first(truth: cnl.Problem, problem: cnl.Problem, space: float) -> list[pd.DataFrame]:
    """The best range with the fewest facings each, or with those for its mean demand.

    Each range then gets its best facings.
    """
    sheet, plans = truth.products, []
    least = sheet.get("min_facings", pd.Series(1, sheet.index))
    demand = sheet["units"] * sheet["days_between_deliveries"] / PERIOD_DAYS
    usual = np.ceil(demand / sheet["units_per_facing"]).clip(least, sheet["max_facings"]).clip(1)
    barred = sheet["product"][sheet["max_facings"] < 1]
    for facings in (least, usual):
        sized = truth.replace(products=sheet.assign(width=sheet["width"] * facings))
        sized = cnl.analysis.lock(cnl.analysis.what_if(sized, limits={"width": space}), [], barred)
        carried = sheet["product"].isin(cnl.solve(sized, 0.999, time_limit=10).offered["product"])
        locked = cnl.analysis.lock(problem, sheet["product"][carried], sheet["product"][~carried])
        plans.append(cnl.solve(locked, 0.999, time_limit=10).offered)
    return plans


def enumeration() -> None:
    """The rounds that large problems get, on ones small enough to list every plan."""
    header("shoppers", "best plan found", "worst shortfall", "bound below the best", "by at most")
    for name, settings in list(SHOPPERS.items())[:2]:
        short, over = [], []
        for seed in range(30):
            problem = _problem(7, seed, (1.0, 0.7, 0.4)[seed % 3], settings, levels=3)
            best = cnl.solve(problem, 1).objective
            with patch("cnl_core.problem.facings.rounds.every_plan", return_value=None):
                plan = cnl.solve(problem, 0.999)
            short.append(1 - plan.objective / best)
            over.append(best / plan.upper_bound - 1)
        found, missed = sum(each < 1e-9 for each in short), sum(each > 1e-9 for each in over)
        row(name, f"{found} of 30", f"{max(short):.2%}", f"{missed} of 30", f"{max(0, *over):.2%}")


def speed() -> None:
    """CPU seconds to prove 99.9% with six levels, with a limit of 20 s, and for the range alone."""
    header("products", "shelf", "solve", "least proved", "range alone, at today's facings")
    cnl.solve(shelf_problem(20))
    rows = [(products, 1, space) for products in (40, 200, 1000) for space in (1.0, 0.6, 0.3)]
    for products, aisles, space in [*rows, (200, 4, 0.6), (1000, 5, 0.6)]:
        problems = [_in_aisles(shelf_problem(products, seed, space), aisles) for seed in _SEEDS]
        spent, proved = np.array([_solved(each) for each in problems]).T
        alone = [_solved(_range_alone(each))[0] for each in problems]
        times = [f"{seconds(min(each))} to {seconds(max(each))}" for each in (spent, alone)]
        name = f"{products:,}" + f" in {aisles} categories" * (aisles > 1)
        row(name, f"{space:.0%}", times[0], f"{np.floor(min(proved) * 1e4) / 100:.2f}%", times[1])


def _in_aisles(problem: cnl.Problem, aisles: int) -> cnl.Problem:
    if aisles == 1:
        return problem
    sheet = problem.products
    sheet["category"] = [f"Aisle {k % aisles}" for k in range(len(sheet))]
    attributes = {"attribute": ["brand", "style", "size"]}
    return problem.replace(products=sheet, attributes=attributes).with_settings(
        separate_by="category"
    )


def _problem(
    products: int, seed: int, space: float, settings: dict[str, Any], levels: int
) -> cnl.Problem:
    own = dict.fromkeys(["switching_keeps", "retention", "allocate_by"]) | settings
    return shelf_problem(products, seed, space, levels, **own)


def _range_alone(problem: cnl.Problem) -> cnl.Problem:
    sheet = problem.products
    sheet["width"] *= sheet["facings"]
    return problem.with_settings(plan_facings=None).replace(products=sheet)


def _solved(problem: cnl.Problem) -> tuple[float, float]:
    started = time.process_time()
    solution = cnl.solve(problem, 0.999, time_limit=20)
    return time.process_time() - started, solution.guarantee


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="by default, all four")
    parser.add_argument("--data", type=Path, help="the folder of public data, which has shelf/")
    options = parser.parse_args()
    parts = {
        "forecast": forecast,
        "gain": lambda: gain(options.data),
        "enumeration": enumeration,
        "speed": speed,
    }
    for name in options.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
