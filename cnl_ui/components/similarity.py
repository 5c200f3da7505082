"""The attributes that make products similar, and each one's share of switching."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.tables import DEFAULT_ANY_PRODUCT_SHARE, numbers_or
from cnl_ui import text
from cnl_ui.components.conditions import INTERNAL
from cnl_ui.components.inputs import bound
from cnl_ui.components.messages import guarded
from cnl_ui.state import Workspace, facts, table_edits

_NOT_ATTRIBUTES = INTERNAL | {"product", "name", "units", "current"}
_ANYTHING = ""  # stands among the attributes for switching that ignores them all
_MOST_VALUES = 6  # a numeric column with more is cut into tiers
_ACROSS = 5
Rows = dict[str, dict[str, Any]]  # of the attributes table, by column


def similarity(workspace: Workspace) -> None:
    problem = workspace.problem
    if "memberships" in problem.tables:
        st.write("The nests come from the memberships table, on the Nests page.")
        st.button(
            "Make nests from attribute columns instead",
            on_click=guarded(
                lambda: workspace.change(problem.replace(memberships=None, nests=None))
            ),
        )
        return
    rows = _rows(problem)
    bound(
        st.multiselect,
        "Shoppers switch between products with the same",
        list(rows),
        lambda names: _apply(
            workspace, {name: rows.get(name) or _new_row(problem, name, rows) for name in names}
        ),
        options=[name for name in problem.products if name not in _NOT_ATTRIBUTES or name in rows],
    )
    shares = _shares(problem, rows)
    st.write(text.markdown(_in_words(problem, shares)))
    names = list(shares) if rows else []
    for start in range(0, len(names), _ACROSS):
        for box, name in zip(st.columns(_ACROSS, gap="medium"), names[start:], strict=False):
            with box:
                _inputs(workspace, rows, shares, name)


def _rows(problem: cnl.Problem) -> Rows:
    used = facts.nest_attributes(problem)
    table = problem.tables.get("attributes", pd.DataFrame({"attribute": used}))
    table = table.assign(
        importance=numbers_or(table, "importance", 1), bands=numbers_or(table, "bands", np.nan)
    )
    return dict(zip(used, table[table["importance"] > 0].to_dict("records"), strict=True))


def _new_row(problem: cnl.Problem, name: str, rows: Rows) -> dict[str, Any]:
    cells = problem.products[name]
    return {
        "attribute": name,
        "importance": float(np.mean([row["importance"] for row in rows.values()] or [1])),
        "bands": 3 if cells.dtype.kind == "f" and cells.nunique() > _MOST_VALUES else np.nan,
    }


def _shares(problem: cnl.Problem, rows: Rows) -> dict[str, float]:
    total = sum(row["importance"] for row in rows.values())
    shares = {name: row["importance"] / total for name, row in rows.items()}
    if not facts.allocates_by_sales(problem):
        return shares
    given = problem.settings["any_product_share"]
    anything = DEFAULT_ANY_PRODUCT_SHARE if given is None else given
    return {name: share * (1 - anything) for name, share in shares.items()} | {_ANYTHING: anything}


def _in_words(problem: cnl.Problem, shares: dict[str, float]) -> str:
    if not shares.keys() - {_ANYTHING}:
        return "No column groups the products, so shoppers switch to all other products alike."
    if not facts.allocates_by_sales(problem):
        return "The more important a column, the more switching stays within its groups."
    parts = [
        f"{100 * share:.0f} look for the same {name}" for name, share in shares.items() if name
    ]
    return (
        f"Of 100 shoppers who switch, about {', '.join(parts)}, and "
        f"{100 * shares[_ANYTHING]:.0f} take anything in the range."
    )


def _inputs(workspace: Workspace, rows: Rows, shares: dict[str, float], name: str) -> None:
    bound(
        st.slider,
        f"Same {text.markdown(name)}" if name else "Anything in the range",
        min(max(round(100 * shares[name]), 1), 99) if len(shares) > 1 else 100,
        lambda percent: _share_out(workspace, rows, shares, name, percent / 100),
        key=f"share of {name}",
        min_value=1,
        max_value=99 if len(shares) > 1 else 100,
        disabled=len(shares) == 1,
        format="%d%%",
    )
    if name and rows[name]["bands"] > 0:
        bound(
            st.number_input,
            f"Tiers of {text.markdown(name)}",
            int(rows[name]["bands"]),
            lambda bands: _apply(workspace, rows | {name: rows[name] | {"bands": bands}}),
            min_value=2,
            max_value=50,
        )


def _share_out(
    workspace: Workspace, rows: Rows, shares: dict[str, float], name: str, share: float
) -> None:
    """The other shares keep their proportions, and make up the rest."""
    others = {other: max(part, 1e-3) for other, part in shares.items() if other != name}
    scale = (1 - share) / sum(others.values())
    new = {other: part * scale for other, part in others.items()} | {name: share}
    rows = {
        column: row | {"importance": max(round(100 * new[column], 2), 0.01)}
        for column, row in rows.items()
    }
    _apply(workspace, rows, new.get(_ANYTHING))


def _apply(workspace: Workspace, rows: Rows, anything: float | None = None) -> None:
    problem = workspace.problem
    if not rows and not facts.allocates_by_sales(problem):
        raise cnl.InputError(
            "Keep at least one column. To ignore nests, set the dissimilarity to 1."
        )
    # A row of no importance keeps any other column from being taken for an attribute.
    attributes = list(rows.values()) or [{"attribute": "product", "importance": 0}]
    problem = table_edits.with_nest_sources(problem, attributes=attributes)
    if anything is not None:
        problem = problem.with_settings(any_product_share=round(anything, 4))
    workspace.change(problem)
