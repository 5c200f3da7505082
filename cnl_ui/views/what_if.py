"""The sliders, and the plan that they lead to."""

from __future__ import annotations

from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.export import differences
from cnl_core.problem import proof_in_words
from cnl_ui import components as ui
from cnl_ui import text
from cnl_ui.state import Workspace, facts, naming
from cnl_ui.text import Units

_SECONDS = 4


def sliders(workspace: Workspace) -> dict[str, Any]:
    """The arguments for `what_if`."""
    sliders = ui.Sliders(workspace)
    for column, group in zip(
        st.columns(3, border=True), (sliders.space, sliders.money, sliders.shoppers), strict=True
    ):
        with column:
            group()
    st.button(
        "Reset the sliders",
        on_click=ui.reset_sliders,
        disabled=not sliders.changes,
        type="tertiary",
        icon=":material/restart_alt:",
    )
    return sliders.changes


def solve(workspace: Workspace, changes: dict[str, Any]) -> tuple[cnl.Solution, cnl.Solution]:
    """The base plan and the changed one. Ends the page if there is none to show."""
    problem, latest = workspace.problem, workspace.solution
    guarantee = 0.999 if facts.offer_count(problem) <= 2000 else 0.99

    def best(of: cnl.Problem, start: cnl.Solution | None) -> cnl.Solution:
        offered = None if start is None else start.offered
        return cnl.solve(of, guarantee, time_limit=_SECONDS, start=offered)

    try:
        known = None if workspace.stale else latest
        base = workspace.remember(("base", problem), lambda: best(problem, known))
        changed = cnl.analysis.what_if(problem, **changes)
        if changed == problem:
            return base, base
        return base, workspace.remember(("what if", changed), lambda: best(changed, base))
    except ui.EXPECTED as error:
        ui.show_error(error)
        st.stop()


def footnotes(base: cnl.Solution, solution: cnl.Solution) -> None:
    st.caption(
        f"Changes are from the base plan. {proof_in_words(solution.status, solution.guarantee)}"
    )
    for notice in solution.problem.notices:
        if notice not in base.problem.notices and notice.code in (
            "default_elasticity",
            "positive_elasticity",
        ):
            st.caption(text.markdown(notice))


def moves(base: cnl.Solution, solution: cnl.Solution) -> None:
    moves = differences(base, solution)
    if moves.empty:
        hint = (
            ""
            if facts.limits_the_range(solution.problem)
            else (" How much stays matters once products must go, so try a smaller range size.")
        )
        st.info(f"The base plan's range is still the one to carry.{hint}")
    else:
        ui.table(
            naming.with_names(moves, solution.problem),
            Units.of(solution.problem),
            {"price_today": "Price in the base plan"},
            height=min(38 + 35 * len(moves), 320),
        )


def keep(workspace: Workspace, solution: cnl.Solution) -> None:
    ui.save_scenario(workspace, solution)
    st.button(
        "Make this my problem",
        on_click=ui.guarded(workspace.change),
        args=(solution.problem,),
        help="Your tables take these changes. Undo brings them back.",
    )
