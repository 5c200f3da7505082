"""Fitting demand to a sales history, and comparing models on markets held back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints
from cnl_core.errors import InputError
from cnl_core.estimation import uncertainty
from cnl_core.estimation.estimator import Estimator
from cnl_core.estimation.likelihood import Likelihood, Structure
from cnl_core.estimation.panel import Panel, build_panel
from cnl_core.estimation.to_problem import fitted_problem, sheet_for
from cnl_core.notices import Findings, Notice, listed, quoted, refusal
from cnl_core.problem import Problem, assembly_of
from cnl_core.progress import Control, StageCallback
from cnl_core.sales import History, load_history
from cnl_core.tables import Source

MODELS = ("multinomial", "nested", "cross_nested")
_MOST_PARAMETERS = 6_000
_WARNINGS = {
    uncertainty.AT_BOUND: "At a bound, so the data would push them further and "
    "they have no standard error",
    uncertainty.NOT_IDENTIFIED: "Not identified: the data fit as well with other values of",
    uncertainty.NEVER_SOLD: "Never sold, so their demand is set at half a "
    "unit over the whole history",
}


@dataclass(frozen=True, eq=False)
class Fit:
    """Made by `fit`. `parameters` has kind, name, segment, estimate, std_error and note."""

    model: str
    log_likelihood: float
    parameters: pd.DataFrame = field(repr=False)
    warnings: tuple[str, ...]
    notices: tuple[Notice, ...]
    _sheet: Problem = field(repr=False)
    _estimator: Estimator = field(repr=False)
    _vector: Floats = field(repr=False)
    _nests: list[str] = field(repr=False)

    def to_problem(self, no_purchase_share: float | None = None) -> Problem:
        """The fit as a problem to solve, a mixture if the history has segments.

        Without traffic, the history cannot tell how many shoppers buy nothing from today's range,
        so `no_purchase_share` does.
        """
        return fitted_problem(
            self._sheet, self._estimator, self._vector, self._nests, no_purchase_share
        )


@dataclass(frozen=True, eq=False)
class Comparison:
    """Made by `compare_models`: a row of `scores` for each model, and the sales they predicted."""

    scores: pd.DataFrame
    predictions: pd.DataFrame = field(repr=False)
    best: str  # the model with the highest held-out log-likelihood
    notices: tuple[Notice, ...]


def fit(
    history: History | Source | pd.DataFrame,
    products: Problem | Source | pd.DataFrame | None = None,
    *,
    model: str = "cross_nested",
    attributes: Sequence[str] | None = None,
    features: Sequence[str] | None = None,
    signs: Mapping[str, int] | None = None,
    fit_allocations: bool = False,
    absent: str = "unavailable",
    starts: int = 3,
    callback: StageCallback = None,
) -> Fit:
    """Fit a logit model by maximum likelihood, in the power convention.

    The nests are those of `products`, or come from `attributes`. The nested model keeps each
    product in its main nest only. `signs` holds a feature's coefficient to +1 or -1; the price's
    is never positive. `absent` says what a product with no row in a market was.
    """
    if model not in MODELS:
        raise InputError(f"There is no model {quoted(model)}. Use one of: {', '.join(MODELS)}.")
    control = Control.telling_stages(callback)
    sheet, panel, findings = _prepare(history, products, attributes, features, absent)
    estimator, nests = _estimator(sheet, panel, model, fit_allocations, signs)
    value, vector, converged = estimator.best_of(_starts(starts), control.part(0, 0.7, "Fitting"))
    names = assembly_of(sheet).names.names
    table = uncertainty.parameter_table(
        estimator, vector, names, nests, control.part(0.7, 1, "Standard errors")
    )
    warnings = (
        [] if converged else ["The search stopped before it converged, so the estimates are rough."]
    )
    for note, words in _WARNINGS.items():
        rows = table[table["note"] == note]
        if len(rows):
            warnings.append(
                f"{words}: {listed((rows['name'] + ' (' + rows['kind'] + ')').unique())}."
            )
    if panel.leaving is None:
        findings.notice(
            "no_traffic",
            "With no traffic column, the fit explains what buyers chose, not whether they bought. "
            "The share who buy nothing is an assumption, made when the fit becomes a problem.",
        )
    control.part(0, 1, "Done").advance(1)
    return Fit(
        model,
        value,
        table,
        tuple(warnings),
        tuple(findings.notices),
        sheet,
        estimator,
        vector,
        nests,
    )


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
    callback: StageCallback = None,
) -> Comparison:
    """Fit the three models without the last `holdout` of the periods, and score them on those."""
    control = Control.telling_stages(callback)
    sheet, panel, findings = _prepare(history, products, attributes, features, absent)
    training, held = (panel.take(markets) for markets in _split(panel, holdout, findings))
    product, market = np.nonzero(held.available)
    predictions = held.markets.iloc[market].reset_index(drop=True)
    predictions["product"] = np.array(assembly_of(sheet).names.names, object)[product]
    predictions["actual"] = held.units[product, market]
    scores = []
    for model, begin, end in zip(MODELS, (0, 0.1, 0.4), (0.1, 0.4, 1), strict=True):
        estimator, _ = _estimator(sheet, training, model, fit_allocations, signs)
        part = control.part(begin, end, f"Fitting the {model.replace('_', '-')} model")
        value, vector, _ = estimator.best_of(_starts(starts), part)
        expected, held_value = np.zeros(held.units.shape), 0.0
        for segment, tastes in enumerate(estimator.tastes(vector)):
            markets = np.flatnonzero(held.segment == segment)
            likelihood = Likelihood(held.take(markets), estimator.structure, estimator.means)
            expected[:, markets] = likelihood.probabilities(tastes) * held.shoppers[markets]
            held_value += likelihood(tastes)[0]
        predictions[model] = expected[product, market]
        error = np.abs(expected - held.units).sum() / held.units.sum()
        scores.append((model, int(estimator.free.sum()), value, held_value, error))
    table = pd.DataFrame(
        scores,
        columns=[
            "model",
            "parameters",
            "log_likelihood",
            "held_out_log_likelihood",
            "held_out_error",
        ],
    )
    best = MODELS[int(table["held_out_log_likelihood"].round(4).argmax())]
    return Comparison(table, predictions, best, tuple(findings.notices))


def _prepare(
    history: Any,
    products: Any,
    attributes: Sequence[str] | None,
    features: Sequence[str] | None,
    absent: str,
) -> tuple[Problem, Panel, Findings]:
    history = history if isinstance(history, History) else load_history(history)
    findings = Findings()
    findings.notices += history.notices
    sheet = sheet_for(history, products, attributes, findings)
    panel = build_panel(history, assembly_of(sheet).names, features, absent, findings)
    if not panel.units.any():
        raise refusal(
            "no_sales", "history", "nothing sold. Give the units sold in each market.", "units"
        )
    return sheet, panel, findings


def _starts(starts: int) -> int:
    if not isinstance(starts, int) or starts < 1:
        raise InputError(f"starts must be a whole number of 1 or more, not {starts}.")
    return starts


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


def _estimator(
    sheet: Problem, panel: Panel, model: str, fit_allocations: bool, signs: Mapping[str, int] | None
) -> tuple[Estimator, list[str]]:
    nesting = assembly_of(sheet).nesting
    product, nest, allocation, names = (
        nesting.product,
        nesting.nest,
        nesting.allocation,
        nesting.names.names,
    )
    if model != "cross_nested":
        main = np.lexsort((-allocation.round(9), product))[
            assembly_of(sheet).logits[0].products.starts
        ]
        product, nest, allocation = product[main], nest[main], np.ones(len(main))
    used, nest = np.unique(nest, return_inverse=True)
    order = np.argsort(nest, kind="stable")
    signs = {"price": -1, **(signs or {})}
    for name, sign in signs.items():
        if name not in panel.feature_names or sign not in (-1, 1) or (name, sign) == ("price", 1):
            raise InputError(
                f"signs takes +1 or -1 for a feature ({listed(panel.feature_names)}), and the "
                "price's is -1."
            )
    structure = Structure(product[order], nest[order], len(panel.units))
    wanted = np.array([signs.get(name, 0) for name in panel.feature_names], float)
    estimator = Estimator(panel, structure, allocation[order], fit_allocations, wanted)
    if model == "multinomial":
        estimator.hold_dissimilarities_at_one()
    if estimator.free.sum() > _MOST_PARAMETERS:
        message = (
            f"the model has {estimator.free.sum():,} parameters, and the limit is "
            f"{_MOST_PARAMETERS:,}. Use fewer products or segments."
        )
        raise refusal("too_large", "history", message)
    return estimator, [names[k] for k in used]
