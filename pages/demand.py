"""How shoppers choose: similarity, switching, prices and segments."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import demand as view

workspace = shell.page(
    "Demand", "How shoppers choose, and what they do when their first choice is missing."
)
ui.offer_starting_assumptions(workspace)
view.measured(workspace.problem)
st.subheader("When you drop a product, how much of its sales stays?", anchor=False)
left, right = st.columns(2, gap="large")
with left:
    view.retention(workspace)
    view.keeps(workspace)
with right:
    view.what_it_means(workspace)
st.subheader("What makes products similar", anchor=False)
ui.similarity(workspace)
st.subheader("Walls that shoppers do not cross", anchor=False)
view.walls(workspace)
st.subheader("Prices that the plan may choose", anchor=False)
view.prices(workspace)
view.price_index(workspace)
view.labels(workspace)

analysts = st.expander("For analysts: the model's parameters", key="analysts", on_change="rerun")
if analysts.open:
    with analysts:
        view.parameters(workspace)
        levels, segments, weights = st.tabs(
            ["Demand in force", "Edit segments", "Edit weights by segment or price"],
            key="demand tab",
            on_change="rerun",
        )
        if levels.open:
            with levels:
                view.weights(workspace.problem)
        if segments.open:
            with segments:
                view.table_editor(workspace, "segments")
        if weights.open:
            with weights:
                view.table_editor(workspace, "weights")
ui.notices(workspace.problem.notices)
