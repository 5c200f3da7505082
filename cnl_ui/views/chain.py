"""Sales by store, and the ranges planned from them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.arrays import Floats
from cnl_core.chain import read_stores
from cnl_core.notices import listed
from cnl_core.problem import SHELF_CAVEAT, product_labels, proof_in_words, rules_of
from cnl_core.solver import OPTIMAL_GAP
from cnl_ui import components as ui
from cnl_ui import figures, text
from cnl_ui.state import STORE_SALES, STORES, Workspace, naming
from cnl_ui.text import Units

_Files = tuple[bytes, bytes | None]  # sales by store, and each store's limits
_AT_ONCE = 60  # stores times products, up to which a plan takes about a second


def _limits_label(problem: cnl.Problem) -> str:
    named = [rule.rule for rule in rules_of(problem) if rule.rule and rule.has_limit]
    if not named:
        return "Optional: each store's limits. First name a limit on the Rules page."
    which = "any of " * (len(named) > 1) + listed(named, 3)
    return text.markdown(f"Optional limits: store, and a column for {which}")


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
            _limits_label(problem),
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
    found = workspace.remember(("stores", problem, files), lambda: read_stores(problem, *files))
    count = len(found.names)
    number = partial(ui.kept, workspace, st.number_input, width=240)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hint = f"At {count}, every store is planned on its own."
        clusters = number(
            "Groups of stores", min(3, count), min_value=1, max_value=count, help=hint
        )
        core = number(
            "Core products in every store", 0, min_value=0, max_value=len(problem.products)
        )
        chain = ui.on_request(
            workspace,
            f"Plan {text.count(count, 'store')}",
            ("chain", problem, files, clusters, core),
            partial(cnl.plan_chain, problem, *files, clusters=clusters, core=core),
            at_once=found.units.size <= _AT_ONCE,
        )
    if chain is None:
        _as_they_sell(problem, found.names, found.units)
    return chain


def _as_they_sell(problem: cnl.Problem, names: list[str], units: Floats) -> None:
    labels = list(product_labels(problem).values())
    st.subheader("The stores today", anchor=False)
    today = {
        "store": names,
        "products_sold": (units > 0).sum(axis=1),
        "units": units.sum(axis=1),
        "best_seller": [labels[product] for product in units.argmax(axis=1)],
    }
    ui.table(pd.DataFrame(today))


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
    estimated = SHELF_CAVEAT * problem.settings["plan_facings"]
    status = cnl.Status.OPTIMAL if chain.guarantee >= 1 - OPTIMAL_GAP else cnl.Status.GUARANTEED
    st.success(
        f"{proof_in_words(status, chain.guarantee)} That is against the best that stores could do "
        f"with no shared ranges and no core.{estimated}",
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
