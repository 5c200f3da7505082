"""Files to take away. A large one is made only when it is asked for."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from cnl_core.io import write_csv
from cnl_ui.state import Workspace, steps

_KINDS = {
    "csv": "text/csv",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}
_SMALL = 5000  # rows


def download(label: str, make: Callable[[], bytes | str], name: str, waits_for: str = "") -> None:
    """Made at the click. Streamlit loses such a click if the page redraws itself just then."""
    workspace = st.session_state["workspace"]

    def made() -> bytes | str:
        _mark(workspace, name)
        return make()

    _button(label, made, name, on_click="ignore", disabled=bool(waits_for), help=waits_for or None)


def download_ready(label: str, data: bytes, name: str) -> None:
    """Made beforehand, so it is safe on a page that is waiting for a result."""
    mark = partial(_mark, st.session_state["workspace"], name)
    _button(label, data, name, on_click=mark if name.startswith("plan") else "ignore")


def download_table(label: str, frame: pd.DataFrame, name: str) -> None:
    if len(frame) <= _SMALL:
        download_ready(label, write_csv(frame), name)
    else:
        download(label, lambda: write_csv(frame), name)


def _button(label: str, data: Any, name: str, **options: Any) -> None:
    kind = _KINDS[name.rpartition(".")[2]]
    st.download_button(label, data, name, kind, icon=":material/download:", **options)


def _mark(workspace: Workspace, name: str) -> None:
    if name.startswith("plan"):
        steps.mark(workspace, steps.SHARE)
