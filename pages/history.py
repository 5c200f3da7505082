"""Learning demand from sales by store and week, and the evidence that it predicts."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.state import HISTORY
from cnl_ui.views import history as view

workspace = shell.page(
    "Sales history",
    "With sales by store and week, switching and price response can be measured.",
)
left, right = st.columns([3, 2] if workspace.file(HISTORY) else [5, 1])
with left:
    history = view.history_upload(workspace)
if history is not None:
    with right:
        choices = view.fit_choices(workspace, history)
    fitting = view.to_fit(workspace, history, choices)
    with st.container():
        found = None if ui.learning(workspace) else view.backtest(workspace, fitting)
        if found is not None:
            view.verdict(workspace, found)
    view.details(workspace, fitting, found)
