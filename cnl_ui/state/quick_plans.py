"""Plans and curves for pages that must answer at once."""

from __future__ import annotations

from contextlib import suppress

import pandas as pd

import cnl_core as cnl
from cnl_core.export import size_advice
from cnl_core.problem import caps_the_range, rules_of, with_rules
from cnl_ui.state import facts, solve_job
from cnl_ui.state.solve_job import SolveJob
from cnl_ui.state.workspace import Workspace

# A first answer must come within a slider's pause. The search then goes on behind the page.
FIRST_SECONDS, _BASE_SECONDS, _LATER_SECONDS = 0.5, 4, 15
_LARGE = 2000  # offers, beyond which 99.9% takes too long to prove


def _guarantee(problem: cnl.Problem) -> float:
    return 0.999 if facts.offer_count(problem) <= _LARGE else 0.99


def base_plan(workspace: Workspace) -> cnl.Solution:
    problem, latest = workspace.problem, workspace.solution
    if latest is not None and not workspace.stale and latest.guarantee >= _guarantee(problem):
        return latest
    start = None if latest is None else latest.offered
    return workspace.remember(
        ("base", problem),
        lambda: cnl.solve(problem, _guarantee(problem), time_limit=_BASE_SECONDS, start=start),
    )


def _first_plan(problem: cnl.Problem, base: cnl.Solution) -> cnl.Solution:
    with suppress(cnl.NoPlanError):
        return cnl.solve(problem, _guarantee(problem), time_limit=FIRST_SECONDS, start=base.offered)
    return cnl.solve(problem, _guarantee(problem), time_limit=_BASE_SECONDS, start=base.offered)


def variation(
    workspace: Workspace, problem: cnl.Problem, base: cnl.Solution
) -> tuple[cnl.Solution, SolveJob | None]:
    """The best plan so far, and the search for a better one if that is still going on."""
    slot = f"{workspace.id} what-if"
    job = solve_job.running(slot)
    if job is not None and job.problem != problem:
        solve_job.abandon(slot)
        job = None
    if problem == base.problem:
        return base, None
    found = workspace.remember(("what if", problem), lambda: [_first_plan(problem, base)])
    if job is None and len(found) == 1 and found[0].status == cnl.Status.TIME_LIMIT:
        options = {"guarantee": _guarantee(problem), "time_limit": _LATER_SECONDS}
        job = SolveJob(slot, problem, options | {"start": found[0].offered}, found.append)
    return found[-1], job


def size_curve(workspace: Workspace, base: cnl.Solution) -> pd.DataFrame:
    """The `value` of a range of each number of `products`, found by dropping the least missed.

    Each is a real range within the other rules, so the best of that size earns at least as much.
    """

    def build() -> pd.DataFrame:
        rules = rules_of(base.problem)
        others = [rule for rule in rules if not caps_the_range(rule, "count")]
        free = with_rules(base.problem, others)
        plans = [cnl.evaluate(free, base.offered)]
        if len(others) < len(rules):
            plans.append(_first_plan(free, base).outcome)
        curves = pd.concat(size_advice(plan).curve for plan in plans)
        return curves.groupby("products", as_index=False)["value"].max()

    return workspace.remember(("size curve", base), build)
