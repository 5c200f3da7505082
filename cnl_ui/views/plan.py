"""The parts of the Plan page that show a result."""

from __future__ import annotations

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.export import plan_csv, plan_workbook
from cnl_core.problem import locks
from cnl_ui.components import editor, widgets
from cnl_ui.report.document import html_report
from cnl_ui.state.workspace import Workspace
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
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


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


def lock_grid(workspace: Workspace, solution: cnl.Solution) -> None:
    table = decision_table(workspace, solution)
    columns = [
        "product",
        "decision",
        "price",
        "units_today",
        "units",
        "incremental_value",
        "reason",
    ]
    if (table["decision"] == "reprice").any():
        columns.insert(2, "price_today")
    shown = table.filter(columns)
    shown["decision"] = shown["decision"] + table["estimate"].map({True: " (est.)", False: ""})

    def frame() -> pd.DataFrame:
        locked = shown["product"].map(locks(workspace.problem))
        return pd.concat(
            [
                shown.iloc[:, :2],
                locked.eq(True).rename("lock_in"),
                locked.eq(False).rename("lock_out"),
                shown.iloc[:, 2:],
            ],
            axis=1,
        )

    def apply(edited: pd.DataFrame) -> None:
        if (both := edited["lock_in"] & edited["lock_out"]).any():
            raise cnl.InputError(
                f'"{edited["product"][both].iloc[0]}" is locked both in and out. Clear one.'
            )
        chosen = (edited["product"][edited[column]] for column in ("lock_in", "lock_out"))
        workspace.change(cnl.analysis.lock(workspace.problem, *chosen))

    config = widgets.columns_for(
        shown, Units.of(solution.problem), {"reason": "Why", "incremental_value": "Adds"}
    )
    config |= {
        "lock_in": st.column_config.CheckboxColumn("Lock in", width=82),
        "lock_out": st.column_config.CheckboxColumn("Lock out", width=90),
    }
    editor.edit(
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
    for label, make, name, kind in (
        ("CSV", lambda: plan_csv(solution), "plan.csv", "text/csv"),
        ("Excel", lambda: plan_workbook(solution), "plan.xlsx", XLSX),
        ("Report", lambda: html_report(solution, title), "plan.html", "text/html"),
    ):
        st.download_button(label, make, name, kind, icon=":material/download:", on_click="ignore")
