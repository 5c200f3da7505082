"""The samples, and the template of a product sheet."""

from __future__ import annotations

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.io import write_csv, write_workbook
from cnl_core.samples import SAMPLES, sample_path
from cnl_ui.components.downloads import download
from cnl_ui.components.importing import begin_import
from cnl_ui.components.messages import guarded, say
from cnl_ui.state import HISTORY, NO_FILES, STORE_SALES, STORES, Files, Workspace

TEMPLATE = pd.DataFrame(
    [
        ("EX-1", "Example: black wool coat", "Coats", "Acme", "Black", 220, 110, 140, 9, ""),
        ("EX-2", "Example: white wool coat", "Coats", "Birch", "White", 210, 105, 80, 9, ""),
        ("EX-3", "Example: black rain coat", "Coats", "Acme", "Black", 150, 70, 25, 7, ""),
        ("EX-4", "Example: black jacket", "Jackets", "Birch", "Black", 180, 80, 120, 6, ""),
        ("EX-5", "Example: white jacket", "Jackets", "Acme", "White", 170, 75, 60, 6, ""),
        ("EX-6", "Example: new jacket", "Jackets", "Birch", "White", 180, 80, None, 6, "EX-4"),
    ],
    columns=[
        "Product code",
        "Name",
        "Category",
        "Brand",
        "Colour",
        "Price",
        "Cost",
        "Units sold",
        "Width",
        "Like",
    ],
)
_GROCERY_FILES = {HISTORY: "history.csv", STORE_SALES: "store_sales.csv", STORES: "stores.csv"}


def _open_sample(workspace: Workspace, name: str, files: Files) -> None:
    workspace.start_over(cnl.load(sample_path(name)), f"{name.capitalize()} sample", name, files)
    say(f"Loaded the {name} sample. Undo brings back what you had.")


def sample_picker(workspace: Workspace) -> None:
    def load() -> None:
        name = st.session_state["sample"]
        st.session_state["sample"] = None
        if name:
            _open_sample(workspace, name, NO_FILES)

    st.selectbox(
        "Or open a sample",
        SAMPLES,
        None,
        SAMPLES.__getitem__,
        key="sample",
        on_change=guarded(load),
        placeholder="Choose a sample",
    )


def orders_button() -> None:
    def begin() -> None:
        paths = sorted(sample_path("orders").glob("*.csv"))
        begin_import([(f"synthetic {path.name}", path.read_bytes()) for path in paths])

    st.button(
        "Try the import on synthetic order lines",
        on_click=guarded(begin),
        icon=":material/receipt_long:",
    )


def grocery_button(workspace: Workspace) -> None:
    """Open the grocery sample with its history and its stores."""

    def load() -> None:
        folder = sample_path("grocery") / "more"
        files: Files = {
            role: (name, (folder / name).read_bytes()) for role, name in _GROCERY_FILES.items()
        }
        _open_sample(workspace, "grocery", files)

    st.button("Try it on the grocery sample", on_click=guarded(load))


def template_buttons() -> None:
    with st.container(horizontal=True):
        download("Excel template", lambda: write_workbook({"products": TEMPLATE}), "template.xlsx")
        download("CSV template", lambda: write_csv(TEMPLATE), "products.csv")
