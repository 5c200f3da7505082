"""Sales by store, and the ranges planned from them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import streamlit as st

import cnl_core as cnl
from cnl_core.chain import read_stores
from cnl_core.problem import product_labels, proof_in_words
from cnl_core.solver import OPTIMAL_GAP
from cnl_ui import components as ui
from cnl_ui import figures
from cnl_ui.state import STORE_SALES, STORES, Workspace, naming
from cnl_ui.text import Units

_Files = tuple[bytes, bytes | None]  # sales by store, and each store's limits


def store_files(workspace: Workspace) -> _Files | None:
    problem = workspace.problem
    left, right = st.columns(2, gap="large")
    with left:
        sales = ui.side_file(
            workspace,
            STORE_SALES,
            "Sales by store: store, product, units",
            lambda data: read_stores(problem, data, None),
        )
    with right:
        space = ui.side_file(
            workspace,
            STORES,
            "Optional: store, and a column named for a rule, such as Shelf space",
            lambda data: sales and read_stores(problem, sales[1], data),
        )
    if sales is None:
        st.info(
            "Sales by store that you upload on the Products page appear here. Or upload them "
            "above, for the products in this workspace."
        )
        ui.grocery_button(workspace)
        return None
    return sales[1], space[1] if space else None


def plan(workspace: Workspace, files: _Files) -> cnl.ChainPlan | None:
    problem = workspace.problem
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
        core = st.number_input(
            "Core products in every store", 0, len(problem.products), 0, width=240
        )
    key = ("chain", problem, files, clusters, core)
    return ui.on_request(
        workspace,
        f"Plan {count:,} stores",
        key,
        partial(cnl.plan_chain, problem, *files, clusters=clusters, core=core),
    )


def _units(problem: cnl.Problem) -> Units:
    return replace(
        Units.of(problem), per="for the chain, per period of the sales file", shoppers=1.0
    )


def comparison(problem: cnl.Problem, chain: cnl.ChainPlan) -> None:
    plans = {
        "One range for all": chain.one_range_value,
        "This plan": chain.value,
        "Every store on its own": chain.stores["own_range_value"].sum(),
    }
    found = {name: value for name, value in plans.items() if value is not None}
    ui.chart(figures.ranking(list(found), list(found.values()), _units(problem)))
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


def stores(problem: cnl.Problem, chain: cnl.ChainPlan) -> None:
    headings = {
        "cluster": "Group",
        "value": "This plan",
        "one_range_value": "One range for all",
        "own_range_value": "On its own",
    }
    ui.table(chain.stores.drop(columns="upper_bound"), _units(problem), headings)
    ui.download_table(
        "Every store's range", naming.with_names(chain.ranges, problem), "store_ranges.csv"
    )
    labels = product_labels(problem)
    ui.notices(tuple(labels[code] for code in chain.core), "The core range")
    ui.notices(chain.notices)
