"""Checking the plan: where sales go, what simple practice earns, and a range built by hand."""

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.problem import assembly_of
from cnl_ui import shell, text
from cnl_ui.components import editor, solving, widgets
from cnl_ui.figures import plan as figures
from cnl_ui.text import Units

workspace = shell.page("Review")
solution = solving.current_plan(workspace)
problem, units = solution.problem, Units.of(solution.problem)
transfer, practice, by_hand = st.tabs(
    ["Demand transfer", "Against simple practice", "Build a range by hand"],
    key="review tab",
    on_change="rerun",
)

if transfer.open:
    with transfer:
        if assembly_of(problem).today is None:
            st.info(
                "Demand transfer starts from today's range. Add a current or units column on "
                "the Products page."
            )
            st.stop()
        flows = workspace.remember(
            ("transfer", solution), lambda: cnl.analysis.demand_transfer(solution)
        )
        if flows.empty:
            st.info("The plan drops nothing that sells today, so no sales move.")
            st.stop()
        dropped = st.selectbox(
            "Dropped product",
            flows["product"].unique(),
            None,
            placeholder="All dropped products",
            width=420,
        )
        shown = flows if dropped is None else flows[flows["product"] == dropped]
        total, lost = shown["units"].sum(), shown["units"][shown["kind"] == "leaves"].sum()
        st.write(
            text.markdown(
                f"Of {units.write(total, 'units')} units {units.per} dropped, "
                f"{1 - lost / total:.0%} move to other products and {lost / total:.0%} leave the "
                "store."
            )
        )
        widgets.chart(figures.sankey(shown, units))
        widgets.table(
            shown.drop(columns="kind"),
            labels={"product": "Dropped product", "to": "Its sales go to"},
        )
        widgets.download_table("Demand transfer", flows.drop(columns="kind"), "demand_transfer.csv")

if practice.open:
    with practice:
        with st.spinner("Building the other ranges"):
            table = workspace.remember(
                ("baselines", solution), lambda: cnl.analysis.baselines(solution)
            )
        widgets.chart(figures.ranking(table["plan"].tolist(), table["value"].tolist(), units))
        shown = table[
            ["plan", "products", "revenue", "profit", "units", "gain", "meets_rules"]
        ].dropna(axis=1)
        widgets.table(shown, units, {"gain": "The plan earns more by"})
        st.caption(
            "Top sellers and highest margins fill the range by that one score, within your "
            "rules. Ignoring nests is the "
            "best plan if shoppers switched to all products alike. All are valued by the same "
            "model as the plan."
        )

if by_hand.open:
    with by_hand:
        mine = workspace.options.get("by_hand")
        start = dict(zip(solution.offered["product"], solution.offered["price"], strict=True))
        known = set(problem.products["product"])
        chosen = start if mine is None or not known.issuperset(mine) else mine
        left, right = st.columns([2, 3], gap="large")

        def frame() -> pd.DataFrame:
            products = problem.products[["product", "price"]]
            price = products["product"].map(chosen)
            return products.assign(price=price.fillna(products["price"]), carry=price.notna())[
                ["carry", "product", "price"]
            ]

        def apply(edited: pd.DataFrame) -> None:
            offered = cnl.evaluate(problem, edited[edited["carry"]]).offered
            workspace.change(by_hand=dict(zip(offered["product"], offered["price"], strict=True)))

        with left:
            fixed = (
                ["product"]
                if len(assembly_of(problem).offers.price) > len(known)
                else ["product", "price"]
            )
            config = widgets.columns_for(frame(), units)
            editor.edit(
                "by hand",
                frame,
                lambda: (solution, str(workspace.options.get("by_hand"))),
                apply,
                disabled=fixed,
                column_config=config,
                height=480,
            )
            st.button(
                "Start again from the plan",
                on_click=widgets.guarded(lambda: workspace.change(by_hand=None)),
            )
        with right:
            own = cnl.evaluate(problem, chosen)
            table = cnl.analysis.compare({"The plan": solution, "Your range": own})
            widgets.chart(figures.ranking(table["plan"].tolist(), table["value"].tolist(), units))
            widgets.table(
                table[["plan", "products", "revenue", "profit", "units"]].dropna(axis=1), units
            )
            if own.feasible:
                st.success("Your range meets every rule.")
            else:
                st.warning("Your range breaks these rules:")
                widgets.table(own.rules[~own.rules["met"]].drop(columns="met"))
