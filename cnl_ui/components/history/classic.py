"""Three models by plain maximum likelihood, for analysts, mixtures and short histories."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.estimation import MODELS
from cnl_core.problem import STARTING_ASSUMPTIONS, product_labels
from cnl_core.sales import market_keys, numbered_rows
from cnl_ui import figures, text
from cnl_ui.components.history.forecast import estimates
from cnl_ui.components.messages import notices
from cnl_ui.components.results import chart
from cnl_ui.components.tables import table
from cnl_ui.components.waiting import on_request, progress
from cnl_ui.state import Workspace

_NAMES = dict(
    zip(MODELS, ("Multinomial (no nests)", "Nested (one nest each)", "Cross-nested"), strict=True)
)


def classic_models(
    workspace: Workspace,
    history: cnl.History,
    products: cnl.Problem | None,
    choices: Mapping[str, Any],
    adopt: Callable[[cnl.Problem], object],
) -> None:
    st.write(
        "Plain maximum likelihood, with no store tastes, seasons or shrinkage. It suits a survey "
        "of choices, a history with segments, or one too short to backtest."
    )
    choices = {**choices, "fit_allocations": st.checkbox("Also fit allocations (slower)")}
    key, names = (history, products, repr(choices)), product_labels(workspace.problem)
    compare = partial(cnl.compare_models, history, products, **choices)
    comparison = on_request(workspace, "Fit and compare three models", ("classic", key), compare)
    if comparison is None:
        return
    left, right = st.columns(2, gap="large")
    with left:
        model = _choose(comparison)
        with progress("Fitting on all the markets") as tick:
            fitting = partial(cnl.fit, history, products, model=model, **choices, callback=tick)
            fit = workspace.remember(("fit", model, key), fitting)
        leaving = _no_purchase_share(history)
        if st.button("Plan with this model"):
            adopt(fit.to_problem(leaving))
    with right:
        chart(figures.predicted_against_actual(comparison.predictions, model, names))
    for warning in fit.warnings:
        st.warning(text.markdown(warning))
    estimates(fit, names)
    notices(tuple(dict.fromkeys(comparison.notices + fit.notices)))


def _choose(comparison: cnl.Comparison) -> str:
    scores = comparison.scores.assign(model=comparison.scores["model"].map(_NAMES))
    table(
        scores.drop(columns=["log_likelihood", "parameters"]),
        labels={"held_out_log_likelihood": "Log-likelihood", "held_out_error": "Error in units"},
    )
    st.caption(
        f"On markets held back, {_NAMES[comparison.best]} has the highest log-likelihood. The "
        "error is the total miss as a share of units sold."
    )
    return st.radio(
        "Model to use", MODELS, MODELS.index(comparison.best), format_func=_NAMES.__getitem__
    )


def _no_purchase_share(history: cnl.History) -> float | None:
    rows = numbered_rows(history)
    if "traffic" in rows:
        bought = rows.groupby(market_keys(rows))["units"].transform("sum")
        if (rows["traffic"] > bought).any():
            return None
    label = "There is no traffic column. Of 100 shoppers, how many buy nothing?"
    usual = int(str(STARTING_ASSUMPTIONS["no_purchase_share"]).removesuffix("%"))
    return st.slider(label, 1, 99, usual) / 100
