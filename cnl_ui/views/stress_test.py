"""The bands of a stress test, and its results."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.export import differences
from cnl_core.problem import default_bands, valuation_of, volume
from cnl_ui import components as ui
from cnl_ui.state import Workspace, facts, naming, steps
from cnl_ui.text import Units

_POINTS_EACH_WAY = 15
_LABELS = {
    "stays": "Sales that stay",
    "value": "The plan earns",
    "against_today": "Plan against today",
    "regret": "Its regret",
    "safest_regret": "Safest's regret",
    "dissimilarity": "σ",
    "no_purchase_share": "Buy nothing",
}


def bands(workspace: Workspace, problem: cnl.Problem) -> dict[str, Any]:
    """The arguments for `stress_test`."""

    def band(place: Any, label: str, usual: Any, least: float, most: float, **style: Any) -> Any:
        return ui.kept(
            workspace, place.slider, label, usual, min_value=least, max_value=most, **style
        )

    usual, chosen = default_bands(problem), {}
    first, second, third = st.columns(3, gap="large")
    if facts.allocates_by_sales(problem):
        now = ui.stays(workspace, problem)
        least, most = ui.stays_range(problem, now)
        around = max(now - _POINTS_EACH_WAY, least), min(now + _POINTS_EACH_WAY, most)
        label = "Sales that stay when a product is dropped could be"
        ends = band(first, label, around, least, most, format="%d%%")
        chosen["retention"] = tuple(min(max(end, 1), 99) / 100 for end in ends)
    else:
        label, sigma = "Dissimilarity within a nest could be", usual["dissimilarity"]
        chosen["dissimilarity"] = band(first, label, sigma, 0.1, max(1.0, sigma[1]), step=0.01)
        label, leaving = "Shoppers who buy nothing could be", usual["no_purchase_share"]
        chosen["no_purchase_share"] = band(
            second, label, leaving, 0.01, 0.99, step=0.01, format="percent"
        )
    if factor := usual.get("elasticity_factor"):
        label = "Price elasticity could be this many times yours"
        chosen["elasticity_factor"] = band(third, label, factor, 0.25, 2.0, step=0.05)
    return chosen


def run(
    workspace: Workspace, solution: cnl.Solution, bands: dict[str, Any]
) -> cnl.analysis.StressTest | None:
    plan = solution.problem, valuation_of(solution.outcome).plan.tobytes()
    test = ui.on_request(
        workspace,
        "Run the stress test",
        ("stress", *plan, *bands.values()),
        partial(cnl.analysis.stress_test, solution, **bands),
        ui.is_quick(solution, 1 + 2 * len(bands) + 2 ** len(bands) * (len(bands) > 1)),
    )
    if test is None:
        _without_solving(workspace, solution, bands)
    else:
        steps.mark(workspace, steps.TEST)
    return test


def _without_solving(workspace: Workspace, solution: cnl.Solution, bands: dict[str, Any]) -> None:
    name, ends = next(iter(bands.items()))
    st.caption("Regret needs a solve for each case. Meanwhile, here is how this plan itself fares.")
    table = workspace.remember(
        ("ends", solution, ends),
        lambda: pd.DataFrame(
            [_case(solution, case) for case in ({name: ends[0]}, {}, {name: ends[1]})]
        ),
    )
    ui.table(table.dropna(axis=1, how="all"), Units.of(solution.problem), _LABELS)


def _percent(regret: float, digits: int = 1) -> str:
    """Against a best plan that barely breaks even, a share means little."""
    return f"{regret:.{digits}%}" if regret <= 10 else "over 1,000%"


def headline(test: cnl.analysis.StressTest) -> None:
    first, second, third = st.columns(3)
    first.metric(
        "The plan's worst regret",
        _percent(test.worst_regret),
        border=True,
        help=f"Proved ceiling over these cases: {_percent(test.worst_regret_bound, 2)}.",
    )
    second.metric(
        "The safest plan's worst regret",
        _percent(test.safest_regret),
        border=True,
        help="The least among the plans found.",
    )
    third.metric("Products that stay in every time", f"{len(test.always_in):,}", border=True)


def _case(solution: cnl.Solution, assumed: dict[str, Any]) -> dict[str, float]:
    """What stays of a dropped product's sales in one case, and how the plan then fares."""
    problem = cnl.analysis.what_if(solution.problem, **assumed)
    today = cnl.evaluate(problem).objective if facts.has_today(problem) else 0
    plan = cnl.evaluate(problem, solution.offered).objective
    change = (plan - today) / abs(today) if today else math.nan
    stays = cnl.analysis.retention(problem)
    return {"stays": stays, "value": plan * volume(problem), "against_today": change}


def cases(workspace: Workspace, solution: cnl.Solution, test: cnl.analysis.StressTest) -> None:
    def build() -> pd.DataFrame:
        assumed = test.cases.drop(columns=["regret", "safest_regret"])
        assumed = assumed[~assumed.round(3).duplicated()]
        changes = [{}, *assumed[1:].to_dict("records")]  # the first case is the base
        found = pd.DataFrame([_case(solution, case) for case in changes], assumed.index)
        table = found.join(test.cases[["regret", "safest_regret"]]).join(assumed)
        table = table.drop(columns=["retention", "value"], errors="ignore")
        return table.dropna(axis=1, how="all").sort_values("stays")

    ui.table(workspace.remember(("cases", test), build), labels=_LABELS)


def products(test: cnl.analysis.StressTest) -> None:
    ui.table(
        test.products[test.products["share_of_cases"] > 0].sort_values(
            "share_of_cases", kind="stable"
        )
    )


def safest(solution: cnl.Solution, test: cnl.analysis.StressTest) -> None:
    moves = differences(solution, test.safest)
    if moves.empty:
        st.success("Your plan is already the safest of those found.")
    else:
        ui.table(
            naming.with_names(moves, solution.problem),
            Units.of(solution.problem),
            {"price_today": "Price in your plan"},
        )
        ui.download_table("Safest plan", test.safest.offered, "safest_plan.csv")
