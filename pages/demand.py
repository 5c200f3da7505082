"""How shoppers choose: similarity, the two assumptions, prices and segments."""

import streamlit as st

from cnl_core.problem import assembly_of
from cnl_ui import shell
from cnl_ui.components import widgets
from cnl_ui.text import Units
from cnl_ui.views import demand as demand_forms

workspace = shell.page(
    "Demand", "How shoppers choose, and what they do when their first choice is missing."
)
problem = workspace.problem
st.subheader("Two assumptions", anchor=False)
demand_forms.assumptions(workspace)
st.subheader("What makes products similar", anchor=False)
demand_forms.attributes(workspace)
st.subheader("Prices that the plan may choose", anchor=False)
demand_forms.prices(workspace)

currency, period, convention = st.columns(3)
settings = problem.settings
widgets.bound(
    currency.text_input,
    "Currency symbol",
    settings["currency"],
    demand_forms.setting(workspace, "currency"),
)
widgets.bound(
    period.text_input,
    "The units were sold in one",
    settings["period"],
    demand_forms.setting(workspace, "period"),
    help="Such as week or season.",
)
widgets.bound(
    convention.selectbox,
    "Model convention (analysts)",
    settings["convention"],
    demand_forms.setting(workspace, "convention"),
    options=["power", "linear"],
    help="In a nest, a product weighs (α·v)^(1/σ) under power, and α·v under linear, the paper's.",
)

levels, segments, weights = st.tabs(
    ["Demand in force", "Edit segments", "Edit weights by segment or price"],
    key="demand tab",
    on_change="rerun",
)
if levels.open:
    with levels:
        table = problem.weights.drop(
            columns="segment" if assembly_of(problem).model.n_segments == 1 else []
        )
        widgets.table(
            table, Units.of(problem), {"weight": "Preference weight", "basis": "Comes from"}
        )
        st.caption(
            "A new product borrows its demand from the one named in its like column, times its "
            "like_multiplier, or else from its attributes."
        )
if segments.open:
    with segments:
        demand_forms.table_editor(workspace, "segments")
if weights.open:
    with weights:
        demand_forms.table_editor(workspace, "weights")
widgets.notices(problem.notices)
