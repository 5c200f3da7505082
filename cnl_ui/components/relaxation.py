"""Ways out of a conflict: one for each rule in it."""

from __future__ import annotations

import streamlit as st

import cnl_core as cnl
from cnl_ui import text
from cnl_ui.components.messages import guarded
from cnl_ui.state import Workspace, naming

_SECONDS = 8


def _relaxations(problem: cnl.Problem) -> list[cnl.analysis.Relaxation]:
    """Where no rule can give way alone, several do together."""
    if each := cnl.analysis.relax_each(problem, time_limit=_SECONDS):
        return each
    together = cnl.analysis.relax(problem, time_limit=_SECONDS)
    return [together] if together else []


def offer_relaxation(workspace: Workspace) -> None:
    problem = workspace.problem
    with st.spinner("Looking for the smallest changes that work"):
        found = workspace.remember(("relaxations", problem), lambda: _relaxations(problem))

    def accept(relaxed: cnl.Problem) -> None:
        workspace.change(relaxed)
        workspace.solve()

    if len(found) > 1:
        st.write("Any one of these ends the conflict. The smallest change comes first.")
    for number, relaxation in enumerate(found):
        changes = naming.with_named_rules(relaxation.changes, problem)
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            lines = [
                f"**{text.markdown(rule)}** → {text.markdown(becomes)}"
                for rule, becomes in zip(changes["rule"], changes["becomes"], strict=True)
            ]
            if not relaxation.smallest:
                lines.append("A smaller change may exist: time ran out.")
            st.markdown("  \n".join(lines), width="stretch")
            st.button(
                "Make this change and solve",
                key=f"relaxation {number}",
                on_click=guarded(accept),
                args=(relaxation.problem,),
                type="secondary" if number else "primary",
            )
