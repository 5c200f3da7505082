"""The product sheet that goes with a history, and the problem that a fit makes of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Mask
from cnl_core.catalogue import Segments
from cnl_core.demand import Logit, borrow_utilities, utility_to_elasticity
from cnl_core.errors import InputError
from cnl_core.estimation.estimator import Estimator
from cnl_core.notices import Findings
from cnl_core.problem import Problem, assembly_of, build_problem
from cnl_core.sales import History, numbered_rows, periods_in_order
from cnl_core.tables import (
    COLUMNS,
    DEFAULT_NO_PURCHASE_SHARE,
    Names,
    clean,
    has_values,
    read_tables,
)

_DEMAND_COLUMNS = ["weight", "units", "estimate", "elasticity", "price_change"]


def sheet_for(
    history: History, products: Any, attributes: Sequence[str] | None, findings: Findings
) -> Problem:
    """The products, nests and rules, with a placeholder for demand."""
    if isinstance(products, Problem):
        tables = dict(assembly_of(products).tables)
    elif products is None:
        tables = {}
    elif isinstance(products, pd.DataFrame):
        tables = {"products": products}
    else:
        tables = read_tables(products, findings)
    seen = _seen_in(history)
    sheet = clean("products", tables["products"], findings) if tables else seen
    if not {"product", "price"} <= set(sheet.columns):
        findings.check()
    if "current" not in sheet or not sheet["current"].any():
        on_sale = seen["product"][seen["current"]].str.casefold()
        sheet = sheet.assign(
            current=sheet["units"] > 0
            if has_values(sheet, "units")
            else sheet["product"].str.casefold().isin(on_sale)
        )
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
    return problem


def _seen_in(history: History) -> pd.DataFrame:
    """A sheet from the history alone: latest prices, and any text that is fixed for a product."""
    table = numbered_rows(history)
    recent = table["available"] if "available" in table else pd.Series(True, table.index)
    if "period" in table:
        recent = recent & table["period"].isin(periods_in_order(table["period"])[-4:])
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


@np.errstate(divide="ignore")
def fitted_problem(
    sheet: Problem,
    estimator: Estimator,
    vector: Floats,
    nests: list[str],
    no_purchase_share: float | None,
) -> Problem:
    panel, structure, assembly = estimator.panel, estimator.structure, assembly_of(sheet)
    if no_purchase_share is not None and panel.leaving is not None:
        raise InputError(
            "The history's traffic already tells how many shoppers buy nothing. Leave "
            "no_purchase_share out."
        )
    leaving = (
        sheet.settings["no_purchase_share"] or DEFAULT_NO_PURCHASE_SHARE
        if no_purchase_share is None
        else no_purchase_share
    )
    if not 0 < leaving < 1:
        raise InputError(f"no_purchase_share must be above 0 and below 1, not {leaving}.")
    tastes, products, findings = (
        estimator.tastes(vector),
        assembly_of(sheet).tables["products"],
        Findings(),
    )
    order = np.argsort(structure.product, kind="stable")
    nesting = replace(
        assembly.nesting,
        names=Names("nest", nests),
        dissimilarity=tastes[0].dissimilarity,
        no_purchase_weight=np.zeros(len(nests)),
        product=structure.product[order],
        nest=structure.nest[order],
        allocation=np.exp(tastes[0].log_allocation[order]),
    )
    logit, price = Logit(nesting, "power", 1.0), products["price"].to_numpy(float)
    seen = panel.available.sum(axis=1) > 0
    current: Mask = products["current"].to_numpy(bool) if products["current"].any() else seen
    utilities = []
    for own in tastes:
        # At the sheet's prices, with every other feature at the product's average.
        utility = own.constants + own.coefficients[0] * (price - estimator.means[0])
        utility, _ = borrow_utilities(
            products, assembly.names, nesting, utility, seen, ~seen, findings
        )
        if panel.leaving is None:
            pull = np.logaddexp.reduce(
                nesting.dissimilarity * logit.log_totals(logit.log_weights(utility), current)
            )
            utility += np.log((1 - leaving) / leaving) - pull
        utilities.append(utility)
    findings.check()
    weight = np.exp(np.minimum(utilities, 60))

    shoppers = np.bincount(panel.segment, panel.shoppers, len(tastes)) / (
        1 - leaving if panel.leaving is None else 1
    )
    steepness = -np.array([own.coefficients[0] for own in tastes])
    sensitivity = steepness / steepness.max() if steepness.max() > 0 else np.ones(len(tastes))
    segments = Segments(
        Names("segment", panel.segment_names),
        shoppers / shoppers.sum(),
        np.ones(len(tastes)),
        sensitivity,
    )
    table = products.drop(columns="weight").assign(current=current)
    if steepness.max() > 0:
        slope = utility_to_elasticity([logit] * len(tastes), segments, weight, current)
        table["elasticity"] = -np.clip(steepness.max() * price * slope, 0, 50)
    if not seen.all():
        table["estimate"] = ~seen
    names = np.array(assembly.names.names, object)
    mixture: dict[str, Any] = {}
    if len(tastes) == 1:
        table["weight"] = weight[0]
    else:
        mixture = {
            "segments": {
                "segment": panel.segment_names,
                "share": segments.share,
                "price_sensitivity": sensitivity,
            },
            "weights": {
                "product": np.tile(names, len(tastes)),
                "segment": np.repeat(panel.segment_names, len(names)),
                "weight": weight.ravel(),
            },
        }
    periods = 1 if panel.period is None else len(np.unique(panel.period))
    assumed = (
        f" It assumes that {leaving:.0%} of shoppers buy nothing today."
        if panel.leaving is None
        else ""
    )
    note = f"{sheet.settings['note']} Demand is fitted to a sales history.{assumed}".strip()
    settings = {
        "convention": "power",
        "no_purchase_weight": 1,
        "no_purchase_share": None,
        "dissimilarity": None,
        "period": "average period" if panel.period is not None else "whole history",
    }
    return sheet.replace(
        products=table,
        nests={"nest": nests, "dissimilarity": nesting.dissimilarity},
        memberships={
            "product": names[nesting.product],
            "nest": np.array(nests, object)[nesting.nest],
            "allocation": nesting.allocation,
        },
        attributes=None,
        settings=assembly_of(sheet).given_settings
        | settings
        | {"shoppers": shoppers.sum() / periods, "note": note},
        **mixture,
    )
