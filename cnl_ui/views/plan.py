"""A plan's decisions, figures and downloads."""

from __future__ import annotations

import streamlit as st

import cnl_core as cnl
from cnl_core.export import plan_csv, plan_workbook
from cnl_core.problem import has_gain
from cnl_ui import components as ui
from cnl_ui import figures, text
from cnl_ui.report import html_report
from cnl_ui.state import Workspace, facts, naming
from cnl_ui.text import Units

_STALE = (
    "This plan is stale: the inputs were changed after it was made. Solve again before you act."
)
_MOST_ESTIMATES = 12


def downloads(workspace: Workspace, solution: cnl.Solution, waits_for: str = "") -> None:
    warning, name = (_STALE, "stale-plan") if workspace.stale else ("", "plan")
    title = workspace.options["source"]
    listed = workspace.remember(("csv", solution, warning), lambda: plan_csv(solution, warning))
    ui.download_ready("CSV", listed, f"{name}.csv")
    ui.download("Excel", lambda: plan_workbook(solution, warning), f"{name}.xlsx", waits_for)
    ui.download("Report", lambda: html_report(solution, title, warning), f"{name}.html", waits_for)


def introduction(workspace: Workspace) -> None:
    note, is_sample = workspace.problem.settings["note"], workspace.options["sample"]
    with st.container():
        if is_sample:
            left, right = st.columns([4, 1], vertical_alignment="center")
            left.caption(text.markdown(note))
            if right.button(
                "Upload your own sales", type="primary", icon=":material/upload:", width="stretch"
            ):
                st.switch_page("pages/products.py")
        elif note:
            st.caption(text.markdown(note))


def _today(problem: cnl.Problem) -> cnl.Outcome | None:
    return cnl.evaluate(problem) if facts.has_today(problem) else None


def headline(solution: cnl.Solution) -> None:
    ui.headline(solution.outcome, _today(solution.problem), "Today")


def proof(solution: cnl.Solution) -> None:
    left, right = st.columns([4, 1], vertical_alignment="center")
    with left:
        ui.proof(solution)
    if right.button("See the breakpoint plots", type="tertiary", icon=":material/function:"):
        st.session_state["method tab"] = "The approximation, nest by nest"
        st.switch_page("pages/method.py")


def charts(solution: cnl.Solution) -> None:
    outcome, problem = solution.outcome, solution.problem
    right = st.container()
    if has_gain(problem) and len(sources := cnl.analysis.gain_sources(solution)):
        left, right = right.columns([5, 4], gap="large")
        with left:
            st.subheader("Where the change comes from", anchor=False)
            ui.chart(figures.gain_sources(sources, Units.of(problem)))
    with right:
        who = "buyers" if figures.among_buyers(outcome) else "shoppers"
        st.subheader(f"Where {who} go", anchor=False)
        ui.chart(figures.nest_shares(outcome))
        st.caption("Each is counted once, under the group that they choose within.")


def estimates(workspace: Workspace, solution: cnl.Solution) -> None:
    problem, units = solution.problem, Units.of(solution.problem)
    table = workspace.remember(("estimates", problem), lambda: cnl.analysis.estimates(problem))
    if table.empty:
        return
    table = table.assign(carried=table["product"].isin(solution.offered["product"]))
    table = table.sort_values(["carried", "units"], ascending=False)
    st.subheader("Products whose demand is an estimate", anchor=False)
    st.caption(
        "What each would sell if it alone joined today's range. Eight in ten of your own products "
        "fall within such a range when they are estimated from the others."
    )
    names = naming.short_labels(problem)
    table["product"] = table["product"].map(names)
    first = table.head(_MOST_ESTIMATES)
    ui.chart(figures.estimate_ranges(first, units))
    with st.expander(f"The figures for {text.count(len(table), 'estimate')}, and their basis"):
        shown = table[["product", "carried", "low", "units", "high", "basis"]]
        ui.table(
            shown.round(text.decimals(table["high"].max())),
            units,
            {"units": "Estimate", "carried": "In the plan", "basis": "Based on"},
        )


def solve_again(workspace: Workspace) -> None:
    with st.container():
        if workspace.stale:
            st.button("Solve with these changes", on_click=workspace.solve, type="primary")


def rules(solution: cnl.Solution) -> None:
    outcome = solution.outcome
    if len(outcome.rules):
        st.subheader("Rules", anchor=False)
        ui.table(naming.with_named_rules(outcome.rules, solution.problem))


def segments(solution: cnl.Solution) -> None:
    outcome, units = solution.outcome, Units.of(solution.problem)
    if len(outcome.segments) > 1:
        st.subheader("By segment, per shopper", anchor=False)
        segments = outcome.segments.drop(
            columns="objective" if units.objective == "revenue" else []
        )
        ui.table(
            segments,
            units,
            {"objective": units.objective.capitalize(), "no_purchase_share": "Buy nothing"},
        )
