"""A sales history, its backtest, and one click to plan with the fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.estimation import default_features
from cnl_core.io import write_csv
from cnl_core.sales import numbered_rows
from cnl_core.tables import Measured
from cnl_ui import components as ui
from cnl_ui import text
from cnl_ui.state import (
    BACKTEST,
    HISTORY,
    NO_FILES,
    Workspace,
    drop_task,
    evidence,
    facts,
    naming,
    task_for,
)
from cnl_ui.text import Units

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
_ABSENT = {"unavailable": "not on the shelf", "unsold": "on the shelf, but unsold"}
_ASSUMPTIONS = {
    Measured.PRICE: "Response to price",
    Measured.SWITCHING: "Where shoppers switch",
    Measured.RETENTION: "How much stays",
}


@dataclass(frozen=True)
class Fitting:
    """What to fit, and how."""

    history: cnl.History
    products: cnl.Problem | None  # the workspace's, if they are the history's
    choices: dict[str, Any]


def history_upload(workspace: Workspace) -> cnl.History | None:
    """A file that needs its columns or dates explained replaces nothing until it loads."""

    def check(data: bytes) -> None:
        st.session_state["pending history"] = data
        _read(workspace, data)
        del st.session_state["pending history"]

    known = workspace.file(HISTORY)
    with st.expander(f"Using {text.markdown(known[0])}") if known else st.container():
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


def to_fit(workspace: Workspace, history: cnl.History, choices: dict[str, Any]) -> Fitting:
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
    return Fitting(history, None if unknown else workspace.problem, choices)


def fit_choices(workspace: Workspace, history: cnl.History) -> dict[str, Any]:
    """Those that are not the defaults."""
    automatic, candidates = workspace.remember(
        ("features", history), lambda: default_features(numbered_rows(history))
    )
    with st.expander("Options of the fit"):
        choices = {
            "features": st.multiselect("What moves sales, beside price", candidates, automatic),
            "absent": st.selectbox(
                "A product with no row in a market was", _ABSENT, format_func=_ABSENT.__getitem__
            ),
        }
    defaults = {"features": list(automatic), "absent": "unavailable"}
    return {name: choice for name, choice in choices.items() if choice != defaults[name]}


def backtest(workspace: Workspace, fitting: Fitting) -> evidence.Evidence | None:
    """It starts by itself. A later change to the problem keeps its result, as it can be slow."""
    inputs = workspace.file(HISTORY), repr(fitting.choices)
    work = partial(evidence.backtested, fitting.history, fitting.products, fitting.choices)
    task = task_for(workspace, BACKTEST, inputs, work)
    found = task.result
    if found and not found.start and fitting.products and not found.is_in(fitting.products):
        # The workspace has the history's products now, and a fit without them would lose its costs.
        drop_task(workspace, BACKTEST)
        task = task_for(workspace, BACKTEST, inputs, work)
    if task.cancel.is_set():
        st.info("The backtest was stopped, and nothing has changed.")
    elif not task.done.is_set():
        ui.watch(task, "Testing the forecast on your latest periods.")
        return None
    elif task.error is not None:
        ui.show_error(task.error, "The backtest could not be run.")
        if any(fault.code == "too_few_markets" for fault in getattr(task.error, "faults", ())):
            st.caption("The Classic models tab can fit a history that is this short.")
            return None
    else:
        return task.result
    _again(workspace, "Run the backtest again")
    return None


def _again(workspace: Workspace, label: str) -> None:
    st.button(label, on_click=drop_task, args=(workspace, BACKTEST), type="primary")


def verdict(workspace: Workspace, found: evidence.Evidence) -> None:
    assert found.test is not None
    fit, beaten = found.test.best, any(n.code == "baseline_wins" for n in found.test.notices)
    (st.warning if beaten else st.info)(text.markdown(found.test.verdict), icon=":material/rule:")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(_badges(workspace, fit, found.fitted))
        if found.is_in(workspace.problem):
            st.markdown(":green[:material/check:] Your plan uses this fit.", width="content")
        elif (problem := found.onto(workspace.problem)) is None:
            _again(workspace, "The inputs have changed: fit again")
        elif st.button("Plan with this fit", type="primary", help="Undo brings back what you had."):
            _plan_with(workspace, found.start is not None, problem)
    for warning in fit.warnings:
        st.caption(f":orange[:material/warning:] {text.markdown(warning)}")


def _badges(workspace: Workspace, fit: cnl.Fit, fitted: cnl.Problem | None) -> str:
    """What was measured and what is assumed, with the figures that a plan would use."""
    words = dict(_ASSUMPTIONS)
    if fitted is not None:
        words[Measured.RETENTION] = f"{ui.stays(workspace, fitted)}% of dropped sales stay"
        if Measured.PRICE in fit.measured:
            words[Measured.PRICE] = f"Price elasticity {fitted.products['elasticity'].median():.1f}"
    return " ".join(
        f":green-badge[{said}: measured]"
        if kind in fit.measured
        else f":orange-badge[{said}: not measured]"
        for kind, said in words.items()
    )


def _plan_with(workspace: Workspace, same_products: bool, problem: cnl.Problem) -> None:
    if same_products:
        workspace.change(problem)
    else:
        file = workspace.file(HISTORY)
        assert file is not None
        workspace.start_over(problem, f"Fit of {file[0]}", files=NO_FILES | {HISTORY: file})
    workspace.solve()
    st.switch_page("pages/plan.py")


def details(workspace: Workspace, fitting: Fitting, found: evidence.Evidence | None) -> None:
    names, units = naming.short_labels(workspace.problem), Units.of(workspace.problem)
    adopt = partial(_plan_with, workspace, fitting.products is not None)
    parts: dict[str, Callable[[], object]] = dict.fromkeys(
        ["Forecast", "Delistings and stock-outs", "Estimates"],
        lambda: st.caption("This comes from the backtest."),
    )
    if found and (test := found.test) and (absences := found.absences):
        units = Units.of(found.fitted or workspace.problem)
        parts["Forecast"] = partial(ui.history.forecast, test, names)
        parts["Delistings and stock-outs"] = partial(ui.history.absences, absences, names, units)
        parts["Estimates"] = partial(ui.history.estimates, test.best, names)
    parts["Check a saved plan"] = partial(ui.history.follow_up, workspace, fitting.history)
    parts["Classic models"] = partial(
        ui.history.classic_models,
        *(workspace, fitting.history, fitting.products, fitting.choices, adopt),
    )
    tabs = st.tabs(list(parts), key="history tab", on_change="rerun")
    for tab, show in zip(tabs, parts.values(), strict=True):
        if tab.open:
            with tab:
                show()
    if found and found.test:
        ui.notices(found.test.notices)
