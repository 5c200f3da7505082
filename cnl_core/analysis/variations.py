"""A problem with some of its limits, prices or assumptions changed."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from cnl_core.analysis.assumptions import reassumed, with_retention
from cnl_core.errors import InputError
from cnl_core.notices import Findings
from cnl_core.problem import (
    Problem,
    assembly_of,
    capped,
    rules_of,
    selector_for,
    with_rules,
)
from cnl_core.rules import RuleFault, RuleKind
from cnl_core.tables import DEFAULT_ELASTICITY, has_values, numbers_or


def what_if(
    problem: Problem,
    *,
    limits: Mapping[str, float] | None = None,
    price_change: float = 0.0,
    cost_change: float = 0.0,
    where: str = "",
    dissimilarity: float | None = None,
    no_purchase_share: float | None = None,
    elasticity_factor: float = 1.0,
    segment_shares: Mapping[str, float] | None = None,
    retention: float | None = None,
) -> Problem:
    """A new problem to solve and compare.

    A change in how shoppers switch or leave calibrates again, so that today's range sells what it
    did. With no range for today, weights are held instead.

    Args:
        problem: The problem to start from.
        limits: Caps on totals over the whole range, as in `{"count": 30, "width": 400}`.
        price_change: A share, such as 0.05. Demand follows by its elasticity, and today keeps its
            prices.
        cost_change: A share.
        where: The products whose prices and costs change, written as in a rule. By default, all.
        dissimilarity: The nests' new average.
        no_purchase_share: The new share of shoppers who buy nothing today.
        elasticity_factor: Multiplies the elasticities.
        segment_shares: New shares by segment. Each segment's tastes are held.
        retention: The share of a typical dropped product's sales that stays, in place of
            `dissimilarity`.
    """
    if dissimilarity is not None or no_purchase_share is not None:
        problem = reassumed(problem, dissimilarity, no_purchase_share)
    if retention is not None:
        if dissimilarity is not None:
            raise InputError("Give retention or dissimilarity, not both: each sets the other.")
        problem = with_retention(problem, retention)
    if segment_shares is not None:
        problem = _remixed(problem, segment_shares)
    if price_change or cost_change or elasticity_factor != 1:
        problem = _repriced(problem, price_change, cost_change, where, elasticity_factor)
    rules = rules_of(problem)
    for sum_of, most in (limits or {}).items():
        rules = capped(rules, sum_of, most)
    return with_rules(problem, rules) if limits else problem


def _repriced(
    problem: Problem, price: float, cost: float, where: str, elasticity: float
) -> Problem:
    products = assembly_of(problem).tables["products"].copy()
    chosen = np.zeros(len(products))
    try:
        chosen[selector_for(problem, Findings()).products(where, "where")] = 1
    except RuleFault as fault:
        raise InputError(str(fault)) from None
    if price:
        products["price_change"] = (1 + numbers_or(products, "price_change", 0)) * (
            1 + price * chosen
        ) - 1
    if cost:
        if not has_values(products, "cost"):
            raise InputError("A change of cost needs costs. Add a cost column to products.")
        products["cost"] *= 1 + cost * chosen
    if elasticity != 1:
        usual = assembly_of(problem).settings.elasticity
        given = numbers_or(products, "elasticity", DEFAULT_ELASTICITY if usual is None else usual)
        products["elasticity"] = np.clip(given * elasticity, -50, 50)
    settings = assembly_of(problem).given_settings
    if price and any(
        rule.kind in (RuleKind.PRICE_CHANGES, RuleKind.PRICE_INDEX) for rule in rules_of(problem)
    ):
        settings |= {"count_price_change": "no"}  # it is the user's doing, not the plan's
    return problem.replace(products=products, settings=settings)


def _remixed(problem: Problem, shares: Mapping[str, float]) -> Problem:
    segments, findings = assembly_of(problem).segments, Findings()
    if "segments" not in assembly_of(problem).tables:
        raise InputError("A change of mix needs segments. Add a segments table.")
    share = segments.share.copy()
    for name, value in shares.items():
        if segments.names.find(name) < 0:
            raise InputError(f"segment_shares: {segments.names.unknown(name, findings)}")
        share[segments.names.find(name)] = value
    return problem.replace(
        segments=assembly_of(problem).tables["segments"].assign(share=share / (share.sum() or 1))
    )
