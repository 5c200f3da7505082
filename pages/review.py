"""Checking the plan: where sales go, a delist order, simple practice, and a range by hand."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import review as view

workspace = shell.page("Review")
solution = ui.current_plan(workspace)
parts = {
    "Demand transfer": view.transfer,
    "Delist order": view.delist,
    "Against simple practice": view.practice,
    "Build a range by hand": view.by_hand,
}
tabs = st.tabs(list(parts), key="review tab", on_change="rerun")
for tab, show in zip(tabs, parts.values(), strict=True):
    if tab.open:
        with tab:
            show(workspace, solution)
