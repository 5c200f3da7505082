"""The products on which plans differ."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cnl_core.problem import Plan, outcome_of


def side_by_side(plans: Mapping[str, Plan], column: str = "price") -> pd.DataFrame:
    """The products on which plans differ, with their price or facings in each that carries them."""
    offered = {
        name: outcome_of(plan).offered.set_index("product")[column] for name, plan in plans.items()
    }
    prices = pd.concat(offered, axis=1, sort=False)
    cells = prices.fillna(np.inf).to_numpy(float)
    return prices[(cells != cells[:, :1]).any(axis=1)]


def differences(before: Plan, after: Plan) -> pd.DataFrame:
    """What to add, drop, reprice and give other facings to get from one plan to another."""
    table = side_by_side({"price_today": before, "price": after}).reset_index()
    decision = np.select(
        [table["price_today"].isna(), table["price"].isna()], ["add", "drop"], "reprice"
    )
    table.insert(1, "decision", decision)
    if all("facings" in outcome_of(plan).offered for plan in (before, after)):
        faced = side_by_side({"facings_today": before, "facings": after}, "facings")
        table = table.merge(faced.reset_index(), "outer", on="product")
        table["decision"] = table["decision"].fillna("keep")
    return table.sort_values("decision", kind="stable")
