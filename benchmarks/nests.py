"""Nests learned from purchases, scored on other households, beside attributes and plain logit."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

import cnl_core as cnl
from benchmarks.assumptions import MODELS, switching_score
from benchmarks.groceries import Category, categories, switches
from benchmarks.output import header, row, seconds, timed


def split(category: Category) -> tuple[cnl.Sales, pd.DataFrame]:
    """The order lines of four households in five, and the purchases of the rest."""
    lines = category.purchases.merge(category.sheet.drop(columns="units"), on="product")
    held = pd.factorize(lines["customer"], sort=True)[0] % 5 == 0
    sales = cnl.read_sales(lines[~held].rename(columns={"time": "date"}))
    return sales, lines[held & lines["product"].isin(sales.products["product"])]


def table(groceries: list[Category], title: str) -> None:
    header(
        title,
        "products",
        "learned, by shoppers",
        "by units",
        "starting assumptions",
        "defaults of `load`",
        "learning",
        "99.9% at half the range",
    )
    lines = []
    for category in groceries:
        sales, held = split(category)
        took, learned = timed(partial(cnl.learn_nests, sales))
        names = learned.products["product"].tolist()
        sheet = category.sheet.set_index("product").loc[names].reset_index()
        sheet["units"] = cnl.evaluate(learned).offered["units"]
        problems = [
            learned,
            sales.to_problem(),
            *(make(sheet) for make in list(MODELS.values())[1:]),
        ]
        counts = switches(held, names)
        own, start, older, logit = (switching_score(problem, counts) for problem in problems)
        lines.append([*(own - logit), (start - logit)[0], (older - logit)[0]])
        plan = cnl.solve(
            cnl.analysis.what_if(learned, limits={"count": len(names) // 2}), 0.999, time_limit=20
        )
        proof = seconds(plan.seconds) + (
            "" if plan.guarantee >= 0.999 else f", {plan.guarantee:.1%}"
        )
        row(
            category.name,
            len(names),
            *(f"{score:+.2f}" for score in lines[-1]),
            seconds(took),
            proof,
        )
    row("Mean", "", *(f"{score:+.2f}" for score in np.mean(lines, axis=0)), "", "")


if __name__ == "__main__":
    table(categories(), "switching score")
    table(categories(others=9), "nine other categories")
