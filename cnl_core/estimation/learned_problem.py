"""The problem that a shrunk model makes: a sheet of sales, with what was measured written in."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from cnl_core.arrays import Floats
from cnl_core.demand import SalesAllocation, units_today, utility_to_elasticity
from cnl_core.errors import InputError
from cnl_core.estimation.groundwork import FITTED_SETTINGS
from cnl_core.estimation.learned import Learned
from cnl_core.estimation.record import as_setting, check_price_unit, on_record
from cnl_core.estimation.remarks import FITTED, measured_in_words
from cnl_core.problem import Problem, assembly_of, average_period
from cnl_core.tables import DEFAULT_ANY_PRODUCT_SHARE, UNITS, Measured, numbers_or

_LEAST_BUYING, _LEAST_LEAVING = 0.005, 0.1
_STEEPEST_ELASTICITY = 50


def learned_problem(learned: Learned, warnings: tuple[str, ...], leaving: float | None) -> Problem:
    """An average period, in which each store sells its own range at the sheet's prices."""
    study, start = learned.ground.study, learned.ground.start
    check_price_unit(study.sheet, study.panel)
    if leaving is not None and not 0 < leaving < 1:
        raise InputError(f"no_purchase_share must be above 0 and below 1, not {leaving}.")
    sheet = assembly_of(study.sheet)
    units = learned.today.units(learned.current).sum(axis=1)
    products = sheet.tables["products"].drop(columns=["weight", "availability"], errors="ignore")
    products = products.assign(
        units=np.where(learned.current | (units > 0), units, np.nan),
        current=learned.current,
        **study.given.elasticities,
    )
    period = "average period" if learned.ground.frame.timed else "whole history"
    own = {"period": period, "price_ladder": sheet.given_settings.get("price_ladder")}
    own |= average_period(study.sheet, study.panel.markets)
    problem = start.replace(
        products=products,
        rules=sheet.tables.get("rules"),
        settings=assembly_of(start).given_settings | own,
    )
    return with_learned(problem, learned, warnings, 1.0, leaving)


def with_learned(
    problem: Problem,
    learned: Learned,
    warnings: tuple[str, ...],
    periods: float,
    leaving: float | None = None,
) -> Problem:
    """A sheet of sales, over this many of the history's periods, with its own units kept."""
    assembly, measured = assembly_of(problem), learned.measured
    note = assembly.settings.note.partition(FITTED)[0]
    settings: dict[str, Any] = assembly.given_settings | dict.fromkeys(FITTED_SETTINGS)
    settings |= {
        "measured": " ".join(measured) or "nothing",
        "warnings": as_setting(warnings),
        "keep_to_prices_seen": True,
        "note": f"{note.strip()} {FITTED} {measured_in_words(measured)}".strip(),
    }
    tables: dict[str, Any] = {}
    mirrors = learned.shapes_switching
    if mirrors:
        tables, switching = _switching(problem, learned)
        settings |= switching
    if leaving is not None:
        settings["no_purchase_share"] = leaving
    products = assembly.tables["products"].assign(**on_record(learned.ground.study.panel, periods))
    problem = problem.replace(products=products, settings=settings, **tables)
    if Measured.PRICE in measured:
        problem = _with_responses(problem, learned, mirrors)
    if mirrors and leaving is None and not learned.staying.is_sharp:
        problem = _with_staying(problem, learned)
    return problem


def _with_responses(problem: Problem, learned: Learned, mirrors: bool) -> Problem:
    products = assembly_of(problem).tables["products"]
    elasticity = learned.lasting_responses(products["price"].to_numpy(float))
    if mirrors:
        elasticity = elasticity * learned.damping * _slopes(problem)
    return problem.replace(
        products=products.assign(elasticity=np.clip(elasticity, -_STEEPEST_ELASTICITY, 0).round(6)),
        settings=assembly_of(problem).given_settings
        | {
            "price_curve": "log" if learned.model.recipe.log_price else "linear",
            "elasticity_error": round(learned.elasticity_error, 4),
        },
    )


def _with_staying(problem: Problem, learned: Learned) -> Problem:
    """What stays is drawn toward the assumption, and prices still move sales as they were seen to.

    If fewer shoppers leave, the rest of a rise in all prices must act on how much each one buys.
    """
    leaving = _drawn(problem, learned.staying.trust, learned.model.basis.retention)
    drawn = problem.with_settings(no_purchase_share=round(leaving, 6))
    if Measured.PRICE not in learned.measured:
        return drawn
    seen, now = _lost_to_a_rise(problem), _lost_to_a_rise(drawn)
    if not now < min(seen, 1):
        return drawn
    return drawn.with_settings(quantity_response=round(min((seen - now) / (1 - now), 1), 4))


def part_that_leaves(learned: Learned) -> float:
    """Of the shoppers who leave in the fit at face value, the part who do so in its problem."""
    if not learned.shapes_switching or learned.staying.is_sharp:
        return 1.0
    drawn = assembly_of(learned_problem(learned, (), None)).settings.no_purchase_share or 0.0
    return min(drawn / (1 - learned.staying.buying), 1.0)


def _drawn(problem: Problem, trust: float, assumed: float) -> float:
    """The no-purchase share at which what stays lies between the problem's and the assumed."""
    assembly = assembly_of(problem)
    nesting, walls, amounts = assembly.nesting, assembly.catalogue.walls, _amounts(problem)
    part = amounts / np.maximum(walls.totals(amounts)[walls.aisle], 1e-300)

    def stays(leaving: float) -> float:
        allocation = SalesAllocation(nesting, walls, (1 - leaving) * part, amounts > 0)
        return allocation.retention(nesting.dissimilarity, amounts)

    fitted = assembly.settings.no_purchase_share or 0.0
    wanted = trust * stays(fitted) + (1 - trust) * assumed
    least, most = min(_LEAST_LEAVING, fitted), 1 - _LEAST_BUYING
    if not stays(most) < wanted < stays(least):
        return least if stays(least) <= wanted else most
    return float(brentq(lambda leaving: stays(leaving) - wanted, least, most, xtol=1e-7))


def _amounts(problem: Problem) -> Floats:
    """Today's sales, in what a switching shopper keeps."""
    assembly = assembly_of(problem)
    return units_today(assembly.demand, assembly.tables["products"]) * assembly.catalogue.size


def _lost_to_a_rise(problem: Problem) -> float:
    """The whole range's elasticity, over that of its products one at a time."""
    assembly = assembly_of(problem)
    own = _amounts(problem) * assembly.tables["products"]["elasticity"].to_numpy(float)
    in_utility = (own / np.maximum(_slopes(problem), 1e-12)).sum()
    return float((assembly.settings.no_purchase_share or 0) * in_utility / (own.sum() or 1))


def _slopes(problem: Problem) -> Floats:
    assembly = assembly_of(problem)
    demand, offers = assembly.demand, assembly.demand.offers
    weight = offers.weight[:, offers.nearest(assembly.tables["products"]["price"].to_numpy(float))]
    return utility_to_elasticity(
        demand.logits, assembly.segments, weight, offers.on_sale, demand.markets.reach
    )


def _switching(problem: Problem, learned: Learned) -> tuple[dict[str, Any], dict[str, Any]]:
    """The tables and the settings that make shoppers switch as they do in the model."""
    buying = max(learned.today.buying(learned.current), _LEAST_BUYING)
    settings: dict[str, Any] = {
        "retention": None,
        "dissimilarity": 1,
        "no_purchase_share": round(1 - buying, 6),
    }
    if Measured.RETENTION in learned.measured:
        settings["retention_error"] = round(learned.staying.error, 4)
    # Trading up pays in proportion to what stays, so it needs evidence as good.
    if learned.model.recipe.keeps_units and learned.staying.is_sharp:
        settings["switching_keeps"] = UNITS
    attributes = assembly_of(problem).tables.get("attributes")
    if attributes is not None:
        attributes = attributes.drop(columns="dissimilarity", errors="ignore")
    tables: dict[str, Any] = {"nests": None, "attributes": attributes}
    if not learned.is_plain:
        tables["nests"] = _nests(learned)
        if attributes is not None and learned.model.basis.grouping.nesting.attributes:
            tables["attributes"], settings["any_product_share"] = _importances(attributes, learned)
    return tables, settings


def _nests(learned: Learned) -> pd.DataFrame:
    """A nest of one product takes its attribute's mean, for any new product that joins it."""
    grouping, logs = learned.model.basis.grouping, learned.model.effects.log_dissimilarity
    nesting, by_family = grouping.nesting, grouping.by_family
    mean = np.append(by_family(logs) / np.maximum(by_family(np.ones(len(logs))), 1), 0)
    every = np.where(np.bincount(nesting.nest, minlength=len(nesting.names)) == 1, 1, 0)
    every = every * mean[grouping.family]
    every[grouping.live] = logs
    return pd.DataFrame({"nest": nesting.names.names, "dissimilarity": np.exp(every).round(6)})


def _importances(attributes: pd.DataFrame, learned: Learned) -> tuple[pd.DataFrame, float]:
    """Each attribute's percentage of switching, and the share that ignores them all."""
    given = numbers_or(attributes, "importance", 1)
    anything = assembly_of(learned.ground.start).settings.any_product_share
    anything = DEFAULT_ANY_PRODUCT_SHARE if anything is None else anything
    shares = (1 - anything) * given / given.sum()
    shares[given > 0] *= np.exp(learned.model.effects.importance)
    total = shares.sum() + anything
    return attributes.assign(importance=(100 * shares / total).round(4)), round(anything / total, 6)
