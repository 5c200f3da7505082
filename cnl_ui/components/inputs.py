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


def kept(
    workspace: Workspace, widget: Callable[..., Any], label: str, default: Any, **options: Any
) -> Any:
    """A page's control, which stays where it was left as long as that is still a choice."""
    value = workspace.note(label, default)
    ends = value if isinstance(value, list | tuple) else [value]
    if "options" in options:
        valid = value in options["options"]
    else:
        valid = all(options["min_value"] <= end <= options["max_value"] for end in ends)
    value = default if not valid else tuple(value) if isinstance(value, list) else value
    bound(widget, label, value, lambda new: workspace.set_note(label, new), **options)
    return value


def save_scenario(workspace: Workspace, solution: cnl.Solution) -> None:
    def save() -> None:
        workspace.add_scenario(st.session_state["scenario name"], solution)
        say("Scenario saved. Compare it on the Scenarios page.")

    with (
        st.form("scenario", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Scenario name", key="scenario name", max_chars=60, width=220)
        st.form_submit_button(
            "Save as a scenario", on_click=guarded(save), icon=":material/bookmark:"
        )


def setting(workspace: Workspace, name: str) -> Any:
    return lambda value: workspace.change(workspace.problem.with_settings(**{name: value}))
