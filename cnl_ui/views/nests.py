"""The graph of nests, and their tables."""

from __future__ import annotations

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.catalogue import ANY_PRODUCT
from cnl_core.problem import product_labels, with_nests
from cnl_ui import components as ui
from cnl_ui import figures
from cnl_ui.state import Workspace, facts, naming, table_edits


def _drawn(problem: cnl.Problem, focus: str | None) -> pd.DataFrame:
    """The memberships of the products in focus, or of as many as can be drawn."""
    memberships = problem.memberships
    if "sales_share" in memberships:
        memberships["allocation"] = memberships["sales_share"]
        # Every product is in this nest, so its lines would hide the others.
        alone = ~memberships["product"].duplicated(keep=False)
        memberships = memberships[
            (memberships["nest"] != ANY_PRODUCT) | alone | (focus == ANY_PRODUCT)
        ]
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
    if len(products) > figures.LINKED_PRODUCTS:
        st.caption(
            "Each product is drawn by its main nest, and lines join the nests that share most. "
            "Point at a product to see all of its nests."
        )
    return memberships


def graph(workspace: Workspace) -> None:
    problem, solution = workspace.problem, workspace.solution
    focus = st.selectbox("Show", problem.nests["nest"], None, placeholder="All nests", width=360)
    memberships = _drawn(problem, focus)
    if memberships.empty:
        st.info("This nest has no products.")
    else:
        offered = set() if solution is None else set(solution.offered["product"])
        ui.chart(
            workspace.remember(
                ("graph", problem, solution, focus),
                lambda: figures.membership_graph(memberships, offered, product_labels(problem)),
            )
        )
        if solution is None or workspace.stale:
            st.caption(
                "No products are marked until there is a plan."
                if solution is None
                else "The marked plan is stale. Solve again on the Plan page."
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
            "no_purchase_weight": "Weight of leaving from it",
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
