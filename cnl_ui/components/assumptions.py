"""What is assumed of shoppers whose first choice is gone."""

from __future__ import annotations

import streamlit as st

import cnl_core as cnl
from cnl_core.problem import has_older_assumptions, retention_range, with_starting_assumptions
from cnl_ui.components.messages import guarded, say
from cnl_ui.state import Workspace


def offer_starting_assumptions(workspace: Workspace) -> None:
    def adopt() -> None:
        workspace.change(with_starting_assumptions(workspace.problem))
        workspace.solve()
        say("The recommended assumptions are in force. Undo brings back the ones that you had.")

    with st.container():
        if has_older_assumptions(workspace.problem):
            left, right = st.columns([8, 3], vertical_alignment="center")
            left.warning(
                "Here a shopper who switches takes any other product at its full price, so plans "
                "tend to drop cheap best sellers. We recommend that shoppers keep their spend, "
                "and that 65% of a dropped product's sales stay.",
                icon=":material/lightbulb:",
            )
            right.button("Use the recommended assumptions", on_click=guarded(adopt), type="primary")


def stays(workspace: Workspace, problem: cnl.Problem) -> int:
    """The percentage of a typical dropped product's sales that stays."""
    share = workspace.remember(("retention", problem), lambda: cnl.analysis.retention(problem))
    return round(100 * share)


def stays_range(problem: cnl.Problem, now: int) -> tuple[int, int]:
    """The ends of a slider for that percentage."""
    least, most = (round(100 * share) for share in retention_range(problem))
    return min(max(least, 1), now, most - 1), max(min(most, 99), now)
