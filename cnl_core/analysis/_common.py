"""What the analyses share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from cnl_core._errors import InputError
from cnl_core._outcome import Outcome
from cnl_core._problem import Problem
from cnl_core._solve import Solution
from cnl_core.solver.menu import build_menu
from cnl_core.solver.model import Floats, Mask, Model
from cnl_core.solver.moves import Moves

Plan = Solution | Outcome
Callback = Callable[[float], object] | None  # hears what share of the work is done

# Analyses compare plans that lie close together, so they ask for more than the usual 99%.
GUARANTEE = 0.999
SECONDS_EACH = 5.0

_T = TypeVar("_T")


def outcome_of(plan: Plan) -> Outcome:
    if not isinstance(plan, Solution | Outcome):
        raise InputError(f"Give what solve or evaluate returns, not {type(plan).__name__}.")
    return plan.outcome if isinstance(plan, Solution) else plan


def volume(problem: Problem) -> float:
    """What turns a figure per shopper into one per period, where that is known."""
    return problem._assembly.settings.shoppers or 1.0


def totals(outcome: Outcome) -> dict[str, float]:
    scale = volume(outcome._problem)
    profit = np.nan if outcome.profit is None else outcome.profit
    figures = {
        "value": outcome.objective,
        "revenue": outcome.revenue,
        "profit": profit,
        "units": outcome.units,
    }
    return {"products": int(outcome._plan.sum())} | {
        name: scale * figure for name, figure in figures.items()
    }


def reference_range(problem: Problem) -> Mask:
    """Today's range, or with none, every product at its listed price."""
    assembly = problem._assembly
    today = assembly.today
    return np.isin(np.arange(assembly.model.n_offers), assembly.listed) if today is None else today


def with_progress(items: Sequence[_T], callback: Callback) -> Iterator[_T]:
    for done, item in enumerate(items, 1):
        yield item
        if callback is not None:
            callback(done / len(items))


@np.errstate(all="ignore")
def flip_gains(model: Model, plan: Mask) -> Floats:
    """By offer, whatever the rules: the change in value if it is dropped, or is put in."""
    free = replace(model, rules=model.rules[:0], rule_min=np.zeros(0), rule_max=np.zeros(0))
    menu = build_menu(free)
    gains = Moves(menu, menu.nearest_choice(plan)).gains * menu.unit
    taken = np.empty(model.n_offers)
    taken[menu.offer[menu.offer >= 0]] = gains[menu.offer >= 0]
    return np.where(plan, gains[-1, model.product], taken)
