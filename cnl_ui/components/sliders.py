"""The What-if page's sliders. Each starts at the problem's own value."""

from __future__ import annotations

import math
from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.problem import (
    amounts,
    assembly_of,
    cap_on,
    caps_the_range,
    leaving_share,
    mean_dissimilarity,
    rules_of,
)
from cnl_ui import text
from cnl_ui.components import rule_form


def capped_amounts(problem: cnl.Problem) -> dict[str, str]:
    """The columns whose total over the whole range has a maximum, and those rules' names."""
    rules = rules_of(problem)
    return {
        rule.sum_of: rule.rule or f"Total {rule.sum_of}"
        for rule in rules
        if not rule.counts and caps_the_range(rule, rule.sum_of) and 0 < rule.max < math.inf
    }


class Sliders:
    """`changes` holds the arguments for `what_if`, for just the sliders that were moved."""

    def __init__(self, problem: cnl.Problem) -> None:
        self.problem = problem
        self.changes: dict[str, Any] = {}
        self._prefix = f"what if {hash(problem)} {st.session_state.get('what if resets', 0)}"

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
        count = len(assembly_of(self.problem).names)
        size = int(max(min(cap_on(self.problem, "count"), count), 0))
        moved = {"count": self._slider("Range size, at most", 0, count, size, 1)}
        for column, label in capped_amounts(self.problem).items():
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
        if assembly_of(self.problem).cost is not None:
            changes["cost_change"] = self._slider(
                "Costs", -30, 30, 0, 1, format="%+d%%", help="Prices and demand are held."
            )
        where = rule_form.condition(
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
        known = assembly_of(problem).today is not None
        held = (
            "Demand is calibrated again, so today's range still sells what it does."
            if known
            else "Preference weights are held, as there are no sales to match."
        )
        sigma = max(round(mean_dissimilarity(problem), 2), 0.01)
        self._set(
            "dissimilarity",
            self._slider(
                "Dissimilarity within a nest",
                min(0.1, sigma),
                max(1.0, sigma),
                sigma,
                0.01,
                help="The nests' average σ. Low means that shoppers readily switch within a nest. "
                f"{held}",
            ),
        )
        leaving = min(max(round(100 * leaving_share(problem)), 1), 99)
        label = "Shoppers who buy nothing " + ("today" if known else "with everything on offer")
        self._set(
            "no_purchase_share",
            self._slider(label, 1, 99, leaving, 1, format="%d%%", help=held),
            100,
        )
        segments = assembly_of(problem).segments
        if len(segments.share) > 1:
            name = st.selectbox(
                "Segment to grow or shrink", segments.names.names, key=f"{self._prefix} segment"
            )
            own = segments.share[segments.names.find(name)]
            share = self._slider(
                f"Share of {text.markdown(name)}",
                0,
                100,
                round(100 * own),
                1,
                format="%d%%",
                help="Each segment's tastes are held. The others keep their proportions.",
            )
            if share is not None:
                rest = (
                    segments.share / (1 - own)
                    if own < 1
                    else [1 / (len(segments.share) - 1)] * len(segments.share)
                )
                others = {
                    other: part * (1 - share / 100)
                    for other, part in zip(segments.names.names, rest, strict=True)
                }
                self.changes["segment_shares"] = others | {name: share / 100}
        st.caption(held)

    def _set(self, name: str, value: float | None, scale: float = 1) -> None:
        if value is not None:
            self.changes[name] = value / scale


def reset() -> None:
    st.session_state["what if resets"] = st.session_state.get("what if resets", 0) + 1
