"""Which decisions would stand if sales or assumptions were a little different."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cnl_core.analysis.changes import decisions
from cnl_core.analysis.new_products import error_factors
from cnl_core.analysis.plausible import other_elasticities, other_retentions
from cnl_core.arrays import Floats
from cnl_core.errors import InfeasibleError
from cnl_core.problem import (
    Plan,
    Problem,
    assembly_of,
    best_plan,
    conflict_error,
    outcome_of,
    seconds_allowed,
    valuation_of,
)
from cnl_core.progress import Callback, Control
from cnl_core.tables import numbers_or

SAFE, CLOSE = "safe", "close call"
_CASES = 12
_DRIFT = 0.15  # in log units: how far a product's sales wander from one period to the next
_CASE_GUARANTEE = 0.9  # each case starts from the plan, and improves on it before any proof
_RANGE_IN_DEVIATIONS = 2 * 1.2816  # of the middle eight tenths of a normal distribution


def close_calls(plan: Plan, *, time_limit: float = 1.0, callback: Callback = None) -> pd.DataFrame:
    """Each decision, marked as safe or as a close call.

    The plan is made again in twelve cases. They vary how much stays, the price elasticity, and
    each product's demand: by chance and 15% more if it has sold, or over its range if it is an
    estimate. A decision to carry or not is a close call if more than one case reverses it.

    Args:
        plan: A `Solution` or an `Outcome`.
        time_limit: Seconds for each case.
        callback: Hears what share of the work is done.

    Returns:
        A row for each product: `product`, `decision`, `confidence`, and `holds`, the share of the
        cases that agree.
    """
    problem, offered = outcome_of(plan).problem, valuation_of(plan).plan
    assembly = assembly_of(problem)
    cases = [
        assembly_of(case)
        for stays in other_retentions(problem)
        for case in other_elasticities(stays)
    ]
    by_product, agree = assembly.offers.by_product, np.zeros(len(assembly.names))
    for number, errors in enumerate(Control.telling(callback).each(list(_demand_errors(problem)))):
        case, control = cases[number % len(cases)], Control(seconds_allowed(time_limit))
        try:
            found = best_plan(case.scaled(errors), _CASE_GUARANTEE, control, offered)
        except InfeasibleError:
            raise conflict_error(problem, control) from None
        agree += by_product.sum(found * 1.0) == by_product.sum(offered * 1.0)
    table = decisions(plan).filter(["product", "name", "decision"])
    return table.assign(confidence=np.where(agree >= _CASES - 1, SAFE, CLOSE), holds=agree / _CASES)


def _demand_errors(problem: Problem) -> Floats:
    """(cases, products), in logs. Each product meets each of its quantiles once."""
    assembly = assembly_of(problem)
    variance = np.full(len(assembly.names), _DRIFT**2)
    if assembly.calibrated:
        variance += 1 / np.maximum(numbers_or(assembly.catalogue.products, "units", 1), 1)
    low, high = np.log(error_factors(problem))
    deviation = np.where(assembly.estimated, (high - low) / _RANGE_IN_DEVIATIONS, np.sqrt(variance))
    quantiles = np.tile(ndtri((np.arange(_CASES) + 0.5) / _CASES), (len(deviation), 1))
    return np.random.default_rng(0).permuted(quantiles, axis=1).T * deviation
