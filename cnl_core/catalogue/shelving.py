"""What the products table and the settings say about facings, stock and deliveries."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.arrays import Floats, Mask
from cnl_core.catalogue.attributes import amounts_in
from cnl_core.io import values
from cnl_core.notices import Findings, listed
from cnl_core.tables import SHELF_COLUMNS, WIDTH_UNITS, Settings, match_headings

USUAL_MOST_FACINGS = 6
_ROUNDING = 1e-9  # 0.6 / 0.2 is just short of 3
_WIDEST = {"m": 0.9, "cm": 35.0, "mm": np.inf}  # that a typical product is, in each unit


@dataclass(frozen=True, eq=False)
class Shelving:
    """Arrays are by product."""

    today: Floats  # facings; NaN where they are not given
    least: Floats
    most: Floats
    width: Floats  # of one facing
    units_per_facing: Floats
    days_between_deliveries: Floats
    space_elasticity: Floats
    headings: Mapping[str, str]  # of the columns that the table has
    width_unit: str  # "" if there are no widths, and every facing is 1 wide

    @property
    def space_names(self) -> set[str]:
        """What a rule may call the space that an offer takes."""
        return {"width", values.key(self.headings.get("width", "width"))}

    @property
    def facings_names(self) -> set[str]:
        return {"facings", values.key(self.headings.get("facings", "facings"))}

    @property
    def metre(self) -> float | None:
        """In the unit of the widths."""
        return WIDTH_UNITS.get(self.width_unit)


def shelf_columns(products: pd.DataFrame) -> dict[str, str]:
    """The heading of each column about the shelf that the table has."""
    return match_headings("shelving", products.columns)


def read_shelving(products: pd.DataFrame, settings: Settings, findings: Findings) -> Shelving:
    """It may be unusable if `findings` has faults."""
    reader = _Reader(products, shelf_columns(products), settings, findings)
    if settings.period_days is None:
        findings.fault(
            "missing_setting",
            "settings",
            None,
            "value",
            "plan_facings needs period_days, the days that the sales cover. Add it, such as 28.",
        )
    today = reader.numbers("facings")
    today = np.where(today > 0, today, np.nan)
    least, most = _limits(reader, today)
    width_column = reader.headings.get("width", "")
    width = reader.needed("width", "Give the width of one facing.") if width_column else None
    if width is None:
        findings.notice("no_widths", "With no width column, every facing takes the same space.")
    return Shelving(
        today,
        least,
        most,
        np.ones(len(products)) if width is None else width,
        _units_per_facing(reader),
        reader.needed(
            "days_between_deliveries",
            "Give the days between two refills of the shelf, as a setting or a column.",
        ),
        np.nan_to_num(reader.numbers("space_elasticity")),
        reader.headings,
        "" if width is None else _width_unit(width, width_column, settings, findings),
    )


@dataclass(frozen=True, eq=False)
class _Reader:
    products: pd.DataFrame
    headings: Mapping[str, str]
    settings: Settings
    findings: Findings

    def numbers(self, name: str) -> Floats:
        """The column, with the setting of that name where it is blank. NaN if neither says."""
        usual = getattr(self.settings, name, None)
        usual = np.nan if usual is None else usual
        if name not in self.headings:
            return np.full(len(self.products), float(usual))
        numbers = amounts_in(self.products, self.headings[name], self.findings)
        column = next(column for column in SHELF_COLUMNS if column.name == name)
        wrong = (numbers < column.least) | (numbers > column.most)
        if name.endswith("facings"):
            wrong |= numbers % 1 > 0
            remedy = f"Give a whole number from 0 to {column.most:g}."
        elif column.least:
            remedy = f"Give a number from {column.least:g} to {column.most:g}."
        else:
            remedy = f"Give a number from 0 to {column.most:g}, such as 0.17."
        for row, number in zip(self.products.index[wrong], numbers[wrong], strict=True):
            self.findings.fault(
                "out_of_range", "products", row, self.headings[name], f"it is {number:g}. {remedy}"
            )
        return np.where(np.isnan(numbers) | wrong, usual, numbers)

    def needed(self, name: str, remedy: str, numbers: Floats | None = None) -> Floats:
        numbers = self.numbers(name) if numbers is None else numbers
        blank = np.isnan(numbers)
        if name not in self.headings and blank.all():
            message = f"plan_facings needs {name}. {remedy}"
            self.findings.fault("missing_column", "products", None, name, message)
        else:
            self.fault("blank", name, blank, f"it is blank, and plan_facings needs it. {remedy}")
        return np.where(blank, 1.0, numbers)

    def fault(self, code: str, name: str, where: Mask, message: str) -> None:
        for row in self.products.index[where]:
            self.findings.fault(code, "products", row, self.headings.get(name, name), message)


def _limits(reader: _Reader, today: Floats) -> tuple[Floats, Floats]:
    least, most = np.fmax(reader.numbers("min_facings"), 1), reader.numbers("max_facings")
    reader.fault(
        "out_of_range",
        "min_facings",
        (least > most) & (most > 0),
        "it is above max_facings. Swap or correct them.",
    )
    if np.isnan(most).any():
        reader.findings.notice(
            "default_max_facings",
            f"Where max_facings is not given, a product may have up to {USUAL_MOST_FACINGS} "
            "facings, or twice today's if that is more.",
        )
    usual = np.minimum(np.fmax(np.maximum(least, USUAL_MOST_FACINGS), 2 * today), limits.FACINGS)
    return least, np.where(np.isnan(most), usual, most)


def _units_per_facing(reader: _Reader) -> Floats:
    given = reader.numbers("units_per_facing")
    if np.isnan(given).any():
        fitting = _from_sizes(reader, np.isnan(given))
        given = np.where(np.isnan(given), fitting, given)
    return reader.needed(
        "units_per_facing",
        "Give the units that one facing holds, or a depth column and the setting shelf_depth.",
        given,
    )


def _from_sizes(reader: _Reader, wanted: Mask) -> Floats:
    """Rows behind each other, times layers on top of each other."""
    fits = {}
    for size in ("depth", "height"):
        room = reader.numbers(f"shelf_{size}")
        if np.isnan(room).all():
            fits[size] = room
            continue
        fits[size] = np.floor(room / reader.numbers(size) + _ROUNDING)
        reader.fault(
            "out_of_range",
            size,
            wanted & (fits[size] < 1),
            f"it is more than shelf_{size}. Give both in one unit, or give units_per_facing.",
        )
    layers = np.nan_to_num(np.fmin(fits["height"], reader.numbers("max_stack")), nan=1)
    units = np.maximum(fits["depth"], 1) * np.maximum(np.floor(layers), 1)
    if (found := wanted & ~np.isnan(units)).any():
        stacked = (layers[found] > 1).any()
        reader.findings.notice(
            "units_from_sizes",
            "A facing is taken to hold as many units as fit the shelf's depth, "
            + ("stacked as high as fits or max_stack allows" if stacked else "in one layer")
            + f": {listed(reader.products['product'][found], 3)}.",
        )
    return units


def _width_unit(width: Floats, heading: str, settings: Settings, findings: Findings) -> str:
    words = values.key(heading).replace("(", "").replace(")", "").split("_")
    if unit := settings.width_unit or next((word for word in words if word in WIDTH_UNITS), ""):
        return unit
    unit = next(unit for unit, widest in _WIDEST.items() if np.median(width) <= widest)
    findings.notice(
        "width_unit_guessed",
        f"Widths are taken to be in {unit}, which matters only for what a metre is worth. The "
        "setting width_unit changes that.",
    )
    return unit
