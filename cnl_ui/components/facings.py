"""Turning the planning of facings on, from the Rules page or as sales come in."""

from __future__ import annotations

from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.catalogue import shelf_columns
from cnl_core.export import plans_facings
from cnl_core.notices import listed, quoted
from cnl_core.problem import rules_of, with_facings, without_facings
from cnl_ui import text
from cnl_ui.components.inputs import bound
from cnl_ui.components.messages import guarded, say
from cnl_ui.state import Workspace

_PURPOSE = (
    "The plan also chooses how many facings each product gets. Too few lose sales between "
    "deliveries, and width is then that of one facing."
)
_ASKED, _AT_IMPORT = "facings asked", "facings at import"
_UNITS = "units_per_facing"


def facings_switch(workspace: Workspace) -> None:
    is_on = plans_facings(workspace.problem)

    def switch(wanted: bool) -> None:
        st.session_state[_ASKED] = wanted
        if is_on and not wanted:
            problem, gone = without_facings(workspace.problem)
            workspace.change(problem)
            removed = f" These rules went too: {listed(quoted(rule.label) for rule in gone)}."
            say(
                "Facings are no longer planned, so a limit on width counts each product once."
                f"{removed * bool(gone)} Undo brings them back.",
                "caption",
            )

    def apply(answers: dict[str, Any]) -> None:
        before = len(rules_of(workspace.problem))
        workspace.change(_answered(workspace.problem, answers))
        st.session_state[_ASKED] = False
        if len(rules_of(workspace.problem)) > before:
            say("Facings are now planned, and a new rule keeps to today's space.", "caption")

    shown = is_on or st.session_state.get(_ASKED, False)
    bound(st.toggle, "Plan facings", shown, switch, help=_PURPOSE)
    if not shown:
        return
    with st.form("facings", border=True):
        st.caption(_PURPOSE)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            answers = _questions(workspace.problem, f"rules {hash(workspace.problem)}")
            sent = st.form_submit_button(
                "Apply" if is_on else "Start planning facings", type="primary"
            )
    if sent:
        guarded(apply)(answers)
        st.rerun()


def facings_at_import(problem: cnl.Problem, upload: object) -> cnl.Problem | None:
    """Asks, if the file has facings. Gives the problem as answered, or None if that will not do."""
    found = shelf_columns(problem.products)
    if plans_facings(problem) or not found.keys() & {"facings", _UNITS, "max_facings"}:
        return problem
    with st.container(border=True):
        named = text.markdown(listed(map(quoted, found.values()), 8))
        key = f"{_AT_IMPORT} {id(upload)}"
        if not st.checkbox(f"Plan facings too, from {named}", key=key, help=_PURPOSE):
            return problem
        with st.container(horizontal=True, vertical_alignment="bottom"):
            answers = _questions(problem, key)
        try:
            return _answered(problem, answers)
        except cnl.InputError as error:
            st.warning(text.markdown(error))
            return None


def _questions(problem: cnl.Problem, key: str) -> dict[str, Any]:
    """Only for what the products table does not say."""
    settings, found = problem.settings, shelf_columns(problem.products)
    asked = {
        "period_days": ("Days that the sales cover", 0.01, None),
        "store_count": ("Stores in the sales", 1.0, "Each is taken to have the same shelf."),
        "days_between_deliveries": (
            "Days between refills",
            0.01,
            "How often the shelf is filled, from a delivery or from the stockroom.",
        ),
        "space_elasticity": (
            "Space elasticity",
            0.0,
            "How much more a product is wanted for being seen more. A published mean is 0.17.",
        ),
    }
    if _UNITS not in found and "depth" in found:
        asked["shelf_depth"] = ("Shelf depth", 0.001, "In the unit of the products' depth.")
        if "height" in found:
            asked["shelf_height"] = ("Shelf height", 0.001, "Leave it blank if nothing is stacked.")
    elif _UNITS not in found:
        asked[_UNITS] = ("Units in one facing", 1.0, "Change it by product later, on Products.")
    return {
        name: st.number_input(
            label,
            least,
            value=None if settings.get(name) is None else max(float(settings[name]), least),
            step=0.01 if name == "space_elasticity" else 1.0,
            format="%g",
            help=hint,
            key=f"{key} {name}",
            width=175,
        )
        for name, (label, least, hint) in asked.items()
        if name not in found or problem.products[found[name]].isna().any()
    }


def _answered(problem: cnl.Problem, answers: dict[str, Any]) -> cnl.Problem:
    words = {
        "period_days": "the days that the sales cover",
        "days_between_deliveries": "the days between refills",
        "shelf_depth": "the shelf's depth",
        _UNITS: "the units in one facing",
    }
    if blank := [said for name, said in words.items() if answers.get(name, 0) is None]:
        raise cnl.InputError(f"To plan facings, fill in {' and '.join(blank)}.")
    settings = dict(answers)
    if _UNITS in settings:
        problem = problem.replace(
            products=problem.products.assign(**{_UNITS: settings.pop(_UNITS)})
        )
    return (
        problem.with_settings(**settings)
        if plans_facings(problem)
        else with_facings(problem, **settings)
    )
