"""How shoppers choose: similarity, switching, prices and segments."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.problem import leaving_share, mean_dissimilarity
from cnl_core.tables import DEFAULT_ELASTICITY, has_values, numbers_or
from cnl_ui import components as ui
from cnl_ui import text
from cnl_ui.state import Workspace, facts, table_edits
from cnl_ui.text import Units

_NOT_ATTRIBUTES = {
    "product",
    "units",
    "weight",
    "current",
    "like",
    "like_multiplier",
    "elasticity",
    "price_change",
    "estimate",
}
_LADDERS = {
    "": "Keep today's prices",
    "±5%": "±5%",
    "±10%": "±10%",
    "±5% ±10%": "±5% and ±10%",
    "±10% ±20%": "±10% and ±20%",
}


def attributes(workspace: Workspace) -> None:
    problem, products = workspace.problem, workspace.problem.products
    if "memberships" in problem.tables:
        st.write("The nests come from the memberships table, on the Nests page.")
        st.button(
            "Make nests from attribute columns instead",
            on_click=ui.guarded(
                lambda: workspace.change(problem.replace(memberships=None, nests=None))
            ),
        )
        return
    used = facts.nest_attributes(problem)
    table = problem.tables.get("attributes", pd.DataFrame({"attribute": used}))
    table = table.assign(
        importance=numbers_or(table, "importance", 1), bands=numbers_or(table, "bands", np.nan)
    )
    rows = dict(zip(used, table[table["importance"] > 0].to_dict("records"), strict=True))

    def apply(new: dict[str, dict[str, Any]]) -> None:
        if not new:
            raise cnl.InputError("Keep at least one column. To ignore nests, set switching to 0%.")
        workspace.change(
            table_edits.with_nest_sources(workspace.problem, attributes=list(new.values()))
        )

    def fresh(name: str) -> dict[str, Any]:
        banded = products[name].dtype.kind == "f" and products[name].nunique() > 6
        return {
            "attribute": name,
            "importance": float(table["importance"].mean()) if used else 1.0,
            "bands": 3 if banded else np.nan,
        }

    choices = [name for name in products if name not in _NOT_ATTRIBUTES or name in used]
    ui.bound(
        st.multiselect,
        "Shoppers switch between products with the same",
        used,
        lambda names: apply({name: rows.get(name) or fresh(name) for name in names}),
        options=choices,
    )
    total = sum(row["importance"] for row in rows.values())
    with st.container(horizontal=True):
        for name, row in rows.items():

            def edit(field: str, name: str = name) -> Any:
                return lambda value: apply(rows | {name: rows[name] | {field: value}})

            with st.container(width=200):
                label = text.markdown(name)
                ui.bound(
                    st.number_input,
                    f"Importance of {label} ({row['importance'] / total:.0%})",
                    float(row["importance"]),
                    edit("importance"),
                    key=f"importance {name}",
                    min_value=min(0.01, row["importance"]),
                    step=1.0,
                    format="%g",
                )
                if row["bands"] > 0:
                    ui.bound(
                        st.number_input,
                        f"Tiers of {label}",
                        int(row["bands"]),
                        edit("bands"),
                        min_value=2,
                        max_value=50,
                    )


def assumptions(workspace: Workspace) -> None:
    problem = workspace.problem

    def assume(**change: Any) -> None:
        workspace.change(cnl.analysis.what_if(workspace.problem, **change))

    left, right = st.columns(2, gap="large")
    ui.bound(
        left.slider,
        "Of 100 shoppers who look at this category, how many buy nothing?",
        min(max(round(100 * leaving_share(problem)), 1), 99),
        lambda percent: assume(no_purchase_share=percent / 100),
        min_value=1,
        max_value=99,
        help="The no-purchase share. The higher it is, the more of a dropped product's sales leave "
        "the store.",
    )
    ui.bound(
        left.slider,
        "How readily do shoppers switch to a similar product?",
        min(max(round(100 * (1 - mean_dissimilarity(problem))), 0), 90),
        lambda percent: assume(dissimilarity=round(1 - percent / 100, 2)),
        min_value=0,
        max_value=90,
        format="%d%%",
        help="At 0%, a similar product is no likelier than any other. This is 1 − σ, averaged over "
        "the nests.",
    )
    right.info(
        f"Drop a typical product and **{cnl.analysis.retention(problem):.0%}** of its sales stay.",
        icon=":material/swap_horiz:",
    )
    if not facts.has_today(problem):
        right.caption(
            "No range is marked as today's, so this is with every product on offer, and the "
            "preference weights are held."
        )
    else:
        right.caption(
            "Move the sliders until that matches what you have seen after a delisting. Today's "
            "sales are reproduced at any setting."
        )


def prices(workspace: Workspace) -> None:
    problem = workspace.problem
    settings, ladder = problem.settings, facts.typed_setting(problem, "price_ladder")
    steps, ending, elasticity = st.columns(3)
    ui.bound(
        steps.selectbox,
        "Price ladder",
        ladder,
        ui.setting(workspace, "price_ladder"),
        options=list(dict.fromkeys([*_LADDERS, ladder])),
        format_func=lambda steps: _LADDERS.get(steps, steps),
        accept_new_options=True,
        help="Or type your own steps, such as -10% +5% +15%.",
    )
    ui.bound(
        ending.selectbox,
        "New prices end in",
        settings["price_ending"],
        ui.setting(workspace, "price_ending"),
        options=list(dict.fromkeys([0.99, 0.95, 0.49, 0.0, settings["price_ending"] or 0.0])),
        index=None,
        format_func=lambda cents: f"{cents:.2f}"[1:],
        placeholder="Anything",
    )
    own = (
        " A product's own elasticity column comes first."
        if has_values(problem.products, "elasticity")
        else ""
    )
    ui.bound(
        elasticity.number_input,
        "Price elasticity",
        DEFAULT_ELASTICITY if settings["elasticity"] is None else -abs(settings["elasticity"]),
        ui.setting(workspace, "elasticity"),
        min_value=-50.0,
        max_value=0.0,
        step=0.1,
        format="%.1f",
        help=f"At -2, raising one product's price by 1% loses 2% of its sales.{own}",
    )


def table_editor(workspace: Workspace, name: str) -> None:
    ui.edit_table(
        name,
        lambda: workspace.problem.tables.get(name, table_edits.blank_table(name)),
        lambda: workspace.problem,
        lambda edited: workspace.change(workspace.problem.replace(**{name: edited})),
        num_rows="dynamic",
    )


def conventions(workspace: Workspace) -> None:
    currency, period, convention = st.columns(3)
    settings = workspace.problem.settings
    ui.bound(
        currency.text_input,
        "Currency symbol",
        settings["currency"],
        ui.setting(workspace, "currency"),
    )
    ui.bound(
        period.text_input,
        "The units were sold in one",
        settings["period"],
        ui.setting(workspace, "period"),
        help="Such as week or season.",
    )
    ui.bound(
        convention.selectbox,
        "Model convention (analysts)",
        settings["convention"],
        ui.setting(workspace, "convention"),
        options=["power", "linear"],
        help="In a nest, a product weighs (α·v)^(1/σ) under power, and α·v under linear, the "
        "paper's.",
    )


def weights(problem: cnl.Problem) -> None:
    table = problem.weights.drop(
        columns="segment" if len(facts.segment_shares(problem)) == 1 else []
    )
    ui.table(table, Units.of(problem), {"weight": "Preference weight", "basis": "Comes from"})
    st.caption(
        "A new product borrows its demand from the one named in its like column, times its "
        "like_multiplier, or else from its attributes."
    )
