"""Every check, and the remedy for each."""

from __future__ import annotations

import pandas as pd

from cnl_core.analysis.scrutiny.of_figures import (
    costs_above_prices,
    ladder_end,
    record_sales,
    unseen_prices,
    zero_costs,
)
from cnl_core.analysis.scrutiny.of_range import (
    best_sellers,
    emptied_groups,
    estimated_gain,
    trading_up,
    unmeasured_switching,
)
from cnl_core.analysis.scrutiny.of_shelf import empty_shelves, hidden_demand, unlimited_space
from cnl_core.analysis.scrutiny.review import Doubt, Review
from cnl_core.errors import InputError
from cnl_core.notices import listed, quoted
from cnl_core.problem import Plan, Problem

# Faults in the data come first, since they may explain the rest.
_CHECKS = (
    zero_costs,
    costs_above_prices,
    unlimited_space,
    best_sellers,
    trading_up,
    estimated_gain,
    ladder_end,
    unseen_prices,
    record_sales,
    emptied_groups,
    unmeasured_switching,
    hidden_demand,
    empty_shelves,
)


def checks(plan: Plan) -> pd.DataFrame:
    """What a sceptical buyer would question in a plan. Empty when nothing needs a second look.

    Args:
        plan: A `Solution` or an `Outcome`.

    Returns:
        A row for each doubt: `code`, `message`, and the `remedy` that `apply_remedy` makes.
    """
    rows = [(doubt.code, doubt.message, doubt.remedy) for doubt in _doubts(plan)]
    return pd.DataFrame(rows, columns=["code", "message", "remedy"], dtype="str")


def apply_remedy(plan: Plan, code: str) -> Problem:
    """The plan's problem with one check's remedy made, to be solved again.

    Args:
        plan: A `Solution` or an `Outcome`.
        code: The `code` of a row of `checks(plan)`.
    """
    doubts = {doubt.code: doubt for doubt in _doubts(plan)}
    if code not in doubts:
        raise InputError(
            f"This plan does not raise {quoted(code)}. It raises: "
            f"{listed(doubts, 20) or 'nothing'}."
        )
    return doubts[code].mended()


def _doubts(plan: Plan) -> list[Doubt]:
    review = Review(plan)
    return [doubt for check in _CHECKS if (doubt := check(review))]
