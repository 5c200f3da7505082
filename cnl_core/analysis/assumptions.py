"""A problem with other assumptions about how shoppers switch, and the same sales today."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np
from scipy.optimize import brentq

from cnl_core.analysis.transfer import retention
from cnl_core.arrays import Floats
from cnl_core.catalogue import NO_NEST
from cnl_core.demand import match_sales, shares_at
from cnl_core.errors import InputError
from cnl_core.problem import (
    Problem,
    assembly_of,
    leaving_share,
    mean_dissimilarity,
    nests_set_retention,
    reference_range,
    with_nests,
)
from cnl_core.tables import has_values

_LEAST_DISSIMILARITY = 0.05
# The dissimilarity and no-purchase share at each end of what a retention may ask for.
_MOST_STAYS, _LEAST_STAYS = np.array([0.2, 0.02]), np.array([1.0, 0.98])
_NEAR_ENOUGH, _HALVINGS = 0.004, 2  # a retention is shown in whole points
# Each trial builds a problem, and a slider asks about the same one again and again.
_tried: WeakKeyDictionary[Problem, dict[float, float]] = WeakKeyDictionary()


def reassumed(problem: Problem, dissimilarity: float | None, leaving: float | None) -> Problem:
    if leaving is not None and not 0 < leaving < 1:
        raise InputError(f"no_purchase_share must be above 0 and below 1, not {leaving}.")
    assembly = assembly_of(problem)
    if assembly.settings.recalibrates and not assembly.calibrated:
        # Given weights describe sales before these settings, so that is where they are changed.
        later = {
            name: assembly.given_settings.get(name) for name in ("switching_keeps", "separate_by")
        }
        bare = problem.with_settings(**dict.fromkeys(later))
        return reassumed(bare, dissimilarity, leaving).with_settings(**later)
    if assembly.settings.retention is not None:
        problem = problem.with_settings(
            retention=None, dissimilarity=assembly.settings.dissimilarity
        )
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


def with_retention(problem: Problem, wanted: float) -> Problem:
    """This share of a typical dropped product's sales stays, or as near to it as can be."""
    if not 0.01 <= wanted <= 0.99:
        raise InputError(f"retention must be from 0.01 to 0.99, such as 0.65, not {wanted}.")
    # Nests alone can keep no fewer than the share who buy, which a fit may have put high.
    is_fitted = assembly_of(problem).settings.measured is not None
    if nests_set_retention(problem) and not (is_fitted and wanted < 1 - leaving_share(problem)):
        return problem.with_settings(retention=wanted, dissimilarity=None)
    # Less stays as nests loosen and more shoppers buy nothing, so both move towards an end.
    start = np.array([mean_dissimilarity(problem), np.clip(leaving_share(problem), 0.01, 0.99)])
    start[0] = start[0] if np.isfinite(start[0]) else 1.0
    known = _tried.setdefault(problem, {})
    if 0.0 not in known:
        known[0.0] = retention(problem)
    side, end = (1, _MOST_STAYS) if wanted > known[0.0] else (-1, _LEAST_STAYS)

    @cache
    def moved(part: float) -> Problem:
        sigma, leaving = (start + part * (end - start)).round(4).tolist()
        return reassumed(problem, sigma, leaving)

    def miss(part: float) -> float:
        if side * part not in known:
            known[side * part] = retention(moved(part))
        off = known[side * part] - wanted
        return off if abs(off) > _NEAR_ENOUGH else 0.0

    return moved(_root(miss))


def _root(miss: Callable[[float], float]) -> float:
    """From 0 to 1, or else the nearer end. It first tries points that other searches share."""
    if miss(0.0) * miss(1.0) >= 0:
        return min(0.0, 1.0, key=lambda part: abs(miss(part)))
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if miss(middle) * miss(low) > 0 else (low, middle)
    return float(brentq(miss, low, high, xtol=1e-3))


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
    before, after, offers = assembly_of(old), assembly_of(new), assembly_of(old).demand.offers
    assert offers.current is not None
    if not leaving_share(old) > 1e-9 or not all(
        logit.outside or logit.nesting.no_purchase_weight.any() for logit in before.logits
    ):
        raise InputError(
            "Calibrating again needs some shoppers who buy nothing. Give a no-purchase weight."
        )
    weight = before.listed_weight
    shares = shares_at(before.logits, weight, offers.current)[0]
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
        wanted = shares[t] / size[t]
        utility = match_sales(after.logits[t], wanted, offers.current)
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
