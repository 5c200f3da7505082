"""The groups within which demand moves."""

import streamlit as st

from cnl_core.problem import assembly_of, with_nests
from cnl_ui import shell
from cnl_ui.components import editor, widgets
from cnl_ui.figures import graph

workspace = shell.page(
    "Nests",
    "A nest is a group of similar products. When one is dropped, its shoppers mostly switch "
    "within its nests.",
)
problem, solution = workspace.problem, workspace.solution
focus = st.selectbox("Show", problem.nests["nest"], None, placeholder="All nests", width=360)
memberships = problem.memberships
if focus is not None:
    memberships = memberships[
        memberships["product"].isin(memberships["product"][memberships["nest"] == focus])
    ]
products = memberships["product"].drop_duplicates()
if len(products) > graph.MOST_PRODUCTS:
    st.caption(
        f"A random {graph.MOST_PRODUCTS:,} of {len(products):,} products are drawn. Choose a "
        "nest to see more of it."
    )
    memberships = memberships[
        memberships["product"].isin(products.sample(graph.MOST_PRODUCTS, random_state=0))
    ]
if len(products) > graph.LINKED_PRODUCTS:
    st.caption(
        "Each product is drawn by its main nest, and lines join the nests that share most. "
        "Point at a product to see all of its nests."
    )
if memberships.empty:
    st.info("This nest has no products.")
else:
    offered = set() if solution is None else set(solution.offered["product"])
    widgets.chart(
        workspace.remember(
            ("graph", problem, solution, focus),
            lambda: graph.membership_graph(memberships, offered),
        )
    )
    if solution is None or workspace.stale:
        st.caption(
            "No products are marked until there is a plan."
            if solution is None
            else "The marked plan is stale. Solve again on the Plan page."
        )

left, right = st.columns(2, gap="large")
with left:
    st.subheader("Dissimilarity", anchor=False)
    st.caption(
        "Near 0, shoppers readily switch within the nest. At 1, the nest makes no difference."
    )
    editor.edit(
        "nests",
        lambda: problem.nests,
        lambda: workspace.problem,
        lambda edited: workspace.change(with_nests(workspace.problem, edited)),
        num_rows="dynamic" if "memberships" in assembly_of(problem).tables else "fixed",
        column_config={
            "nest": "Nest",
            "dissimilarity": "Dissimilarity σ",
            "no_purchase_weight": "Weight of leaving from it",
        },
    )
with right:
    st.subheader("Allocation", anchor=False)
    st.caption(
        "How much of a product belongs to each nest. Its allocations are scaled to sum to 1."
    )
    editor.edit(
        "memberships",
        lambda: problem.memberships,
        lambda: workspace.problem,
        lambda edited: workspace.change(
            workspace.problem.replace(
                memberships=edited, nests=workspace.problem.nests, attributes=None
            )
        ),
        num_rows="dynamic",
        column_config={
            "product": "Product",
            "nest": "Nest",
            "allocation": st.column_config.NumberColumn("Allocation α", format="%.3f"),
        },
    )
widgets.notices(problem.notices)
