"""How shoppers choose: similarity, the two assumptions, prices and segments."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import demand as view

workspace = shell.page(
    "Demand", "How shoppers choose, and what they do when their first choice is missing."
)
st.subheader("Two assumptions", anchor=False)
view.assumptions(workspace)
st.subheader("What makes products similar", anchor=False)
view.attributes(workspace)
st.subheader("Prices that the plan may choose", anchor=False)
view.prices(workspace)
view.conventions(workspace)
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
