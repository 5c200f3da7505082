"""Inputs that change the workspace."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_ui.components.messages import guarded, say
from cnl_ui.state import Workspace


def bound(
    widget: Callable[..., Any],
    label: str,
    value: Any,
    apply: Callable[[Any], object],
    **options: Any,
) -> None:
    """A widget that always shows `value`, and hands any change to `apply`."""
    key = options.pop("key", f"bound {label}")
    st.session_state[key] = value
    widget(label, key=key, on_change=guarded(lambda: apply(st.session_state[key])), **options)


def save_scenario(workspace: Workspace, solution: cnl.Solution) -> None:
    def save() -> None:
        workspace.add_scenario(st.session_state["scenario name"], solution)
        say("Scenario saved. Compare it on the Scenarios page.")

    with (
        st.form("scenario", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Scenario name", key="scenario name", max_chars=60, width=300)
        st.form_submit_button(
            "Save as a scenario", on_click=guarded(save), icon=":material/bookmark:"
        )


def setting(workspace: Workspace, name: str) -> Any:
    return lambda value: workspace.change(workspace.problem.with_settings(**{name: value}))
