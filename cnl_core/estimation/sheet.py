"""The product sheet that goes with a history."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cnl_core.notices import Findings
from cnl_core.problem import Problem, assembly_of, build_problem
from cnl_core.sales import History, numbered_rows, periods_in_order
from cnl_core.tables import COLUMNS, clean, has_values, read_tables

_DEMAND_COLUMNS = ["weight", "units", "estimate", "elasticity", "price_change"]
_RECENT_PERIODS = 4  # what was on sale in these is today's range, at their median price


@dataclass(frozen=True, eq=False)
class Sheet:
    problem: Problem  # the products, nests and rules, with a placeholder for demand
    states_range: bool  # whether it was the user who said what today's range is
    elasticities: dict[str, pd.Series]  # the column, if the user gave one


def sheet_for(
    history: History, products: Any, attributes: Sequence[str] | None, findings: Findings
) -> Sheet:
    tables, seen = _given_tables(products, findings), _seen_in(history)
    sheet = clean("products", tables["products"], findings) if tables else seen
    if not {"product", "price"} <= set(sheet.columns):
        findings.check()
    states_range = bool(tables) and "current" in sheet and bool(sheet["current"].any())
    elasticities = {name: sheet[name] for name in ["elasticity"] if name in sheet}
    sheet = _with_current(sheet, seen)
    tables |= {
        "products": sheet.drop(columns=_DEMAND_COLUMNS, errors="ignore").assign(weight=1.0),
        "weights": None,
        "segments": None,
    }
    if attributes is not None:
        tables |= {
            "attributes": {"attribute": list(attributes)},
            "memberships": None,
            "nests": None,
        }
    own = Findings()
    own.faults += findings.faults
    problem = build_problem(tables, own)
    # The other notices are about the placeholder, which the fit replaces.
    findings.notices += [
        notice
        for notice in own.notices
        if notice.code in ("nests_from_columns", "no_nest", "one_nest")
    ]
    return Sheet(problem, states_range, elasticities)


def _given_tables(products: Any, findings: Findings) -> dict[str, Any]:
    if isinstance(products, Problem):
        return dict(assembly_of(products).tables)
    if isinstance(products, pd.DataFrame):
        return {"products": products}
    return {} if products is None else read_tables(products, findings)


def _with_current(sheet: pd.DataFrame, seen: pd.DataFrame) -> pd.DataFrame:
    """Today's range is what the sheet says, or what it sold, or what the history last had."""
    if "current" in sheet and sheet["current"].any():
        return sheet
    if has_values(sheet, "units"):
        return sheet.assign(current=sheet["units"] > 0)
    on_sale = seen["product"][seen["current"]].str.casefold()
    return sheet.assign(current=sheet["product"].str.casefold().isin(on_sale))


def _seen_in(history: History) -> pd.DataFrame:
    """A sheet from the history alone: latest prices, and any text that is fixed for a product."""
    table = numbered_rows(history)
    recent = table["available"] if "available" in table else pd.Series(True, table.index)
    if "period" in table:
        recent = recent & table["period"].isin(periods_in_order(table["period"])[-_RECENT_PERIODS:])
    products = table.groupby("product", sort=False)
    price = table["price"][recent].groupby(table["product"]).median()
    own = {column.name for column in COLUMNS["history"] + COLUMNS["products"]}
    texts = [
        name
        for name in table.columns
        if name not in own and table[name].dtype.kind != "f" and products[name].nunique().max() == 1
    ]
    sheet = products[texts].first()
    sheet.insert(
        0, "price", price.reindex(sheet.index).fillna(products["price"].median()).fillna(0)
    )
    return sheet.assign(current=sheet.index.isin(table["product"][recent])).reset_index()
