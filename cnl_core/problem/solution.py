"""A plan, and the proof of how good it is."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cnl_core.errors import InputError
from cnl_core.problem.definition import Problem
from cnl_core.problem.facings import LISTING
from cnl_core.problem.outcome import Outcome
from cnl_core.problem.valuation import Valuation
from cnl_core.progress import Progress
from cnl_core.solver import (
    Partition,
    achieved_guarantee,
)
from cnl_core.words import Word


class Method(Word):
    """How a plan is proved. Each is equal to its name in lower case.

    Attributes:
        AUTO: Bounds each nest on its own, then prunes and branches. It takes any problem.
        MILP: Le and Mai's single mixed-integer program.
        BISECTION: Le and Mai's bisection on the objective.
    """

    AUTO = "auto"
    MILP = "milp"
    BISECTION = "bisection"


class Status(Word):
    """How a solve ended. Each is equal to its name in lower case.

    Attributes:
        OPTIMAL: Proved best, to within a gap of 1e-6.
        GUARANTEED: The guarantee asked for is proved.
        TIME_LIMIT: Time ran out first. The bound still holds.
        CANCELLED: It was stopped first. The bound still holds.
        SETTLED: With `plan_facings`, solving again finds nothing better, but less is proved than
            was asked for. More time would not help.
    """

    OPTIMAL = "optimal"
    GUARANTEED = "guaranteed"
    TIME_LIMIT = "time_limit"
    CANCELLED = "cancelled"
    SETTLED = "settled"


METHODS = tuple(method.value for method in Method)


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan that meets the rules, and a proof of how far from the best it can be.

    Attributes:
        objective: The plan's exact value per shopper.
        upper_bound: No plan that meets the rules is worth more. With `plan_facings`, that is with
            stock-outs linearised at this plan.
        guarantee: `objective` over `upper_bound`, as achieved.
        status: How the solve ended.
        seconds: How long it took.
        method: The method that was asked for.
        proved_by: The step that gave the final bound.
        outcome: What the plan sells and earns.
        steps: A `Progress` for each gain in the plan or the bound.
    """

    objective: float
    upper_bound: float
    guarantee: float
    status: Status
    seconds: float
    method: Method
    proved_by: str
    outcome: Outcome
    steps: tuple[Progress, ...] = field(repr=False)
    _partition: Partition = field(repr=False)

    @property
    def problem(self) -> Problem:
        """The problem that was solved."""
        return self.outcome.problem

    @property
    def offered(self) -> pd.DataFrame:
        """The products to carry and their prices, as in the outcome's `offered`."""
        return self.outcome.offered

    def summary(self) -> str:
        """The value, the proof and the time taken, in a few lines for people."""
        objective = self.outcome._assembly.settings.objective
        return (
            f"{len(self.offered):,} products, expected {objective} {self.objective:,.6g} per "
            "shopper.\n"
            f"{proof_in_words(self.status, self.guarantee)}{proof_caveat(self)}\n"
            f"Upper bound {self.upper_bound:,.6g}, by {self.proved_by}, in {self.seconds:.2f} s."
        )


SHELF_CAVEAT = " Other plans' empty shelves are estimated from this plan's demand."


def proof_caveat(solution: Solution) -> str:
    """What follows the proof's sentence in a plan of facings, with a space before it."""
    if solution.outcome._assembly.shelf is None or solution.proved_by == LISTING:
        return ""
    return SHELF_CAVEAT


def proof_in_words(status: Status, guarantee: float) -> str:
    if status == Status.OPTIMAL:
        return "Proved best: no plan within the rules does better."
    stopped = {Status.TIME_LIMIT: "Time ran out. ", Status.CANCELLED: "Stopped early. "}.get(
        status, ""
    )
    # Rounded down, so that the words never claim more than the proof.
    return (
        f"{stopped}Proved to reach at least {math.floor(guarantee * 1e4) / 100:.2f}% of the best "
        "possible."
    )


Plan = Solution | Outcome


def outcome_of(plan: Plan) -> Outcome:
    if not isinstance(plan, Solution | Outcome):
        raise InputError(f"Give what solve or evaluate returns, not {type(plan).__name__}.")
    return plan.outcome if isinstance(plan, Solution) else plan


def valuation_of(plan: Plan) -> Valuation:
    """The arrays behind a plan. They are for the project's own packages, and not public."""
    return outcome_of(plan)._valuation


def last_cells(solution: Solution) -> Partition:
    return solution._partition


def restored_solution(
    outcome: Outcome,
    *,
    upper_bound: float,
    status: str,
    seconds: float,
    method: str,
    proved_by: str,
    steps: Iterable[Progress],
    cells: Mapping[str, Sequence[float]],
) -> Solution:
    """A solution put together again from what was stored of it.

    Args:
        outcome: The stored range, valued afresh.
        upper_bound: The bound that was proved.
        status: How the solve ended.
        seconds: How long it took.
        method: The method that was used.
        proved_by: The step that gave the final bound.
        steps: The solve's progress.
        cells: The columns of `last_cells`, by name.
    """
    return Solution(
        objective=outcome.objective,
        upper_bound=upper_bound,
        guarantee=achieved_guarantee(outcome.objective, upper_bound),
        status=Status(status),
        seconds=seconds,
        method=Method(method),
        proved_by=proved_by,
        outcome=outcome,
        steps=tuple(steps),
        _partition=Partition(**{name: np.array(column) for name, column in cells.items()}),
    )
