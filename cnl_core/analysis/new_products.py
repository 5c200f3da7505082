"""The products whose demand is an estimate, and how far off it may be."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats
from cnl_core.demand import ASSUMED_RANGE, FROM_PAST, forecast_units, units_alone, units_today
from cnl_core.problem import Problem, assembly_of, require_problem, volume

_PAST_SALES_RANGE = (2 / 3, 1.5)  # assumed, for a product that sold in an earlier period


def estimates(problem: Problem) -> pd.DataFrame:
    """What each product with estimated demand would sell, added alone to today's range.

    The range is that within which eight in ten of the sheet's own products fall, when each is
    estimated from the others.

    Args:
        problem: The products and their demand.

    Returns:
        A row for each such product: `product`, `units`, `low`, `high` and `basis`.
    """
    require_problem(problem)
    assembly, (low, high) = assembly_of(problem), error_factors(problem)
    which = np.flatnonzero(assembly.estimated)
    units = volume(problem) * units_alone(assembly.demand, assembly.catalogue.products)[which]
    basis = [assembly.demand.basis[k].removeprefix("estimate: ") for k in which]
    return pd.DataFrame(
        assembly.product_columns(which)
        | {
            "units": units,
            "low": units * low[which],
            "high": units * high[which],
            "basis": pd.array(basis, dtype="str"),
        }
    )


def error_factors(problem: Problem) -> Floats:
    """(2, products): the low and high ends of demand, over the estimate. 1 where it is known."""
    assembly = assembly_of(problem)
    factors, catalogue = np.ones((2, len(assembly.names))), assembly.catalogue
    if assembly.estimated.any():
        units = units_today(assembly.demand, catalogue.products)
        price, known = (
            catalogue.products["price"].to_numpy(float),
            (units > 0) & ~assembly.estimated,
        )
        ends = (
            forecast_units(assembly.nesting, catalogue.walls, price, units, known).range
            if known.any()
            else ASSUMED_RANGE
        )
        factors[:, assembly.estimated] = np.array(ends)[:, None]
        factors[:, np.array(assembly.demand.basis) == FROM_PAST] = np.array(_PAST_SALES_RANGE)[
            :, None
        ]
    return factors
