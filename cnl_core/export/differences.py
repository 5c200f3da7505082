"""The products on which plans differ."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cnl_core.problem import Plan, outcome_of


def side_by_side(plans: Mapping[str, Plan]) -> pd.DataFrame:
    """The products on which plans differ, with their price in each plan that carries them."""
    offered = {
        name: outcome_of(plan).offered.set_index("product")["price"] for name, plan in plans.items()
    }
    prices = pd.concat(offered, axis=1, sort=False)
    cells = prices.fillna(np.inf).to_numpy(float)
    return prices[(cells != cells[:, :1]).any(axis=1)]


def differences(before: Plan, after: Plan) -> pd.DataFrame:
    """What to add, drop and reprice to get from one plan to another."""
    table = side_by_side({"price_today": before, "price": after}).reset_index()
    decision = np.select(
        [table["price_today"].isna(), table["price"].isna()], ["add", "drop"], "reprice"
    )
    table.insert(1, "decision", decision)
    return table.sort_values("decision", kind="stable")
