"""Bringing products in, editing them, and taking the whole problem away."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import products as view

workspace = shell.page("Products")
if upload := ui.pending_upload():
    ui.import_step(workspace, upload)
    st.stop()

left, right = st.columns([3, 2], gap="large")
with left:
    ui.upload_box(workspace)
with right:
    ui.sample_picker(workspace)
    ui.orders_button()
    ui.template_buttons()
ui.notices(workspace.problem.notices)
view.products(workspace)
with st.container(horizontal=True):
    view.add_column(workspace)
    view.downloads(workspace.problem)
