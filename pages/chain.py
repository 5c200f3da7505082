"""Ranges for many stores."""

from functools import partial

import streamlit as st

import cnl_core as cnl
from cnl_core.chain import read_stores
from cnl_core.problem import proof_in_words
from cnl_core.solver import OPTIMAL_GAP
from cnl_ui import shell
from cnl_ui.components import upload, widgets
from cnl_ui.figures import plan as figures
from cnl_ui.text import Units

workspace = shell.page(
    "Chain", "Group stores with like demand, and give each its own range within its own space."
)
problem, units = workspace.problem, Units.of(workspace.problem)
left, right = st.columns(2, gap="large")
with left:
    sales = upload.side_file(
        workspace,
        "store sales",
        "Sales by store: store, product, units",
        lambda data: read_stores(problem, data, None),
    )
with right:
    space = upload.side_file(
        workspace,
        "stores",
        "Optional: store, and a column named for a rule, such as Shelf space",
        lambda data: sales and read_stores(problem, sales[1], data),
    )
if sales is None:
    st.info("Upload sales by store for the products in this workspace.")
    upload.grocery_button(workspace, {"store sales": "store_sales.csv", "stores": "stores.csv"})
    st.stop()

files = (sales[1], space and space[1])
count = len(
    workspace.remember(("stores", problem, files), lambda: read_stores(problem, *files)).names
)
with st.container(horizontal=True):
    clusters = st.number_input(
        "Groups of stores",
        1,
        count,
        min(3, count),
        width=200,
        help=f"At {count}, every store is planned on its own.",
    )
    core = st.number_input("Core products in every store", 0, len(problem.products), 0, width=240)
key = ("chain", problem, files, clusters, core)
chain = widgets.on_request(
    workspace,
    f"Plan {count:,} stores",
    key,
    partial(cnl.plan_chain, problem, *files, clusters=clusters, core=core),
)
if chain is None:
    st.stop()

plans = {
    "One range for all": chain.one_range_value,
    "This plan": chain.value,
    "Every store on its own": chain.stores["own_range_value"].sum(),
}
found = {name: value for name, value in plans.items() if value is not None}
units = Units(units.currency, units.objective, "for the chain, per period of the sales file", 1.0)
widgets.chart(figures.ranking(list(found), list(found.values()), units))
status = cnl.Status.OPTIMAL if chain.guarantee >= 1 - OPTIMAL_GAP else cnl.Status.GUARANTEED
st.success(
    f"{proof_in_words(status, chain.guarantee)} That is against the best that stores could do "
    "with no shared ranges and no core.",
    icon=":material/verified:",
)
st.caption(
    "One range for all must fit the smallest store. Stores of one group share a range when "
    "their space is the same."
)
labels = {
    "cluster": "Group",
    "value": "This plan",
    "one_range_value": "One range for all",
    "own_range_value": "On its own",
}
widgets.table(chain.stores.drop(columns="upper_bound"), units, labels)
widgets.download_table("Every store's range", chain.ranges, "store_ranges.csv")
widgets.notices(chain.core, "The core range")
widgets.notices(chain.notices)
