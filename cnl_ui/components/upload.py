"""The upload of a product sheet or a saved problem."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Sequence
from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.tables import is_table_file
from cnl_ui.components.mapping import headings_of, mapping_form
from cnl_ui.components.messages import guarded, say, show_error
from cnl_ui.components.side_files import TABLE_TYPES
from cnl_ui.state import File, Workspace, table_edits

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
        on_change=guarded(receive),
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
        show_error(error, f"{name} was not loaded, and your workspace is as it was.")
    told = (*getattr(error, "faults", ()), *st.session_state.get("upload notices", (None, ()))[1])
    codes = {finding.code for finding in told}
    if "encoding" in st.session_state or codes & {"unknown_encoding", "guessed_encoding"}:
        st.selectbox(
            "The file's encoding",
            _ENCODINGS,
            None,
            _ENCODINGS.__getitem__,
            key="encoding",
            on_change=guarded(_try),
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


def _try(workspace: Workspace, columns: dict[str, str] | None) -> None:
    name, data = st.session_state["pending"]
    try:
        problem = cnl.load(data, columns=columns, encoding=st.session_state.get("encoding"))
        notices = problem.notices
        if st.session_state.get("keep rules") and _is_bare(problem):
            problem = table_edits.with_products(workspace.problem, problem.products).with_settings(
                note=None
            )
            notices = problem.notices
    except cnl.InputError as error:
        st.session_state["upload error"] = error
        return
    st.session_state["upload error"], st.session_state["upload notices"] = None, (problem, notices)
    workspace.start_over(problem, name)
    say(f"Loaded {len(problem.products):,} products from {name}. Undo brings back what you had.")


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


def _is_bare(problem: cnl.Problem) -> bool:
    tables = problem.tables
    return tables.keys() == {"products", "settings"} and len(tables["settings"]) == 1
