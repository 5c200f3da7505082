"""Sliders that solve again as they move."""

import streamlit as st

import cnl_core as cnl
from cnl_core.export import differences
from cnl_core.problem import assembly_of, proof_in_words
from cnl_ui import shell, text
from cnl_ui.components import sliders as what_if_sliders
from cnl_ui.components import widgets
from cnl_ui.text import Units

SECONDS = 4

workspace = shell.page(
    "What-if", "Move a slider and the plan is solved again. Your own inputs stay as they are."
)
problem = workspace.problem
guarantee = 0.999 if assembly_of(problem).model.n_offers <= 2000 else 0.99
result = st.container(height=135, border=False)
sliders = what_if_sliders.Sliders(problem)
for column, group in zip(
    st.columns(3, border=True), (sliders.space, sliders.money, sliders.shoppers), strict=True
):
    with column:
        group()
st.button(
    "Reset the sliders",
    on_click=what_if_sliders.reset,
    disabled=not sliders.changes,
    type="tertiary",
    icon=":material/restart_alt:",
)

with result:
    try:
        known = (
            None if workspace.solution is None or workspace.stale else workspace.solution.offered
        )
        base = workspace.remember(
            ("base", problem),
            lambda: cnl.solve(problem, guarantee, time_limit=SECONDS, start=known),
        )
        changed = cnl.analysis.what_if(problem, **sliders.changes)
        solution = (
            base
            if changed == problem
            else workspace.remember(
                ("what if", changed),
                lambda: cnl.solve(changed, guarantee, time_limit=SECONDS, start=base.offered),
            )
        )
    except widgets.EXPECTED as error:
        widgets.show_error(error)
        st.stop()
    widgets.headline(solution.outcome, base.outcome, "Base plan")

st.caption(f"Changes are from the base plan. {proof_in_words(solution.status, solution.guarantee)}")
for notice in changed.notices:
    if notice not in problem.notices and notice.code in (
        "default_elasticity",
        "positive_elasticity",
    ):
        st.caption(text.markdown(notice))
if sliders.changes:
    moves = differences(base, solution)
    if moves.empty:
        st.info("The base plan's range is still the one to carry.")
    else:
        widgets.table(
            moves,
            Units.of(changed),
            {"price_today": "Price in the base plan"},
            height=min(38 + 35 * len(moves), 320),
        )
    widgets.save_scenario(workspace, solution)
    st.button(
        "Make this my problem",
        on_click=widgets.guarded(workspace.change),
        args=(changed,),
        help="Your tables take these changes. Undo brings them back.",
    )
