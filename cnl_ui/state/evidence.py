"""What a history or its customers teach, and the problem that comes of it."""

from __future__ import annotations

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

import cnl_core as cnl
from cnl_core.estimation import Absences, Backtest, with_learned_nests
from cnl_core.problem import rules_of, with_rules
from cnl_core.progress import Callback, Control, StageCallback
from cnl_ui.state import facts


@dataclass(frozen=True, eq=False)
class Evidence:
    start: cnl.Problem | None  # what it was fitted for. None if the history has other products.
    fitted: cnl.Problem | None  # None if nothing was learned
    test: Backtest | None
    absences: Absences | None
    remark: str = ""  # why nothing was

    def is_in(self, problem: cnl.Problem) -> bool:
        return self.fitted is not None and _aimed_as(problem, self.fitted) == problem

    def onto(self, problem: cnl.Problem) -> cnl.Problem | None:
        """The fit with this problem's rules and aim. None if more than those has changed."""
        if self.start is None or self.fitted is None:
            return self.fitted
        unchanged = _aimed_as(problem, self.start) == problem
        return _aimed_as(problem, self.fitted) if unchanged else None


def _aimed_as(model: cnl.Problem, problem: cnl.Problem) -> cnl.Problem | None:
    """`problem` with the rules and the aim of `model`, if they fit it."""
    aim = facts.typed_settings(model).get("objective")
    try:
        if rules_of(problem) != rules_of(model):
            problem = with_rules(problem, rules_of(model))
        if facts.typed_settings(problem).get("objective") != aim:
            problem = problem.with_settings(objective=aim)
    except cnl.InputError:
        return None
    return problem


def backtested(
    history: cnl.History,
    problem: cnl.Problem | None,
    choices: Mapping[str, Any],
    callback: StageCallback,
) -> Evidence:
    test = cnl.backtest(history, problem, **choices, callback=callback)
    return Evidence(problem, test.best.to_problem(), test, test.best.absences())


def learned_from(sales: cnl.Sales, problem: cnl.Problem, callback: StageCallback) -> Evidence:
    """As `cnl plan` does."""
    found = cnl.learn_demand(sales, problem, callback=callback)
    absences = None if found.backtest is None else found.backtest.best.absences()
    if found.learned:
        return Evidence(problem, found.problem, found.backtest, absences)
    return Evidence(problem, None, found.backtest, absences, found.notices[0])


def nests_from(problem: cnl.Problem, purchases: bytes, callback: Callback) -> cnl.Problem:
    """Dissimilarities belong to the old nests, so what carries over is how much stays."""
    if "nests" in problem.tables or "dissimilarity" in facts.typed_settings(problem):
        stays = min(max(round(cnl.analysis.retention(problem), 3), 0.01), 0.99)
        settings = facts.typed_settings(problem) | {"dissimilarity": None, "retention": stays}
        problem = problem.replace(nests=None, settings=settings)
    table = pd.read_parquet(io.BytesIO(purchases))
    return with_learned_nests(problem, table, Control.telling(callback))
