"""Ways to check a plan."""

from __future__ import annotations

import math
from functools import partial

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.export import transfer_note
from cnl_core.problem import has_price_levels, product_labels
from cnl_ui import components as ui
from cnl_ui import figures, text
from cnl_ui.state import Task, Workspace, delist_gaps, facts, naming, task_for
from cnl_ui.text import Units


def transfer(workspace: Workspace, solution: cnl.Solution) -> None:
    problem, units = solution.problem, Units.of(solution.problem)
    if not facts.has_today(problem):
        st.info(
            "Demand transfer starts from today's range. Add a current or units column on "
            "the Products page."
        )
        return
    flows = workspace.remember(
        ("transfer", solution), lambda: cnl.analysis.demand_transfer(solution)
    )
    if flows.empty:
        st.info("The plan drops nothing that sells today, so no sales move.")
        return
    labels, groups = product_labels(problem), facts.transfer_groups(problem)
    with st.container(horizontal=True):
        dropped = st.selectbox(
            "Dropped product",
            flows["product"].unique(),
            None,
            labels.__getitem__,
            placeholder="All dropped products",
            width=420,
        )
        by = st.selectbox("Gather small products by", groups, width=240)
    shown = flows if dropped is None else flows[flows["product"] == dropped]
    total, lost = shown["units"].sum(), shown["units"][shown["kind"] == "leaves"].sum()
    amount = units.write(total, "units", digits=0 if total >= 10 else 1 if total >= 1 else None)
    st.write(
        text.markdown(
            f"Of {amount} units {units.per} dropped, "
            f"{1 - lost / total:.0%} move to other products and {lost / total:.0%} leave the "
            "store."
        )
    )
    if note := transfer_note(shown):
        st.info(f"{note} The table has them, and the diagram leaves them out.")
    whole = workspace.remember(("whole transfer", solution), lambda: facts.whole_transfer(solution))
    drawn = whole if dropped is None else whole[whole["product"] == dropped]
    ui.chart(figures.sankey(drawn, units, labels, groups[by]))
    goes_to = shown["to"].map(labels).where(shown["kind"] == "product", shown["to"])
    ui.table(
        shown.assign(product=shown["product"].map(labels), to=goes_to)[
            ["product", "to", "share", "units"]
        ],
        labels={"product": "Dropped product", "to": "Its sales go to"},
    )
    ui.download_table("Demand transfer", flows.drop(columns="kind"), "demand_transfer.csv")


def delist(workspace: Workspace, solution: cnl.Solution) -> None:
    problem, units = solution.problem, Units.of(solution.problem)
    order = workspace.remember(("delist", problem), lambda: cnl.analysis.delist_order(problem))
    if len(order) < 2:
        st.info("A delist order needs a range of two products or more.")
        return
    st.write(
        f"{'Today’s range' if facts.has_today(problem) else 'Every product'}, least missed first. "
        "For a smaller store, drop from the top until the range fits. Each store then carries a "
        "part of what a larger one does."
    )
    left, right = st.columns([3, 2], gap="large")
    shown = order.assign(order=range(1, len(order) + 1))[["order", *order]]
    with left:
        ui.table(
            shown.rename(columns={"value_left": "value"}),
            units,
            {"order": "#", "value": f"{units.objective.capitalize()} left"},
            height=min(36 + 33 * len(order), 440),
        )
        ui.download_table("Delist order", shown, "delist_order.csv")
    with right:
        st.subheader("How far from the best?", anchor=False)
        _delist_gaps(
            task_for(workspace, "delist gaps", problem, partial(delist_gaps, problem, order)), units
        )


def _delist_gaps(task: Task, units: Units) -> None:
    if not task.done.is_set():
        st.caption("Solving for the best range at several sizes.")
        ui.follow(task)
        return
    if task.error is not None:
        ui.show_error(task.error, "The best ranges could not be found.")
        return
    gaps = task.result
    if gaps["gap"].notna().any():
        most = math.ceil(1e4 * gaps["gap"].max()) / 1e4
        st.write(f"At these sizes, the cut earns within **{most:.2%}** of the proved best.")
    ui.table(
        gaps.drop(columns="meets_rules"),
        units,
        {"value": "This order", "upper_bound": "Best possible", "gap": "Gap"},
    )
    st.caption(
        "The best is chosen among the same products at the same prices, within your other rules."
        + ("" if gaps["meets_rules"].all() else " A cut that breaks one of them shows no gap.")
    )


def practice(workspace: Workspace, solution: cnl.Solution) -> None:
    units = Units.of(solution.problem)
    with st.spinner("Building the other ranges"):
        table = workspace.remember(
            ("baselines", solution), lambda: cnl.analysis.baselines(solution)
        )
    ui.chart(figures.ranking(table["plan"].tolist(), table["value"].tolist(), units))
    shown = table[["plan", "products", "revenue", "profit", "units", "gain", "meets_rules"]].dropna(
        axis=1
    )
    ui.table(shown, units, {"gain": "The plan earns more by"})
    st.caption(
        "Top sellers and highest margins fill the range by that one score, within your "
        "rules. Ignoring nests is the "
        "best plan if shoppers switched to all products alike. All are valued by the same "
        "model as the plan."
    )


def by_hand(workspace: Workspace, solution: cnl.Solution) -> None:
    mine = workspace.options.get("by_hand")
    start = dict(zip(solution.offered["product"], solution.offered["price"], strict=True))
    known = set(solution.problem.products["product"])
    chosen = start if mine is None or not known.issuperset(mine) else mine
    facings = solution.offered.set_index("product").get("facings", pd.Series()).to_dict()
    if chosen is mine:
        facings |= workspace.options.get("facings_by_hand") or {}
    rows = [{"product": k, "price": chosen[k], "facings": facings.get(k)} for k in chosen]
    try:
        own = cnl.evaluate(solution.problem, rows)
    except cnl.InputError:  # its prices or facings are no longer on offer
        own = solution.outcome
    left, right = st.columns([1, 1] if "facings" in own.offered else [2, 3], gap="large")
    with left:
        _pick_range(workspace, solution, own.offered.set_index("product"))
    with right:
        _score(solution, own)


def _pick_range(workspace: Workspace, solution: cnl.Solution, chosen: pd.DataFrame) -> None:
    problem, units = solution.problem, Units.of(solution.problem)

    def frame() -> pd.DataFrame:
        products = problem.products[["product", "price"]]
        price = products["product"].map(chosen["price"])
        table = products.assign(price=price.fillna(products["price"]), carry=price.notna())
        if "facings" in chosen:
            table["facings"] = products["product"].map(chosen["facings"]).astype(float)
        return naming.with_names(table.filter(["carry", "product", "price", "facings"]), problem)

    def apply(edited: pd.DataFrame) -> None:
        offered = cnl.evaluate(problem, edited[edited["carry"]]).offered.set_index("product")
        facings = offered["facings"].to_dict() if "facings" in offered else None
        workspace.change(by_hand=offered["price"].to_dict(), facings_by_hand=facings)

    fixed = ["product"] if has_price_levels(problem) else ["product", "price"]
    config = ui.columns_for(frame(), units)
    ui.edit_table(
        "by hand",
        frame,
        lambda: (solution, chosen.to_csv()),
        apply,
        disabled=[*fixed, "name"],
        column_config=config,
        height=480,
    )
    st.button(
        "Start again from the plan",
        on_click=ui.guarded(lambda: workspace.change(by_hand=None)),
    )


def _score(solution: cnl.Solution, own: cnl.Outcome) -> None:
    units = Units.of(solution.problem)
    table = cnl.analysis.compare({"The plan": solution, "Your range": own})
    ui.chart(figures.ranking(table["plan"].tolist(), table["value"].tolist(), units))
    ui.table(table[["plan", "products", "revenue", "profit", "units"]].dropna(axis=1), units)
    if own.feasible:
        st.success("Your range meets every rule.")
    else:
        st.warning("Your range breaks these rules:")
        broken = own.rules[~own.rules["met"]].drop(columns="met")
        ui.table(naming.with_named_rules(broken, own.problem))
