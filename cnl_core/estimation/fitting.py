"""Fitting one model of demand to a sales history."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from cnl_core.arrays import Floats
from cnl_core.errors import InputError
from cnl_core.estimation import uncertainty
from cnl_core.estimation.estimator import Estimator
from cnl_core.estimation.options import MODELS, FitOptions
from cnl_core.estimation.study import Study
from cnl_core.estimation.to_problem import fitted_problem
from cnl_core.notices import Notice, listed, quoted
from cnl_core.problem import Problem
from cnl_core.progress import Control, StageCallback
from cnl_core.sales import History
from cnl_core.tables import Source

_WARNINGS = {
    uncertainty.AT_BOUND: "At a bound, so the data would push them further and "
    "they have no standard error",
    uncertainty.NOT_IDENTIFIED: "Not identified: the data fit as well with other values of",
    uncertainty.NEVER_SOLD: "Never sold, so their demand is set at half a "
    "unit over the whole history",
}


@dataclass(frozen=True, eq=False)
class Fit:
    """A model of demand, made by `fit`.

    Attributes:
        model: `multinomial`, `nested` or `cross_nested`.
        log_likelihood: Of the history, at the estimates.
        parameters: A row for each: `kind`, `name`, `segment`, `estimate`, `std_error`, and a
            `note` that says why there is no standard error.
        warnings: Reasons to doubt the estimates.
        notices: What was assumed or left out.
    """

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

        Args:
            no_purchase_share: The share of shoppers who buy nothing from today's range, which a
                history without traffic cannot tell. By default, the products' own setting.
        """
        return fitted_problem(
            self._sheet, self._estimator, self._vector, self._nests, no_purchase_share
        )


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

    Args:
        history: What sold in each market: a `History`, or anything that `load_history` reads.
        products: A problem, its files or a product table, for attributes, nests, costs and rules.
            By default the history's own products, at their latest prices.
        model: `cross_nested`, `nested` (each product in its main nest only) or `multinomial`.
        attributes: Product columns to make the nests from, in place of those of `products`.
        features: History columns that explain sales, beside the price. By default, those that
            change over a product's markets and do not follow from its sales.
        signs: +1 or -1 for a feature whose coefficient must have that sign. The price's is never
            positive.
        fit_allocations: Whether to estimate how much of each product lies in each of its nests.
        absent: What a product with no row in a market was: `unavailable` or `unsold`.
        starts: How many sets of dissimilarities to search from. The best result is kept.
        callback: Called with the share of the work done, and the name of the stage.
    """
    if model not in MODELS:
        raise InputError(f"There is no model {quoted(model)}. Use one of: {', '.join(MODELS)}.")
    options = FitOptions(attributes, features, signs, fit_allocations, absent, starts)
    control = Control.telling_stages(callback)
    return fit_study(Study.of(history, products, options), model, control)


def fit_study(study: Study, model: str, control: Control) -> Fit:
    estimator, nests = study.estimator(model)
    value, vector, converged = estimator.best_of(
        study.options.starts, control.part(0, 0.7, "Fitting")
    )
    table = uncertainty.parameter_table(
        estimator, vector, study.products, nests, control.part(0.7, 1, "Standard errors")
    )
    if study.panel.leaving is None:
        study.findings.notice(
            "no_traffic",
            "With no traffic column, the fit explains what buyers chose, not whether they bought. "
            "The share who buy nothing is an assumption, made when the fit becomes a problem.",
        )
    control.part(0, 1, "Done").advance(1)
    warnings, notices = _warnings(table, converged), tuple(study.findings.notices)
    return Fit(model, value, table, warnings, notices, study.sheet, estimator, vector, nests)


def _warnings(parameters: pd.DataFrame, converged: bool) -> tuple[str, ...]:
    warnings = []
    if not converged:
        warnings.append("The search stopped before it converged, so the estimates are rough.")
    for note, words in _WARNINGS.items():
        rows = parameters[parameters["note"] == note]
        if len(rows):
            names = (rows["name"] + " (" + rows["kind"] + ")").unique()
            warnings.append(f"{words}: {listed(names)}.")
    return tuple(warnings)
