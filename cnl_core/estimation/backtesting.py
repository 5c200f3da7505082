"""Choosing a model by walking forward in time, beside baselines."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints
from cnl_core.estimation import baselines
from cnl_core.estimation.fitting import Fit, learned_fit
from cnl_core.estimation.groundwork import Groundwork
from cnl_core.estimation.learned import Learned
from cnl_core.estimation.options import FitOptions
from cnl_core.estimation.record import check_price_unit
from cnl_core.estimation.scoring import Forecasts, Rival
from cnl_core.estimation.shrunk import CHOICES, Frame, Recipe, Switching, candidates, prepare, tuned
from cnl_core.estimation.stopping import check_stop
from cnl_core.estimation.study import Study
from cnl_core.notices import Notice, refusal
from cnl_core.problem import Problem
from cnl_core.progress import Control, StageCallback
from cnl_core.sales import History
from cnl_core.tables import Source

FEWEST_PERIODS = 5
_SCORED = 0.2
_START = Recipe(store_spread=0.3, drift_spread=0.04, response_spread=0.25)
_RIVALS = {
    Switching.PLAIN: Rival.MULTINOMIAL,
    Switching.ASSUMED: Rival.ASSUMED_NESTS,
    Switching.LEARNED: Rival.CROSS_NESTED,
}


@dataclass(frozen=True, eq=False)
class Backtest:
    """How well each model forecast the latest periods from those before. Made by `backtest`.

    Attributes:
        scores: A row for each `model`, best first: its `description`, its `kind` (`model` or
            `baseline`), its `error` (units missed over units sold), its `bias` (units forecast
            over units sold, less 1), and whether it was `chosen`.
        best: The chosen model, fitted on the whole history.
        verdict: What the scores come to, in a few sentences.
        predictions: A row for each scored market and `product`, with the `actual` units, the
            chosen model's as `predicted`, and a column for each model.
        by_period: The same, summed over the stores, for each `period` and `product`.
        notices: What was assumed or left out. The codes `baseline_wins` and `nests_add_nothing`
            mark those findings.
    """

    scores: pd.DataFrame
    best: Fit = field(repr=False)
    verdict: str
    predictions: pd.DataFrame = field(repr=False)
    by_period: pd.DataFrame = field(repr=False)
    notices: tuple[Notice, ...] = field(repr=False)


def backtest(
    history: History | Source | pd.DataFrame,
    products: Problem | Source | pd.DataFrame | None = None,
    *,
    attributes: Sequence[str] | None = None,
    features: Sequence[str] | None = None,
    signs: Mapping[str, int] | None = None,
    absent: str = "unavailable",
    find_stock_outs: bool = True,
    callback: StageCallback = None,
    cancel: threading.Event | None = None,
    time_limit: float = math.inf,
) -> Backtest:
    """Choose a model of demand, and show how it forecasts beside simple baselines.

    The last fifth of the periods is forecast in two steps, each from the periods before it.
    Shrinkage is tuned on the first four fifths alone.

    Args:
        history: As in `fit`.
        products: As in `fit`.
        attributes: As in `fit`.
        features: As in `fit`.
        signs: As in `fit`.
        absent: As in `fit`.
        find_stock_outs: As in `fit`.
        callback: As in `fit`.
        cancel: Set it from another thread to stop.
        time_limit: Seconds after which to stop.

    Raises:
        InputError: The history cannot be read, or has fewer than five periods.
        StoppedError: It was cancelled, or ran out of time.
    """
    control = replace(
        Control.telling_stages(callback),
        cancelled=cancel.is_set if cancel else lambda: False,
        time_limit=time_limit,
    )
    control.part(0, 1, "Reading the history").advance(0)
    study = Study.of(history, products, FitOptions(attributes, features, signs, absent=absent))
    check_price_unit(study.sheet, study.panel)
    ground = Groundwork.of(study, find_stock_outs, control.part(0, 0.1, "Finding stock-outs"))
    frame, steps = ground.frame, _steps(ground.frame)
    tuning = control.part(0.1, 0.45, "Tuning on the earlier periods")
    recipe = tuned(frame.take(steps[0][0]), ground.basis, _START, list(CHOICES), tuning)
    parts = [
        _forecasts(ground, recipe, frame.take(earlier), frame.take(later), part)
        for (earlier, later), part in zip(steps, _parts(control, len(steps)), strict=True)
    ]
    forecasts = Forecasts(
        ground,
        np.concatenate([later for _, later in steps]),
        {rival: np.hstack([part[rival] for part in parts]) for rival in parts[0]},
    )
    last = control.part(0.8, 1, "Fitting the whole history")
    insisted = Switching.PLAIN if forecasts.refutes_nests else None
    found = candidates(prepare(frame, ground.basis, last), recipe, last, insisted)
    chosen = _RIVALS[found.chosen]
    verdict = forecasts.judge(chosen, study.findings)
    best = learned_fit(Learned(ground, found.models[found.chosen], found.tells_switching))
    control.part(0, 1, "Done").advance(1)
    return Backtest(
        forecasts.scores(chosen), best, verdict, *forecasts.tables(chosen), best.notices
    )


def _parts(control: Control, count: int) -> list[Control]:
    whole = control.part(0.45, 0.8, "Forecasting the latest periods")
    return [whole.part(number / count, (number + 1) / count) for number in range(count)]


def _steps(frame: Frame) -> list[tuple[Ints, Ints]]:
    """For each step, the markets before it and its own. Only periods with sales count."""
    times = np.unique(frame.clock[frame.units.any(axis=0)])
    if len(times) < FEWEST_PERIODS:
        noun = "periods" if frame.timed else "markets"
        message = (
            f"a backtest needs {FEWEST_PERIODS} {noun} with sales, and there are {len(times)}. "
            "Add more, or use fit."
        )
        raise refusal("too_few_markets", "history", message)
    scored = times[-round(_SCORED * len(times)) :]
    starts = [*np.unique(scored[[0, len(scored) // 2]]), np.inf]
    return [
        (np.flatnonzero(frame.clock < a), np.flatnonzero((frame.clock >= a) & (frame.clock < b)))
        for a, b in pairwise(starts)
    ]


def _forecasts(
    ground: Groundwork, recipe: Recipe, earlier: Frame, later: Frame, control: Control
) -> dict[Rival, Floats]:
    found = candidates(prepare(earlier, ground.basis, control), recipe, control)
    units = {_RIVALS[kind]: model.forecast(later) for kind, model in found.models.items()}
    units[Rival.LAST_SHARES] = baselines.last_shares(earlier, later)
    units[Rival.PLAIN_LOGIT] = baselines.plain_logit(earlier, later, ground.basis, control)
    if not ground.basis.trusts_prices:  # they would give away the sales to be forecast
        earlier, later = (
            replace(each, price=np.ones(each.price.shape)) for each in (earlier, later)
        )
    for rival in (Rival.LOG_LOG, Rival.LOG_LOG_CROSS):
        check_stop(control)
        units[rival] = baselines.log_log(earlier, later, rival is Rival.LOG_LOG_CROSS)
    return units
