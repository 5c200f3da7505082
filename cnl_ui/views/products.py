"""The products as a table to edit, and the whole problem as a file."""

from __future__ import annotations

import streamlit as st

import cnl_core as cnl
from cnl_core.io import values, write_workbook
from cnl_core.tables import write_zip
from cnl_ui import components as ui
from cnl_ui.state import Workspace


def products(workspace: Workspace) -> None:
    problem = workspace.problem
    ui.edit_table(
        "products",
        lambda: problem.products,
        lambda: workspace.problem,
        workspace.change_products,
        num_rows="dynamic",
    )


def add_column(workspace: Workspace) -> None:
    def add() -> None:
        products, name = workspace.problem.products, st.session_state["new column"].strip()
        if not name or values.key(name) in map(values.key, products):
            raise cnl.InputError("Give the column a name that no other has.")
        workspace.change(workspace.problem.replace(products=products.assign(**{name: ""})))
        ui.say(f"The column {name} is at the right of the table. Type or paste into it.")

    with st.popover("Add a column"), st.form("column", border=False, clear_on_submit=True):
        st.text_input("Name, such as cost, width or brand", key="new column")
        st.form_submit_button("Add", on_click=ui.guarded(add))


def downloads(problem: cnl.Problem) -> None:
    ui.download("Whole problem as Excel", lambda: write_workbook(problem.tables), "problem.xlsx")
    ui.download("As a zip of CSV files", lambda: write_zip(problem.tables), "problem.zip")
