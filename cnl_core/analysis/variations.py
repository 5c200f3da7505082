"""A problem with some of its limits, prices or assumptions changed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from cnl_core.arrays import Floats
from cnl_core.catalogue import NO_NEST
from cnl_core.demand import match_added_alone, match_shares
from cnl_core.errors import InputError
from cnl_core.notices import Findings
from cnl_core.problem import (
    Problem,
    assembly_of,
    capped,
    leaving_share,
    reference_range,
    rules_of,
    selector_for,
    with_nests,
    with_rules,
)
from cnl_core.rules import RuleFault
from cnl_core.tables import DEFAULT_ELASTICITY, has_values, numbers_or

_LEAST_DISSIMILARITY = 0.05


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
) -> Problem:
    """A new problem to solve and compare.

    `limits` caps totals over the whole range, as in {"count": 30, "width": 400}. Prices and costs
    change by a share, for the products that `where` picks. Demand follows a price by its
    elasticity, and today keeps its prices.

    `dissimilarity` is the nests' new average. A change of it, or of `no_purchase_share`, calibrates
    again, so that today's range sells what it did. With no range for today, weights are held
    instead. `segment_shares` holds each segment's tastes.
    """
    if dissimilarity is not None or no_purchase_share is not None:
        problem = _reassumed(problem, dissimilarity, no_purchase_share)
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
    return problem.replace(products=products)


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


def _reassumed(problem: Problem, dissimilarity: float | None, leaving: float | None) -> Problem:
    if leaving is not None and not 0 < leaving < 1:
        raise InputError(f"no_purchase_share must be above 0 and below 1, not {leaving}.")
    changed = problem
    if dissimilarity is not None:
        if not dissimilarity > 0:
            raise InputError(f"dissimilarity must be above 0, not {dissimilarity}.")
        nests = problem.nests
        movable = (nests["nest"] != NO_NEST).to_numpy()
        nests.loc[movable, "dissimilarity"] = _with_mean(
            nests["dissimilarity"].to_numpy()[movable], dissimilarity
        )
        tables = assembly_of(problem).tables
        if (
            "nests" in tables
            or has_values(tables.get("attributes", nests[:0]), "dissimilarity")
            or len(nests) == 1
        ):
            changed = with_nests(problem, nests)
        else:
            changed = problem.with_settings(dissimilarity=dissimilarity)
    if assembly_of(problem).calibrated:
        return changed if leaving is None else changed.with_settings(no_purchase_share=leaving)
    if assembly_of(problem).today is not None:
        return _recalibrated(problem, changed, leaving)
    return changed if leaving is None else _with_leaving(changed, leaving)


def _with_mean(sigma: Floats, mean: float) -> Floats:
    """Move every nest the same part of the way to the end of its range, so that order is kept."""
    if not len(sigma) or mean == sigma.mean():
        return sigma
    end = (
        np.maximum(sigma, max(mean, 1))
        if mean > sigma.mean()
        else np.minimum(sigma, min(mean, _LEAST_DISSIMILARITY))
    )
    return np.round(sigma + (end - sigma) * (mean - sigma.mean()) / (end.mean() - sigma.mean()), 12)


@np.errstate(divide="ignore", invalid="ignore")
def _recalibrated(old: Problem, new: Problem, leaving: float | None) -> Problem:
    """Scale each product's given weights so that each segment buys what it did."""
    before, after, offers = assembly_of(old), assembly_of(new), assembly_of(old).given_offers
    assert offers.current is not None
    if not leaving_share(old) > 1e-9 or not all(
        logit.outside or logit.nesting.no_purchase_weight.any() for logit in before.logits
    ):
        raise InputError(
            "Calibrating again needs some shoppers who buy nothing. Give a no-purchase weight."
        )
    weight = before.offers.weight[:, before.listed]
    shares = np.array(
        [
            logit.response(np.log(row), offers.current)[0]
            for logit, row in zip(before.logits, weight, strict=True)
        ]
    )
    buying = (shares * offers.current).sum(axis=1)
    # More shoppers who buy nothing join each segment in proportion to those it has.
    idle = 1 - buying
    idle *= (
        1
        if leaving is None
        else leaving
        / (1 - leaving)
        * (before.segments.share @ buying)
        / (before.segments.share @ idle)
    )
    size = buying + idle
    factor = np.ones(weight.shape)
    for t in np.flatnonzero(buying > 0):
        logit, wanted = after.logits[t], shares[t] / size[t]
        sold = offers.current & (wanted > 0)
        utility = match_shares(logit, wanted * sold)
        if (others := ~offers.current & (wanted > 0)).any():
            utility[others] = match_added_alone(logit, utility, sold, np.minimum(wanted, 0.99))[
                others
            ]
        factor[t] = np.where(wanted > 0, np.exp(utility) / weight[t], 1.0)
    products = assembly_of(new).tables["products"].copy()
    if has_values(products, "weight"):
        products["weight"] *= before.segments.share @ factor
    tables: dict[str, object] = {"products": products}
    if "weights" in assembly_of(new).tables or len(weight) > 1:
        segment, offer = np.nonzero(np.tile(offers.choosable, (len(weight), 1)))
        tables["weights"] = {
            "product": np.array(before.names.names, object)[offers.product[offer]],
            "segment": np.array(before.segments.names.names, object)[segment],
            "price": offers.price[offer],
            "weight": (offers.weight * factor[:, offers.product])[segment, offer],
        }
    growth = before.segments.share * size
    if "segments" in assembly_of(new).tables:
        tables["segments"] = assembly_of(new).tables["segments"].assign(share=growth / growth.sum())
    if before.settings.shoppers:
        tables["settings"] = assembly_of(new).given_settings | {
            "shoppers": before.settings.shoppers * growth.sum()
        }
    return new.replace(**tables)


def _with_leaving(problem: Problem, leaving: float) -> Problem:
    """Scale every no-purchase weight until that share leave when all products are on offer."""
    model, plan = assembly_of(problem).model, reference_range(problem)

    def miss(log_factor: float) -> float:
        factor = np.exp(log_factor)
        scaled = replace(
            model, outside=model.outside * factor, nest_outside=model.nest_outside * factor
        )
        return 1 - float(model.share @ scaled.probabilities(plan).sum(axis=1)) - leaving

    if not miss(-60) < 0 < miss(60):
        raise InputError(
            "No no-purchase weight gives that share. Give the problem a no-purchase weight above 0."
        )
    factor, nests = np.exp(brentq(miss, -60, 60)), problem.nests
    if nests["no_purchase_weight"].any():
        problem = with_nests(
            problem, nests.assign(no_purchase_weight=nests["no_purchase_weight"] * factor)
        )
    if "segments" in assembly_of(problem).tables:
        problem = problem.replace(
            segments=assembly_of(problem)
            .tables["segments"]
            .assign(no_purchase_weight=model.outside * factor)
        )
    return problem.with_settings(no_purchase_weight=model.outside[0] * factor)
