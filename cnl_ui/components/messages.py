"""What the user is told: results of a change, errors and notices."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_ui import text
from cnl_ui.components.tables import table
from cnl_ui.state import StoreError

EXPECTED = (cnl.InputError, cnl.InfeasibleError, cnl.NoPlanError, StoreError)


def say(message: str, kind: str = "success", markdown: bool = False) -> None:
    """Show a message at the top of the next run."""
    st.session_state.setdefault("messages", []).append(
        (kind, message if markdown else text.markdown(message))
    )


def show_messages() -> None:
    st.session_state["shown messages"] = st.session_state.pop("messages", [])
    for kind, message in st.session_state["shown messages"]:
        getattr(st, kind)(message)


def redraw() -> NoReturn:
    """Run the page again for a result that has come. Its messages stay, as the user did nothing."""
    shown = st.session_state.pop("shown messages", [])
    st.session_state["messages"] = shown + st.session_state.get("messages", [])
    st.rerun()


def show_error(error: Exception, lead: str = "") -> None:
    faults = getattr(error, "faults", ())
    if len(faults) <= 5:
        st.error(text.markdown(f"{lead} {error}".strip()), icon=":material/error:")
        return
    st.error(text.markdown(f"{lead} {str(error).splitlines()[0]}"), icon=":material/error:")
    table(
        pd.DataFrame([vars(fault) for fault in faults])
        .drop(columns="code")
        .astype({"row": "Int64"}),
        labels={"message": "What to do"},
    )


def guarded(action: Callable[..., object]) -> Callable[..., None]:
    """A callback that tells the user of bad input, and changes nothing."""

    def callback(*arguments: Any) -> None:
        try:
            action(*arguments)
        except EXPECTED as error:
            say(f"That change was not made. {error}", "error")

    return callback


def notices(
    messages: tuple[str, ...], title: str = "Assumptions and notices", expanded: bool = False
) -> None:
    if messages:
        with st.expander(f"{title} ({len(messages)})", expanded, icon=":material/info:"):
            st.markdown("\n".join(f"- {text.markdown(message)}" for message in messages))
