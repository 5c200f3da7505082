"""Saving, comparing and opening scenarios."""

from __future__ import annotations

import streamlit as st

import cnl_core as cnl
from cnl_core.export import side_by_side
from cnl_core.problem import product_labels
from cnl_ui import components as ui
from cnl_ui import figures
from cnl_ui.state import Workspace, facts
from cnl_ui.text import Units


def save_latest(workspace: Workspace) -> None:
    if workspace.solution is None and workspace.error is None:
        if workspace.job is None:
            workspace.solve()
        workspace.collect(wait=1)
    if workspace.solution is None:
        st.info("There is no plan to save yet. The Plan page shows how the solve stands.")
        return
    if workspace.stale:
        st.warning(
            "The latest plan is stale. It would be saved with the inputs that it was made from."
        )
    ui.save_scenario(workspace, workspace.solution)


def latest(solution: cnl.Solution) -> None:
    today = cnl.evaluate(solution.problem) if facts.has_today(solution.problem) else None
    ui.headline(solution.outcome, today, "Today")


def compare(scenarios: dict[str, cnl.Solution]) -> None:
    names = st.multiselect(
        "Compare", scenarios, list(scenarios)[:6], help="Changes are counted from the first."
    )
    if not names:
        return
    chosen = {name: scenarios[name] for name in names}
    kinds = [Units.of(solution.problem) for solution in chosen.values()]
    units, table = kinds[0], cnl.analysis.compare(chosen)
    if len({(kind.currency, kind.per) for kind in kinds}) > 1:
        st.warning("These scenarios differ in currency or period, so their figures are not alike.")
    measure = units.objective if table[units.objective].notna().all() else "revenue"
    ui.chart(figures.ranking(names, table[measure].tolist(), units, measure))
    ui.table(
        table.drop(columns=["value", "meets_rules", "guarantee"]).dropna(axis=1, how="all"),
        units,
        {"plan": "Scenario"},
    )
    faced = all("facings" in plan.offered for plan in chosen.values())
    column = st.radio("Differences in", ["facings", "price"], horizontal=True) if faced else "price"
    if len(differing := side_by_side(chosen, column)):
        st.subheader("Products that differ", anchor=False)
        st.caption(
            f"Each product's {column} in each scenario. A blank means that it is not carried."
        )
        labels = {
            code: label
            for plan in chosen.values()
            for code, label in product_labels(plan.problem).items()
        }
        st.dataframe(
            differing.rename(index=labels).rename_axis("Product"),
            placeholder="",
            column_config={
                name: st.column_config.NumberColumn(format="%.2f" if column == "price" else "%d")
                for name in names
            },
        )


def manage(workspace: Workspace, scenarios: dict[str, cnl.Solution]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Scenario", scenarios, width=300)
        st.button(
            "Open its inputs",
            on_click=ui.guarded(workspace.restore),
            args=(scenarios[name], name),
            help="Undo brings back what you had.",
        )
        with st.popover("Delete"):
            st.button(
                "Delete it for good",
                on_click=ui.guarded(workspace.store.remove_plan),
                args=(workspace.id, name),
            )
