"""The graph of nests, and their tables."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.catalogue import ANY_PRODUCT
from cnl_core.estimation import LEARNED
from cnl_core.problem import product_labels, with_nests
from cnl_ui import components as ui
from cnl_ui import figures, text
from cnl_ui.state import Workspace, facts, naming, table_edits

_MOST_AISLES = 6
_FAINT = 0.1  # of a product's sales


def _drawn(problem: cnl.Problem, focus: str | None, among: pd.Index) -> pd.DataFrame:
    """The memberships of the products in focus, or of as many as can be drawn."""
    memberships = problem.memberships
    memberships = memberships[memberships["product"].isin(among)]
    if "sales_share" in memberships:
        memberships["allocation"] = memberships["sales_share"]
        # All the products in a frame are in these nests, so their lines would hide the others.
        whole = memberships["nest"] == ANY_PRODUCT
        for column in facts.walls(problem):
            whole |= memberships["nest"].str.startswith(f"{column}: ")
        alone = whole.groupby(memberships["product"]).transform("all")
        memberships = memberships[~whole | alone | (memberships["nest"] == focus)]
    if facts.has_learned_nests(problem):
        # Learning puts every product a little in most nests.
        share = memberships["allocation"]
        strongest = share.groupby(memberships["product"]).rank(method="first", ascending=False)
        in_focus = (memberships["nest"] == focus) & (share >= _FAINT)
        memberships = memberships[
            (strongest == 1) | (strongest == 2) & (share >= _FAINT) | in_focus
        ]
        st.caption(
            "Each product is joined to its one or two strongest nests. Green ones are learned."
        )
    if focus is not None:
        memberships = memberships[
            memberships["product"].isin(memberships["product"][memberships["nest"] == focus])
        ]
    products = memberships["product"].drop_duplicates()
    if len(products) > figures.MOST_PRODUCTS:
        st.caption(
            f"A random {figures.MOST_PRODUCTS:,} of {len(products):,} products are drawn. Choose a "
            "nest to see more of it."
        )
        memberships = memberships[
            memberships["product"].isin(products.sample(figures.MOST_PRODUCTS, random_state=0))
        ]
    return memberships


def graph(workspace: Workspace) -> None:
    problem, solution = workspace.problem, workspace.solution
    aisle = facts.aisles(problem)
    aisles = aisle.value_counts().index.tolist()
    with st.container(horizontal=True):
        focus = st.selectbox(
            "Show", problem.nests["nest"], None, placeholder="All nests", width=360
        )
        if len(aisles) > 1:
            every = "All" if len(aisles) <= _MOST_AISLES else f"The {_MOST_AISLES} largest"
            aisles = st.multiselect("Between walls", aisles, placeholder=every) or aisles
    memberships = _drawn(problem, focus, aisle[aisle.isin(aisles[:_MOST_AISLES])].index)
    if memberships.empty:
        st.info("This nest has no products here.")
        return
    offered = set() if solution is None else set(solution.offered["product"])
    parts = list(memberships.groupby(memberships["product"].map(aisle)))
    if max(own["product"].nunique() for _, own in parts) > figures.LINKED_PRODUCTS:
        st.caption(
            "Each product is drawn by its main nest, and lines join the nests that share most. "
            "Point at a product to see its nests."
        )
    if walled := facts.walls(problem):
        st.caption(
            text.markdown(
                f"Each frame is a wall, by {' and '.join(walled)}. No shopper leaves their frame, "
                "even for a product in a nest of the same name. Filled dots are in the plan."
            )
        )
    across = min(len(parts), 2)
    labels = product_labels(problem) if across == 1 else naming.short_labels(problem)
    for start in range(0, len(parts), across):
        boxes = st.columns(across)
        for box, (name, own) in zip(boxes, parts[start:], strict=False):
            with box.container(border=bool(walled)):
                if walled:
                    st.subheader(text.markdown(name), anchor=False)
                draw = partial(figures.membership_graph, own, offered, labels, across > 1)
                key = "graph", problem, solution, focus, name, tuple(aisles)
                ui.chart(workspace.remember(key, draw), f"graph {name}")
    if solution is None or workspace.stale:
        st.caption(
            "No products are marked until there is a plan."
            if solution is None
            else "The marked plan is stale. Solve again on the Plan page."
        )


def learned(problem: cnl.Problem) -> None:
    if not facts.has_learned_nests(problem) or not facts.from_sales(problem):
        return
    links, sold = problem.memberships, problem.products.set_index("product")["units"].fillna(0)
    links["sales"] = (
        links.get("sales_share", links["allocation"]) * links["product"].map(sold) / sold.sum()
    )
    links = links[links["nest"].str.startswith(LEARNED)].sort_values("sales", ascending=False)
    links["name"] = links["product"].map(naming.short_labels(problem))
    nests = links.groupby(links["nest"].str.removeprefix(LEARNED)).agg(
        share=("sales", "sum"), leaders=("name", lambda names: ", ".join(names.head(3)))
    )
    st.subheader("Groups learned from who bought what", anchor=False)
    ui.table(
        nests.sort_values("share", ascending=False).reset_index(),
        labels={"nest": "Group", "share": "Share of sales", "leaders": "Its main products"},
    )


def dissimilarities(workspace: Workspace) -> None:
    problem = workspace.problem
    st.subheader("Dissimilarity", anchor=False)
    st.caption(
        "Near 0, shoppers readily switch within the nest. At 1, the nest makes no difference."
    )
    ui.edit_table(
        "nests",
        lambda: problem.nests,
        lambda: workspace.problem,
        lambda edited: workspace.change(with_nests(workspace.problem, edited)),
        num_rows="dynamic" if "memberships" in problem.tables else "fixed",
        column_config={
            "nest": "Nest",
            "dissimilarity": "Dissimilarity σ",
            "no_purchase_weight": "Weight of buying nothing",
        },
    )


def allocations(workspace: Workspace) -> None:
    problem = workspace.problem
    if facts.allocates_by_sales(problem):
        column, heading = "sales_share", "Share of its sales"
        st.subheader("Share of sales", anchor=False)
        st.caption("How much of a product's sales comes through each nest. They are scaled to 1.")
    else:
        column, heading = "allocation", "Allocation α"
        st.subheader("Allocation", anchor=False)
        st.caption(
            "How much of a product belongs to each nest. Its allocations are scaled to sum to 1."
        )
    ui.edit_table(
        "memberships",
        lambda: naming.with_names(problem.memberships[["product", "nest", column]], problem),
        lambda: workspace.problem,
        lambda edited: workspace.change(
            table_edits.with_memberships(workspace.problem, edited[["product", "nest", column]])
        ),
        num_rows="dynamic",
        disabled=["name"],
        column_config={
            "product": "Code" if naming.product_names(problem) else "Product",
            "name": "Product",
            "nest": "Nest",
            column: st.column_config.NumberColumn(heading, format="%.3f"),
        },
    )
