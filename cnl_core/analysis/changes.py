"""A plan against today's range."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats
from cnl_core.problem import (
    Outcome,
    Plan,
    Solution,
    assembly_of,
    evaluate,
    outcome_of,
    totals,
    valuation_of,
    volume,
)

_STEPS = {
    "drop": "Dropped products",
    "add": "Added products",
    "reprice": "Repriced products",
    "keep": "Kept products",
}


def _by_product(outcome: Outcome) -> dict[str, Floats]:
    valuation, scale = valuation_of(outcome), volume(outcome.problem)
    assembly, offers = valuation.assembly, valuation.assembly.offers
    price = np.full(len(assembly.names), np.nan)
    price[offers.product[valuation.plan]] = offers.price[valuation.plan]
    measures = ["units", "revenue", *([] if assembly.cost is None else ["profit"])]
    on_shelf = {
        name: np.where(np.isnan(price), np.nan, offers.by_product.sum(figures * valuation.plan))
        for name, figures in valuation.on_shelf.items()
    }
    sales = {name: scale * offers.by_product.sum(valuation.earned(name)) for name in measures}
    return {"price": price} | on_shelf | sales


def decisions(plan: Plan) -> pd.DataFrame:
    """For every product: keep, add, drop, reprice or leave out, with its sales today and planned.

    Where today's range is not known, the decisions are carry and leave out. With `plan_facings`
    it has the columns that `offered` gains, today and planned. A product whose facings change is
    still kept.

    Args:
        plan: A `Solution` or an `Outcome`.
    """
    outcome = outcome_of(plan)
    assembly, planned = assembly_of(outcome.problem), _by_product(outcome)
    carried = ~np.isnan(planned["price"])
    table = pd.DataFrame(
        {
            **assembly.product_columns(),
            "decision": np.where(carried, "carry", "leave out"),
            **planned,
        }
    )
    if assembly.today is not None:
        today = _by_product(evaluate(outcome.problem))
        current = ~np.isnan(today["price"])
        if assembly.shelf is not None:
            for name in valuation_of(outcome).on_shelf:
                today[name] = np.where(assembly.shelf.facings_known, today[name], np.nan)
        cases = [
            carried & (planned["price"] == today["price"]),
            carried & current,
            carried,
            current,
        ]
        table["decision"] = np.select(cases, ["keep", "reprice", "add", "drop"], "leave out")
        table = table.assign(**{f"{name}_today": figure for name, figure in today.items()})
    return table.assign(estimate=assembly.estimated)


def waterfall(plan: Plan) -> pd.DataFrame:
    """Steps from today's value to the plan's: the change in what each group of products earns.

    Args:
        plan: A `Solution` or an `Outcome`.
    """
    outcome = outcome_of(plan)
    today, table = evaluate(outcome.problem), decisions(outcome)
    measure = assembly_of(outcome.problem).settings.objective
    change = (table[measure] - table[f"{measure}_today"]).groupby(table["decision"]).sum()
    steps = [(label, change[decision]) for decision, label in _STEPS.items() if decision in change]
    return pd.DataFrame(
        [("Today", totals(today)["value"]), *steps, ("Plan", totals(outcome)["value"])],
        columns=["step", "value"],
    )


def compare(plans: Mapping[str, Plan]) -> pd.DataFrame:
    """Named plans side by side. `value` is each one's own objective; changes are from the first.

    Args:
        plans: Solutions or outcomes, by the names to show.
    """
    rows, first = [], None
    for name, plan in plans.items():
        outcome = outcome_of(plan)
        prices = dict(zip(outcome.offered["product"], outcome.offered["price"], strict=True))
        first = prices if first is None else first
        changes = {
            "added": len(prices.keys() - first.keys()),
            "dropped": len(first.keys() - prices.keys()),
            "repriced": sum(
                first[product] != price for product, price in prices.items() if product in first
            ),
        }
        guarantee = plan.guarantee if isinstance(plan, Solution) else np.nan
        rows.append(
            {
                "plan": name,
                **totals(outcome),
                **changes,
                "meets_rules": outcome.feasible,
                "guarantee": guarantee,
            }
        )
    return pd.DataFrame(rows)
