"""A plan's decisions, figures and downloads."""

from __future__ import annotations

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.export import differences, plan_csv, plan_workbook
from cnl_core.problem import locks, product_labels
from cnl_ui import components as ui
from cnl_ui import figures, text
from cnl_ui.report import html_report
from cnl_ui.state import Workspace, facts, naming
from cnl_ui.text import Units

_ORDER = ["add", "drop", "reprice", "keep", "carry", "leave out"]
_COLOURS = {
    "keep": "blue",
    "carry": "blue",
    "add": "green",
    "drop": "orange",
    "reprice": "violet",
    "leave out": "gray",
}


def decision_table(workspace: Workspace, solution: cnl.Solution) -> pd.DataFrame:
    def build() -> pd.DataFrame:
        table = cnl.analysis.decisions(solution).join(
            cnl.analysis.reasons(solution)[["incremental_value", "reason"]]
        )
        table["rank"] = table["decision"].map(_ORDER.index)
        return table.sort_values(
            ["rank", "incremental_value"], ascending=[True, False], ignore_index=True
        )

    return workspace.remember(("decisions", solution), build)


def decision_counts(table: pd.DataFrame) -> None:
    counts = table["decision"].value_counts()
    shown = ("keep", "add", "drop", "reprice") if "price_today" in table else ("carry", "leave out")
    words = (
        f":{_COLOURS[name]}-background[{name.capitalize()} {counts.get(name, 0):,}]"
        for name in shown
    )
    st.subheader(" ".join(words), anchor=False, width="content")


def products(workspace: Workspace, solution: cnl.Solution) -> None:
    table = decision_table(workspace, solution)
    columns = [
        "product",
        "name",
        "decision",
        "price",
        "units_today",
        "units",
        "incremental_value",
        "reason",
    ]
    if (table["decision"] == "reprice").any():
        columns.insert(3, "price_today")
    shown = table.filter(columns)
    shown["decision"] = shown["decision"] + table["estimate"].map({True: " (est.)", False: ""})

    before = shown.columns.get_loc("decision") + 1

    def frame() -> pd.DataFrame:
        locked = shown["product"].map(locks(workspace.problem))
        return pd.concat(
            [
                shown.iloc[:, :before],
                locked.eq(True).rename("lock_in"),
                locked.eq(False).rename("lock_out"),
                shown.iloc[:, before:],
            ],
            axis=1,
        )

    def apply(edited: pd.DataFrame) -> None:
        if (both := edited["lock_in"] & edited["lock_out"]).any():
            raise cnl.InputError(
                f'"{product_labels(solution.problem)[edited["product"][both].iloc[0]]}" is locked '
                "both in and out. Clear one."
            )
        chosen = (edited["product"][edited[column]] for column in ("lock_in", "lock_out"))
        workspace.change(cnl.analysis.lock(workspace.problem, *chosen))

    config = ui.columns_for(
        shown, Units.of(solution.problem), {"reason": "Why", "incremental_value": "Adds"}
    )
    config |= {
        "lock_in": st.column_config.CheckboxColumn("Lock in", width=82),
        "lock_out": st.column_config.CheckboxColumn("Lock out", width=90),
    }
    ui.edit_table(
        "locks",
        frame,
        lambda: (solution, workspace.problem),
        apply,
        column_config=config,
        disabled=list(shown.columns),
    )
    st.caption(
        "Tick a lock, then solve again. Adds is the product's incremental value: what dropping "
        "it alone would "
        "lose, or adding it alone would gain. Est. marks demand that is an estimate."
    )


def downloads(solution: cnl.Solution, title: str) -> None:
    ui.download("CSV", lambda: plan_csv(solution), "plan.csv")
    ui.download("Excel", lambda: plan_workbook(solution), "plan.xlsx")
    ui.download("Report", lambda: html_report(solution, title), "plan.html")


def introduction(workspace: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if note := workspace.problem.settings["note"]:
            st.caption(text.markdown(note))
        if workspace.options["sample"] and st.button(
            "Upload your own sales", type="primary", icon=":material/upload:"
        ):
            st.switch_page("pages/products.py")


def _today(problem: cnl.Problem) -> cnl.Outcome | None:
    return cnl.evaluate(problem) if facts.has_today(problem) else None


def headline(solution: cnl.Solution) -> None:
    ui.headline(solution.outcome, _today(solution.problem), "Today")


def charts(solution: cnl.Solution) -> None:
    outcome, today, units = solution.outcome, _today(solution.problem), Units.of(solution.problem)
    right = st.container()
    if today is not None and len(differences(today, outcome)):
        left, right = right.columns(2, gap="large")
        with left:
            st.subheader("From today to the plan", anchor=False)
            ui.chart(figures.waterfall(cnl.analysis.waterfall(solution), units))
            if not today.feasible:
                st.caption(
                    "Today's range does not meet your rules, so the plan has less to work with."
                )
    with right:
        who = "buyers" if figures.among_buyers(outcome) else "shoppers"
        st.subheader(f"Where {who} go", anchor=False)
        ui.chart(figures.nest_shares(outcome))
        st.caption("Each is counted once, under the group that they choose within.")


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
