"""The best demand that a sales export allows: learned from its history, or else its one sheet."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field, replace

import numpy as np

from cnl_core.errors import InputError
from cnl_core.estimation.backtesting import Backtest, backtest
from cnl_core.estimation.fitting import learned_of
from cnl_core.estimation.learned import Learned
from cnl_core.estimation.learned_problem import with_learned
from cnl_core.estimation.stopping import StoppedError
from cnl_core.notices import Notice
from cnl_core.problem import Problem, Sales, assembly_of
from cnl_core.progress import StageCallback
from cnl_core.sales import History, market_keys, numbered_rows

_FEWEST_PERIODS = 8
_BEST_FEW, _FEWEST_UNITS = 5, 5  # so many best sellers must average so many units a period
_MOST_WORK = 1_200_000  # memberships × markets, which take about half a minute


@dataclass(frozen=True, eq=False)
class LearnedDemand:
    """A problem with as much learned from a history as could be. Made by `learn_demand`.

    Attributes:
        problem: The problem to solve.
        learned: Whether the history measured anything. If not, `problem` is the one given.
        backtest: The evidence. None if no backtest was run.
        notices: What was learned, or why nothing was.
    """

    problem: Problem
    learned: bool
    backtest: Backtest | None = field(repr=False)
    notices: tuple[Notice, ...] = field(repr=False)


def learn_demand(
    sales: Sales,
    problem: Problem | None = None,
    *,
    callback: StageCallback = None,
    cancel: threading.Event | None = None,
    time_limit: float = 90.0,
) -> LearnedDemand:
    """Backtest the sales' history if it is usable, and write what it measures into the problem.

    Today's units stay the file's own totals, so the history sets only how shoppers switch and
    respond to price. One that is too short, too thin or too large leaves the problem as it is.

    Args:
        sales: What `read_sales` returns.
        problem: `sales.to_problem()`, with any changes to its rules, settings and products.
        callback: Called with the share of the work done, and the name of the stage.
        cancel: Set it from another thread to stop, and keep the problem as it is.
        time_limit: Seconds after which to do the same.
    """
    problem = sales.to_problem() if problem is None else problem
    if (unusable := _unusable(sales, problem)) is not None:
        return _unlearned(problem, *unusable)
    assert sales.history is not None
    try:
        test = backtest(
            _of_products(sales.history, problem),
            problem.replace(rules=None),
            callback=callback,
            cancel=cancel,
            time_limit=time_limit,
        )
    except StoppedError:
        return _unlearned(problem, "history_stopped", "Learning from the history was cut short")
    except InputError as error:
        why = f"The history could not be fitted ({str(error).rstrip('.')})"
        return _unlearned(problem, "history_unusable", why)
    learned = learned_of(test.best)
    if not learned.measured:
        why = "The history has too few sales, price changes and absences to measure switching"
        return _unlearned(problem, "history_too_thin", why, test)
    periods = len(np.unique(learned.ground.frame.clock))
    problem = with_learned(_restocked(problem, learned), learned, test.best.warnings, periods)
    told = [notice for notice in test.notices if notice.code in _TOLD]
    return LearnedDemand(problem, True, test, (Notice("backtest", test.verdict), *told, _TIED))


_TOLD = ("measured", "everyday_price", "stock_outs_found", "features_used")
_TIED = Notice(
    "units_kept",
    "Today's units are still the file's own totals, raised only for time off the shelf. The "
    "history sets how they change with the range and its prices.",
)


def _unlearned(
    problem: Problem, code: str, why: str, test: Backtest | None = None
) -> LearnedDemand:
    message = f"{why}, so demand rests on the totals and the starting assumptions."
    return LearnedDemand(problem, False, test, (Notice(code, message),))


def _unusable(sales: Sales, problem: Problem) -> tuple[str, str] | None:
    if sales.history is None:
        return "no_history", "The file has no dates"
    table, assembly = sales.history.table, assembly_of(problem)
    if assembly.nesting.sales_share is None:
        raise InputError("learn_demand takes the problem of sales.to_problem(). For another, fit.")
    periods = table["period"].nunique()
    if periods < _FEWEST_PERIODS:
        return "history_too_short", (
            f"The history has {periods} period{'s' * (periods > 1)}, and learning needs "
            f"{_FEWEST_PERIODS}"
        )
    best = table.groupby("product")["units"].sum().nlargest(_BEST_FEW)
    if len(best) < 2 or best.mean() < _FEWEST_UNITS * periods:
        return "history_too_thin", "Too little sold in each period to learn from"
    markets = len(table[market_keys(table)].drop_duplicates())
    if markets * len(assembly.nesting.nest) > _MOST_WORK:
        return "history_too_large", (
            "The history is too large to learn from quickly (one category at a time may not be)"
        )
    return None


def _of_products(history: History, problem: Problem) -> History:
    """Without the products that have since been taken off the sheet."""
    table = numbered_rows(history)
    return History(table[table["product"].isin(problem.products["product"])], history.notices)


def _restocked(problem: Problem, learned: Learned) -> Problem:
    """The stock-outs that only the fit could find count as time off the shelf."""
    ground = learned.ground
    if not ground.stock_outs.any():
        return problem
    shelved = replace(ground.frame, available=ground.frame.available | ground.stock_outs)
    expected = learned.model.units(shelved)
    share = 1 - (expected * ground.stock_outs).sum(axis=1) / (expected.sum(axis=1) + 1e-300)
    assembly = assembly_of(problem)
    availability = (assembly.catalogue.availability * share).round(4)
    return problem.replace(products=assembly.tables["products"].assign(availability=availability))
