"""Named plans, side by side."""

import streamlit as st

import cnl_core as cnl
from cnl_core.export import side_by_side
from cnl_ui import shell
from cnl_ui.components import widgets
from cnl_ui.figures import plan as figures
from cnl_ui.text import Units

workspace = shell.page(
    "Scenarios", "A scenario keeps a plan together with all the inputs that it was made from."
)
if workspace.solution is not None:
    if workspace.stale:
        st.warning(
            "The latest plan is stale. It would be saved with the inputs that it was made from."
        )
    widgets.save_scenario(workspace, workspace.solution)
scenarios = workspace.scenarios()
if not scenarios:
    st.info(
        "No scenarios yet. Save the current plan here, or a variation of it on the What-if page."
    )
    st.stop()

names = st.multiselect(
    "Compare", scenarios, list(scenarios)[:6], help="Changes are counted from the first."
)
if names:
    chosen = {name: scenarios[name] for name in names}
    kinds = [Units.of(solution.problem) for solution in chosen.values()]
    units, table = kinds[0], cnl.analysis.compare(chosen)
    if len({(kind.currency, kind.per) for kind in kinds}) > 1:
        st.warning("These scenarios differ in currency or period, so their figures are not alike.")
    measure = units.objective if table[units.objective].notna().all() else "revenue"
    widgets.chart(figures.ranking(names, table[measure].tolist(), units, measure))
    widgets.table(
        table.drop(columns=["value", "meets_rules", "guarantee"]).dropna(axis=1, how="all"),
        units,
        {"plan": "Scenario"},
    )
    if len(differing := side_by_side(chosen)):
        st.subheader("Products that differ", anchor=False)
        st.caption("Each product's price in each scenario. A blank means that it is not carried.")
        st.dataframe(
            differing,
            placeholder="",
            column_config={name: st.column_config.NumberColumn(format="%.2f") for name in names},
        )

with st.container(horizontal=True, vertical_alignment="bottom"):
    name = st.selectbox("Scenario", scenarios, width=300)
    st.button(
        "Open its inputs",
        on_click=widgets.guarded(workspace.restore),
        args=(scenarios[name], name),
        help="Undo brings back what you had.",
    )
    with st.popover("Delete"):
        st.button(
            "Delete it for good",
            on_click=widgets.guarded(workspace.store.remove_plan),
            args=(workspace.id, name),
        )
