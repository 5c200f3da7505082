"""Sliders that solve again as they move, beside what they move."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import what_if as view

workspace = shell.page(
    "What-if", "Move a slider and the plan is solved again. Your own inputs stay as they are."
)
left, right = st.columns([1, 3])
with left:
    changes = view.sliders(workspace)
with right:
    base, solution, search = view.solve(workspace, changes)
    with st.container(height=125, border=False):
        ui.headline(solution.outcome, base.outcome, "Base plan", narrow=True)
    view.charts(workspace, base, solution)
    with st.container():
        view.moves(base, solution)
    view.footnotes(base, solution, search)
    if changes:
        view.keep(workspace, solution)
