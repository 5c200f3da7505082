"""How much a plan gains over today, how sure that is, and where it comes from."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core.analysis.new_products import error_factors
from cnl_core.analysis.plausible import (
    gain_in,
    keeping,
    other_elasticities,
    other_retentions,
    other_space_elasticities,
)
from cnl_core.problem import Outcome, Plan, assembly_of, evaluate, outcome_of, valuation_of, volume
from cnl_core.tables import SPEND, UNITS

DROPPED, MOVED, TRADED = (
    "Sales of dropped products",
    "Of those, sales that stay",
    "Trading up or down",
)
ADDED, ESTIMATED, REPRICED = "Added products", "Added products, estimated", "Price changes"
REFACED = "Changes of facings"


def gain_range(plan: Plan) -> tuple[float, float]:
    """This plan's gain over today, as shares, across plausible assumptions.

    These vary together: how much of a dropped product's sales stays (15 points either way),
    whether a switching shopper keeps their spend or their items, the price elasticity (from two
    thirds to one and a half times), and the demand for new products (within their ranges).
    Where a history measured the first or the third, it moves by two standard errors instead.
    Any space elasticity is also tried at half, and at one and a half times.

    Args:
        plan: A `Solution` or an `Outcome`, of a problem that knows today's range.

    Returns:
        The lowest and the highest gain. 0.02 is 2% more than today.
    """
    problem, offered = outcome_of(plan).problem, valuation_of(plan).plan
    assembly = assembly_of(problem)
    gains = [gain_in(case, offered) for case in (problem, *other_space_elasticities(problem))]
    added = assembly.offers.by_product.sum(offered * 1.0) * assembly.estimated
    # Half of an estimate's error is taken to be common to all, and the rest averages out.
    errors = np.log(error_factors(problem)) * np.sqrt((1 + 1 / max(added.sum(), 1)) / 2)
    repriced = (offered & ~assembly.offers.is_listed).any()
    for stays in other_retentions(problem):
        for kept in dict.fromkeys([assembly.settings.switching_keeps, SPEND, UNITS]):
            for switching in keeping(stays, kept):
                cases = other_elasticities(switching) if repriced else [switching]
                gains += [gain_in(case, offered, error) for case in cases for error in errors]
    return min(gains), max(gains)


def gain_sources(plan: Plan) -> pd.DataFrame:
    """The gain over today in parts that add up to it: first the drops, then adds, then prices.

    Changes of facings, where those are planned, come before the prices.

    Args:
        plan: A `Solution` or an `Outcome`, of a problem that knows today's range.

    Returns:
        A row for each part that is not zero: `source`, `value`, and its `share` of today's value.
    """
    problem, planned = outcome_of(plan).problem, valuation_of(plan)
    assembly, today = planned.assembly, valuation_of(evaluate(problem))
    model = assembly.model
    at_listed = np.zeros(model.n_offers, bool)
    carried, offers = model.product[planned.plan], assembly.offers
    at_listed[assembly.listed[carried]] = True
    refaced = at_listed
    if assembly.shelf is not None:
        facings = offers.by_product.sum(offers.amounts["facings"] * planned.plan)
        nearest = offers.nearest_facings(offers.price[assembly.listed], facings)
        refaced = np.isin(np.arange(model.n_offers), nearest[carried])
        at_listed = np.where(offers.on_sale[model.product], at_listed, refaced)
    kept, dropped = today.plan & at_listed, today.plan & ~at_listed
    known = kept | (at_listed & ~assembly.estimated[model.product])
    before, *steps = (
        assembly.value(each) for each in (today.plan, kept, known, at_listed, refaced, planned.plan)
    )
    lost = float(today.taken[dropped] @ model.payoff[dropped])
    switched = (valuation_of(Outcome(problem, kept)).taken - today.taken)[kept].sum()
    moved = lost * switched / (today.taken[dropped].sum() or 1)
    parts = {DROPPED: -lost, MOVED: moved, TRADED: steps[0] - before + lost - moved}
    parts |= dict(zip((ADDED, ESTIMATED, REFACED, REPRICED), np.diff(steps), strict=True))
    rows = [
        (source, volume(problem) * value, value / (abs(before) or np.nan))
        for source, value in parts.items()
        if abs(value) > (1e-10 if assembly.shelf is None else 1e-7) * abs(before)
    ]
    return pd.DataFrame(rows, columns=["source", "value", "share"])
