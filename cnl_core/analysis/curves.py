"""The best value as a limit moves, and revenue against profit."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from cnl_core.analysis.variations import what_if
from cnl_core.errors import InfeasibleError, InputError, NoPlanError
from cnl_core.problem import (
    GUARANTEE,
    SECONDS_EACH,
    Outcome,
    Problem,
    amounts,
    assembly_of,
    best_plan,
    cap_on,
    conflict_error,
    solve,
    totals,
    volume,
)
from cnl_core.progress import Callback, Control

_POINTS = 12


def value_curve(
    problem: Problem,
    sum_of: str = "count",
    limits: Sequence[float] | None = None,
    *,
    time_limit: float = SECONDS_EACH,
    callback: Callback = None,
) -> pd.DataFrame:
    """The best plan at each cap on range size, or on a column's total, under the other rules.

    A cap at which no plan is found has no value.

    Args:
        problem: Its own cap on this total is replaced.
        sum_of: `count`, or a numeric product column such as `width`.
        limits: The caps to try. By default, about a dozen up to twice the present one.
        time_limit: Seconds for each solve.
        callback: Called with the share of the work done.
    """
    rows, start = [], None
    for most in Control.telling(callback).each(
        sorted(_spread(problem, sum_of) if limits is None else limits)
    ):
        rows.append({"limit": most})
        with suppress(InfeasibleError, NoPlanError):
            solution = solve(
                what_if(problem, limits={sum_of: most}),
                GUARANTEE,
                time_limit=time_limit,
                start=start,
            )
            start = solution.offered
            rows[-1] |= totals(solution.outcome) | {
                "upper_bound": solution.upper_bound * volume(problem)
            }
    return pd.DataFrame(
        rows, columns=["limit", "products", "value", "upper_bound", "revenue", "profit", "units"]
    )


def _spread(problem: Problem, sum_of: str) -> list[float]:
    """Round caps up to twice the present one, which is among them."""
    each, cap = amounts(problem, sum_of), cap_on(problem, sum_of)
    top = min(each[each > 0].sum(), 2 * cap if cap > 0 else np.inf)
    if not top > 0:
        raise InputError(f"No product has a positive {sum_of}. Choose another column.")
    digits = 2 - int(np.floor(np.log10(top)))
    points = np.round(np.linspace(0, top, _POINTS + 1)[1:], 0 if sum_of == "count" else digits)
    return sorted({*points[points > 0].tolist(), *([cap] if cap <= top else [])})


def trade_off(
    problem: Problem,
    points: int = 9,
    *,
    time_limit: float = SECONDS_EACH,
    callback: Callback = None,
) -> pd.DataFrame:
    """Plans from the most revenue to the most profit. Each is best for a blend of the two.

    Args:
        problem: Every product in it needs a cost.
        points: How many blends to solve. A plan that repeats is listed once.
        time_limit: Seconds for each solve.
        callback: Called with the share of the work done.
    """
    assembly = assembly_of(problem)
    if assembly.cost is None:
        raise InputError(
            "The trade-off needs every product's cost. Fill in the cost column of products."
        )
    rows, start = [], assembly.today
    for weight in Control.telling(callback).each(np.linspace(0, 1, max(points, 2)).tolist()):
        # Profit is the smaller figure, so even steps in it need the weight to crowd towards 1.
        weight = 1 - (1 - weight) ** 2
        payoff = (1 - weight) * assembly.payoffs("revenue") + weight * assembly.payoffs("profit")
        control = Control(time_limit)
        try:
            blended = replace(assembly, model=replace(assembly.model, payoff=payoff))
            start = best_plan(blended, GUARANTEE, control, start)
        except InfeasibleError:
            raise conflict_error(problem, control) from None
        rows.append({"profit_weight": weight} | totals(Outcome(problem, start)))
    return (
        pd.DataFrame(rows)
        .drop(columns="value")
        .drop_duplicates(["revenue", "profit"], ignore_index=True)
    )
