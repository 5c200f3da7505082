"""A plan's facings: the sketch of the shelf, and the space that each category gets."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.export import SKETCH, plans_facings, shelf_blocks, shelf_in_words, space_unit
from cnl_ui import figures, text
from cnl_ui.components.inputs import kept
from cnl_ui.components.results import chart
from cnl_ui.components.tables import table
from cnl_ui.components.waiting import on_request
from cnl_ui.state import Workspace, facts
from cnl_ui.text import Units

_FIGURES = ("facings", "days_of_supply", "lost_units")


def shelf(workspace: Workspace, solution: cnl.Solution) -> None:
    if not plans_facings(solution.problem):
        return
    problem, walls = solution.problem, facts.walls(solution.problem)
    columns = list(facts.product_groups(problem))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader("The shelf", anchor=False)
        by = None
        if columns:
            usual = next((name for name in columns if name not in walls), columns[0])
            by = kept(workspace, st.selectbox, "Blocks by", usual, options=columns, width=200)
    st.markdown(text.markdown(shelf_in_words(solution)))
    blocks = shelf_blocks(solution, facts.block_columns(problem, by))
    if len(blocks):
        chart(figures.shelf_sketch(blocks, space_unit(problem)), key="shelf sketch")
        st.caption(f"To scale, with all shelves laid end to end. {SKETCH}")
    _space(workspace, solution, None if walls else by)
    with st.expander("Facings, days of supply and lost sales, product by product"):
        _products(solution)


def _space(workspace: Workspace, solution: cnl.Solution, by: str | None) -> None:
    units, unit = Units.of(solution.problem), space_unit(solution.problem)
    what = by or " and ".join(facts.walls(solution.problem))
    st.markdown(f"**Space by {text.markdown(what)}**" if what else "**Space**")
    shown, slot = cnl.analysis.space_by_group(solution, by), st.container()
    step = "facing" if unit == "facings" else "metre"
    worth = on_request(
        workspace,
        f"Work out what one more {step} is worth",
        ("worth of space", solution, by),
        partial(cnl.analysis.worth_of_space, solution, by),
    )
    measure = units.objective.capitalize()
    labels = {
        "group": what.capitalize() or "Range",
        "space_today": f"Today, {unit}",
        "space": f"Plan, {unit}",
        "share": "Share",
        "value_today": f"{measure} today",
        "value": measure,
        "lost_units_today": "Units lost today",
        "lost_units": "Units lost",
    }
    shown = shown.assign(share=shown["space_share"]).filter(list(labels)).dropna(axis=1, how="all")
    if worth is not None:
        shown["gain"], labels["gain"] = worth["gain"], f"One more {step}"
        st.caption(
            f"One more {step}: what it would add {text.markdown(units.per)} if that group alone "
            "were given it, and planned again."
        )
    with slot:
        table(_rounded(shown), units, labels)


def _products(solution: cnl.Solution) -> None:
    decided = cnl.analysis.decisions(solution)
    columns = [f"{name}{when}" for name in _FIGURES for when in ("_today", "")]
    shown = decided.filter(["product", "name", *columns]).dropna(axis=1, how="all")
    table(_rounded(shown[decided["decision"] != "leave out"]), Units.of(solution.problem))
    st.caption(
        "Days of supply is how long a full shelf lasts. Lost units are those wanted while it was "
        "empty; many of those shoppers buy something else."
    )


def _rounded(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.round(dict.fromkeys(frame.filter(regex="^(lost_units|days_of_supply)"), 0))


def facing_moves(decided: pd.DataFrame) -> list[str]:
    """Today's and the plan's facings in one cell."""
    pairs = decided.filter(["facings_today", "facings"]).to_numpy()
    return [
        " → ".join(dict.fromkeys(f"{n:.0f}" for n in (*pair[:-1][pair[:-1] > 0], max(0, pair[-1]))))
        for pair in pairs
    ]
