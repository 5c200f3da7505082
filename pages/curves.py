"""The best value as a limit moves, and revenue against profit."""

from functools import partial

import streamlit as st

import cnl_core as cnl
from cnl_core.problem import assembly_of, cap_on
from cnl_ui import shell
from cnl_ui.components import widgets
from cnl_ui.components.sliders import capped_amounts
from cnl_ui.figures import curves as figures
from cnl_ui.text import Units

workspace = shell.page(
    "Curves", "What more range or more space is worth, with all your other rules in force."
)
problem, units = workspace.problem, Units.of(workspace.problem)
curves = {"count": "Range size"} | capped_amounts(problem) | {"": "Revenue against profit"}
choice = st.selectbox("Curve", curves, format_func=curves.__getitem__, width=360)
if len(curves) == 2:
    st.caption("For a curve of shelf space, add a rule that limits total width.")

if choice:
    table = widgets.on_request(
        workspace,
        "Draw the curve",
        ("curve", problem, choice),
        partial(cnl.analysis.value_curve, problem, choice),
    )
    if table is not None:
        widgets.chart(
            figures.value_curve(table, f"{curves[choice]}, at most", cap_on(problem, choice), units)
        )
        if table["value"].isna().any():
            st.caption("Where there is no point, no plan was found that meets your other rules.")
        widgets.table(table.drop(columns=["value", "upper_bound"]).dropna(axis=1, how="all"), units)
elif assembly_of(problem).cost is None:
    st.info("This curve needs every product's cost. Add a cost column on the Products page.")
else:
    table = widgets.on_request(
        workspace,
        "Draw the curve",
        ("trade-off", problem),
        partial(cnl.analysis.trade_off, problem),
    )
    if table is not None:
        widgets.chart(figures.trade_off(table, units))
        widgets.table(table.drop(columns="profit_weight"), units)
if choice or assembly_of(problem).cost is not None:
    st.caption("Each point is a solve of its own.")
