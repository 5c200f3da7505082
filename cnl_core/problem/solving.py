"""Finding the best plan, and proving how good it is."""

from __future__ import annotations

import math
import numbers
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cnl_core.arrays import Mask
from cnl_core.errors import InfeasibleError, InputError
from cnl_core.notices import quoted
from cnl_core.problem.assembly import Assembly
from cnl_core.problem.definition import Problem, require_problem
from cnl_core.problem.facings import Scope, settle
from cnl_core.problem.outcome import Outcome
from cnl_core.problem.ranges import Range, to_plan
from cnl_core.problem.solution import METHODS, Method, Solution, Status
from cnl_core.progress import Control, Progress
from cnl_core.solver import (
    OPTIMAL_GAP,
    Model,
    Result,
    achieved_guarantee,
    is_infeasible,
    minimal_conflict,
    solve_auto,
    solve_bisection,
    solve_milp,
)

DEFAULT_GUARANTEE = 0.99


def solve(
    problem: Problem,
    guarantee: float | None = None,
    method: str = "auto",
    time_limit: float | None = 60,
    *,
    epsilon: float | None = None,
    tolerance: float | None = None,
    start: Range | None = None,
    callback: Callable[[Progress], object] | None = None,
    cancel: threading.Event | None = None,
) -> Solution:
    """Find a plan, and prove that it is worth at least `guarantee` of the best possible.

    With `plan_facings`, it solves again with each plan's demand. The proof is then for the model
    with its stock-outs linearised at the plan, which is exact for the plan itself.

    Args:
        problem: The products, their demand and the rules.
        guarantee: The share to prove: 0.99 by default, or 1 for the optimum.
        method: `auto`, or the paper's `milp` or `bisection`.
        time_limit: Seconds, or None for no limit. At the limit, the best plan so far is returned
            with its true bound.
        epsilon: The paper's ε, in place of `guarantee`, which is then (1 - ε) / (1 + ε).
        tolerance: Bisection's δ, which is folded into the guarantee.
        start: A range to begin from, in any form that `evaluate` takes.
        callback: Called with a `Progress` at each gain in the plan or the bound.
        cancel: An event that stops the solve when it is set, as the time limit does.
    """
    require_problem(problem)
    guarantee = wanted_guarantee(guarantee, epsilon)
    if method not in METHODS:
        raise InputError(f"There is no method {quoted(method)}. Use one of: {', '.join(METHODS)}.")
    control = Control(
        seconds_allowed(time_limit), cancel.is_set if cancel else lambda: False, callback
    )
    assembly = problem._assembly
    first = assembly.today if start is None else to_plan(problem, start, lenient=True)
    return solve_within(problem, None, guarantee, control, first, Method(method), tolerance)


def solve_within(
    problem: Problem,
    scope: Scope | None,
    guarantee: float,
    control: Control,
    start: Mask | None,
    method: Method = Method.AUTO,
    tolerance: float | None = None,
) -> Solution:
    """`scope` narrows a plan of facings to some of its offers."""
    assembly = problem._assembly
    if tolerance is not None and method != Method.BISECTION:
        raise InputError('tolerance applies to the method "bisection" only. Leave it out.')

    def run(model: Model, guarantee: float, control: Control, start: Mask | None) -> Result:
        return _run(model, guarantee, method, tolerance, control, start)

    try:
        if assembly.shelf is None:
            result = run(assembly.model, guarantee, control, start)
        else:
            each_round = solve_auto if method == Method.AUTO else run
            result = settle(assembly, guarantee, control, start, each_round, scope)
    except InfeasibleError:
        raise conflict_error(problem, control) from None
    outcome = Outcome(problem, result.plan)
    bound = max(result.upper_bound, outcome.objective)
    achieved = achieved_guarantee(outcome.objective, bound)
    status = status_of(achieved, guarantee, control)
    if assembly.shelf is not None and status == Status.TIME_LIMIT and control.remaining() > 0:
        status = Status.SETTLED
    return Solution(
        outcome.objective,
        bound,
        achieved,
        status,
        control.elapsed(),
        method,
        result.proved_by,
        outcome,
        result.steps,
        result.partition,
    )


def best_plan(assembly: Assembly, guarantee: float, control: Control, start: Mask | None) -> Mask:
    """For an assembly whose payoffs or demand were changed."""
    if assembly.shelf is None:
        return solve_auto(assembly.model, guarantee, control, start).plan
    return settle(assembly, guarantee, control, start).plan


def status_of(achieved: float, wanted: float, control: Control) -> Status:
    if achieved >= 1 - OPTIMAL_GAP:
        return Status.OPTIMAL
    if achieved >= wanted:
        return Status.GUARANTEED
    return Status.CANCELLED if control.cancelled() else Status.TIME_LIMIT


def _run(
    model: Model,
    guarantee: float,
    method: Method,
    tolerance: float | None,
    control: Control,
    start: Mask | None,
) -> Result:
    if method == Method.AUTO:
        return solve_auto(model, guarantee, control, start)
    if method == Method.MILP:
        result = solve_milp(model, guarantee, control, start)
    else:
        if tolerance is not None and not (_is_number(tolerance) and 0 < tolerance < 1 - guarantee):
            raise InputError(
                f"tolerance must be above 0 and below 1 - guarantee ({1 - guarantee:.3g})."
            )
        result = solve_bisection(
            model, guarantee, control, start, tolerance=tolerance or min(0.001, (1 - guarantee) / 4)
        )
    if (
        achieved_guarantee(model.value(result.plan), result.upper_bound) >= guarantee
        or control.remaining() < 0.1
        or control.cancelled()
    ):
        return result
    value = model.value(result.plan)
    control.report(
        method,
        value,
        result.upper_bound,
        "SCIP's tolerances left a gap, so auto finishes the proof",
    )
    finished = solve_auto(model, guarantee, control, result.plan)
    return replace(finished, upper_bound=min(finished.upper_bound, result.upper_bound))


def find_conflict(problem: Problem, time_limit: float) -> InfeasibleError | None:
    """The error that solving would raise, if the rules are shown to conflict in the time."""
    control, model = Control(time_limit), problem._assembly.model
    if model.is_feasible(np.zeros(model.n_offers, bool)) or not is_infeasible(model, control):
        return None
    return conflict_error(problem, control)


def conflict_error(problem: Problem, control: Control) -> InfeasibleError:
    book = problem._assembly.rules
    numbers, minimal = minimal_conflict(problem._assembly.model, book.owner, control)
    rules = [book.rules[number] for number in numbers]
    named = "; ".join(f"{quoted(rule.label)} (row {rule.row})" for rule in rules[:20])
    if len(rules) == 1:
        message = f"No plan can meet the rule {named}. Loosen or remove it."
    else:
        remedy = (
            "Loosen or remove one of them."
            if minimal
            else "Time ran out before the list could be narrowed."
        )
        message = f"No plan can meet these rules together: {named}. {remedy}"
    return InfeasibleError(message, tuple(rule.label for rule in rules))


def wanted_guarantee(guarantee: Any, epsilon: Any) -> float:
    if guarantee is not None and epsilon is not None:
        raise InputError("Give guarantee or epsilon, not both: each sets the other.")
    if epsilon is not None:
        if not (_is_number(epsilon) and 0 <= epsilon < 1):
            raise InputError(f"epsilon must be from 0 to below 1, such as 0.005, not {epsilon}.")
        return float((1 - epsilon) / (1 + epsilon))
    if guarantee is not None and not (_is_number(guarantee) and 0 < guarantee <= 1):
        raise InputError(f"guarantee must be above 0 and at most 1, such as 0.99, not {guarantee}.")
    return DEFAULT_GUARANTEE if guarantee is None else float(guarantee)


def seconds_allowed(time_limit: Any) -> float:
    if time_limit is not None and not (_is_number(time_limit) and time_limit > 0):
        raise InputError(f"time_limit must be a number of seconds above 0, not {time_limit}.")
    return math.inf if time_limit is None else float(time_limit)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


# Analyses compare plans that lie close together, so they ask for more than the usual 99%.
GUARANTEE = 0.999
SECONDS_EACH = 5.0
