"""A plan of facings in words, and laid out along a shelf."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core.analysis import decisions
from cnl_core.io import values
from cnl_core.problem import Plan, Problem, assembly_of, outcome_of, product_labels

SKETCH = "It is a sketch of the space, not a planogram: it says nothing of heights or positions."


def plans_facings(problem: Problem) -> bool:
    return assembly_of(problem).shelf is not None


def space_unit(problem: Problem) -> str:
    shelving = assembly_of(problem).catalogue.shelving
    return shelving.width_unit or "facings" if shelving else ""


def shelf_in_words(plan: Plan) -> str:
    """The space used and the demand lost, beside today's. Empty unless facings are planned."""
    problem = outcome_of(plan).problem
    if not plans_facings(problem):
        return ""
    table, unit = decisions(plan), space_unit(problem)

    def words(when: str) -> tuple[str, str]:
        facings, space, lost, sold = (
            table[name + when].sum() for name in ("facings", "space", "lost_units", "units")
        )
        taken = f"{facings:,.0f} facings" + f" in {space:,.6g} {unit}" * (unit != "facings")
        return taken, f"{lost / ((lost + sold) or 1):.1%}"

    taken, lost = words("")
    if not knows_today(table):
        return f"The plan has {taken}, and {lost} of demand meets an empty shelf."
    before, lost_before = words("_today")
    changed = int(((table["facings"] - table["facings_today"]).abs() > 0).sum())
    return (
        f"The plan has {taken}, against {before} today. It changes the facings of {changed:,} of "
        f"the products that stay. {lost} of demand meets an empty shelf, against {lost_before}."
    )


def knows_today(decided: pd.DataFrame) -> bool:
    """Whether a table of decisions has facings for all of today's range."""
    return "facings_today" in decided and bool(
        (decided["facings_today"].notna() == decided["price_today"].notna()).all()
    )


def shelf_blocks(plan: Plan, by: list[str]) -> pd.DataFrame:
    """A row for each product on each `shelf`, Today or Plan, with the `start` of its `space`.

    Products stand in blocks by these columns, the first outermost, and in one order on both.
    """
    problem, table = outcome_of(plan).problem, decisions(plan)
    keys = [problem.products[name].map(values.text).replace("", "(blank)") for name in by]
    sales = table.filter(["revenue", "revenue_today"]).max(axis=1)
    table = table.assign(
        label=table["product"].map(product_labels(problem)),
        group=keys[0] if keys else "All products",
        block=keys[-1] if keys else "All products",
    )
    ranks = [
        part
        for key in keys
        for part in (-sales.groupby(key).transform("sum"), pd.factorize(key)[0])
    ]
    table = table.iloc[np.lexsort((-sales, *reversed(ranks)))]
    shelves = []
    for name, when in (("Today", "_today"), ("Plan", ""))[0 if knows_today(table) else 1 :]:
        figures = ["facings", "space", "days_of_supply", "lost_units", "units"]
        own = table[table[f"facings{when}"] > 0]
        own = own[["product", "label", "group", "block", "decision"]].assign(
            shelf=name, **{figure: own[figure + when] for figure in figures}
        )
        shelves.append(own.assign(start=own["space"].cumsum() - own["space"]))
    return pd.concat(shelves, ignore_index=True)
