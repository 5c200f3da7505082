"""How the plan fares if the assumptions are wrong."""

from functools import partial
from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.export import differences
from cnl_core.problem import default_bands
from cnl_ui import shell
from cnl_ui.components import solving, widgets
from cnl_ui.text import Units

workspace = shell.page(
    "Stress test",
    "Regret is how much less the plan earns than the best plan would, had you known the truth.",
)
solution = solving.current_plan(workspace)
problem = solution.problem
usual = default_bands(problem)
first, second, third = st.columns(3, gap="large")
bands: dict[str, Any] = {
    "dissimilarity": first.slider(
        "Dissimilarity within a nest could be",
        0.1,
        max(1.0, usual["dissimilarity"][1]),
        usual["dissimilarity"],
        0.01,
    ),
    "no_purchase_share": second.slider(
        "Shoppers who buy nothing could be", 0.01, 0.99, usual["no_purchase_share"], 0.01, "percent"
    ),
}
if "elasticity_factor" in usual:
    bands["elasticity_factor"] = third.slider(
        "Price elasticity could be this many times yours",
        0.25,
        2.0,
        usual["elasticity_factor"],
        0.05,
    )

key = ("stress", solution, *bands.values())
test = widgets.on_request(
    workspace,
    "Run the stress test",
    key,
    partial(cnl.analysis.stress_test, solution, **bands),
)
if test is None:
    st.stop()

first, second, third = st.columns(3)
first.metric(
    "The plan's worst regret",
    f"{test.worst_regret:.1%}",
    border=True,
    help=f"Proved to be at most {test.worst_regret_bound:.2%} over these cases.",
)
second.metric(
    "The safest plan's worst regret",
    f"{test.safest_regret:.1%}",
    border=True,
    help="The least among the plans found.",
)
third.metric("Products that stay in every time", f"{len(test.always_in):,}", border=True)

left, right = st.columns([3, 2], gap="large")
with left:
    st.subheader("The cases", anchor=False)
    labels = {
        "no_purchase_share": "Buy nothing",
        "regret": "The plan's regret",
        "safest_regret": "Safest plan's regret",
    }
    widgets.table(test.cases, labels=labels)
with right:
    st.subheader("How often each product is in", anchor=False)
    widgets.table(
        test.products[test.products["share_of_cases"] > 0].sort_values(
            "share_of_cases", ascending=False, kind="stable"
        )
    )

st.subheader("The safest plan", anchor=False)
moves = differences(solution, test.safest)
if moves.empty:
    st.success("Your plan is already the safest of those found.")
else:
    widgets.table(moves, Units.of(problem), {"price_today": "Price in your plan"})
    widgets.download_table("Safest plan", test.safest.offered, "safest_plan.csv")
