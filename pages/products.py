"""Bringing products in, editing them, and taking the whole problem away."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import products as view

workspace = shell.page(
    "Products",
    "A row for each product, with its price and units sold. Costs, widths and attributes such "
    "as brand add to what the planner can do.",
)
left, right = st.columns([3, 2], gap="large")
with left:
    ui.products_upload(workspace)
with right:
    ui.sample_picker(workspace)
    ui.template_buttons()
with st.container():
    ui.pending_upload(workspace)
    view.notices(workspace.problem)
view.products(workspace)
with st.container(horizontal=True):
    if st.button("Next: set your rules", type="primary", icon=":material/arrow_forward:"):
        st.switch_page("pages/rules.py")
    view.add_column(workspace)
    view.downloads(workspace.problem)
