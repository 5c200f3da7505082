"""The samples, and the template of a product sheet."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.io import write_csv, write_workbook
from cnl_core.samples import SAMPLES, sample_path
from cnl_ui.components.downloads import download
from cnl_ui.components.messages import guarded, say
from cnl_ui.state import Workspace

TEMPLATE = pd.DataFrame(
    [
        ("Example: black wool coat", 220.0, 110.0, 140.0, True, "Acme", "Black", 9.0, ""),
        ("Example: white wool coat", 210.0, 105.0, 80.0, True, "Acme", "White", 9.0, ""),
        ("Example: black jacket", 180.0, 80.0, 120.0, True, "Birch", "Black", 6.0, ""),
        (
            "Example: new white jacket",
            180.0,
            80.0,
            None,
            False,
            "Birch",
            "White",
            6.0,
            "Example: black jacket",
        ),
    ],
    columns=["product", "price", "cost", "units", "current", "brand", "colour", "width", "like"],
)


def sample_picker(workspace: Workspace) -> None:
    def load() -> None:
        name = st.session_state["sample"]
        st.session_state["sample"] = None
        st.session_state.pop("pending", None)
        if name:
            workspace.start_over(cnl.load(sample_path(name)), f"{name.capitalize()} sample", name)
            say("Loaded the sample. Undo brings back what you had.")

    st.selectbox(
        "Or open a sample",
        SAMPLES,
        None,
        SAMPLES.__getitem__,
        key="sample",
        on_change=guarded(load),
        placeholder="Choose a sample",
    )


def grocery_button(workspace: Workspace, files: Mapping[str, str]) -> None:
    """Open the grocery sample, with some of its further files by role."""

    def load() -> None:
        workspace.start_over(cnl.load(sample_path("grocery")), "Grocery sample", "grocery")
        for role, name in files.items():
            workspace.attach(role, (name, (sample_path("grocery") / "more" / name).read_bytes()))
        say("Loaded the grocery sample. Undo brings back the products that you had.")

    st.button("Try it on the grocery sample", on_click=guarded(load))


def template_buttons() -> None:
    with st.container(horizontal=True):
        download("Excel template", lambda: write_workbook({"products": TEMPLATE}), "template.xlsx")
        download("CSV template", lambda: write_csv(TEMPLATE), "products.csv")
