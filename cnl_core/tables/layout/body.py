"""The rows under a header, and the record of which are left out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.io import values
from cnl_core.tables.layout import columns
from cnl_core.tables.layout.header import Kind, kind_of
from cnl_core.words import Word

ROW_INDEX = "row in file"
_SAMPLE = 300  # rows, by which a column is judged
_SUMMED = 12  # columns, in which totals are checked


class Why(Word):
    ABOVE_HEADER = "lines above the header"
    REPEATED_HEADER = "repeated headers"
    NOTES = "page lines and notes"
    OTHER_TABLE = "another table"
    SUBTOTALS = "subtotals"
    GRAND_TOTAL = "grand total"
    GROUP_TITLES = "titles of groups"
    OUT_OF_LINE = "more cells than the header"


@dataclass(frozen=True)
class LeftOut:
    """Rows of the file that are not data."""

    why: Why
    rows: tuple[int, ...]


class Cells:
    """A grid's cells. A row's place counts from 0, and its number is the one in the file."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self.numbers: Ints = frame.index.to_numpy()
        series = [column for _, column in frame.items()]
        self.texts = list(map(columns.texts_of, series))
        self._others = [None if each.dtype == "str" else each.array for each in series]
        self.filled = np.zeros(frame.shape, bool, order="F")
        for column, texts in enumerate(self.texts):
            self.filled[:, column] = columns.filled_in(series[column], texts)
        self.counts: Ints = self.filled.sum(axis=1, dtype=np.int16)

    def rows(self, places: Any) -> list[list[Any]]:
        cells = [self.column(column, places) for column in range(len(self.texts))]
        return list(map(list, zip(*cells, strict=True)))

    def column(self, column: int, places: Any) -> list[Any]:
        """Pandas takes far too long to pick a few cells."""
        texts, others = self.texts[column], self._others[column]
        if others is not None:
            return others[np.asarray(places, int)].tolist()
        if len(places) < 20:
            return [texts[int(place)].as_py() for place in places]
        return texts.take(np.asarray(places, int)).to_pylist()

    def used(self, places: Ints) -> list[bool]:
        """Whether each column has anything in these rows."""
        return [bool(column[places].any()) for column in self.filled.T]

    def text(self, column: int, places: Any) -> list[str]:
        return list(map(values.text, self.column(column, places)))


class Body:
    """`kept` marks the rows that still count as data.

    What is known about the columns is worked out when first asked for, from the rows kept then.
    """

    def __init__(self, cells: Cells, start: int) -> None:
        self.cells = cells
        self.kept: Mask = cells.counts > 0
        self.kept[:start] = False
        self.left_out: dict[Why, list[int]] = {}

    def leave_out(self, why: Why, places: Any) -> None:
        if len(places):
            self.kept[places] = False
            self.left_out.setdefault(why, []).extend(self.cells.numbers[places].tolist())

    @property
    def places(self) -> Ints:
        return np.flatnonzero(self.kept)

    @cached_property
    def _sampled(self) -> Ints:
        """Rows from all over the table, without the titles and notes that have a single cell."""
        places = np.flatnonzero(self.kept & (self.cells.counts > 1))
        places = places if len(places) else self.places
        if len(places) > _SAMPLE:  # drawn, since a fixed step could land on every subtotal
            places = np.sort(np.random.default_rng(0).choice(places, _SAMPLE, replace=False))
        return places

    @cached_property
    def sample(self) -> list[list[Any]]:
        """The sampled cells of each column."""
        return [self.cells.column(column, self._sampled) for column in self.cells.frame]

    @cached_property
    def usual(self) -> Mask:
        """Columns that a row of data fills. Subtotals may be half of all rows, and leave gaps."""
        return self.cells.filled[self._sampled].sum(axis=0) > 0.4 * len(self._sampled)

    @cached_property
    def numeric(self) -> Mask:
        found = []
        for cells in self.sample:
            kinds = [kind for kind in map(kind_of, cells[:: 1 + len(cells) // 60]) if kind]
            found.append(2 * kinds.count(Kind.NUMBER) > len(kinds))
        return np.array(found, bool)

    @cached_property
    def labels(self) -> Mask:
        """Columns that say what a row is about. The first does, even if its codes are numbers."""
        labels = ~self.numeric
        labels[np.flatnonzero(self.usual)[:1]] = True
        return labels

    @cached_property
    def key(self) -> int:
        """The column that best tells rows apart."""
        choices = np.flatnonzero(self.labels & self.usual).tolist() or [0]
        return max(choices, key=lambda k: len(set(map(values.text, self.sample[k])) - {""}))

    @cached_property
    def amounts(self) -> Ints:
        """The numeric columns in which totals are checked."""
        found = np.flatnonzero(self.numeric & ~self.labels)
        if not len(found):
            return np.flatnonzero(self.numeric)
        if len(found) > _SUMMED:
            return np.concatenate([found[: _SUMMED // 2], found[-_SUMMED // 2 :]])
        return found

    @cached_property
    def measures(self) -> list[tuple[int, Floats]]:
        """Each of those columns with its numbers, twice if it has two readings. A blank is 0."""
        return [
            (column, np.nan_to_num(columns.numbers_in(self.cells.frame[column], mark), copy=False))
            for column in self.amounts.tolist()
            for mark in columns.decimal_marks(self.sample[column])
        ]

    @cached_property
    def has_amounts(self) -> Mask:
        return np.asarray(self.cells.filled[:, self.numeric & ~self.labels].any(axis=1))

    def looks_like_data(self, text: str, column: int) -> bool:
        """Whether a lone cell is a code like those around it, and so a product with no figures."""
        shape = _shape(text)
        return "9" in shape and shape in self._shapes[column]

    @cached_property
    def _shapes(self) -> list[set[str]]:
        sure = self.has_amounts[self._sampled] | (not self.has_amounts.any())
        return [
            {_shape(values.text(cell)) for cell in compress(each, sure)} for each in self.sample
        ]


def _shape(text: str) -> str:
    """K12-B is a9-a."""
    kinds = ["9" if sign.isdigit() else "a" if sign.isalpha() else sign for sign in text[:60]]
    return "".join(kind for kind, last in zip(kinds, ["", *kinds], strict=False) if kind != last)


def adds_up(stated: float, summed: float, rows: int) -> bool:
    """Whole numbers add exactly. Others may each have been rounded to a cent."""
    gap = abs(stated - summed)
    if stated.is_integer() and summed.is_integer() and abs(stated) < 1000:
        return gap == 0
    rounding = 0.5 if stated.is_integer() and summed.is_integer() else 0.005
    return gap <= min(rounding * (rows + 1), 1e-3 * abs(stated)) + 1e-9 * abs(stated)
