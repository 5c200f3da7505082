"""How shoppers choose: similarity, switching, prices and segments."""

from __future__ import annotations

import math
from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.estimation import measured_in_words
from cnl_core.io import values
from cnl_core.notices import listed
from cnl_core.problem import (
    holds_prices,
    leaving_share,
    mean_dissimilarity,
    suggested_walls,
    with_price_index,
    with_walls,
)
from cnl_core.tables import DEFAULT_ELASTICITY, SPEND, UNITS, has_values
from cnl_ui import components as ui
from cnl_ui import text
from cnl_ui.state import Workspace, facts, naming, table_edits
from cnl_ui.text import Units

_KEPT = {SPEND: "Value of goods", UNITS: "Number of items"}
_KEPT_MEANS = {
    SPEND: "They keep their spend, so dropping a cheap product does not make anyone spend more. "
    "This is the cautious choice.",
    UNITS: "They take one item for one, whatever it costs. This is the hopeful choice: the plan "
    "will drop cheap products to make shoppers trade up.",
}
_NOT_SIZES = {"price", "cost", "units", "width", "height", "depth", "facings", "stock"}
_LADDERS = {
    "": "Keep today's prices",
    "±5%": "±5%",
    "±10%": "±10%",
    "±5% ±10%": "±5% and ±10%",
    "±10% ±20%": "±10% and ±20%",
}


def _assume(workspace: Workspace, **change: Any) -> None:
    workspace.change(cnl.analysis.what_if(workspace.problem, **change))


def measured(problem: cnl.Problem) -> None:
    with st.container():
        if (found := problem.settings["measured"]) is not None:
            st.info(
                f"Demand is fitted to your sales history. {measured_in_words(found)} A change "
                "here overrules the fit.",
                icon=":material/history:",
            )


def retention(workspace: Workspace) -> None:
    problem = workspace.problem
    stays = ui.stays(workspace, problem)

    def ask(percent: int) -> None:
        _assume(workspace, retention=min(max(percent, 1), 99) / 100)
        if abs((reached := ui.stays(workspace, workspace.problem)) - percent) > 1:
            ui.say(
                f"With these products and groups, the nearest to {percent}% is {reached}%.", "info"
            )

    least, most = ui.stays_range(problem, stays)
    ui.bound(
        st.slider, "Sales that stay", stays, ask, min_value=least, max_value=most, format="%d%%"
    )


def what_it_means(workspace: Workspace) -> None:
    problem = workspace.problem
    stays = ui.stays(workspace, problem)
    st.info(
        f"Drop a typical product, and **{stays}%** of its sales move to the products that you "
        f"keep. The other {100 - stays}% are lost.",
        icon=":material/swap_horiz:",
    )
    st.caption(
        "Set it to what you saw after your last delisting. Today's sales are reproduced at any "
        "setting."
        if facts.has_today(problem)
        else "No range is marked as today's, so this is with every product on offer, and the "
        "preference weights are held."
    )


def keeps(workspace: Workspace) -> None:
    problem = workspace.problem
    if not facts.has_today(problem):
        return
    products, kept = problem.products, problem.settings["switching_keeps"]
    sizes = [
        name
        for name in ui.amount_columns(problem)
        if values.key(name) not in _NOT_SIZES
        and (products[name] > 0).all()
        and products[name].nunique() > 1
    ]
    ui.bound(
        st.radio,
        "A shopper who switches buys the same",
        kept,
        ui.setting(workspace, "switching_keeps"),
        options=list(dict.fromkeys([*_KEPT, *sizes, kept])),
        format_func=lambda name: _KEPT.get(name) or f"Amount of {text.markdown(name)}",
        horizontal=True,
    )
    st.caption(_KEPT_MEANS.get(kept, "One large pack can take the place of several small ones."))


def parameters(workspace: Workspace) -> None:
    problem = workspace.problem
    left, middle, right = st.columns(3, gap="large")
    ui.bound(
        left.slider,
        "Shoppers who buy nothing",
        min(max(round(100 * leaving_share(problem)), 1), 99),
        lambda percent: _assume(workspace, no_purchase_share=percent / 100),
        min_value=1,
        max_value=99,
        format="%d%%",
        help="The no-purchase share. The higher it is, the less of a dropped product's sales goes "
        "to products unlike it.",
    )
    sigma = max(round(mean_dissimilarity(problem), 2), 0.01)
    ui.bound(
        middle.slider,
        "Dissimilarity σ",
        sigma,
        lambda value: _assume(workspace, dissimilarity=value),
        min_value=min(0.1, sigma),
        max_value=max(1.0, sigma),
        step=0.01,
        help="The nests' average. At 1, a similar product is no likelier than any other.",
    )
    ui.bound(
        right.selectbox,
        "Convention",
        problem.settings["convention"],
        ui.setting(workspace, "convention"),
        options=["power", "linear"],
        help="In a nest, a product weighs (α·v)^(1/σ) under power, and α·v under linear, the "
        "paper's.",
    )


def prices(workspace: Workspace) -> None:
    problem = workspace.problem
    settings, ladder = problem.settings, facts.typed_settings(problem).get("price_ladder", "")
    steps, ending, elasticity = st.columns(3)
    ui.bound(
        steps.selectbox,
        "Price ladder",
        ladder,
        lambda steps: _choose_ladder(workspace, steps),
        options=list(dict.fromkeys([*_LADDERS, ladder])),
        format_func=lambda steps: _LADDERS.get(steps, steps),
        accept_new_options=True,
        help="Or type your own steps, such as -10% +5% +15%.",
    )
    ui.bound(
        ending.selectbox,
        "New prices end in",
        settings["price_ending"],
        ui.setting(workspace, "price_ending"),
        options=list(dict.fromkeys([0.99, 0.95, 0.49, 0.0, settings["price_ending"] or 0.0])),
        index=None,
        format_func=lambda cents: f"{cents:.2f}"[1:],
        placeholder="Anything",
    )
    each = problem.products.get("elasticity")
    if each is not None and each.notna().all():
        elasticity.markdown(
            f"Each product has its own price elasticity, typically **{-each.abs().median():.1f}**. "
            "They are on the Products page."
        )
        return
    own = (
        " A product's own elasticity column comes first."
        if has_values(problem.products, "elasticity")
        else ""
    )
    ui.bound(
        elasticity.number_input,
        "Price elasticity",
        DEFAULT_ELASTICITY if settings["elasticity"] is None else -abs(settings["elasticity"]),
        ui.setting(workspace, "elasticity"),
        min_value=-50.0,
        max_value=0.0,
        step=0.1,
        format="%.1f",
        help=f"At -2, raising one product's price by 1% loses 2% of its sales.{own}",
    )


def _choose_ladder(workspace: Workspace, steps: str | None) -> None:
    """A first ladder brings the price index rule with it, and the last takes it away."""
    before = workspace.problem
    problem = before.with_settings(price_ladder=steps)
    had, has = (bool(facts.typed_settings(each).get("price_ladder")) for each in (before, problem))
    if has and not had and facts.has_today(problem) and not holds_prices(problem):
        problem = with_price_index(problem, most=1.0)
    elif had and not has and problem == with_price_index(problem, most=1.0):
        problem = with_price_index(problem)
    workspace.change(problem)


def price_index(workspace: Workspace) -> None:
    problem = workspace.problem
    if not facts.has_today(problem) or facts.offer_count(problem) == len(problem.products):
        return
    ui.bound(
        st.toggle,
        "Hold the overall price level",
        holds_prices(problem),
        lambda on: workspace.change(with_price_index(problem, most=1.0 if on else math.inf)),
    )
    st.caption(
        "Some prices may rise if others fall, so that today's basket costs no more. This is the "
        "price index rule, and you can set another level on Rules."
        if holds_prices(problem)
        else "Nothing holds prices overall, so the plan may well put them all at the ladder's top."
    )


def walls(workspace: Workspace) -> None:
    problem = workspace.problem
    chosen, aisles = facts.walls(problem), facts.aisles(problem).value_counts()
    left, right = st.columns(2, gap="large", vertical_alignment="bottom")

    def build(names: list[str]) -> None:
        workspace.change(with_walls(problem, names))

    ui.bound(
        left.multiselect,
        "No shopper switches to a product of another",
        chosen,
        build,
        options=list(dict.fromkeys([*chosen, *facts.product_groups(problem)])),
        placeholder="No walls: anything can stand in for anything",
    )
    if chosen:
        parts = listed((f"{name} ({count:,})" for name, count in aisles.items()), 6)
        right.caption(
            text.markdown(
                f"Sales stay within each of {parts}. Rules and shelf space still span them."
            )
        )
    elif suggested := suggested_walls(problem.products):
        with right.container(horizontal=True):
            for name in suggested:
                st.button(
                    f"Suggested: a wall by {text.markdown(name)}",
                    on_click=ui.guarded(build),
                    args=([name],),
                    icon=":material/lightbulb:",
                )


def table_editor(workspace: Workspace, name: str) -> None:
    ui.edit_table(
        name,
        lambda: workspace.problem.tables.get(name, table_edits.blank_table(name)),
        lambda: workspace.problem,
        lambda edited: workspace.change(workspace.problem.replace(**{name: edited})),
        num_rows="dynamic",
    )


def labels(workspace: Workspace) -> None:
    currency, period, _ = st.columns(3)
    settings = workspace.problem.settings
    ui.bound(
        currency.text_input,
        "Currency symbol",
        settings["currency"],
        ui.setting(workspace, "currency"),
    )
    ui.bound(
        period.text_input,
        "Units sold are per",
        settings["period"],
        ui.setting(workspace, "period"),
        help="Such as week, season or 26 weeks.",
    )


def weights(problem: cnl.Problem) -> None:
    table = problem.weights.drop(
        columns="segment" if len(facts.segment_shares(problem)) == 1 else []
    )
    ui.table(
        naming.with_names(table, problem),
        Units.of(problem),
        {"weight": "Preference weight", "basis": "Comes from"},
    )
    st.caption(
        "A new product borrows its demand from the one named in its like column, times its "
        "like_multiplier, or else from its attributes."
    )
