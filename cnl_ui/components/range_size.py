"""What a smaller range would cost, and one click to adopt a size."""

from __future__ import annotations

import math
from dataclasses import replace

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.export import SizeAdvice, size_advice
from cnl_core.problem import cap_on, caps_the_range, rules_of, with_rules
from cnl_ui import figures, text
from cnl_ui.components.downloads import download_table
from cnl_ui.components.inputs import bound
from cnl_ui.components.messages import guarded, say
from cnl_ui.components.results import chart
from cnl_ui.components.tables import table
from cnl_ui.state import Workspace
from cnl_ui.text import Units


def suggest_size(workspace: Workspace, solution: cnl.Solution) -> None:
    """For a plan with no limit on its range, which keeps nearly everything."""
    advice = _advice(workspace, solution)
    if advice.suggested is not None and not workspace.stale:
        with st.container(border=True):
            _choose(workspace, solution, advice)


def other_sizes(workspace: Workspace, solution: cnl.Solution) -> None:
    """For a plan whose range is limited already."""
    if workspace.stale:
        return
    box = st.expander(
        "Another range size", key="other sizes", on_change="rerun", icon=":material/straighten:"
    )
    if not box.open:
        return
    with box:
        advice = _advice(workspace, solution)
        if advice.suggested is None:
            st.write("Your rules leave no room to drop more of this plan's products.")
        else:
            _choose(workspace, solution, advice)
        if cap_on(solution.problem, "count") < math.inf:
            st.button("Remove the limit on range size", on_click=guarded(_lift), args=(workspace,))


def _advice(workspace: Workspace, solution: cnl.Solution) -> SizeAdvice:
    return workspace.remember(("size advice", solution), lambda: size_advice(solution))


@st.fragment
def _choose(workspace: Workspace, solution: cnl.Solution, advice: SizeAdvice) -> None:
    units = Units.of(solution.problem)
    left, right = st.columns(2, gap="large")
    with left:
        curve = st.container()
        size = _size(advice, f"size {hash(solution)}")
        with curve:
            chart(figures.size_curve(advice.curve, size, units), key="size curve")
    dropped = _dropped(solution, advice, size)
    with right:
        st.subheader(text.markdown(advice.sentence(size)), anchor=False)
        table(dropped, units, height=min(36 + 33 * len(dropped), 215))
        with st.container(horizontal=True):
            adopt = st.button(
                f"Plan for {text.count(size, 'product')}",
                type="primary",
                icon=":material/check:",
                help="Sets the rule on range size, and solves. The solve may find a better range "
                "of this size than the one listed.",
            )
            download_table("This list", dropped, "drop_list.csv")
        st.caption("Least missed first. Part of their sales moves to the products that are left.")
    if adopt:
        guarded(_adopt)(workspace, solution, dropped["product"])
        st.rerun()


def _size(advice: SizeAdvice, key: str) -> int:
    sizes = advice.curve["products"].iloc[:0:-1].tolist()
    if len(sizes) == 1:
        return sizes[0]

    def choose(wanted: int) -> None:
        # The rules may allow only some sizes.
        st.session_state[key] = min(sizes, key=lambda size: abs(size - wanted))

    size: int = st.session_state.get(key, advice.suggested)
    ends = {"min_value": sizes[0], "max_value": sizes[-1]}
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        bound(st.slider, "Products to carry", size, choose, **ends)
        bound(
            st.number_input,
            "Range size",
            size,
            choose,
            label_visibility="collapsed",
            width=130,
            **ends,
        )
    return size


def _dropped(solution: cnl.Solution, advice: SizeAdvice, size: int) -> pd.DataFrame:
    sales = solution.offered.filter(
        ["product", "units", "profit" if advice.measure == "profit" else "revenue"]
    )
    return advice.dropped(size).filter(["product", "name"]).merge(sales, on="product")


def _adopt(workspace: Workspace, solution: cnl.Solution, dropped: pd.Series) -> None:
    kept = solution.offered[~solution.offered["product"].isin(dropped)]
    workspace.change(cnl.analysis.what_if(workspace.problem, limits={"count": len(kept)}))
    # From this start, the plan is never worse than the figure that was shown.
    workspace.solve(kept)
    say(f"Your rules now allow at most {text.count(len(kept), 'product')}.", "caption")


def _lift(workspace: Workspace) -> None:
    rules = [
        replace(rule, max=math.inf) if caps_the_range(rule, "count") else rule
        for rule in rules_of(workspace.problem)
        if not caps_the_range(rule, "count") or -math.inf < rule.min < rule.max
    ]
    workspace.change(with_rules(workspace.problem, rules))
    workspace.solve()
