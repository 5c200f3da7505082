"""How a plan fares if the assumptions are wrong."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cnl_core.analysis.variations import what_if
from cnl_core.problem import (
    GUARANTEE,
    SECONDS_EACH,
    Outcome,
    Plan,
    assembly_of,
    default_bands,
    leaving_share,
    mean_dissimilarity,
    outcome_of,
    solve,
    valuation_of,
)
from cnl_core.progress import Callback, Control


@dataclass(frozen=True, eq=False)
class StressTest:
    """Made by `stress_test`. Regret is the share of a case's best value that a plan misses.

    Attributes:
        worst_regret: The plan's, against the best plan found in each case.
        worst_regret_bound: The most that it can be, proved over these cases.
        safest: Of the plans found, the one with the least worst regret.
        safest_regret: Its worst regret.
        always_in: The products that every case's best plan carries.
        cases: A row for each: its assumptions, the plan's `regret` and the `safest_regret`.
        products: For each `product`, the `share_of_cases` whose best plan carries it.
    """

    worst_regret: float
    worst_regret_bound: float
    safest: Outcome
    safest_regret: float
    always_in: tuple[str, ...]
    cases: pd.DataFrame = field(repr=False)
    products: pd.DataFrame = field(repr=False)


def stress_test(
    plan: Plan,
    *,
    dissimilarity: tuple[float, float] | None = None,
    no_purchase_share: tuple[float, float] | None = None,
    elasticity_factor: tuple[float, float] | None = None,
    time_limit: float = SECONDS_EACH,
    callback: Callback = None,
) -> StressTest:
    """Solve again at the base, and at the ends of each band alone and together.

    Args:
        plan: A `Solution` or an `Outcome`.
        dissimilarity: The least and greatest average of the nests'. By default, 0.2 either side of
            the present one.
        no_purchase_share: The least and greatest share who buy nothing. By default, 10 points
            either side.
        elasticity_factor: The least and greatest multiple of the elasticities, by default 0.75 and
            1.25. It applies only with a price ladder.
        time_limit: Seconds for each solve.
        callback: Called with the share of the work done.
    """
    outcome = outcome_of(plan)
    problem = outcome.problem
    given = {
        "dissimilarity": dissimilarity,
        "no_purchase_share": no_purchase_share,
        "elasticity_factor": elasticity_factor,
    }
    bands = {name: given[name] or usual for name, usual in default_bands(problem).items()}
    centre = dict(
        zip(bands, (mean_dissimilarity(problem), leaving_share(problem), 1.0), strict=False)
    )
    changes: list[dict[str, Any]] = [
        {},
        *({name: end} for name, ends in bands.items() for end in ends),
    ]
    changes += [dict(zip(bands, ends, strict=True)) for ends in itertools.product(*bands.values())]
    solutions = [
        solve(what_if(problem, **change), GUARANTEE, time_limit=time_limit, start=outcome.offered)
        for change in Control.telling(callback).each(changes)
    ]
    # Assumptions change no price, so every case has the same offers.
    plans = [valuation_of(outcome).plan, *(valuation_of(solution).plan for solution in solutions)]
    value = np.array(
        [
            [assembly_of(solution.problem).model.value(each) for solution in solutions]
            for each in plans
        ]
    )
    best = value[1:].max(axis=0)
    bound = np.array([solution.upper_bound for solution in solutions])
    regret = _regret(value, best)
    safest = int(
        (
            regret.max(axis=1) + np.append(not outcome.feasible, np.zeros(len(solutions))) * 1e9
        ).argmin()
    )
    carried = (
        assembly_of(outcome.problem).offers.by_product.sum(np.array(plans[1:], float)).mean(axis=0)
    )
    products = pd.DataFrame(
        {**assembly_of(outcome.problem).product_columns(), "share_of_cases": carried}
    )
    cases = pd.DataFrame([centre | change for change in changes]).assign(
        regret=regret[0], safest_regret=regret[safest]
    )
    return StressTest(
        worst_regret=float(regret[0].max()),
        worst_regret_bound=float(_regret(value[0], bound).max()),
        safest=Outcome(problem, plans[safest]),
        safest_regret=float(regret[safest].max()),
        always_in=tuple(products["product"][carried == 1]),
        cases=cases,
        products=products,
    )


def _regret(value: np.ndarray, best: np.ndarray) -> np.ndarray:
    return np.maximum(best - value, 0) / np.maximum(np.abs(best), 1e-300)
