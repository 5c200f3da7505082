"""Files to take away. Each is made only when it is asked for."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd
import streamlit as st

from cnl_core.io import write_csv
from cnl_ui.state import steps

_KINDS = {
    "csv": "text/csv",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


def download(label: str, make: Callable[[], bytes | str], name: str) -> None:
    kind = _KINDS[name.rpartition(".")[2]]
    workspace = st.session_state["workspace"]

    def made() -> bytes | str:
        if name.startswith("plan"):
            steps.mark(workspace, steps.SHARE)
        return make()

    st.download_button(label, made, name, kind, icon=":material/download:", on_click="ignore")


def download_table(label: str, frame: pd.DataFrame, name: str) -> None:
    download(label, lambda: write_csv(frame), name)
