"""A ranking of the range, for stores of every size."""

from __future__ import annotations

import pandas as pd

from cnl_core.problem import Problem, reference_range, require_problem, shrink


def delist_order(problem: Problem) -> pd.DataFrame:
    """Today's range, least missed first, so that any cut from the top leaves a good range.

    Each product is ranked by what dropping it loses once those above it are gone. Products that
    the rules need come last. With no range for today, every product is ranked.

    Args:
        problem: The products, their demand and the rules.

    Returns:
        A row for each product, with `product`, and with `products_left`, the exact `value_left`
        and `meets_rules` once it and those above it are dropped.
    """
    require_problem(problem)
    return shrink(problem, reference_range(problem))
