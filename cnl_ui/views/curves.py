"""Curves of many solves."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.problem import cap_on
from cnl_ui import components as ui
from cnl_ui import figures
from cnl_ui.state import Workspace, facts, quick_plans, steps
from cnl_ui.text import Units

_SOLVES = 12  # about, for one curve


def _limits(problem: cnl.Problem) -> dict[str, str]:
    return {"count": "Range size"} | facts.capped_amounts(problem)


def choose_curve(workspace: Workspace) -> str:
    """The column whose limit moves, or nothing for revenue against profit."""
    curves = _limits(workspace.problem) | {"": "Revenue against profit"}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choice = ui.kept(
            workspace,
            st.selectbox,
            "Curve",
            "count",
            options=curves,
            format_func=curves.get,
            width=360,
        )
        if len(curves) == 2:
            st.caption("For a curve of shelf space, add a rule that limits total width.")
    return choice


def _solved(
    workspace: Workspace, choice: str, compute: Callable[..., pd.DataFrame]
) -> pd.DataFrame | None:
    """The curve's table. Where that takes a while, a sketch stands in until it is asked for."""
    key = "curve", workspace.problem, choice
    base = None
    with suppress(cnl.InfeasibleError, cnl.NoPlanError):  # another limit may still have a plan
        base = quick_plans.base_plan(workspace)
    quick = base is not None and ui.is_quick(base, _SOLVES)
    table = ui.on_request(workspace, "Draw the curve", key, compute, quick)
    if table is not None:
        steps.mark(workspace, steps.TEST)
    elif base is None:
        st.info("No plan was found within your rules. The curve shows which limits have one.")
    else:
        st.caption(
            "Each point is a solve of its own, so this takes a while. Meanwhile, here is what each "
            "range size earns at least, found by dropping the least missed products."
        )
        ui.chart(figures.point_on_curve(quick_plans.size_curve(workspace, base), base.outcome))
    return table


def limit_curve(workspace: Workspace, choice: str) -> None:
    problem, units = workspace.problem, Units.of(workspace.problem)
    table = _solved(workspace, choice, partial(cnl.analysis.value_curve, problem, choice))
    if table is not None:
        title = f"{_limits(problem)[choice]}, at most"
        ui.chart(figures.value_curve(table, title, cap_on(problem, choice), units))
        if table["value"].isna().any():
            st.caption("Where there is no point, no plan was found that meets your other rules.")
        ui.table(table.drop(columns=["value", "upper_bound"]).dropna(axis=1, how="all"), units)


def trade_off(workspace: Workspace) -> None:
    problem, units = workspace.problem, Units.of(workspace.problem)
    if not facts.has_costs(problem):
        st.info("This curve needs every product's cost. Add a cost column on the Products page.")
        return
    table = _solved(workspace, "", partial(cnl.analysis.trade_off, problem))
    if table is not None:
        ui.chart(figures.trade_off(table, units))
        ui.table(table.drop(columns="profit_weight"), units)
