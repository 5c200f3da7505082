"""The plan product by product, to filter, group and lock."""

from __future__ import annotations

import math
from collections.abc import Hashable

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.export import decision_table
from cnl_core.problem import has_price_levels, locks, product_labels
from cnl_ui import text
from cnl_ui.components.editor import edit_table
from cnl_ui.components.shelf import facing_moves
from cnl_ui.components.tables import columns_for, table
from cnl_ui.components.trust import Trust
from cnl_ui.state import Workspace, facts
from cnl_ui.text import Units

_CLOSE = "close call"
_COLOURS = {
    "keep": "blue",
    "carry": "blue",
    "add": "green",
    "drop": "orange",
    "reprice": "violet",
    "leave out": "gray",
    "safe": "gray",
    _CLOSE: "red",
    "est.": "yellow",
}
_FILTERS = 4
_WIDTHS = {"product": 85, "name": 150, "price": 70, "facings": 68, "units_today": 85}
_ROOM = 1005  # pixels across a laptop's page
_LETTER, _LINE = 6.0, 19  # pixels


def _decisions(workspace: Workspace, solution: cnl.Solution) -> pd.DataFrame:
    return workspace.remember(("decisions", solution), lambda: decision_table(solution))


def decision_counts(workspace: Workspace, solution: cnl.Solution, trust: Trust) -> None:
    decided = _decisions(workspace, solution)
    counts = decided["decision"].value_counts()
    shown = ["keep", "add", "drop"] if "price_today" in decided else ["carry", "leave out"]
    if "price_today" in decided and has_price_levels(solution.problem):
        shown.append("reprice")
    words = (
        f":{_COLOURS[name]}-background[{name.capitalize()} {counts.get(name, 0):,}]"
        for name in shown
    )
    with st.container(gap=None, width="content", horizontal_alignment="right"):
        st.subheader(" ".join(words), anchor=False, width="content")
        st.markdown(_calls_in_words(trust), width="content")


def _calls_in_words(trust: Trust) -> str:
    if trust.calls is None:
        return "Looking for close calls." if trust.awaited else "Close calls are not known."
    close = int((trust.calls["confidence"] == _CLOSE).sum())
    return f"{text.count(close, _CLOSE)}, {len(trust.calls) - close:,} safe"


def product_table(workspace: Workspace, solution: cnl.Solution, trust: Trust) -> None:
    decided, groups = _decisions(workspace, solution), facts.product_groups(solution.problem)
    calls = {} if trust.calls is None else trust.calls.set_index("product")["confidence"]
    decided = decided.assign(confidence=decided["product"].map(calls))
    groups = groups.loc[decided["product"]].set_axis(decided.index)
    chosen, by = _filters(decided, groups)
    decided = decided[chosen]
    if by is not None:
        group = groups[by][chosen] if by else decided["decision"]
        totals = _totals(decided, group, solution.problem.settings["objective"])
        table(
            totals,
            Units.of(solution.problem),
            {"group": by or "Decision", "against_today": "Change"},
            height=min(36 + 33 * len(totals), 300),
        )
        rank = group.map({name: place for place, name in enumerate(totals["group"])})
        decided = decided.assign(group=group).loc[rank.sort_values(kind="stable").index]
        decided = decided if by else decided.drop(columns="group")
    if decided.empty:
        st.info("No product matches these filters.")
        return
    view = solution, trust.calls is None, by, tuple(decided.index)
    with st.container(key="decisions"):
        _grid(workspace, solution, decided.reset_index(drop=True), view, by)
    st.caption(
        "Changes come first, the largest first. A close call is reversed in two or more of twelve "
        "plans made with slightly different sales and assumptions. Est. marks demand that is an "
        "estimate. To overrule a decision, tick a lock and solve again."
    )


def _filters(decided: pd.DataFrame, groups: pd.DataFrame) -> tuple[pd.Series, str | None]:
    """Which rows to show, and the column to group them by. "" stands for the decision."""
    present = [name for name in _COLOURS if name in set(decided["decision"])]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        wanted = st.multiselect("Decision", present, placeholder="All")
        chosen = decided["decision"].isin(wanted or present)
        for name in groups.columns[:_FILTERS]:
            label = text.markdown(name[:1].upper() + name[1:])
            options = sorted(groups[name].unique())
            if picked := st.multiselect(label, options, placeholder="All", key=f"filter {name}"):
                chosen &= groups[name].isin(picked)
        by = st.selectbox(
            "Group by", ["", *groups], None, lambda name: name or "decision", placeholder="Nothing"
        )
        if st.toggle("Close calls"):
            chosen &= decided["confidence"] == _CLOSE
    return chosen, by


def _totals(decided: pd.DataFrame, group: pd.Series, measure: str) -> pd.DataFrame:
    parts = pd.DataFrame({"products": decided["price"].notna()})
    if "price_today" in decided:
        parts.insert(0, "products_today", decided["price_today"].notna())
        parts = parts.assign(**{name: decided["decision"] == name for name in ("add", "drop")})
    parts = parts.join(decided.filter([f"{measure}_today", measure]))
    totals = parts.groupby(group.rename("group")).sum().sort_values(measure, ascending=False)
    if "price_today" in decided:
        before = totals[f"{measure}_today"]
        totals["against_today"] = (totals[measure] - before) / before.abs().where(before != 0)
    return totals.reset_index()


def _grid(
    workspace: Workspace,
    solution: cnl.Solution,
    decided: pd.DataFrame,
    view: Hashable,
    by: str | None,
) -> None:
    shown = decided.filter(
        ["group", "product", "name", "decision", "price", "units_today", "units", "reason"]
    )
    shown["decision"] = [
        [mark for mark in (decision, "est." if guess else None, call) if isinstance(mark, str)]
        for decision, call, guess in decided[["decision", "confidence", "estimate"]].to_numpy()
    ]

    if (decided["decision"] == "reprice").any():
        shown["price"] = _price_moves(decided, Units.of(solution.problem))
    if "facings" in decided:
        shown.insert(shown.columns.get_loc("price") + 1, "facings", facing_moves(decided))
        if not has_price_levels(solution.problem):  # the reasons need its room
            shown = shown.drop(columns="price")

    def frame() -> pd.DataFrame:
        locked, whole = shown["product"].map(locks(workspace.problem)), shown.copy()
        for name, value in (("lock_out", False), ("lock_in", True)):
            whole.insert(whole.columns.get_loc("decision") + 1, name, locked.eq(value))
        return whole

    config = columns_for(
        shown, Units.of(solution.problem), {"reason": "Why", "group": by or "Group"}
    )
    config |= {
        "decision": st.column_config.MultiselectColumn(
            "Decision", options=list(_COLOURS), color=list(_COLOURS.values())
        ),
        "lock_in": st.column_config.CheckboxColumn("Lock in"),
        "lock_out": st.column_config.CheckboxColumn("Lock out"),
    }
    height = _fit_widths(config, shown)
    edit_table(
        "locks",
        frame,
        lambda: (view, workspace.problem),
        lambda edited: _lock(workspace, edited),
        column_config=config,
        disabled=list(shown.columns),
        row_height=height,
        height=min(38 + height * len(shown), 600),
    )


def _price_moves(decided: pd.DataFrame, units: Units) -> list[str]:
    """Both prices in one cell, as two columns would push the reasons off the page."""
    return [
        " → ".join(dict.fromkeys(units.write(p, "revenue", digits=2) for p in pair if pd.notna(p)))
        for pair in decided[["price_today", "price"]].to_numpy()
    ]


def _fit_widths(config: dict[str, dict[str, object]], shown: pd.DataFrame) -> int:
    """Gives the reasons the room that is left, and returns the row height that shows them whole."""
    widths = _WIDTHS | {"group": 90, "decision": 105, "lock_in": 78, "lock_out": 86, "units": 70}
    if "name" not in shown:
        widths["product"] = widths["name"]
    widths = {name: width for name, width in widths.items() if name in config}
    widths["reason"] = max(_ROOM - sum(widths.values()), 270)
    for name, width in widths.items():
        config[name]["width"] = width
    lines = math.ceil(_LETTER * shown["reason"].str.len().max() / (widths["reason"] - 30))
    # Streamlit wraps text only in rows that are at least this high.
    return max(14 + _LINE * min(lines, 8), 66)


def _lock(workspace: Workspace, edited: pd.DataFrame) -> None:
    problem = workspace.problem
    if (both := edited["lock_in"] & edited["lock_out"]).any():
        code = edited["product"][both].iloc[0]
        raise cnl.InputError(
            f'"{product_labels(problem).get(code, code)}" is locked both in and out. Clear one.'
        )
    on_screen = set(edited["product"])
    hidden = {code: into for code, into in locks(problem).items() if code not in on_screen}
    chosen = (
        [*(code for code in hidden if hidden[code] == into), *edited["product"][edited[column]]]
        for column, into in (("lock_in", True), ("lock_out", False))
    )
    workspace.change(cnl.analysis.lock(problem, *chosen))
