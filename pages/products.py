"""Bringing products in, editing them, and taking the whole problem away."""

import streamlit as st

from cnl_core.io import write_csv, write_workbook
from cnl_core.tables import write_zip
from cnl_ui import shell
from cnl_ui.components import editor, upload, widgets
from cnl_ui.state import table_edits
from cnl_ui.views import plan as results

workspace = shell.page(
    "Products",
    "A row for each product, with its price and units sold. Costs, widths and attributes such "
    "as brand add to what the planner can do.",
)
left, right = st.columns([3, 2], gap="large")
with left:
    upload.products_upload(workspace)
with right:
    upload.sample_picker(workspace)
    with st.container(horizontal=True):
        st.download_button(
            "Excel template",
            lambda: write_workbook({"products": upload.TEMPLATE}),
            "template.xlsx",
            results.XLSX,
            on_click="ignore",
            icon=":material/download:",
        )
        st.download_button(
            "CSV template",
            lambda: write_csv(upload.TEMPLATE),
            "products.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
problem = workspace.problem
with st.container():
    upload.pending_upload(workspace)
    # Notices about how a file was read exist only just after its upload.
    uploaded, notices = st.session_state.get("upload notices", (None, ()))
    widgets.notices(
        notices if uploaded == problem else problem.notices, expanded=uploaded == problem
    )

editor.edit(
    "products",
    lambda: problem.products,
    lambda: workspace.problem,
    lambda edited: workspace.change(table_edits.with_products(workspace.problem, edited)),
    num_rows="dynamic",
)
with st.container(horizontal=True):
    if st.button("Next: set your rules", type="primary", icon=":material/arrow_forward:"):
        st.switch_page("pages/rules.py")
    with st.popover("Add a column"), st.form("column", border=False, clear_on_submit=True):
        name = st.text_input("Name, such as cost, width or brand").strip()
        numeric = st.radio(
            "It holds",
            [True, False],
            format_func=lambda numbers: "Numbers" if numbers else "Text",
            horizontal=True,
        )
        if st.form_submit_button("Add") and name and name not in problem.products:
            widgets.guarded(
                lambda: workspace.change(
                    problem.replace(
                        products=problem.products.assign(**{name: 0.0 if numeric else ""})
                    )
                )
            )()
            st.rerun()
    st.download_button(
        "Whole problem as Excel",
        lambda: write_workbook(problem.tables),
        "problem.xlsx",
        results.XLSX,
        on_click="ignore",
        icon=":material/download:",
    )
    st.download_button(
        "As a zip of CSV files",
        lambda: write_zip(problem.tables),
        "problem.zip",
        "application/zip",
        on_click="ignore",
        icon=":material/download:",
    )
