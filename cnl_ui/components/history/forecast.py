"""How a fit forecast periods that it had not seen, and what it estimated."""

from __future__ import annotations

from collections.abc import Mapping

import streamlit as st

import cnl_core as cnl
from cnl_core.estimation import Backtest
from cnl_ui import figures
from cnl_ui.components.downloads import download_table
from cnl_ui.components.results import chart
from cnl_ui.components.tables import table

_FEWEST_FOR_A_LINE = 4


def forecast(test: Backtest, names: Mapping[str, str]) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Beside simple baselines", anchor=False)
        chart(figures.forecast_errors(test.scores))
    with right:
        st.subheader("Forecast against actual", anchor=False)
        _against_actual(test, names)
    st.caption(_in_total(test))
    with st.container(horizontal=True):
        download_table("Scores", test.scores, "scores.csv")
        download_table("Forecasts", test.predictions, "forecasts.csv")


def _best_baseline(test: Backtest) -> str:
    return test.scores["model"][test.scores["kind"] == "baseline"].iloc[0]


def _in_total(test: Backtest) -> str:
    """A range is planned on totals, in which much of the chance in a store's week cancels."""
    columns = ["predicted", _best_baseline(test)]
    totals = test.by_period.groupby("product")[["actual", *columns]].sum()
    ours, theirs = (
        totals[columns].sub(totals["actual"], axis=0).abs().sum() / totals["actual"].sum()
    )
    return (
        "The miss is counted for each product in each store and period, as a share of the units "
        "sold, so where few sell it is mostly chance. On each product's total over the tested "
        f"periods, the model missed by {ours:.1%}, and the best baseline by {theirs:.1%}."
    )


def _against_actual(test: Backtest, names: Mapping[str, str]) -> None:
    rows = test.by_period
    sold = rows.groupby("product")["actual"].sum().sort_values(ascending=False)
    product = st.selectbox(
        "Product",
        [*sold.index, None],
        0 if rows["period"].nunique() >= _FEWEST_FOR_A_LINE else len(sold),
        lambda code: "All products" if code is None else names.get(code, code),
        placeholder="All products",
        label_visibility="collapsed",
    )
    if product is None:
        chart(figures.predicted_against_actual(rows, "predicted", names))
    else:
        chart(figures.forecast_over_time(rows[rows["product"] == product], _best_baseline(test)))


def estimates(fit: cnl.Fit, names: Mapping[str, str]) -> None:
    parameters = fit.parameters.sort_values(
        "kind", key=lambda kinds: kinds == "constant", kind="stable"
    )
    of_products = parameters["kind"].isin(["constant", "price response"])
    named = parameters["name"].map(lambda name: names.get(name, name))
    parameters["name"] = named.where(of_products, parameters["name"])
    table(
        parameters.drop(columns=[] if len(set(parameters["segment"]) - {""}) > 1 else "segment"),
        labels={"std_error": "Standard error"},
    )
