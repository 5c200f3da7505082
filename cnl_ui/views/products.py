"""The products as a table to edit, and the whole problem as a file."""

from __future__ import annotations

import streamlit as st

import cnl_core as cnl
from cnl_core.io import write_workbook
from cnl_core.tables import write_zip
from cnl_ui import components as ui
from cnl_ui.state import Workspace, table_edits


def products(workspace: Workspace) -> None:
    problem = workspace.problem
    ui.edit_table(
        "products",
        lambda: problem.products,
        lambda: workspace.problem,
        lambda edited: workspace.change(table_edits.with_products(workspace.problem, edited)),
        num_rows="dynamic",
    )


def add_column(workspace: Workspace) -> None:
    problem = workspace.problem
    with st.popover("Add a column"), st.form("column", border=False, clear_on_submit=True):
        name = st.text_input("Name, such as cost, width or brand").strip()
        numeric = st.radio(
            "It holds",
            [True, False],
            format_func=lambda numbers: "Numbers" if numbers else "Text",
            horizontal=True,
        )
        if st.form_submit_button("Add") and name and name not in problem.products:
            ui.guarded(
                lambda: workspace.change(
                    problem.replace(
                        products=problem.products.assign(**{name: 0.0 if numeric else ""})
                    )
                )
            )()
            st.rerun()


def downloads(problem: cnl.Problem) -> None:
    ui.download("Whole problem as Excel", lambda: write_workbook(problem.tables), "problem.xlsx")
    ui.download("As a zip of CSV files", lambda: write_zip(problem.tables), "problem.zip")
