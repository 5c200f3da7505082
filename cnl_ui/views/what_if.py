"""The sliders, and the plan that they lead to."""

from __future__ import annotations

from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.export import differences
from cnl_core.problem import product_labels, proof_caveat, proof_in_words
from cnl_ui import components as ui
from cnl_ui import figures, text
from cnl_ui.state import SolveJob, Workspace, facts, naming, quick_plans, steps

_MOST_NAMED = 5


def sliders(workspace: Workspace) -> dict[str, Any]:
    """The arguments for `what_if`."""
    sliders = ui.Sliders(workspace)
    with st.container(border=True, gap="xsmall"):
        sliders.space()
        sliders.money()
        sliders.shoppers()
    st.button(
        "Reset the sliders",
        on_click=ui.reset_sliders,
        disabled=not sliders.changes,
        type="tertiary",
        icon=":material/restart_alt:",
    )
    return sliders.changes


def solve(
    workspace: Workspace, changes: dict[str, Any]
) -> tuple[cnl.Solution, cnl.Solution, SolveJob | None]:
    """The base plan, the changed one and any search to better it, or the end of the page."""
    problem = workspace.problem
    try:
        base = quick_plans.base_plan(workspace)
        changed = workspace.remember(
            ("changed", problem, repr(changes)), lambda: cnl.analysis.what_if(problem, **changes)
        )
        solution, search = quick_plans.variation(workspace, changed, base)
    except ui.EXPECTED as error:
        ui.show_error(error)
        st.stop()
    if changes:
        steps.mark(workspace, steps.TEST)
    return base, solution, search


def footnotes(base: cnl.Solution, solution: cnl.Solution, search: SolveJob | None) -> None:
    if search is not None:
        _await(search, solution)
    else:
        lead = "This is the base plan." if solution is base else "Changes are from the base plan."
        proof = proof_in_words(solution.status, solution.guarantee)
        st.caption(f"{lead} {proof}{proof_caveat(solution)}")
    for notice in solution.problem.notices:
        if notice not in base.problem.notices and notice.code in (
            "default_elasticity",
            "positive_elasticity",
        ):
            st.caption(text.markdown(notice))


@st.fragment(run_every=0.5)
def _await(search: SolveJob, first: cnl.Solution) -> None:
    if search.done.is_set() and search.error is None:
        st.rerun()
    if search.error:
        st.caption(proof_in_words(first.status, first.guarantee) + proof_caveat(first))
    else:
        st.caption(":orange[This is a first answer. The search for a better one goes on.]")


def charts(workspace: Workspace, base: cnl.Solution, solution: cnl.Solution) -> None:
    changed = None if solution is base else solution.outcome
    left, right = st.columns(2)
    with left:
        curve = quick_plans.size_curve(workspace, base)
        ui.chart(figures.point_on_curve(curve, base.outcome, changed), key="what-if curve")
    with right:
        ui.chart(figures.shifting_shares(base.outcome, changed), key="what-if nests")


def moves(base: cnl.Solution, solution: cnl.Solution) -> None:
    if solution is base:
        st.info(
            "Move a slider to see which products enter and leave. The grey line is about what "
            "each range size earns with your own inputs."
        )
        return
    moves = differences(base, solution)
    decisions = moves["decision"]
    if not decisions.isin(["add", "drop"]).any():
        hint = " How much stays matters once products must go, so try a smaller range size."
        limited = facts.limits_the_range(solution.problem)
        st.info(f"The base plan's products are still the ones to carry.{hint * (not limited)}")
    else:
        for column, plan, decision, heading in zip(
            st.columns(2),
            (solution, base),
            ("add", "drop"),
            (":green[**Entering: {:,}**]", ":orange[**Leaving: {:,}**]"),
            strict=True,
        ):
            codes = moves["product"][decisions == decision]
            column.markdown("  \n".join([heading.format(len(codes)), *_largest(plan, set(codes))]))
    if len(moves):
        with st.container(horizontal=True, vertical_alignment="center"):
            table = moves.rename(
                columns={"price_today": "base_price", "facings_today": "base_facings"}
            )
            ui.download_table("Every change", naming.with_names(table, base.problem), "what_if.csv")
            if repriced := int((decisions == "reprice").sum()):
                st.caption(f"{text.count(repriced, 'product')} at a new price")
            if "facings" in moves:
                change = moves["facings"] - moves["facings_today"]
                for count, word in ((change > 0).sum(), "more"), ((change < 0).sum(), "fewer"):
                    if count:
                        st.caption(f"{text.count(int(count), 'product')} with {word} facings")


def _largest(plan: cnl.Solution, codes: set[str]) -> list[str]:
    """The best sellers among these products."""
    labels, offered = product_labels(plan.problem), plan.offered
    named = offered[offered["product"].isin(codes)].nlargest(_MOST_NAMED, "revenue")["product"]
    more = [f"and {len(codes) - len(named):,} more"] * (len(codes) > len(named))
    return [text.markdown(labels[code]) for code in named] + more


def keep(workspace: Workspace, solution: cnl.Solution) -> None:
    def adopt() -> None:
        workspace.change(solution.problem)
        workspace.solve(solution.offered)
        ui.say("Your inputs now have these changes. Undo brings back the ones that you had.")

    with st.container(horizontal=True, vertical_alignment="bottom"):
        ui.save_scenario(workspace, solution)
        st.button("Make these my inputs", on_click=ui.guarded(adopt))
