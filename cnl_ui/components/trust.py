"""How far to trust a plan: its gain with a range, and what a sceptical buyer would question."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.export import gain_of, signed_percent
from cnl_core.problem import has_gain
from cnl_ui import text
from cnl_ui.components.background import follow
from cnl_ui.components.messages import guarded, say
from cnl_ui.state import Task, Workspace, facts, task_for

_LOUD = "<style>.st-key-gain h2 {font-size: 2rem}</style>"
_RANGE_HELP = (
    "The same plan, valued with more and less of a dropped product's sales staying, with shoppers "
    "keeping their spend or their items, with a weaker and a stronger response to price, and with "
    "new products selling less and more. It assumes that today's sales carry on."
)


class Trust:
    """The slow analyses of one plan, as they stood when the page began to be drawn."""

    def __init__(self, workspace: Workspace, solution: cnl.Solution) -> None:
        def spread(callback: object) -> tuple[float, float]:
            return cnl.analysis.gain_range(solution)

        tasks: dict[str, Task] = {}
        if has_gain(solution.problem) and not facts.changes_nothing(solution):
            tasks["gain range"] = task_for(workspace, "gain range", solution, spread)
        calls = partial(cnl.analysis.close_calls, solution, time_limit=0.5)
        tasks["close calls"] = task_for(workspace, "close calls", solution, calls)
        self.awaited = {name: task for name, task in tasks.items() if not task.done.is_set()}
        found = {name: task.result for name, task in tasks.items() if name not in self.awaited}
        self.ends: tuple[float, float] | None = found.get("gain range")
        self.calls: pd.DataFrame | None = found.get("close calls")

    def follow(self) -> None:
        follow(*self.awaited.values())


def gain(solution: cnl.Solution, trust: Trust) -> None:
    """Two lines, whether or not the range is known yet, so that nothing moves when it comes."""
    if not has_gain(solution.problem):
        return
    measure, change = solution.problem.settings["objective"], signed_percent(gain_of(solution))
    ends = [signed_percent(end) for end in trust.ends or ()]
    heading = f"{measure.capitalize()} {change} against today"
    if facts.changes_nothing(solution):
        heading = "Keep today's range"
        words = (
            f"No change within your rules was found to add {measure}."
            if facts.limits_the_range(solution.problem)
            else f"No rule limits its size, and no change was found to add {measure}."
        )
    elif trust.ends is None:
        waits = "gain range" in trust.awaited
        words = "Working out how far that could be off." if waits else "Its range is not known."
    elif ends[0] == ends[1]:
        words = "Other plausible assumptions give the same."
    else:
        heading += f" :gray[({ends[0]} to {ends[1]})]"
        words = "The range covers other plausible assumptions. " + _verdict(*trust.ends)
    with st.container(gap=None, key="gain"):
        st.html(_LOUD)
        st.header(heading, anchor=False)
        st.markdown(words, help=None if facts.changes_nothing(solution) else _RANGE_HELP)
        if not cnl.evaluate(solution.problem).feasible:
            st.caption("Today's range does not meet your rules, so the plan has less to work with.")


def _verdict(low: float, high: float) -> str:
    if low >= 0:
        return "The plan beats today under all of them."
    if high <= 0:
        return "The plan earns less than today under all of them."
    return "The plan may earn more than today, or less."


def checks(workspace: Workspace, solution: cnl.Solution) -> None:
    def mend(code: str, remedy: str) -> None:
        workspace.change(cnl.analysis.apply_remedy(solution, code))
        workspace.solve()
        say(f"Done: {remedy[0].lower()}{remedy[1:]}. Undo takes it back.", "caption")

    doubts = workspace.remember(("checks", solution), lambda: cnl.analysis.checks(solution))
    with st.container(gap="xsmall", key="checks"):
        for code, message, remedy in doubts.itertuples(index=False):
            left, right = st.columns([3, 1], vertical_alignment="center")
            left.warning(text.markdown(message), icon=":material/flag:")
            right.button(
                text.markdown(remedy),
                key=f"remedy {code}",
                on_click=guarded(mend),
                args=(code, remedy),
                width="stretch",
                wrap=True,
                # A remedy is made to the plan's own inputs, and would lose any later change.
                disabled=workspace.stale,
                help="Solve again first." if workspace.stale else None,
            )
        if doubts.empty:
            st.markdown(":green[:material/check_circle:] The checks found nothing to question.")
