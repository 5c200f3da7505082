"""How far the cuts of a delist order are from the best ranges of their sizes."""

from __future__ import annotations

from contextlib import suppress

import pandas as pd

import cnl_core as cnl
from cnl_core.problem import with_locks
from cnl_core.progress import Callback, Control

_SIZES = [0.9, 0.7, 0.5, 0.3, 0.1]  # quantiles of the cuts that meet the rules
_SECONDS_EACH = 3


def delist_gaps(
    problem: cnl.Problem, order: pd.DataFrame, callback: Callback = None
) -> pd.DataFrame:
    """The best is chosen among the order's own products, at their own prices, within the rules.

    `gap` is taken from the proved ceiling, so the true one is no larger. It is blank where the cut
    breaks a rule, and so cannot be compared.
    """
    products = problem.products["product"]
    rival = problem.with_settings(price_ladder=None)
    rival = with_locks(rival, products[~products.isin(order["product"])].tolist(), False)
    cuts = order[order["products_left"] > 0]
    allowed = cuts["products_left"][cuts["meets_rules"] | ~cuts["meets_rules"].any()]
    sizes = set(allowed.quantile(_SIZES, interpolation="nearest").tolist())
    left, rows = order.set_index("products_left")["value_left"], []
    for size in Control.telling(callback).each(sorted(sizes, reverse=True)):
        capped = cnl.analysis.what_if(rival, limits={"count": size})
        cut = cnl.evaluate(capped, order["product"].tail(size).tolist())
        row = {"products": size, "value": left[size], "meets_rules": cut.feasible}
        with suppress(cnl.InfeasibleError, cnl.NoPlanError):
            best = cnl.solve(capped, 0.9999, time_limit=_SECONDS_EACH, start=cut.offered)
            row["upper_bound"] = best.upper_bound * (problem.settings["shoppers"] or 1)
            if cut.feasible and best.upper_bound > 0:
                row["gap"] = max(1 - cut.objective / best.upper_bound, 0.0)
        rows.append(row)
    return pd.DataFrame(rows, columns=["products", "value", "upper_bound", "gap", "meets_rules"])
