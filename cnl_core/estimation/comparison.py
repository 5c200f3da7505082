"""Comparing the models on markets held back."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints
from cnl_core.errors import InputError
from cnl_core.estimation.as_asked import learn, log_likelihood, recipe_for
from cnl_core.estimation.estimator import Estimator
from cnl_core.estimation.groundwork import Groundwork
from cnl_core.estimation.likeliest import Likeliest
from cnl_core.estimation.likelihood import Likelihood
from cnl_core.estimation.options import MODELS, FitOptions
from cnl_core.estimation.panel import Panel
from cnl_core.estimation.study import Study
from cnl_core.notices import Findings, Notice, refusal
from cnl_core.problem import Problem
from cnl_core.progress import Control, StageCallback
from cnl_core.sales import History
from cnl_core.tables import Source

_SCORES = ["model", "parameters", "log_likelihood", "held_out_log_likelihood", "held_out_error"]
_SHARES_OF_WORK = ((0, 0.1), (0.1, 0.4), (0.4, 1))  # of each model in turn
_Trial = tuple[
    int, float, float, Floats
]  # parameters, both log-likelihoods, and the units expected


@dataclass(frozen=True, eq=False)
class Comparison:
    """How well each model predicts sales that it has not seen. Made by `compare_models`.

    Attributes:
        scores: A row for each `model`: its number of `parameters`, `log_likelihood`,
            `held_out_log_likelihood`, and `held_out_error` (units missed over units sold).
        predictions: A row for each held-out market and `product`, with the `actual` units and a
            column for each model.
        best: The model with the highest held-out log-likelihood.
        notices: What was assumed or left out.
    """

    scores: pd.DataFrame
    predictions: pd.DataFrame = field(repr=False)
    best: str
    notices: tuple[Notice, ...]


def compare_models(
    history: History | Source | pd.DataFrame,
    products: Problem | Source | pd.DataFrame | None = None,
    *,
    holdout: float = 0.2,
    attributes: Sequence[str] | None = None,
    features: Sequence[str] | None = None,
    signs: Mapping[str, int] | None = None,
    fit_allocations: bool = False,
    absent: str = "unavailable",
    starts: int = 3,
    price_curve: str = "linear",
    product_responses: bool = False,
    store_tastes: bool = False,
    seasons: bool = False,
    fit_importances: bool = False,
    find_stock_outs: bool = False,
    robust: bool = False,
    callback: StageCallback = None,
) -> Comparison:
    """Fit the three models without the latest periods, and score them on those.

    Args:
        history: As in `fit`.
        products: As in `fit`.
        holdout: The share of the periods to hold back. Without periods, of markets drawn at random.
        attributes: As in `fit`.
        features: As in `fit`.
        signs: As in `fit`.
        fit_allocations: As in `fit`.
        absent: As in `fit`.
        starts: As in `fit`.
        price_curve: As in `fit`.
        product_responses: As in `fit`.
        store_tastes: As in `fit`.
        seasons: As in `fit`.
        fit_importances: As in `fit`.
        find_stock_outs: As in `fit`.
        robust: As in `fit`.
        callback: As in `fit`.
    """
    options = FitOptions(
        *(attributes, features, signs, fit_allocations, absent, starts, price_curve),
        *(product_responses, store_tastes, seasons, fit_importances, find_stock_outs, robust),
    )
    control = Control.telling_stages(callback)
    study = Study.of(history, products, options)
    earlier, later = _split(study.panel, holdout, study.findings)
    later = later[np.argsort(study.panel.markets.index[later])]  # as the file has them
    held = study.panel.take(later)
    product, market = np.nonzero(held.available)
    predictions = held.markets.iloc[market].reset_index(drop=True)
    predictions["product"] = np.array(study.products, object)[product]
    predictions["actual"] = held.units[product, market]
    scores, trials = (
        [],
        (_shrunk if study.is_shrunk else _likeliest)(study, earlier, later, control),
    )
    for model, (*figures, expected) in zip(MODELS, trials, strict=True):
        predictions[model] = expected[product, market]
        scores.append((model, *figures, np.abs(expected - held.units).sum() / held.units.sum()))
    table = pd.DataFrame(scores, columns=_SCORES)
    best = MODELS[int(table["held_out_log_likelihood"].round(4).argmax())]
    return Comparison(table, predictions, best, tuple(study.findings.notices))


def _stages(control: Control) -> Iterator[tuple[str, Control]]:
    for model, span in zip(MODELS, _SHARES_OF_WORK, strict=True):
        yield model, control.part(*span, f"Fitting the {model.replace('_', '-')} model")


def _likeliest(study: Study, earlier: Ints, later: Ints, control: Control) -> Iterator[_Trial]:
    training = replace(study, panel=study.panel.take(earlier))
    for model, part in _stages(control):
        found = Likeliest.of(training, model, part)
        expected, held_value = _predict(found.estimator, found.vector, study.panel.take(later))
        yield int(found.estimator.free.sum()), found.value, held_value, expected


def _shrunk(study: Study, earlier: Ints, later: Ints, control: Control) -> Iterator[_Trial]:
    ground = Groundwork.of(study, study.options.find_stock_outs, control)
    training, held = ground.frame.take(earlier), ground.frame.take(later)
    recipe = recipe_for(ground, training, control.part(0, 0.3, "Tuning"))
    for name, part in _stages(control.part(0.3, 1)):
        model = learn(ground, training, recipe, name, part).model
        low, high = model.trained.objective.bounds()
        values = log_likelihood(model, training), log_likelihood(model, held)
        yield int((low < high).sum()), *values, model.forecast(held)


def _predict(estimator: Estimator, vector: Floats, panel: Panel) -> tuple[Floats, float]:
    """The expected units by product and market, and the log-likelihood of the actual ones."""
    expected, log_likelihood = np.zeros(panel.units.shape), 0.0
    for segment, tastes in enumerate(estimator.tastes(vector)):
        markets = np.flatnonzero(panel.segment == segment)
        likelihood = Likelihood(panel.take(markets), estimator.structure, estimator.means)
        expected[:, markets] = likelihood.probabilities(tastes) * panel.shoppers[markets]
        log_likelihood += likelihood(tastes)[0]
    return expected, log_likelihood


def _split(panel: Panel, holdout: float, findings: Findings) -> tuple[Ints, Ints]:
    if not 0 < holdout < 1:
        raise InputError(f"holdout must be above 0 and below 1, such as 0.2, not {holdout}.")
    by_period = panel.period is not None and len(np.unique(panel.period)) > 1
    order = panel.period if by_period else np.random.default_rng(0).permutation(len(panel.segment))
    ranks = np.unique(np.asarray(order))
    count = min(max(round(holdout * len(ranks)), 1), len(ranks) - 1)
    held = np.isin(np.asarray(order), ranks[len(ranks) - count :])
    if not (panel.units[:, held].any() and panel.units[:, ~held].any()):
        raise refusal(
            "too_few_markets",
            "history",
            "there are too few markets with sales to hold some out. Add more, or fit one model.",
        )
    which = (
        f"the last {count:,} of {len(ranks):,} periods"
        if by_period
        else f"{count:,} of {len(ranks):,} markets, drawn at random"
    )
    findings.notice("held_out", f"Held out: {which}.")
    return np.flatnonzero(~held), np.flatnonzero(held)
