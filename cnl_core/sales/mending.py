"""Sheets whose headings `load` would take for the wrong thing.

What is decided is written into the table, so that saving and loading again changes nothing.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from cnl_core.io import values
from cnl_core.notices import Findings, quoted
from cnl_core.sales.columns import (
    RANKS,
    Cells,
    Export,
    Role,
    find_measures,
    has_thousands,
    is_total_cost,
    looks_like_packs,
    rank_correlation,
    ranked,
    year_in,
)
from cnl_core.sales.details import PHYSICAL_WEIGHT
from cnl_core.tables import match_headings

_FOLLOWS_SALES = 0.75  # the rank correlation with units from which a weight is a preference


class Mender:
    """`stated` are the planner's names for columns that the user has mapped."""

    def __init__(
        self, table: str, frame: pd.DataFrame, stated: Collection[str], findings: Findings
    ) -> None:
        self.table, self.frame, self.findings = table, frame.copy(), findings
        self._stated = {values.key(name) for name in stated}
        self._columns: dict[str, Cells] = {}

    def cells(self, name: str) -> Cells | None:
        """The column that would be read as this one of the planner's."""
        heading = match_headings(self.table, self.frame.columns).get(name)
        return None if heading is None else self._column(heading)

    def _column(self, heading: str) -> Cells:
        if heading not in self._columns:
            self._columns[heading] = Cells(heading, self.frame[heading])
        return self._columns[heading]

    def _doubtful(self, name: str) -> Cells | None:
        return None if name in self._stated else self.cells(name)

    def _rename(self, old: str, new: str) -> None:
        while new in self.frame.columns:
            new = f"other {new}"
        self.frame = self.frame.rename(columns={old: new})
        self._columns.pop(old, None)

    def _write(self, heading: str, cells: np.ndarray) -> None:
        self.frame[heading] = cells
        self._columns.pop(heading, None)

    def _prefer(self, name: str, better: Cells | None, why: str) -> None:
        """Every column that would be taken before the better one steps aside."""
        while (wrong := self.cells(name)) and wrong is not better:
            self._rename(wrong.heading, f"other {wrong.heading}")
            taken = f", and {quoted(better.heading)} was" if better else ""
            message = f"{self.table}: {quoted(wrong.heading)} was not read as {name}{taken}. {why}"
            self.findings.notice("column_chosen", message)
            if better is None:
                return
        if better and not self.cells(name):
            self._rename(better.heading, name)

    def choose_units(self) -> None:
        taken, product = self._doubtful("units"), self.cells("product")
        if taken is None or product is None:
            return
        export = Export(self.table, self.frame, Findings())
        export.columns = {heading: self._column(heading) for heading in self.frame.columns}
        if price := self.cells("price"):
            export.give(price, Role.PRICE, "")
        if len(rivals := ranked(export.free, Role.UNITS, numeric=True)) > 1 or taken not in rivals:
            find_measures(export, product.codes)
            better = export.the(Role.UNITS)
            if better in rivals and better is not taken and not _is_a_tie(taken, better, export):
                self._prefer("units", better, "It looks more like the units sold in this period.")
            elif taken.says("stock plan pack return percent"):
                self._prefer("units", None, "Its heading says that it is not the units sold.")

    def choose_price(self) -> None:
        taken = self._doubtful("price")
        if taken is None or values.key(taken.heading) == "price":
            return None
        columns = [self._column(heading) for heading in self.frame.columns]
        for other in ranked(columns, Role.PRICE, numeric=True):
            is_fuller = (other.numbers > 0).sum() > (taken.numbers > 0).sum()
            is_newer = taken.says("earlier") or 0 < year_in(taken) < year_in(other)
            if other is not taken and not other.is_percent and not other.says("earlier"):
                if is_fuller and taken.says("sale offer") and other.says("list retail"):
                    return self._prefer("price", other, "Only some products have a sale price.")
                if is_newer:
                    return self._prefer("price", other, "It is the later price.")
        return None

    def unit_costs(self) -> None:
        while (cost := self._doubtful("cost")) and cost.is_percent:
            self._prefer("cost", None, "It is a percentage, not the cost of a unit.")
        price, units = self.cells("price"), self.cells("units")
        if not (cost and price and units) or cost.says("unit") or self._is_unclear(cost, units):
            return
        each = np.arange(len(cost)) + 1
        if is_total_cost(self.table, cost, each, units.numbers, price.numbers):
            sold = np.where(units.numbers > 0, units.numbers, np.nan)
            self._write(cost.heading, (cost.numbers / sold).round(6))
            self.findings.notice(
                "cost_worked_out",
                f"{self.table}: {quoted(cost.heading)} is the cost of all units sold, so it was "
                "divided by them.",
            )

    def _is_unclear(self, *columns: Cells) -> bool:
        """Such cells are for the checks to report, or to settle."""
        return any(c.unclear or (np.isnan(c.numbers) & c.filled).any() for c in columns)

    def thousands(self) -> None:
        units, separator = self.cells("units"), self.frame.attrs.get("separator")
        if units is None or separator in (None, ";") or not units.unclear:
            return
        has_padding = any(text.endswith("0") for text in units.unclear)
        if "." not in units.unclear[0] or (separator == "," and not has_padding):
            return
        others = (self._column(heading) for heading in self.frame.columns)
        if has_thousands(units) and not any(c.is_numeric and c.own_mark == "." for c in others):
            self._write(
                units.heading, np.char.replace(units.labels.astype(str), ".", "")[units.codes]
            )
            self.findings.notice(
                "thousands_separator",
                f"{self.table}: the point in {quoted(units.unclear[0])} was read as a thousands "
                "separator, since the other units are whole numbers.",
            )

    def physical_weight(self) -> str | None:
        """Renames a weight that is no preference weight, and returns its old heading."""
        weight, units = self._doubtful("weight"), self.cells("units")
        if not (weight and units and units.count) or values.key(weight.heading) != "weight":
            return None
        found = match_headings(self.table, self.frame.columns)
        # Whoever writes the planner's own headings means its own weight, if it can be one.
        is_ours = all(found.get(name) == name for name in ("product", "price", "units", "weight"))
        is_usable = not np.isnan(weight.numbers).any()
        follows = rank_correlation(weight.numbers, units.numbers) >= _FOLLOWS_SALES
        if not weight.count or is_usable and (is_ours or follows):
            return None
        if is_ours and weight.is_numeric:
            return None
        self._rename(weight.heading, PHYSICAL_WEIGHT)
        self.findings.notice(
            "physical_weight",
            f"{self.table}: {quoted(weight.heading)} does not follow the units sold, so it was "
            f'kept as "{PHYSICAL_WEIGHT}", and demand comes from the units. If it is a preference '
            'weight, head it "preference weight".',
        )
        return weight.heading

    def blanks(self) -> None:
        """A cell of "n/a" among numbers would make text of the column, and then nests."""
        known = match_headings(self.table, self.frame.columns).values()
        for heading in self.frame.columns.difference(list(known), sort=False):
            cells = self._column(heading)
            if cells.series.dtype.kind in "fiub" or not cells.is_numeric:
                continue
            texts = cells.series.map(values.text)
            is_none = texts.str.casefold().isin(values.NO_VALUE).to_numpy()
            rest = texts[~is_none & (texts != "")].unique()
            is_numbers = all(values.readings(t) and not values.looks_like_code(t) for t in rest)
            if is_none.any() and is_numbers:
                self._write(heading, cells.series.mask(is_none).to_numpy(object))
                word = quoted(texts[is_none].iloc[0])
                message = f"{self.table}: {word} in {quoted(heading)} was read as a blank."
                self.findings.notice("no_value_as_blank", message)


def _is_a_tie(taken: Cells, better: Cells, export: Export) -> bool:
    """Whether nothing but the order of the columns speaks for the other one."""
    rank = RANKS[Role.UNITS]
    if export.the(Role.VALUE) or year_in(better) > year_in(taken):
        return False
    return rank(better) <= rank(taken) and not looks_like_packs(
        taken.numbers, np.arange(len(taken))
    )
