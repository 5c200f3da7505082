"""Curves of many solves."""

from __future__ import annotations

from functools import partial

import streamlit as st

import cnl_core as cnl
from cnl_core.problem import cap_on
from cnl_ui import components as ui
from cnl_ui import figures
from cnl_ui.state import Workspace, facts
from cnl_ui.text import Units

_EACH_A_SOLVE = "Each point is a solve of its own."


def _limits(problem: cnl.Problem) -> dict[str, str]:
    return {"count": "Range size"} | facts.capped_amounts(problem)


def choose_curve(problem: cnl.Problem) -> str:
    """The column whose limit moves, or nothing for revenue against profit."""
    curves = _limits(problem) | {"": "Revenue against profit"}
    choice = st.selectbox("Curve", curves, format_func=curves.__getitem__, width=360)
    if len(curves) == 2:
        st.caption("For a curve of shelf space, add a rule that limits total width.")
    return choice


def limit_curve(workspace: Workspace, choice: str) -> None:
    problem, units = workspace.problem, Units.of(workspace.problem)
    table = ui.on_request(
        workspace,
        "Draw the curve",
        ("curve", problem, choice),
        partial(cnl.analysis.value_curve, problem, choice),
    )
    if table is not None:
        ui.chart(
            figures.value_curve(
                table, f"{_limits(problem)[choice]}, at most", cap_on(problem, choice), units
            )
        )
        if table["value"].isna().any():
            st.caption("Where there is no point, no plan was found that meets your other rules.")
        ui.table(table.drop(columns=["value", "upper_bound"]).dropna(axis=1, how="all"), units)
    st.caption(_EACH_A_SOLVE)


def trade_off(workspace: Workspace) -> None:
    problem, units = workspace.problem, Units.of(workspace.problem)
    if not facts.has_costs(problem):
        st.info("This curve needs every product's cost. Add a cost column on the Products page.")
        return
    table = ui.on_request(
        workspace,
        "Draw the curve",
        ("trade-off", problem),
        partial(cnl.analysis.trade_off, problem),
    )
    if table is not None:
        ui.chart(figures.trade_off(table, units))
        ui.table(table.drop(columns="profit_weight"), units)
    st.caption(_EACH_A_SOLVE)
