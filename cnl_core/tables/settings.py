"""The settings table."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cnl_core import limits
from cnl_core.io import values
from cnl_core.notices import Findings, quoted, refusal
from cnl_core.tables.names import reject_repeats
from cnl_core.words import Word

# Format 2 gives the product columns `name` and `availability` a meaning. Unstated, it is 1.
FIRST_FORMAT, LATEST_FORMAT = 1, 2
OBJECTIVES = ("revenue", "profit", "units")
DEFAULT_DISSIMILARITY = 0.5
DEFAULT_NO_PURCHASE_SHARE = 0.3
DEFAULT_ELASTICITY = -2.0
DEFAULT_ANY_PRODUCT_SHARE = 0.15
UNITS, SPEND = "units", "spend"  # what a shopper who switches keeps, unless it is a column
PRICE_CURVES = ("linear", "log")
WIDTH_UNITS = {"mm": 1000.0, "cm": 100.0, "m": 1.0, "in": 1 / 0.0254}  # how many make a metre


class Measured(Word):
    """What a history can tell about demand."""

    PRICE = "price"
    SWITCHING = "switching"
    RETENTION = "retention"


@dataclass(frozen=True)
class Settings:
    """None stands for "not given", where the default depends on the rest or deserves a notice."""

    format_version: float = FIRST_FORMAT
    convention: str | None = None
    no_purchase_weight: float | None = None
    no_purchase_share: float | None = None
    objective: str = "revenue"
    dissimilarity: float | None = None
    price_ladder: tuple[float, ...] = ()
    price_ending: float | None = None
    elasticity: float | None = None
    shoppers: float | None = None
    currency: str = ""
    period: str = "period"
    note: str = ""
    switching_keeps: str = UNITS
    separate_by: tuple[str, ...] = ()
    allocate_by: str = "weight"
    any_product_share: float | None = None
    retention: float | None = None
    keep_to_prices_seen: bool = False
    count_price_change: bool = True
    price_curve: str = "linear"
    quantity_response: float = 0.0
    measured: tuple[str, ...] | None = None  # None unless demand was fitted to a history
    elasticity_error: float | None = None
    retention_error: float | None = None
    warnings: tuple[str, ...] = ()
    plan_facings: bool = False
    period_days: float | None = None
    store_count: float = 1.0  # the stores whose sales the units add up, each with such a shelf
    days_between_deliveries: float | None = None
    space_elasticity: float = 0.0
    shelf_depth: float | None = None
    shelf_height: float | None = None
    width_unit: str | None = None

    @property
    def recalibrates(self) -> bool:
        """Whether even given weights must be solved for again, to keep today's sales."""
        return self.switching_keeps != UNITS or bool(self.separate_by)

    @property
    def is_plain(self) -> bool:
        """Format 1 with none of the later settings, whose results must never change."""
        later = self.recalibrates or self.allocate_by == "sales"
        return self.format_version == FIRST_FORMAT and not later


def _number(least: float, most: float) -> Callable[[str], float]:
    def parse(typed: str) -> float:
        found = values.readings(typed)
        if "," in typed and len(set(found.values())) > 1:
            raise ValueError(
                "Its comma could be a decimal mark or a thousands separator. Remove it, or use "
                "a point."
            )
        number = next(iter(found.values()), float("nan"))
        if not least <= number <= most:
            raise ValueError(f"Give a number from {least:g} to {most:g}.")
        return number

    return parse


def _one_of(*words: str) -> Callable[[str], str]:
    def parse(typed: str) -> str:
        if values.key(typed) not in words:
            raise ValueError(f"Write one of: {', '.join(words)}.")
        return values.key(typed)

    return parse


def _ladder(typed: str) -> tuple[float, ...]:
    steps = {0.0}
    for word in re.split(r";|,?\s+(?!%)|(?<=%),|,(?=[-+±])", typed):
        if word:
            step = next(iter(values.readings(word.lstrip("±")).values()), float("nan"))
            steps |= {step, -step} if word[0] == "±" else {step}
    if not all(-0.9 <= step <= 2 for step in steps) or len(steps) >= limits.PRICE_LEVELS:
        raise ValueError('List changes from -90% to +200%, like "-10% +5% +10%" or "±10%".')
    return tuple(sorted(steps))


def _yes_or_no(typed: str) -> bool:
    if (flag := values.flag(typed)) is None:
        raise ValueError("Write yes or no.")
    return flag


def _kept(typed: str) -> str:
    return {UNITS: UNITS, "items": UNITS, SPEND: SPEND}.get(values.key(typed), typed)


def _columns(typed: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, re.split("[,;|]", typed))))


def _measured(typed: str) -> tuple[str, ...]:
    words = map(_one_of(*Measured, "nothing"), filter(None, re.split(r"[,;\s]", typed)))
    return tuple(word for word in words if word != "nothing")


def _sentences(typed: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, typed.split("|"))))


_PARSERS: dict[str, Callable[[str], Any]] = {
    "format_version": _number(1, 1e9),
    "convention": _one_of("linear", "power"),
    "no_purchase_weight": _number(0, limits.MAGNITUDE),
    "no_purchase_share": _number(1e-6, 0.999999),
    "objective": _one_of(*OBJECTIVES),
    "dissimilarity": _number(*limits.DISSIMILARITY),
    "price_ladder": _ladder,
    "price_ending": _number(0, 0.99),
    "elasticity": _number(-50, 50),
    "shoppers": _number(1e-9, 1e15),
    "currency": str,
    "period": str,
    "note": str,
    "switching_keeps": _kept,
    "separate_by": _columns,
    "allocate_by": _one_of("weight", "sales"),
    "any_product_share": _number(0, 1),
    "count_price_change": _yes_or_no,
    "keep_to_prices_seen": _yes_or_no,
    "retention": _number(0.01, 0.99),
    "price_curve": _one_of(*PRICE_CURVES),
    "quantity_response": _number(0, 1),
    "measured": _measured,
    "elasticity_error": _number(0, 1),
    "retention_error": _number(0, 1),
    "warnings": _sentences,
    "plan_facings": _yes_or_no,
    "period_days": _number(0.01, 1e6),
    "store_count": _number(1, 1e6),
    "days_between_deliveries": _number(0.01, 3660),
    "space_elasticity": _number(0, 1),
    "shelf_depth": _number(1e-6, 1e6),
    "shelf_height": _number(1e-6, 1e6),
    "width_unit": _one_of(*WIDTH_UNITS),
}


def read_settings(table: pd.DataFrame | None, findings: Findings) -> Settings:
    if table is None or not {"setting", "value"} <= set(table.columns):
        return Settings()
    names = table["setting"].map(values.key)
    reject_repeats("settings", names.to_frame(), findings)
    given = {}
    for row, name, typed in zip(table.index, names, table["value"], strict=True):
        if name not in _PARSERS:
            hint = findings.nearest(name, _PARSERS)
            findings.fault(
                "unknown_setting",
                "settings",
                row,
                "setting",
                f"there is no setting {quoted(name)}.{hint} Correct or remove it.",
            )
        elif typed:
            try:
                given[name] = _PARSERS[name](typed)
            except ValueError as remedy:
                findings.fault(
                    "bad_setting",
                    "settings",
                    row,
                    "value",
                    f"{name} cannot be {quoted(typed)}. {remedy}",
                )
        if given.get("format_version", FIRST_FORMAT) not in range(FIRST_FORMAT, LATEST_FORMAT + 1):
            message = (
                f"format_version {typed} is not one that this release reads (up to "
                f"{LATEST_FORMAT}). Upgrade the planner."
            )
            raise refusal("later_release", "settings", message, "value", row)
    for warning in given.get("warnings", ()):
        findings.notice("fit_warning", warning)
    return Settings(**given)
