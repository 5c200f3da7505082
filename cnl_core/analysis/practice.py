"""What simple practice would earn under the same rules."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from cnl_core.analysis.changes import compare
from cnl_core.arrays import Floats, Mask
from cnl_core.demand import shares_at, units_alone
from cnl_core.problem import (
    GUARANTEE,
    SECONDS_EACH,
    Outcome,
    Plan,
    Problem,
    assembly_of,
    evaluate,
    outcome_of,
    reference_range,
    valuation_of,
)
from cnl_core.progress import Control
from cnl_core.solver import Model, best_by_worth, build_menu, solve_auto


@np.errstate(all="ignore")
def baselines(plan: Plan, time_limit: float = SECONDS_EACH) -> pd.DataFrame:
    """The plan beside today, the top sellers, the highest margins and a plan that ignores nests.

    All are valued by the exact model. `gain` is the plan's value less theirs.

    Args:
        plan: A `Solution` or an `Outcome`.
        time_limit: Seconds for each baseline.
    """
    outcome = outcome_of(plan)
    problem, assembly = outcome.problem, assembly_of(outcome.problem)
    share, slope = _standing(problem)
    price = assembly.offers.price[assembly.listed]
    margin = (
        ("Highest prices", price)
        if assembly.cost is None
        else ("Highest margins", price - assembly.cost)
    )
    units = units_alone(assembly.demand, assembly.catalogue.products)
    plans = {"This plan": outcome}
    if assembly.today is not None:
        plans["Today"] = evaluate(problem)
    for name, score in (("Top sellers", units), margin):
        ranked = _fill_by_score(problem, score, Control(time_limit))
        if ranked is not None:
            plans[name] = Outcome(problem, ranked)
    flat = _without_nests(problem, share, slope)
    start = (
        None
        if assembly.model.is_feasible(np.zeros(flat.n_offers, bool))
        else valuation_of(outcome).plan
    )
    plans["Ignoring nests"] = Outcome(
        problem, solve_auto(flat, GUARANTEE, Control(time_limit), start).plan
    )
    table = compare(plans).drop(columns="guarantee")
    return table.assign(gain=table["value"].iloc[0] - table["value"])


def _standing(problem: Problem) -> tuple[Floats, Floats]:
    """(segments, products): shares at today's range, or when added to it, and their slopes."""
    assembly = assembly_of(problem)
    offered = reference_range(problem)[assembly.listed]
    return shares_at(assembly.logits, assembly.listed_weight, offered)


def _fill_by_score(problem: Problem, score: Floats, control: Control) -> Mask | None:
    """The range with the highest total score, at listed prices wherever the rules allow."""
    assembly = assembly_of(problem)
    model, menu = assembly.model, build_menu(assembly.model)
    worth = score[model.product] / (np.abs(score).max() or 1)
    worth -= np.abs(worth) / 2 * ~np.isin(np.arange(model.n_offers), assembly.listed)
    choices = best_by_worth(menu, np.where(menu.offer >= 0, worth[menu.offer], 0), control)
    plans = (menu.plan(choice) for choice in choices)
    return next(filter(model.is_feasible, plans), None)


def _without_nests(problem: Problem, share: Floats, slope: Floats) -> Model:
    """The multinomial logit with the same sales and price elasticities at today's range."""
    assembly = assembly_of(problem)
    model, weight = assembly.model, assembly.offers.weight
    markets = assembly.demand.markets
    buying = markets.walls.totals(share * reference_range(problem)[assembly.listed]).ravel()
    rise = np.nan_to_num(
        np.log(weight / weight[:, assembly.listed[model.product]]), posinf=0, neginf=-np.inf
    )
    steepness = np.maximum(slope / np.maximum(1 - share, 1e-9), 1e-9)
    log_weight = np.log(share)[:, model.product] + steepness[:, model.product] * rise
    return replace(
        model,
        outside=np.maximum(1 - buying, 1e-9),
        dissimilarity=np.ones(1),
        nest_outside=np.zeros((model.n_segments, 1)),
        edge_offer=np.arange(model.n_offers),
        edge_nest=np.zeros(model.n_offers, np.intp),
        log_weight=markets.within_walls(log_weight, model.product, -np.inf),
    )
