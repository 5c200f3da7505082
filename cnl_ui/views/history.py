"""A sales history, the models fitted to it, and their estimates."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.estimation import MODELS, default_features
from cnl_core.io import write_csv
from cnl_core.problem import product_labels
from cnl_core.sales import market_keys, numbered_rows
from cnl_core.tables import DEFAULT_NO_PURCHASE_SHARE
from cnl_ui import components as ui
from cnl_ui import figures, text
from cnl_ui.state import HISTORY, Workspace, facts

_COLUMNS = {
    "product": "Product",
    "units": "Units sold",
    "price": "Price",
    "store": "Store",
    "period": "Week or date",
    "market": "Market (instead of store and week)",
    "available": "Available",
    "traffic": "Traffic",
    "segment": "Segment",
}
_DATE_ORDERS = {None: "Tell from the file", True: "Day first", False: "Month first"}


_NAMES = dict(
    zip(MODELS, ("Multinomial (no nests)", "Nested (one nest each)", "Cross-nested"), strict=True)
)


@dataclass(frozen=True)
class Fitting:
    """What to fit, and how."""

    history: cnl.History
    products: cnl.Problem | None  # the workspace's, if they are the history's
    choices: dict[str, Any]

    @property
    def key(self) -> Hashable:
        return self.history, self.products, repr(self.choices)


def history_upload(workspace: Workspace) -> cnl.History | None:
    """A file that needs its columns or dates explained replaces nothing until it loads."""

    def check(data: bytes) -> None:
        st.session_state["pending history"] = data
        _read(workspace, data)
        del st.session_state["pending history"]

    file = ui.side_file(workspace, HISTORY, "Upload a sales history (CSV or Excel)", check)
    data = st.session_state.get("pending history")
    if data and (headings := ui.headings_of(data, "history")):
        with st.expander("Tell the planner what your columns are", expanded=True):
            day_first = st.selectbox(
                "Dates such as 01/02/2026",
                _DATE_ORDERS,
                format_func=_DATE_ORDERS.__getitem__,
                width=240,
            )
            columns = ui.mapping_form("history", headings, _COLUMNS)
        if columns is not None:
            history = cnl.load_history(data, columns=columns, day_first=day_first)
            workspace.attach(
                HISTORY, ("your history, with its columns named", write_csv(history.table))
            )
            del st.session_state["pending history"]
            st.rerun()
    if file is None:
        st.info(
            "Sales with dates that you upload on the Products page appear here. Or upload a row "
            "for each product in each store and week: store, week, product, units and price. "
            "Promotions, availability, traffic and segment are optional."
        )
        ui.grocery_button(workspace)
        return None
    return _read(workspace, file[1])


def _read(workspace: Workspace, data: bytes) -> cnl.History:
    return workspace.remember(("history", data), lambda: cnl.load_history(data))


def fit_choices(workspace: Workspace, history: cnl.History) -> Fitting:
    table = numbered_rows(history)
    unknown = facts.unknown_products(workspace.problem, table["product"].unique())
    if unknown:
        st.info(
            text.markdown(
                f'{len(unknown):,} of the history\'s products, such as "{unknown[0]}", are not '
                "in this workspace. So products and nests "
                "will come from the history alone, without your costs and rules."
            )
        )
    else:
        st.caption(f"{len(table):,} rows. Nests, costs and rules come from this workspace.")
    automatic, candidates = workspace.remember(
        ("features", history), lambda: default_features(table)
    )
    left, middle, right = st.columns(3, vertical_alignment="bottom")
    choices = {
        "features": left.multiselect("What moves sales, beside price", candidates, automatic),
        "absent": middle.selectbox(
            "A product with no row in a market was",
            ["unavailable", "unsold"],
            format_func={
                "unavailable": "not on the shelf",
                "unsold": "on the shelf, but unsold",
            }.__getitem__,
        ),
        "fit_allocations": right.checkbox("Also fit allocations (slower)"),
    }
    return Fitting(history, None if unknown else workspace.problem, choices)


def _no_purchase_share(history: cnl.History) -> float | None:
    table = numbered_rows(history)
    if (
        "traffic" in table
        and (
            table["traffic"]
            > table.groupby(market_keys(numbered_rows(history)))["units"].transform("sum")
        ).any()
    ):
        return None
    label = "There is no traffic column. Of 100 shoppers, how many buy nothing?"
    return st.slider(label, 1, 99, round(100 * DEFAULT_NO_PURCHASE_SHARE)) / 100


def compare(workspace: Workspace, fitting: Fitting) -> cnl.Comparison | None:
    return ui.on_request(
        workspace,
        "Fit and compare three models",
        ("comparison", fitting.key),
        partial(cnl.compare_models, fitting.history, fitting.products, **fitting.choices),
    )


def choose_model(comparison: cnl.Comparison) -> str:
    scores = comparison.scores.assign(model=comparison.scores["model"].map(_NAMES)).drop(
        columns=["log_likelihood", "parameters"]
    )
    ui.table(
        scores,
        labels={"held_out_log_likelihood": "Log-likelihood", "held_out_error": "Error in units"},
    )
    st.caption(
        f"{_NAMES[comparison.best]} predicts best: its log-likelihood is the highest. The error "
        "is the total miss as a share of units sold."
    )
    return st.radio(
        "Model to use", MODELS, MODELS.index(comparison.best), format_func=_NAMES.__getitem__
    )


def predictions(problem: cnl.Problem, comparison: cnl.Comparison, model: str) -> None:
    ui.chart(
        figures.predicted_against_actual(comparison.predictions, model, product_labels(problem))
    )


def _fit(workspace: Workspace, fitting: Fitting, model: str) -> cnl.Fit:
    fit = partial(cnl.fit, fitting.history, fitting.products, model=model, **fitting.choices)
    with ui.progress("Fitting on all the markets") as tick:
        return workspace.remember(("fit", model, fitting.key), lambda: fit(callback=tick))


def offer_fit(workspace: Workspace, fitting: Fitting, model: str) -> None:
    leaving = _no_purchase_share(fitting.history)
    if st.button(
        "Use this fit as my problem",
        type="primary",
        help="It is fitted again on all the markets. Undo brings back what you had.",
    ):
        problem = _fit(workspace, fitting, model).to_problem(leaving)
        workspace.start_over(problem, f"{_NAMES[model]} fit")
        st.switch_page("pages/plan.py")


def estimates(
    workspace: Workspace, fitting: Fitting, model: str, comparison: cnl.Comparison
) -> None:
    fit = _fit(workspace, fitting, model)
    for warning in fit.warnings:
        st.warning(text.markdown(warning))
    st.subheader("Estimates, on all the markets", anchor=False)
    parameters = fit.parameters.sort_values(
        "kind", key=lambda kinds: kinds == "constant", kind="stable"
    )
    labels = product_labels(workspace.problem)
    named = parameters["name"].map(lambda name: labels.get(name, name))
    parameters["name"] = named.where(parameters["kind"] == "constant", parameters["name"])
    ui.table(
        parameters.drop(columns=[] if "segment" in numbered_rows(fitting.history) else "segment"),
        labels={"std_error": "Standard error"},
    )
    ui.notices(tuple(dict.fromkeys(comparison.notices + fit.notices)))
