"""Figures as merchandisers read them, and users' text kept as text."""

from __future__ import annotations

import html
import math
import re
from dataclasses import dataclass

import cnl_core as cnl

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds links, emoji and arrows even in escaped text. An invisible joiner parts them.
_STILL_ACTIVE = re.compile(
    r"(?<=:)(?=[\w/+-])|(?<=www)(?=\.)|(?<=@)|(?<=[-<>~])(?=[->=])", re.IGNORECASE
)


def markdown(plain: object) -> str:
    parted = _STILL_ACTIVE.sub("\u2060", str(plain))
    return _PUNCTUATION.sub(r"\\\g<0>", parted).replace("\n", "  \n")


def chart(plain: object, most: int = 200) -> str:
    """Plotly reads a little HTML, and %{...} in hover text."""
    whole = str(plain)
    cut = whole if len(whole) <= most else whole[: most - 1] + "…"
    return html.escape(cut, quote=False).replace("%{", "%\u2060{")


def product(label: str, most: int) -> str:
    """For a chart. A long "Name (code)" loses its middle, as the end tells products apart."""
    end = most // 3
    return chart(label if len(label) <= most else f"{label[: most - end - 1]}…{label[-end:]}")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def currency_sign(currency: str) -> str:
    """What goes before a sum: a symbol, or a code and a space."""
    return currency + (" " if currency[-1:].isalpha() else "")


def percent_change(new: float, old: float) -> str:
    return f"{(new - old) / abs(old):+.1%}" if old else ""


@dataclass(frozen=True)
class Units:
    """How one problem's figures are written."""

    currency: str
    objective: str
    per: str  # "per week", or "per shopper"
    shoppers: float

    @classmethod
    def of(cls, problem: cnl.Problem) -> Units:
        settings = problem.settings
        per = f"per {settings['period']}" if settings["shoppers"] else "per shopper"
        return cls(
            currency_sign(settings["currency"]),
            settings["objective"],
            per,
            settings["shoppers"] or 1.0,
        )

    def symbol(self, measure: str) -> str:
        return (
            ""
            if (self.objective if measure == "value" else measure) in ("units", "products")
            else self.currency
        )

    def write(
        self, figure: float, measure: str = "value", signed: bool = False, digits: int | None = None
    ) -> str:
        if math.isnan(figure):
            return "not known"
        digits = (0 if measure == "products" else decimals(figure)) if digits is None else digits
        sign = "-" if round(figure, digits) < 0 else "+" if signed else ""
        return f"{sign}{self.symbol(measure)}{abs(figure):,.{digits}f}"


def decimals(size: float) -> int:
    size = abs(size)
    # Figures per shopper are small, and plans differ only in their later digits.
    return 0 if size >= 100 or size == 0 else 2 if size >= 10 else 3 if size >= 1 else 4
