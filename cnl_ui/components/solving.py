"""Starting, watching and stopping a solve, and saying where the result stands."""

from __future__ import annotations

import time

import streamlit as st

import cnl_core as cnl
from cnl_core.export import proof_covers
from cnl_core.problem import METHODS, proof_caveat, proof_in_words
from cnl_core.solver import achieved_guarantee
from cnl_core.tables import OBJECTIVES
from cnl_ui import figures, text
from cnl_ui.components.inputs import bound
from cnl_ui.components.messages import redraw, show_error
from cnl_ui.components.relaxation import offer_relaxation
from cnl_ui.components.results import chart
from cnl_ui.state import Workspace
from cnl_ui.text import Units

_QUICK = 0.7  # seconds; a solve this quick needs no progress display
_METHOD_NAMES = {"auto": "Auto (fastest)", "milp": "Paper's MILP", "bisection": "Paper's bisection"}


def solver_controls(workspace: Workspace) -> None:
    """For a row. The aim and ε are at hand, and the rest is tucked away."""
    guarantee, change = workspace.options["guarantee"], workspace.change
    bound(
        st.selectbox,
        "Aim for most",
        workspace.problem.settings["objective"],
        lambda objective: change(workspace.problem.with_settings(objective=objective)),
        options=OBJECTIVES,
        width=130,
    )
    bound(
        st.number_input,
        "Accuracy ε",
        (1 - guarantee) / (1 + guarantee),
        lambda value: change(guarantee=max((1 - value) / (1 + value), 0.5)),
        min_value=0.0,
        max_value=1 / 3,
        step=0.001,
        format="%.5f",
        width=150,
        help="How near the best plan the search must prove that it has come. Smaller is nearer, "
        "and slower. The guarantee is (1 − ε) / (1 + ε).",
    )
    with st.popover("Solver", icon=":material/settings:"):
        _other_controls(workspace)
    st.button("Solve", on_click=workspace.solve, icon=":material/play_arrow:")


def _other_controls(workspace: Workspace) -> None:
    options, change = workspace.options, workspace.change
    bound(
        st.number_input,
        "Guarantee (%)",
        100.0 * options["guarantee"],
        lambda percent: change(guarantee=round(percent / 100, 12)),
        min_value=50.0,
        max_value=100.0,
        step=0.1,
        format="%.2f",
        help="The same setting as ε. The plan is proved to earn at least this share of the best "
        "possible. 100 proves the best.",
    )
    bound(
        st.selectbox,
        "Method",
        options["method"],
        lambda name: change(method=name),
        options=METHODS,
        format_func=_METHOD_NAMES.get,
    )
    bound(
        st.number_input,
        "Time limit (s)",
        float(options["time_limit"]),
        lambda seconds: change(time_limit=seconds),
        min_value=1.0,
        max_value=3600.0,
        step=10.0,
        format="%.0f",
    )


def current_plan(workspace: Workspace) -> cnl.Solution:
    """The latest result, solving first if there is none. Ends the page if there is none to show."""
    if workspace.solution is None and workspace.job is None and workspace.error is None:
        workspace.solve()
    if workspace.job is not None:
        workspace.collect(max(workspace.job.started + _QUICK - time.monotonic(), 0))
    with st.container():
        if workspace.job is not None:
            _watch(workspace)
        elif workspace.error is not None:
            show_error(workspace.error)
            if isinstance(workspace.error, cnl.InfeasibleError):
                offer_relaxation(workspace)
        if workspace.stale and workspace.job is None:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning(
                    "This plan is stale: the inputs have changed since it was made.",
                    icon=":material/update:",
                )
                st.button("Solve again", on_click=workspace.solve, type="primary")
    if workspace.solution is None or workspace.job is not None:
        st.stop()
    return workspace.solution


@st.fragment(run_every=0.5)
def _watch(workspace: Workspace) -> None:
    job = workspace.job
    if job is None or job.done.is_set():
        redraw()
    steps, seconds = list(job.steps), time.monotonic() - job.started
    state = "Looking for a first plan."
    if steps and steps[-1].objective is not None:
        state = proof_in_words(
            cnl.Status.GUARANTEED, achieved_guarantee(steps[-1].objective, steps[-1].upper_bound)
        )
    st.progress(
        min(seconds / job.time_limit, 1.0),
        f"Solving for {seconds:.0f} s of at most {job.time_limit:.0f}. {state}",
    )
    st.button(
        "Stop and keep the best plan",
        on_click=job.cancel.set,
        type="primary",
        icon=":material/stop:",
    )
    if steps:
        chart(figures.convergence(steps, Units.of(job.problem), until=seconds), key="live")


def proof(solution: cnl.Solution) -> None:
    units = Units.of(solution.problem)
    words = proof_in_words(solution.status, solution.guarantee)
    if solution.status != cnl.Status.OPTIMAL and not proof_caveat(solution):
        words += (
            " No range within your rules can beat "
            f"{units.write(solution.upper_bound * units.shoppers)} of {units.objective}."
        )
    words = text.markdown(f"{words} {proof_covers(solution)} Solved in {solution.seconds:.2f} s.")
    if solution.status in (cnl.Status.OPTIMAL, cnl.Status.GUARANTEED, cnl.Status.SETTLED):
        st.caption(f":material/verified: {words}")
    else:
        st.warning(words, icon=":material/timer:")
