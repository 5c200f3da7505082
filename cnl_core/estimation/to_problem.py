"""The problem that a fit makes of its product sheet."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Mask
from cnl_core.catalogue import Nesting, Segments
from cnl_core.demand import Logit, borrow_utilities, utility_to_elasticity
from cnl_core.errors import InputError
from cnl_core.estimation.groundwork import FITTED_SETTINGS
from cnl_core.estimation.likeliest import Likeliest
from cnl_core.estimation.likelihood import Structure, Tastes
from cnl_core.estimation.panel import Panel
from cnl_core.estimation.record import check_price_unit, on_record
from cnl_core.notices import Findings
from cnl_core.problem import Problem, assembly_of, average_period
from cnl_core.tables import DEFAULT_NO_PURCHASE_SHARE, Names

_HIGHEST_UTILITY = 60  # keeps a weight within what a table may hold
_STEEPEST_ELASTICITY = 50


@np.errstate(divide="ignore")
def fitted_problem(
    fitted: Likeliest, said: dict[str, Any], no_purchase_share: float | None
) -> Problem:
    """The sheet, with the fitted nests, weights and elasticities in place of its own demand.

    `said` holds the settings that say what was measured, and what is in doubt.
    """
    sheet, estimator, vector, nests = (
        fitted.study.sheet,
        fitted.estimator,
        fitted.vector,
        fitted.nests,
    )
    check_price_unit(sheet, estimator.panel)
    panel, tastes = estimator.panel, estimator.tastes(vector)
    leaving = _assumed_leaving(sheet, panel, no_purchase_share)
    products = assembly_of(sheet).tables["products"]
    logit = Logit(_nesting(sheet, estimator.structure, tastes[0], nests), "power", 1.0)
    seen = panel.available.sum(axis=1) > 0
    current: Mask = products["current"].to_numpy(bool) if products["current"].any() else seen

    utilities = _utilities(sheet, logit, tastes, estimator.means[0], seen)
    if leaving is not None:
        utilities = [_levelled(logit, utility, current, leaving) for utility in utilities]
    weight = np.exp(np.minimum(utilities, _HIGHEST_UTILITY))
    shoppers = np.bincount(panel.segment, panel.shoppers, len(tastes)) / (1 - (leaving or 0))
    steepness = -np.array([own.coefficients[0] for own in tastes])
    segments = _segments(panel, shoppers, steepness)

    table = products.drop(columns="weight").assign(current=current, **on_record(panel))
    if steepness.max() > 0:
        slope = utility_to_elasticity([logit] * len(tastes), segments, weight, current)
        elasticity = steepness.max() * products["price"].to_numpy(float) * slope
        table["elasticity"] = -np.clip(elasticity, 0, _STEEPEST_ELASTICITY)
    if not seen.all():
        table["estimate"] = ~seen
    names = assembly_of(sheet).names.names
    return sheet.replace(
        **_weight_tables(table, names, segments, weight),
        **_nest_tables(names, logit.nesting),
        settings=_settings(sheet, panel, shoppers.sum(), leaving) | said,
    )


def _assumed_leaving(sheet: Problem, panel: Panel, given: float | None) -> float | None:
    """The share who buy nothing today, or None where the history's traffic tells it."""
    if panel.leaving is not None:
        if given is not None:
            raise InputError(
                "The history's traffic already tells how many shoppers buy nothing. Leave "
                "no_purchase_share out."
            )
        return None
    if given is None:
        given = sheet.settings["no_purchase_share"] or DEFAULT_NO_PURCHASE_SHARE
    if not 0 < given < 1:
        raise InputError(f"no_purchase_share must be above 0 and below 1, not {given}.")
    return given


def _nesting(sheet: Problem, structure: Structure, tastes: Tastes, nests: list[str]) -> Nesting:
    order = np.argsort(structure.product, kind="stable")
    return replace(
        assembly_of(sheet).nesting,
        names=Names("nest", nests),
        dissimilarity=tastes.dissimilarity,
        no_purchase_weight=np.zeros(len(nests)),
        product=structure.product[order],
        nest=structure.nest[order],
        allocation=np.exp(tastes.log_allocation[order]),
    )


def _utilities(
    sheet: Problem, logit: Logit, tastes: list[Tastes], mean_price: Floats, seen: Mask
) -> list[Floats]:
    """By segment, at the sheet's prices, with every other feature at the product's average."""
    assembly, findings = assembly_of(sheet), Findings()
    products, utilities = assembly.tables["products"], []
    for own in tastes:
        price_change = products["price"].to_numpy(float) - mean_price
        utility = own.constants + own.coefficients[0] * price_change
        utility, _ = borrow_utilities(
            products, assembly.names, logit.nesting, utility, seen, ~seen, findings
        )
        utilities.append(utility)
    findings.check()
    return utilities


def _levelled(logit: Logit, utility: Floats, current: Mask, leaving: float) -> Floats:
    """Among buyers only differences of utility show, so the share who leave sets their level."""
    log_totals = logit.log_totals(logit.log_weights(utility), current)
    log_pull = np.logaddexp.reduce(logit.nesting.dissimilarity * log_totals)
    return utility + (np.log((1 - leaving) / leaving) - log_pull)


def _segments(panel: Panel, shoppers: Floats, steepness: Floats) -> Segments:
    ones = np.ones(len(shoppers))
    sensitivity = steepness / steepness.max() if steepness.max() > 0 else ones
    names = Names("segment", panel.segment_names)
    return Segments(names, shoppers / shoppers.sum(), ones, sensitivity)


def _weight_tables(
    products: pd.DataFrame, names: list[str], segments: Segments, weight: Floats
) -> dict[str, Any]:
    if len(weight) == 1:
        return {"products": products.assign(weight=weight[0])}
    return {
        "products": products,
        "segments": {
            "segment": segments.names.names,
            "share": segments.share,
            "price_sensitivity": segments.price_sensitivity,
        },
        "weights": {
            "product": np.tile(np.array(names, object), len(weight)),
            "segment": np.repeat(segments.names.names, len(names)),
            "weight": weight.ravel(),
        },
    }


def _nest_tables(names: list[str], nesting: Nesting) -> dict[str, Any]:
    nests = nesting.names.names
    return {
        "nests": {"nest": nests, "dissimilarity": nesting.dissimilarity},
        "memberships": {
            "product": np.array(names, object)[nesting.product],
            "nest": np.array(nests, object)[nesting.nest],
            "allocation": nesting.allocation,
        },
        "attributes": None,
    }


def _settings(
    sheet: Problem, panel: Panel, shoppers: float, leaving: float | None
) -> dict[str, Any]:
    periods = 1 if panel.period is None else len(np.unique(panel.period))
    note = f"{sheet.settings['note']} Demand is fitted to a sales history."
    if leaving is not None:
        note += f" It assumes that {leaving:.0%} of shoppers buy nothing today."
    return assembly_of(sheet).given_settings | {
        "convention": "power",
        "no_purchase_weight": 1,
        "no_purchase_share": None,
        "dissimilarity": None,
        **dict.fromkeys(["allocate_by", "any_product_share", "retention"]),
        **dict.fromkeys(FITTED_SETTINGS),
        "period": "average period" if panel.period is not None else "whole history",
        **average_period(sheet, panel.markets),
        "shoppers": shoppers / periods,
        "note": note.strip(),
    }
