"""How a plan fares if the assumptions are wrong."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from cnl_core.analysis import transfer
from cnl_core.analysis.variations import what_if
from cnl_core.errors import InputError
from cnl_core.problem import (
    GUARANTEE,
    SECONDS_EACH,
    Outcome,
    Plan,
    Problem,
    Solution,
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
        worst_regret_bound: The most that it can be, proved over these cases. It is infinite if
            the plan loses money where the best may just break even.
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
    retention: tuple[float, float] | None = None,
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
        retention: The least and greatest share of a dropped product's sales that stays, in place
            of `dissimilarity`. With it, `no_purchase_share` is varied only if it is given.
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
    if retention is not None:
        if dissimilarity is not None:
            raise InputError("Give retention or dissimilarity, not both: each sets the other.")
        others = {name for name in bands if given[name] or name == "elasticity_factor"}
        bands = {"retention": retention} | {name: bands[name] for name in bands if name in others}
    centre, changes = _centre(problem, bands), _changes(bands)

    @cache
    def solved(case: Problem) -> Solution:
        return solve(case, GUARANTEE, time_limit=time_limit, start=outcome.offered)

    solutions = [
        solved(what_if(problem, **change)) for change in Control.telling(callback).each(changes)
    ]
    # Assumptions change no price, so every case has the same offers.
    plans = [valuation_of(outcome).plan, *(valuation_of(solution).plan for solution in solutions)]
    value = np.array(
        [[assembly_of(solution.problem).value(each) for solution in solutions] for each in plans]
    )
    best = value[1:].max(axis=0)
    bound = np.maximum([solution.upper_bound for solution in solutions], best)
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
        worst_regret_bound=float(_regret_bound(value[0], best, bound).max()),
        safest=Outcome(problem, plans[safest]),
        safest_regret=float(regret[safest].max()),
        always_in=tuple(products["product"][carried == 1]),
        cases=cases,
        products=products,
    )


def _centre(problem: Problem, bands: dict[str, tuple[float, float]]) -> dict[str, float]:
    measures = {
        "retention": transfer.retention,
        "dissimilarity": mean_dissimilarity,
        "no_purchase_share": leaving_share,
    }
    return {name: measures[name](problem) if name in measures else 1.0 for name in bands}


def _changes(bands: dict[str, tuple[float, float]]) -> list[dict[str, Any]]:
    alone = [{name: end} for name, ends in bands.items() for end in ends]
    together = [dict(zip(bands, ends, strict=True)) for ends in itertools.product(*bands.values())]
    return [{}, *alone, *(together if len(bands) > 1 else [])]


def _regret_bound(value: np.ndarray, best: np.ndarray, bound: np.ndarray) -> np.ndarray:
    """The optimum lies between `best` and `bound`. On each side of 0, regret is monotone in it."""
    at_ends = np.maximum(_regret(value, best), _regret(value, bound))
    return np.where((value < 0) & (best <= 0) & (bound >= 0), np.inf, at_ends)


def _regret(value: np.ndarray, best: np.ndarray) -> np.ndarray:
    return np.maximum(best - value, 0) / np.maximum(np.abs(best), 1e-300)
