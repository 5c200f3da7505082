"""The starting assumptions on public data, beside the defaults of `load` and plain logit."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import cnl_core as cnl
from benchmarks.groceries import Category, categories, switches
from benchmarks.output import header, row

MODELS: dict[str, Callable[[pd.DataFrame], cnl.Problem]] = {
    "starting assumptions": lambda sheet: cnl.read_sales(sheet).to_problem(),
    "defaults of `load`": cnl.Problem,
    "plain logit": lambda sheet: cnl.Problem(sheet, settings={"dissimilarity": 1}),
}


def units_of(problem: cnl.Problem, offered: pd.Series) -> np.ndarray:
    sold = cnl.evaluate(problem, offered).offered.set_index("product")["units"]
    return sold.reindex(problem.products["product"], fill_value=0).to_numpy()


def cut_ranges(groceries: list[Category]) -> None:
    header("cut to 80%: top ten dropped, and change", "products", *MODELS)
    for category in groceries:
        sheet, cells = category.sheet, []
        top = sheet["product"][(sheet["price"] * sheet["units"]).nlargest(10).index]
        for make in MODELS.values():
            problem = cnl.analysis.what_if(make(sheet), limits={"count": int(0.8 * len(sheet))})
            plan = cnl.solve(problem, 0.999)
            change = plan.objective / cnl.evaluate(problem).objective - 1
            cells.append(f"{(~top.isin(plan.offered['product'])).sum()}, {change:+.1%}")
        row(category.name, len(sheet), *cells)


def vending(path: Path) -> None:
    """Each site is calibrated to its control weeks, and the removed products are dropped."""
    totals = {name: np.zeros(4) for name in ("observed", *MODELS)}
    for _, site in pd.read_csv(path).query("control_units > 0").groupby(["experiment", "site"]):
        removed, before = (site["removed"] == "yes").to_numpy(), site["control_units"].to_numpy()
        if not removed.any():
            continue
        sheet = site[["product", "category", "maker"]].assign(price=1.0, units=before)
        after = {"observed": site["removal_units"].to_numpy()} | {
            name: units_of(make(sheet), site["product"][~removed]) for name, make in MODELS.items()
        }
        alike = [
            site[column].isin(site[column][removed]).to_numpy() for column in ("category", "maker")
        ]
        for name, units in after.items():
            totals[name] += [
                (units - before)[chosen].sum()
                for chosen in (removed, ~removed, *(same & ~removed for same in alike))
            ]
    header("share of the lost sales", *totals)
    for k, label in enumerate(("stays", "stays in the category", "stays with the maker"), 1):
        row(label, *(f"{-total[k] / total[0]:.0%}" for total in totals.values()))


def switching_score(problem: cnl.Problem, counts: np.ndarray) -> np.ndarray:
    """The mean log-probability of a switch's destination, by shoppers moved and by units moved."""
    names, today = problem.products["product"], cnl.evaluate(problem)
    each = today.offered["units"].to_numpy() / today.shares.to_numpy()
    total = np.zeros(2)
    for gone in np.flatnonzero(counts.any(axis=1)):
        moved = (cnl.evaluate(problem, names.drop(gone)).shares - today.shares).to_numpy().clip(0)
        seen = counts[gone] > 0
        total += [
            counts[gone, seen] @ np.log(flow[seen] / flow.sum()) for flow in (moved, moved * each)
        ]
    return total / counts.sum()


def switching(groceries: list[Category], title: str, each: bool) -> None:
    header(title, "starting assumptions, by shoppers", "by units", "defaults of `load`")
    scores = []
    for category in groceries:
        counts = switches(category.purchases, category.sheet["product"].tolist())
        start, older, logit = (
            switching_score(make(category.sheet), counts) for make in MODELS.values()
        )
        scores.append([*(start - logit), (older - logit)[0]])
        if each:
            row(category.name, *(f"{score:+.2f}" for score in scores[-1]))
    row("Mean", *(f"{score:+.3f}" for score in np.mean(scores, axis=0)))


def new_products(groceries: list[Category], seeds: int = 20) -> None:
    """A fifth of each category is hidden. The error is the mean of |log(estimate / sales)|."""
    header(
        "hidden products: error (trend in log price)",
        "estimate",
        "defaults of `load`",
        "category mean",
        "in range",
    )
    lines = []
    for category in groceries:
        sheet, errors, prices, covered = category.sheet, [], [], []
        for seed in range(seeds):
            hidden = sheet.index.isin(sheet.sample(frac=0.2, random_state=seed).index)
            truth, blanked = (
                sheet["units"][hidden].to_numpy(),
                sheet.assign(units=sheet["units"].mask(hidden)),
            )
            new, old = (
                cnl.analysis.estimates(make(blanked))
                .set_index("product")
                .loc[sheet["product"][hidden]]
                for make in list(MODELS.values())[:2]
            )
            # The mean of the logs is the constant that this error favours.
            mean = np.exp(np.log(sheet["units"][~hidden]).mean())
            errors.append(np.log([new["units"] / truth, old["units"] / truth, mean / truth]))
            prices.append(np.log(sheet["price"][hidden]))
            covered.append((new["low"] <= truth) & (truth <= new["high"]))
        error = np.hstack(errors)
        trend = np.polyfit(np.concatenate(prices), error.T, 1)[0]
        lines.append([*np.abs(error).mean(axis=1), *trend, np.concatenate(covered).mean()])
        _error_row(category.name, lines[-1])
    _error_row("Mean", np.mean(lines, axis=0).tolist())


def _error_row(name: str, line: list[float]) -> None:
    row(name, *(f"{line[k]:.2f} ({line[k + 3]:+.2f})" for k in range(3)), f"{line[6]:.0%}")


def delisting(groceries: list[Category]) -> None:
    """How far below the proved bound each cut is, in the category where it is furthest."""
    sizes = (0.9, 0.75, 0.5, 0.25, 0.1)
    header("shortfall at this share of the range", *(f"{size:.0%}" for size in sizes))
    for objective in ("revenue", "profit"):
        worst = np.zeros((2, len(sizes)))
        for category in groceries:
            margin = np.random.default_rng(0).uniform(0.2, 0.4, len(category.sheet))
            sheet = category.sheet.assign(cost=category.sheet["price"] * (1 - margin))
            problem = cnl.read_sales(sheet).to_problem().with_settings(objective=objective)
            left = cnl.analysis.delist_order(problem).set_index("products_left")["value_left"]
            ranked = cnl.evaluate(problem).offered.sort_values(objective, ascending=False)
            for k, size in enumerate(round(share * len(sheet)) for share in sizes):
                rules = [{"sum_of": "count", "min": size, "max": size}]
                best = cnl.solve(problem.replace(rules=rules), 0.9999, time_limit=20)
                values = (
                    left[size] / best.outcome.shoppers,
                    cnl.evaluate(problem, ranked.head(size)).objective,
                )
                worst[:, k] = np.maximum(worst[:, k], 1 - np.array(values) / best.upper_bound)
        for name, gaps in zip(("delist order", "ranked by own earnings"), worst, strict=True):
            row(f"{objective}: {name}", *(f"{gap:.2%}" for gap in gaps))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vending", type=Path, help="the folder with removals.csv")
    folder, nine = parser.parse_args().vending, categories()
    cut_ranges(nine)
    if folder:
        vending(folder / "removals.csv")
    switching(nine, "switching score", each=True)
    switching(categories(others=9), "nine other categories", each=False)
    new_products(nine)
    delisting(nine)
