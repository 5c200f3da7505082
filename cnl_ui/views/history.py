"""The Sales history page's inputs."""

from __future__ import annotations

from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.estimation import default_features
from cnl_core.io import write_csv
from cnl_core.problem import assembly_of
from cnl_core.sales import market_keys, numbered_rows
from cnl_core.tables import DEFAULT_NO_PURCHASE_SHARE
from cnl_ui import text
from cnl_ui.components import upload
from cnl_ui.state.workspace import Workspace

_COLUMNS = {
    "product": "Product",
    "units": "Units sold",
    "price": "Price",
    "store": "Store",
    "period": "Week or date",
    "market": "Market (instead of store and week)",
    "available": "Available",
    "traffic": "Traffic",
    "segment": "Segment",
}
_DATE_ORDERS = {None: "Tell from the file", True: "Day first", False: "Month first"}


def history_upload(workspace: Workspace) -> cnl.History | None:
    """A file that needs its columns or dates explained replaces nothing until it loads."""

    def check(data: bytes) -> None:
        st.session_state["pending history"] = data
        _read(workspace, data)
        del st.session_state["pending history"]

    file = upload.side_file(workspace, "history", "Upload a sales history (CSV or Excel)", check)
    data = st.session_state.get("pending history")
    if data and (headings := upload.headings_of(data, "history")):
        with st.expander("Tell the planner what your columns are", expanded=True):
            day_first = st.selectbox(
                "Dates such as 01/02/2026",
                _DATE_ORDERS,
                format_func=_DATE_ORDERS.__getitem__,
                width=240,
            )
            columns = upload.mapping_form("history", headings, _COLUMNS)
        if columns is not None:
            history = cnl.load_history(data, columns=columns, day_first=day_first)
            workspace.attach(
                "history", ("your history, with its columns named", write_csv(history.table))
            )
            del st.session_state["pending history"]
            st.rerun()
    return None if file is None else _read(workspace, file[1])


def _read(workspace: Workspace, data: bytes) -> cnl.History:
    return workspace.remember(("history", data), lambda: cnl.load_history(data))


def fit_choices(
    workspace: Workspace, history: cnl.History
) -> tuple[cnl.Problem | None, dict[str, Any]]:
    """The product sheet to fit with, if the workspace's is the history's, and the other choices."""
    table, names = numbered_rows(history), assembly_of(workspace.problem).names
    unknown = [name for name in table["product"].unique() if names.find(name) < 0]
    if unknown:
        st.info(
            text.markdown(
                f'{len(unknown):,} of the history\'s products, such as "{unknown[0]}", are not '
                "in this workspace. So products and nests "
                "will come from the history alone, without your costs and rules."
            )
        )
    else:
        st.caption(f"{len(table):,} rows. Nests, costs and rules come from this workspace.")
    automatic, candidates = workspace.remember(
        ("features", history), lambda: default_features(table)
    )
    left, middle, right = st.columns(3, vertical_alignment="bottom")
    choices = {
        "features": left.multiselect("What moves sales, beside price", candidates, automatic),
        "absent": middle.selectbox(
            "A product with no row in a market was",
            ["unavailable", "unsold"],
            format_func={
                "unavailable": "not on the shelf",
                "unsold": "on the shelf, but unsold",
            }.__getitem__,
        ),
        "fit_allocations": right.checkbox("Also fit allocations (slower)"),
    }
    return None if unknown else workspace.problem, choices


def no_purchase_share(history: cnl.History) -> float | None:
    table = numbered_rows(history)
    if (
        "traffic" in table
        and (
            table["traffic"]
            > table.groupby(market_keys(numbered_rows(history)))["units"].transform("sum")
        ).any()
    ):
        return None
    label = "There is no traffic column. Of 100 shoppers, how many buy nothing?"
    return st.slider(label, 1, 99, round(100 * DEFAULT_NO_PURCHASE_SHARE)) / 100
