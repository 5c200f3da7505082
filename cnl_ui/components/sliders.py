"""The What-if page's sliders. Each starts at the problem's own value."""

from __future__ import annotations

import math
from typing import Any

import streamlit as st

from cnl_core.problem import (
    amounts,
    cap_on,
    leaving_share,
    mean_dissimilarity,
)
from cnl_ui import text
from cnl_ui.components.assumptions import stays, stays_range
from cnl_ui.components.conditions import condition
from cnl_ui.state import Workspace, facts


class Sliders:
    """`changes` holds the arguments for `what_if`, for just the sliders that were moved."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self.problem = workspace, workspace.problem
        self.changes: dict[str, Any] = {}
        self._prefix = f"what if {hash(self.problem)} {st.session_state.get('what if resets', 0)}"

    def _slider(
        self, label: str, low: float, high: float, start: float, step: float, **options: Any
    ) -> Any:
        """The value, or None while it is where it started."""
        value = st.slider(
            label,
            low,
            high,
            start,
            step,
            key=f"{self._prefix} {label}",
            persist_state="session",
            **options,
        )
        return None if math.isclose(value, start) else value

    def space(self) -> None:
        count = len(self.problem.products)
        size = int(max(min(cap_on(self.problem, "count"), count), 0))
        moved = {"count": self._slider("Range size, at most", 0, count, size, 1)}
        for column, label in facts.capped_amounts(self.problem).items():
            cap = float(cap_on(self.problem, column))
            step = 10.0 ** (math.floor(math.log10(cap)) - 2)
            top = max(
                min(2 * cap, math.ceil(amounts(self.problem, column).clip(0).sum() / step) * step),
                cap,
            )
            moved[column] = self._slider(
                f"{text.markdown(label)}, at most", 0.0, top, cap, step, format="%g"
            )
        if limits := {column: value for column, value in moved.items() if value is not None}:
            self.changes["limits"] = limits

    def money(self) -> None:
        held = (
            "Shoppers' tastes are held. Sales follow the new price by the elasticity on the "
            "Demand page."
        )
        changes = {"price_change": self._slider("Prices", -30, 30, 0, 1, format="%+d%%", help=held)}
        if facts.has_costs(self.problem):
            changes["cost_change"] = self._slider(
                "Costs", -30, 30, 0, 1, format="%+d%%", help="Prices and demand are held."
            )
        where = condition(
            self.problem,
            "Change prices and costs where",
            self._prefix,
            optional=True,
            width="stretch",
        )
        if moved := {name: value / 100 for name, value in changes.items() if value is not None}:
            self.changes |= moved | {"where": where}

    def shoppers(self) -> None:
        problem = self.problem
        known = facts.has_today(problem)
        held = (
            "Demand is calibrated again, so today's range still sells what it does."
            if known
            else "Preference weights are held, as there are no sales to match."
        )
        now = stays(self._workspace, problem)
        moved = self._slider(
            "Sales that stay when a product is dropped",
            *stays_range(problem, now),
            now,
            1,
            format="%d%%",
            help=held,
        )
        self._set("retention", moved, 100)
        self._segment_mix()
        with st.expander("For analysts"):
            self._parameters(known, overruled=moved is not None)

    def _parameters(self, known: bool, overruled: bool) -> None:
        """They decide how much stays, so they give way to that slider."""
        sigma = max(round(mean_dissimilarity(self.problem), 2), 0.01)
        dissimilarity = self._slider(
            "Dissimilarity within a nest",
            min(0.1, sigma),
            max(1.0, sigma),
            sigma,
            0.01,
            disabled=overruled,
            help="The nests' average σ. Low means that shoppers readily switch within a nest.",
        )
        label = "Shoppers who buy nothing " + ("today" if known else "with everything on offer")
        now = min(max(round(100 * leaving_share(self.problem)), 1), 99)
        leaving = self._slider(label, 1, 99, now, 1, format="%d%%", disabled=overruled)
        if not overruled:
            self._set("dissimilarity", dissimilarity)
            self._set("no_purchase_share", leaving, 100)

    def _segment_mix(self) -> None:
        shares = facts.segment_shares(self.problem)
        if len(shares) < 2:
            return
        name = st.selectbox("Segment to grow or shrink", shares, key=f"{self._prefix} segment")
        own = shares.pop(name)
        percent = self._slider(
            f"Share of {text.markdown(name)}",
            0,
            100,
            round(100 * own),
            1,
            format="%d%%",
            help="Each segment's tastes are held. The others keep their proportions.",
        )
        if percent is not None:
            self.changes["segment_shares"] = {
                other: (part / (1 - own) if own < 1 else 1 / len(shares)) * (1 - percent / 100)
                for other, part in shares.items()
            } | {name: percent / 100}

    def _set(self, name: str, value: float | None, scale: float = 1) -> None:
        if value is not None:
            self.changes[name] = value / scale


def reset_sliders() -> None:
    st.session_state["what if resets"] = st.session_state.get("what if resets", 0) + 1
