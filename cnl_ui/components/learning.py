"""Learning from an upload's history behind the first plan, and from who bought what."""

from __future__ import annotations

from functools import partial
from typing import NoReturn

import streamlit as st

import cnl_core as cnl
from cnl_ui.components.background import watch
from cnl_ui.components.messages import redraw, say, show_error
from cnl_ui.state import (
    BACKTEST,
    HISTORY,
    LEARNING,
    PURCHASES,
    Task,
    Workspace,
    drop_task,
    evidence,
    facts,
    keep_task,
    task_for,
    tasks_of,
)

_NESTS = "learning nests"


def begin_learning(workspace: Workspace, sales: cnl.Sales) -> None:
    """For an upload that has just become the workspace's problem."""
    drop_task(workspace, LEARNING)
    if sales.history is not None and facts.allocates_by_sales(workspace.problem):
        work = partial(evidence.learned_from, sales, workspace.problem)
        task_for(workspace, LEARNING, (workspace.file(HISTORY), "{}"), work)


def learning(workspace: Workspace) -> bool:
    """Shows the learning and says whether it goes on. Once it ends, the plan is made again."""
    task = tasks_of(workspace).get(LEARNING)
    if task is None or task.inputs != (workspace.file(HISTORY), "{}"):
        drop_task(workspace, LEARNING)
        return False
    if not task.done.is_set() and not task.cancel.is_set():
        watch(task, "This first plan rests on assumptions. Learning from your history.", "Skip")
        return True
    drop_task(workspace, LEARNING)
    _conclude(workspace, task)
    return False


def _conclude(workspace: Workspace, task: Task) -> NoReturn:
    found: evidence.Evidence | None = None if task.cancel.is_set() else task.result
    if found is not None and found.fitted is not None:
        keep_task(workspace, BACKTEST, task)
        _adopt(workspace, found)
        st.rerun()  # what earlier messages said of Undo no longer holds
    if found is not None:
        say(found.remark, "caption")
    else:
        why = f"The history could not be used. {task.error}" if task.error else "Skipped."
        say(f"{why} The plan rests on the totals and the starting assumptions.", "caption")
    redraw()


def _adopt(workspace: Workspace, found: evidence.Evidence) -> None:
    if (problem := found.onto(workspace.problem)) is None:
        say(
            "Your history was fitted, but you have changed the inputs since, so they are left as "
            "they are. To plan with the fit, see Sales history.",
            "info",
        )
        return
    workspace.change(problem)
    workspace.solve()
    assert found.test is not None
    beaten = any(notice.code == "baseline_wins" for notice in found.test.notices)
    say(
        "The plan now uses what your history measured"
        + (", though a simple baseline forecast it better" if beaten else "")
        + ". Sales history has the evidence, and Undo goes back to the assumptions.",
        "info",
    )


def offer_learned_nests(workspace: Workspace) -> None:
    problem, purchases = workspace.problem, workspace.file(PURCHASES)
    if purchases is None or "memberships" in problem.tables:
        return
    task = tasks_of(workspace).get(_NESTS)
    if task is not None and task.inputs == problem and not task.cancel.is_set():
        if not task.done.is_set():
            watch(task, "Learning which products the same customers move between.")
            return
        drop_task(workspace, _NESTS)
        if task.error is None:
            _take_nests(workspace, task.result)
        show_error(task.error, "No groups were learned.")

    def begin() -> None:
        drop_task(workspace, _NESTS)
        task_for(workspace, _NESTS, problem, partial(evidence.nests_from, problem, purchases[1]))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Learn groups from who bought what",
            on_click=begin,
            type="primary",
            icon=":material/group:",
        )
        st.caption("Your file names customers, and shows which products they move between.")


def _take_nests(workspace: Workspace, learned: cnl.Problem) -> NoReturn:
    verdict = learned.notices[0]
    if "memberships" in learned.tables:
        workspace.change(learned)
        workspace.solve()
        workspace.collect(wait=2)
        say(f"{verdict} Undo brings back the attributes.")
    else:
        say(verdict, "info")
    st.rerun()
