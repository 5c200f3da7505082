"""Sliders that solve again as they move."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import what_if as view

workspace = shell.page(
    "What-if", "Move a slider and the plan is solved again. Your own inputs stay as they are."
)
result = st.container(height=135, border=False)
changes = view.sliders(workspace)
with result:
    base, solution = view.solve(workspace, changes)
    ui.headline(solution.outcome, base.outcome, "Base plan")
view.footnotes(base, solution)
if changes:
    view.moves(base, solution)
    view.keep(workspace, solution)
