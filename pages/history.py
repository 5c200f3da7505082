"""Fitting demand to sales by store and week."""

import streamlit as st

from cnl_ui import shell
from cnl_ui.views import history as view

workspace = shell.page(
    "Sales history",
    "With sales by store and week, switching and price response are measured, not assumed.",
)
history = view.history_upload(workspace)
if history is None:
    st.stop()
fitting = view.fit_choices(workspace, history)
comparison = view.compare(workspace, fitting)
if comparison is None:
    st.stop()

left, right = st.columns(2, gap="large")
with left:
    st.subheader("On markets held back", anchor=False)
    model = view.choose_model(comparison)
    view.offer_fit(workspace, fitting, model)
with right:
    view.predictions(workspace.problem, comparison, model)
view.estimates(workspace, fitting, model, comparison)
