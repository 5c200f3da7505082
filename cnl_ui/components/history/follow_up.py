"""A saved plan against the sales that followed it."""

from __future__ import annotations

import streamlit as st

import cnl_core as cnl
from cnl_core.estimation import PlanCheck
from cnl_core.sales import numbered_rows, periods_in_order
from cnl_ui import figures, text
from cnl_ui.components.downloads import download_table
from cnl_ui.components.messages import notices, show_error
from cnl_ui.components.results import chart
from cnl_ui.components.tables import table
from cnl_ui.state import Workspace, naming
from cnl_ui.text import Units

_DRAWN = 12


def follow_up(workspace: Workspace, history: cnl.History) -> None:
    plans = workspace.scenarios()
    if not plans:
        st.info(
            "When you act on a plan, save it on the Scenarios page. Later, upload the sales that "
            "followed as the history here, to see how its forecast held."
        )
        return
    rows = numbered_rows(history)
    periods = periods_in_order(rows["period"]) if "period" in rows else []
    with st.container(horizontal=True):
        plan = plans[st.selectbox("Saved plan", plans, width=320)]
        since = st.selectbox("In the stores since", periods, width=240) if periods else None
    st.caption("Choose the first period under the plan. Sales from before it are no test of it.")
    try:
        check = cnl.check_plan(plan, history, since=since)
    except cnl.InputError as error:
        show_error(error, "This plan cannot be checked against this history.")
        return
    st.write(text.markdown(check.verdict))
    _products(check, plan.problem)
    notices(check.notices)


def _products(check: PlanCheck, problem: cnl.Problem) -> None:
    products = check.products
    moves = products[["predicted", "actual"]].sub(products["before"].fillna(0), axis=0)
    largest = moves.loc[moves["predicted"].abs().nlargest(_DRAWN).index]
    names = products["product"][largest.index].map(naming.short_labels(problem))
    series = {"The plan said": largest["predicted"], "What happened": largest["actual"]}
    title = "Change in units" if products["before"].notna().any() else "Units"
    st.subheader("The largest changes that it forecast", anchor=False)
    chart(figures.said_and_done(names.tolist(), series, title))
    table(
        products.round({"before": 1, "predicted": 1, "actual": 1}),
        Units.of(problem),
        {"before": "Units before", "predicted": "Forecast", "actual": "Sold"},
    )
    download_table("This check", products, "follow_up.csv")
