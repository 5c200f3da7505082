"""Fitting one model of demand to a sales history."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from cnl_core.errors import InputError
from cnl_core.estimation import uncertainty
from cnl_core.estimation.absences import Absences, absences_of
from cnl_core.estimation.as_asked import learn, log_likelihood, recipe_for
from cnl_core.estimation.groundwork import Groundwork
from cnl_core.estimation.later import Later
from cnl_core.estimation.learned import Learned
from cnl_core.estimation.learned_problem import learned_problem
from cnl_core.estimation.likeliest import Likeliest
from cnl_core.estimation.options import MODELS, FitOptions
from cnl_core.estimation.record import as_setting, price_warnings
from cnl_core.estimation.remarks import parameters_of, tell, warnings_of
from cnl_core.estimation.study import Study
from cnl_core.estimation.to_problem import fitted_problem
from cnl_core.notices import Notice, listed, quoted, refusal
from cnl_core.problem import Problem
from cnl_core.progress import Control, StageCallback
from cnl_core.sales import History
from cnl_core.tables import Measured, Source

_WARNINGS = {
    uncertainty.AT_BOUND: "At a bound, so the data would push them further and "
    "they have no standard error",
    uncertainty.NOT_IDENTIFIED: "Not identified: the data fit as well with other values of",
    uncertainty.NEVER_SOLD: "Never sold, so their demand is set at half a "
    "unit over the whole history",
}


@dataclass(frozen=True, eq=False)
class Fit:
    """A model of demand, made by `fit` or `backtest`.

    Attributes:
        model: `multinomial`, `nested` or `cross_nested`.
        log_likelihood: Of the history, at the estimates.
        parameters: A row for each: `kind`, `name`, `segment`, `estimate`, `std_error`, and a
            `note` that says why there is no standard error.
        warnings: Reasons to doubt the estimates.
        notices: What was assumed or left out.
        measured: Which of `price`, `switching` and `retention` the history could tell.
    """

    model: str
    log_likelihood: float
    parameters: pd.DataFrame = field(repr=False)
    warnings: tuple[str, ...]
    notices: tuple[Notice, ...]
    measured: tuple[str, ...]
    _demand: Likeliest | Learned = field(repr=False)

    def to_problem(self, no_purchase_share: float | None = None) -> Problem:
        """The fit as a problem to solve, with its warnings.

        With the defaults of `fit`, it is a mixture if the history has segments.

        Args:
            no_purchase_share: The share of shoppers who buy nothing from today's range, which a
                history without traffic cannot tell. By default, the products' own setting. The
                shrunk model measures it where it can.
        """
        if isinstance(self._demand, Learned):
            return learned_problem(self._demand, self.warnings, no_purchase_share)
        said = {
            "measured": " ".join(self.measured) or "nothing",
            "warnings": as_setting(self.warnings),
        }
        return fitted_problem(self._demand, said, no_purchase_share)

    def predict(self, history: History | Source | pd.DataFrame) -> pd.DataFrame:
        """The rows of a later history, with their `predicted` units.

        Without traffic, each market's total is taken as given. A new store is taken to be like the
        chain, and a new product like those of its nests.

        Args:
            history: As in `fit`. A DataFrame may leave out `units`, and the shrunk model then
                forecasts the totals too.
        """
        demand = self._demand
        later = Later.of(
            history, demand.ground.study if isinstance(demand, Learned) else demand.study
        )
        return later.with_predicted(demand.predict(later))

    def absences(self) -> Absences:
        """Each delisting and stock-out in the history, and the sales lost. Shrunk model only."""
        return absences_of(learned_of(self))

    def store_sales(self) -> pd.DataFrame:
        """Each `store`'s fitted `units` of each `product` in an average period. Shrunk model only.

        They are free of stock-outs and promotions' prices, and a thin store leans on the chain.
        """
        learned = learned_of(self)
        if "store" not in learned.ground.study.panel.markets:
            message = "this column is missing, so there is no demand by store. Add it."
            raise refusal("missing_column", "history", message, "store")
        return learned.store_sales()


def learned_of(fitted: Fit) -> Learned:
    if not isinstance(fitted._demand, Learned):
        raise InputError(
            "This needs the shrunk model. Use backtest(...).best, or store_tastes=True."
        )
    return fitted._demand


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
    price_curve: str = "linear",
    product_responses: bool = False,
    store_tastes: bool = False,
    seasons: bool = False,
    fit_importances: bool = False,
    find_stock_outs: bool = False,
    robust: bool = False,
    callback: StageCallback = None,
) -> Fit:
    """Fit a logit model by maximum likelihood, in the power convention.

    Any option from `price_curve` to `robust`, or the setting `separate_by`, makes it the *shrunk
    model*: estimates are drawn toward the starting assumptions, and standard errors are clustered
    by period. `backtest` chooses these options for you.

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
        price_curve: `linear`, or `log` for utility in the logarithm of the price.
        product_responses: Whether each product responds to price and features in its own way.
        store_tastes: Whether each store has its own constants.
        seasons: Whether totals have seasons, and products' shares drift.
        fit_importances: Whether to learn how much each attribute matters.
        find_stock_outs: Whether to take zeros that are too unlikely for chance as unavailable.
        robust: Whether to weigh each row by how noisy such sales are.
        callback: Called with the share of the work done, and the name of the stage.
    """
    if model not in MODELS:
        raise InputError(f"There is no model {quoted(model)}. Use one of: {', '.join(MODELS)}.")
    options = FitOptions(
        *(attributes, features, signs, fit_allocations, absent, starts, price_curve),
        *(product_responses, store_tastes, seasons, fit_importances, find_stock_outs, robust),
    )
    control = Control.telling_stages(callback)
    return fit_study(Study.of(history, products, options), model, control)


def fit_study(study: Study, model: str, control: Control) -> Fit:
    if study.is_shrunk:
        ground = Groundwork.of(study, study.options.find_stock_outs, control.part(0, 0.1))
        recipe = recipe_for(ground, ground.frame, control.part(0.1, 0.6, "Tuning"))
        learned = learn(ground, ground.frame, recipe, model, control.part(0.6, 1, "Fitting"))
        control.part(0, 1, "Done").advance(1)
        return learned_fit(learned, model)
    found = Likeliest.of(study, model, control.part(0, 0.7, "Fitting"))
    last = control.part(0.7, 1, "Standard errors")
    table = uncertainty.parameter_table(
        found.estimator, found.vector, study.products, found.nests, last
    )
    if study.panel.leaving is None:
        study.findings.notice(
            "no_traffic",
            "With no traffic column, the fit explains what buyers chose, not whether they bought. "
            "The share who buy nothing is an assumption, made when the fit becomes a problem.",
        )
    control.part(0, 1, "Done").advance(1)
    warnings = (*_warnings(table, found.converged), *price_warnings(study.sheet, study.panel))
    notices, measured = tuple(study.findings.notices), _measured(table, study)
    return Fit(model, found.value, table, warnings, notices, measured, found)


def learned_fit(learned: Learned, model: str | None = None) -> Fit:
    findings = learned.ground.study.findings
    tell(learned, findings)
    return Fit(
        model or ("multinomial" if learned.is_plain else "cross_nested"),
        log_likelihood(learned.model, learned.ground.frame),
        parameters_of(learned),
        warnings_of(learned),
        tuple(findings.notices),
        tuple(map(str, learned.measured)),
        learned,
    )


def _measured(parameters: pd.DataFrame, study: Study) -> tuple[str, ...]:
    told = parameters[parameters["note"] != uncertainty.NOT_IDENTIFIED]
    switching = (told["kind"] == "dissimilarity").any()
    found = {
        Measured.PRICE: ((told["kind"] == "coefficient") & (told["name"] == "price")).any(),
        Measured.SWITCHING: switching,
        Measured.RETENTION: switching and study.panel.leaving is not None,
    }
    return tuple(str(kind) for kind, is_measured in found.items() if is_measured)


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
