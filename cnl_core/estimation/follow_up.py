"""A plan against the sales that followed it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats
from cnl_core.errors import InputError
from cnl_core.notices import Findings, Notice, listed, refusal
from cnl_core.problem import Outcome, Plan, Sales, assembly_of, evaluate, outcome_of
from cnl_core.sales import History, load_history, periods_in_order
from cnl_core.tables import Names, Source

_STILL_SELLING = 0.2  # of a dropped product's old sales. Less is the last of its stock.
_OTHER_PRICE = 0.03
_NOT_FOLLOWED = 0.05  # of the units sold


@dataclass(frozen=True, eq=False)
class PlanCheck:
    """What a plan forecast, beside what then sold. Made by `check_plan`.

    Attributes:
        products: A row for each `product`: the plan's `decision`, whether it was `followed`, its
            units `before`, as `predicted` and `actual`, and its `planned_price` and
            `actual_price`.
        error: The units that the plan's forecast missed, over the units sold.
        error_if_unchanged: The same for the baseline that every carried product sells as it did
            before. None if the problem does not know today's range.
        scaled: Whether the forecast was scaled to the units sold, so that only shares are tested.
            It is, unless the problem was fitted to a history, whose period it then shares.
        verdict: What that comes to, in a few sentences.
        notices: What was assumed or left out.
    """

    products: pd.DataFrame = field(repr=False)
    error: float
    error_if_unchanged: float | None
    scaled: bool
    verdict: str
    notices: tuple[Notice, ...] = field(repr=False)


def check_plan(
    plan: Plan, sales: Sales | History | Source | pd.DataFrame, *, since: str | None = None
) -> PlanCheck:
    """Set a plan's forecast beside the sales that followed it.

    Args:
        plan: A `Solution` or an `Outcome`.
        sales: What sold afterwards: `Sales`, a `History`, or anything that `load_history` reads.
        since: The first period under the plan, if the sales begin before it.
    """
    outcome, findings = outcome_of(plan), Findings()
    assembly = assembly_of(outcome.problem)
    rows = _rows(sales, since)
    actual, paid = _sold(rows, assembly.names, findings)
    predicted, price = _forecast(outcome)
    known = assembly.today is not None
    before = _forecast(evaluate(outcome.problem))[0] if known else np.full(len(price), np.nan)
    carried, was = ~np.isnan(price), before > 0
    unchanged = before * carried
    scaled = assembly.settings.period != "average period" or "period" not in rows
    if scaled:
        sold = actual[carried].sum() or actual.sum()
        factor = sold / (predicted.sum() or 1)
        predicted, before = predicted * factor, before * factor
        unchanged *= sold / (unchanged.sum() or 1)
    else:
        actual = actual / rows["period"].nunique()
    decision = np.select(
        [carried & (was | (not known)), carried, was], ["keep", "add", "drop"], "out"
    )
    followed = np.where(carried, actual > 0, actual <= _STILL_SELLING * np.nan_to_num(before))
    table = pd.DataFrame(
        assembly.product_columns()
        | {"decision": decision, "followed": followed, "before": before, "predicted": predicted}
        | {"actual": actual, "planned_price": price, "actual_price": paid}
    )
    table = table[carried | was | (actual > 0)].reset_index(drop=True)
    errors = [float(np.abs(each - actual).sum() / actual.sum()) for each in (predicted, unchanged)]
    baseline = errors[1] if known else None
    verdict = _verdict(table, errors[0], baseline, scaled)
    return PlanCheck(table, errors[0], baseline, scaled, verdict, tuple(findings.notices))


def _rows(sales: Sales | History | Source | pd.DataFrame, since: str | None) -> pd.DataFrame:
    if isinstance(sales, Sales):
        rows = sales.products if sales.history is None else sales.history.table
    else:
        rows = (sales if isinstance(sales, History) else load_history(sales)).table
    if since is None:
        return rows
    periods = periods_in_order(rows["period"]) if "period" in rows else []
    if str(since) not in periods:
        raise InputError(f"since must be one of the sales' periods: {listed(periods) or 'none'}.")
    return rows[rows["period"].isin(periods[periods.index(str(since)) :])]


def _sold(rows: pd.DataFrame, names: Names, findings: Findings) -> tuple[Floats, Floats]:
    """Each of the problem's products' units, and the mean price paid."""
    product = rows["product"].map({name: names.find(name) for name in rows["product"].unique()})
    if (product < 0).any():
        others = listed(rows["product"][product < 0].unique())
        findings.notice("unknown_products", f"Not in the plan's problem, so left out: {others}.")
    rows, product = rows[product >= 0].fillna({"units": 0, "price": 0}), product[product >= 0]
    units, takings = (
        np.bincount(product.to_numpy(np.intp), amount, len(names)).astype(float)
        for amount in (rows["units"], rows["units"] * rows["price"])
    )
    if not units.any():
        message = "none of the plan's products sold. Give the sales of the same product codes."
        raise refusal("no_sales", "history", message, "product")
    return units, takings / np.where(units > 0, units, np.nan)


def _forecast(outcome: Outcome) -> tuple[Floats, Floats]:
    offered = outcome.offered.set_index("product").reindex(assembly_of(outcome.problem).names.names)
    return offered["units"].fillna(0).to_numpy(), offered["price"].to_numpy()


def _verdict(table: pd.DataFrame, error: float, baseline: float | None, scaled: bool) -> str:
    said = [f"The plan's forecast missed by {error:.1%} of the units sold, product by product."]
    ignored = table["actual"][~table["followed"]].sum() / table["actual"].sum()
    if ignored > _NOT_FOLLOWED:
        lead = f"This is no fair test: products that the plan left out made {ignored:.0%} of sales."
        said.insert(0, lead)
    if baseline is not None:
        how = "did better, and missed" if round(baseline, 3) < round(error, 3) else "missed"
        said.append(f"Assuming that each product sells as before {how} by {baseline:.1%}.")
    if scaled:
        said.append("The periods may differ, so the forecast is scaled to the units sold.")
    else:
        total = table["actual"].sum() / (table["predicted"].sum() or np.nan) - 1
        said.append(f"In all, sales were {total:+.1%} against the forecast.")
    names = table.get("name", table["product"])
    repriced = (table["actual_price"] / table["planned_price"] - 1).abs() > _OTHER_PRICE
    carried = table["planned_price"].notna()
    for words, which in (
        ("Left out of the plan, but still selling", ~table["followed"] & ~carried),
        ("In the plan, but sold nothing", ~table["followed"] & carried),
        ("Sold at another price than planned", repriced),
    ):
        if which.any():
            said.append(f"{words}: {listed(names[which], 3)}.")
    return " ".join(said)
