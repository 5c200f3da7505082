"""Bringing files in: the upload, the mapping of unusual headings, samples and the template."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.datasets import SAMPLES, sample_path
from cnl_core.notices import Findings
from cnl_core.problem import assembly_of
from cnl_core.tables import is_table_file, match_headings, read_tables
from cnl_ui import text
from cnl_ui.components import widgets
from cnl_ui.state import table_edits
from cnl_ui.state.workspace import File, Workspace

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
_PRODUCT_COLUMNS = {
    "product": "Product name or code",
    "price": "Price",
    "units": "Units sold",
    "cost": "Cost",
    "current": "In today's range",
    "weight": "Preference weight (analysts)",
}
_ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
}
TABLE_TYPES = ["csv", "tsv", "txt", "xlsx", "zip"]


def products_upload(workspace: Workspace) -> None:
    key = f"upload {st.session_state.get('uploads', 0)}"

    def receive() -> None:
        if uploads := st.session_state[key]:
            # A new key empties the box, so that the mended file can be dropped straight in.
            st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
            st.session_state["pending"] = _as_one(uploads)
            st.session_state.pop("encoding", None)
            _try(workspace, None)

    st.file_uploader(
        "Upload your product sheet (CSV or Excel), or a saved problem",
        TABLE_TYPES,
        True,
        key=key,
        on_change=widgets.guarded(receive),
        help="One row for each product, with its price and units sold. Several CSV files together "
        "make a whole problem.",
    )
    st.checkbox(
        "Keep my rules, nests and settings when the upload is only a product sheet",
        key="keep rules",
        persist_state="session",
    )


def pending_upload(workspace: Workspace) -> None:
    """What was wrong with the last upload, and the chance to say what its columns are."""
    if "pending" not in st.session_state:
        return
    (name, data), error = st.session_state["pending"], st.session_state.get("upload error")
    if error is not None:
        widgets.show_error(error, f"{name} was not loaded, and your workspace is as it was.")
    told = (*getattr(error, "faults", ()), *st.session_state.get("upload notices", (None, ()))[1])
    codes = {finding.code for finding in told}
    if "encoding" in st.session_state or codes & {"unknown_encoding", "guessed_encoding"}:
        st.selectbox(
            "The file's encoding",
            _ENCODINGS,
            None,
            _ENCODINGS.__getitem__,
            key="encoding",
            on_change=widgets.guarded(_try),
            args=(workspace, None),
            width=360,
        )
    encoding = st.session_state.get("encoding")
    headings = workspace.remember(
        ("headings", data, encoding), lambda: headings_of(data, "products", encoding)
    )
    if headings:
        with st.expander("Tell the planner what your columns are", expanded=error is not None):
            columns = mapping_form("products", headings, _PRODUCT_COLUMNS)
            if columns is not None:
                _try(workspace, columns)
                st.rerun()


def headings_of(data: bytes, table: str, encoding: str | None = None) -> list[str]:
    try:
        return list(read_tables(data, Findings(), encoding, main=table)[table].columns)
    except cnl.InputError:
        return []


def mapping_form(
    table: str, headings: list[str], wanted: Mapping[str, str]
) -> dict[str, str] | None:
    """The mapping of the file's headings, once it is submitted."""
    guess = match_headings(table, headings)
    with st.form(f"mapping {table}", border=False):
        boxes = st.columns(3)
        chosen = {
            name: boxes[k % 3].selectbox(
                label,
                [None, *headings],
                [None, *headings].index(guess.get(name)),
                lambda heading: heading or "(none)",
            )
            for k, (name, label) in enumerate(wanted.items())
        }
        if not st.form_submit_button("Load with these columns", type="primary"):
            return None
    used = [heading for heading in chosen.values() if heading]
    if len(set(used)) < len(used):
        st.error("A column can mean only one thing. Choose each at most once.")
        return None
    refused = {
        guess[name]: f"other {guess[name]}"
        for name, heading in chosen.items()
        if name in guess and heading is None
    }
    return refused | {heading: name for name, heading in chosen.items() if heading}


def _try(workspace: Workspace, columns: dict[str, str] | None) -> None:
    name, data = st.session_state["pending"]
    try:
        problem = cnl.load(data, columns=columns, encoding=st.session_state.get("encoding"))
        notices = problem.notices
        if st.session_state.get("keep rules") and assembly_of(problem).tables.keys() == {
            "products"
        }:
            problem = table_edits.with_products(workspace.problem, problem.products).with_settings(
                note=None
            )
            notices = problem.notices
    except cnl.InputError as error:
        st.session_state["upload error"] = error
        return
    st.session_state["upload error"], st.session_state["upload notices"] = None, (problem, notices)
    workspace.start_over(problem, name)
    widgets.say(
        f"Loaded {len(problem.products):,} products from {name}. Undo brings back what you had."
    )


def _as_one(uploads: Sequence[Any]) -> File:
    if len(uploads) == 1:
        return uploads[0].name, uploads[0].getvalue()
    if not all(is_table_file(upload.name) for upload in uploads):
        raise cnl.InputError(
            "Upload a workbook or a zip on its own. Only CSV files can come several at a time."
        )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for upload in uploads:
            archive.writestr(upload.name, upload.getvalue())
    return f"{len(uploads)} CSV files", out.getvalue()


def sample_picker(workspace: Workspace) -> None:
    def load() -> None:
        name = st.session_state["sample"]
        st.session_state["sample"] = None
        st.session_state.pop("pending", None)
        if name:
            workspace.start_over(cnl.load(sample_path(name)), f"{name.capitalize()} sample", name)
            widgets.say("Loaded the sample. Undo brings back what you had.")

    st.selectbox(
        "Or open a sample",
        SAMPLES,
        None,
        SAMPLES.__getitem__,
        key="sample",
        on_change=widgets.guarded(load),
        placeholder="Choose a sample",
    )


def side_file(
    workspace: Workspace, role: str, label: str, check: Callable[[bytes], object]
) -> File | None:
    """An upload that is kept with the workspace. One that fails `check` replaces nothing."""
    key = f"{role} upload {st.session_state.get('uploads', 0)}"

    def receive() -> None:
        if upload := st.session_state[key]:
            st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
            check(upload.getvalue())
            workspace.attach(role, (upload.name, upload.getvalue()))

    st.file_uploader(label, TABLE_TYPES, key=key, on_change=widgets.guarded(receive))
    file = workspace.file(role)
    if file is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"Using {text.markdown(file[0])}", width="content")
            st.button(
                "Remove",
                key=f"remove {role}",
                type="tertiary",
                on_click=widgets.guarded(workspace.attach),
                args=(role, None),
            )
    return file


def grocery_button(workspace: Workspace, files: Mapping[str, str]) -> None:
    """Open the grocery sample, with some of its further files by role."""

    def load() -> None:
        workspace.start_over(cnl.load(sample_path("grocery")), "Grocery sample", "grocery")
        for role, name in files.items():
            workspace.attach(role, (name, (sample_path("grocery") / "more" / name).read_bytes()))
        widgets.say("Loaded the grocery sample. Undo brings back the products that you had.")

    st.button("Try it on the grocery sample", on_click=widgets.guarded(load))
