"""Synthetic sheets of sales, and the starting assumptions on them."""

import numpy as np
import pandas as pd

from cnl_core.notices import Findings
from cnl_core.problem import starting_problem


def category(count=40, seed=0, new=0):
    """Cheap products sell the most units, as they do in a shop."""
    rng = np.random.default_rng(seed)
    price = np.round(np.exp(rng.normal(1, 0.7, count)), 2)
    units = np.ceil(np.exp(rng.normal(6, 1, count)) / price)
    return pd.DataFrame(
        {
            "product": [f"P{k}" for k in range(count)],
            "name": [f"Thing {k}" for k in range(count)],
            "price": price,
            "cost": np.round(price * rng.uniform(0.55, 0.7, count), 2),
            "units": np.where(np.arange(count) < count - new, units, np.nan),
            "type": [f"T{k}" for k in rng.integers(3, size=count)],
            "brand": [f"B{k}" for k in rng.integers(4, size=count)],
            "gender": np.resize(["Women", "Men"], count),
            "litres": rng.choice([0.5, 1, 2], count),
        }
    )


def started(sheet, **settings):
    return starting_problem(sheet, {"type": 2, "brand": 1}, settings, Findings())


def units_of(outcome):
    return outcome.offered.set_index("product")["units"]


def without(problem, *gone):
    sheet = problem.products
    return [name for name in sheet["product"][sheet["units"] > 0] if name not in gone]
