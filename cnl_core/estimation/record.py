"""What a history leaves on record in a problem: prices seen, record sales, and doubts."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats
from cnl_core.catalogue import HIGHEST_PRICE, LOWEST_PRICE, RECORD_UNITS
from cnl_core.estimation.panel import Panel
from cnl_core.notices import listed, refusal
from cnl_core.problem import Problem, assembly_of

_OTHER_UNIT = 7.0  # times apart, for the typical product
_FAR = 2.5  # times beyond any price seen


def _prices_seen(panel: Panel) -> tuple[Floats, Floats]:
    price = np.where((panel.units > 0) & (panel.features[0] > 0), panel.features[0], np.nan)
    return np.fmin.reduce(price, axis=1), np.fmax.reduce(price, axis=1)


def on_record(panel: Panel, periods: float = 1.0) -> dict[str, Floats]:
    """Product columns, for a problem whose period is this many of the history's."""
    period = np.zeros(panel.units.shape[1], np.intp) if panel.period is None else panel.period
    record = pd.DataFrame(panel.units.T).groupby(period).sum().max().to_numpy()
    low, high = _prices_seen(panel)
    return {
        LOWEST_PRICE: low,
        HIGHEST_PRICE: high,
        RECORD_UNITS: np.where(record > 0, record * periods, np.nan),
    }


def _times_beyond(sheet: Problem, panel: Panel) -> Floats:
    """Each product's price on the sheet, over the nearest that it sold at. NaN if unknown."""
    price = sheet.products["price"].to_numpy(float)
    return np.where(price > 0, price, np.nan) / np.clip(price, *_prices_seen(panel))


def _unit_mismatch(sheet: Problem, panel: Panel) -> str:
    times = _times_beyond(sheet, panel)
    if np.isnan(times).all() or 1 / _OTHER_UNIT < (usual := np.nanmedian(times)) < _OTHER_UNIT:
        return ""
    higher, lower = ("sheet", "history") if usual > 1 else ("history", "sheet")
    return (
        f"prices in the {higher} are some {max(usual, 1 / usual):,.0f} times those in the {lower}, "
        "or more. Give both in the same unit, such as dollars and not cents."
    )


def check_price_unit(sheet: Problem, panel: Panel) -> None:
    if mismatch := _unit_mismatch(sheet, panel):
        raise refusal("price_units_differ", "products", mismatch, "price")


def price_warnings(sheet: Problem, panel: Panel) -> list[str]:
    if mismatch := _unit_mismatch(sheet, panel):
        return [mismatch[0].upper() + mismatch[1:]]
    far = np.flatnonzero(np.abs(np.log(_times_beyond(sheet, panel))) > np.log(_FAR))
    names = listed(assembly_of(sheet).names.names[k] for k in far)
    message = f"The sheet's price is far from any in the history, so demand is a guess for {names}."
    return [message] if len(far) else []


def as_setting(warnings: Iterable[str]) -> str | None:
    return " | ".join(warning.replace("|", "/") for warning in warnings) or None
