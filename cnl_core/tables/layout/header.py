"""Finding a header by how it differs from the rows below, in whatever language it is."""

from __future__ import annotations

import datetime
import itertools
import re
from enum import IntEnum
from typing import Any

import numpy as np

from cnl_core.io import UNSAVED, Rows, values

DEPTH = 50  # rows that hold something, among which the header must be
_WIDTH = 120  # columns, by which it is judged
_BELOW = 20  # rows, with which it is compared
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T].*)?|\d{4}-W?\d\d")
_FILTER = re.compile(r"[^=]+=.+|.+:|[^:]+: .+", re.DOTALL)  # as in Store: All, or View=[Retail]
_ERROR = re.compile(r"#[A-Z/0]+[!?]")


class Kind(IntEnum):
    BLANK = 0
    WORD = 1
    NUMBER = 2
    DATE = 3


def kind_of(cell: Any) -> Kind:
    text = values.text(cell)
    if not text.strip("-=_") or text.casefold() in values.NO_VALUE:
        return Kind.BLANK
    if isinstance(cell, datetime.date | datetime.time):
        return Kind.DATE
    if text.isdecimal() or text == UNSAVED or _ERROR.fullmatch(text):
        return Kind.NUMBER
    if _DATE.fullmatch(text):
        return Kind.DATE
    return Kind.NUMBER if values.readings(cell) else Kind.WORD


class Head:
    """The first rows that hold something."""

    def __init__(self, rows: Rows) -> None:
        self.texts = [[values.text(cell) for cell in row] for row in rows]
        self.kinds = np.zeros((len(rows), min(_WIDTH, max(map(len, rows), default=0))), int)
        for place, row in enumerate(rows):
            self.kinds[place, : len(row)] = list(map(kind_of, row[:_WIDTH]))
        self.counts = np.array([sum(map(bool, row[:_WIDTH])) for row in self.texts])

    def figures_below(self, place: int) -> Any:
        """For each column, NUMBER or DATE if most cells below this row are, and else BLANK."""
        below = self.kinds[place + 1 :][:_BELOW]
        figures = np.zeros(self.kinds.shape[1], int)
        for kind in (Kind.NUMBER, Kind.DATE):
            figures[(below == kind).sum(axis=0) >= np.maximum(1, (below == 1).sum(axis=0))] = kind
        return figures

    def contrast(self, place: int) -> int:
        """How many columns of figures have something else in this row."""
        kinds, figures = self.kinds[place], self.figures_below(place)
        differs = (figures > 0) & (kinds > 0) & (kinds != figures)
        count = sum(not _FILTER.fullmatch(self.texts[place][k]) for k in np.flatnonzero(differs))
        return int(count) + (self.periods(place) if kinds[0] != Kind.NUMBER else 0)

    def periods(self, place: int) -> int:
        """How many of a row's numbers count up as years or weeks do."""
        texts = [self.texts[place][k] for k in np.flatnonzero(self.kinds[place] == Kind.NUMBER)]
        if not texts or not all(text.isdecimal() and len(text) < 9 for text in texts):
            return 0
        numbers = list(map(int, texts))
        steps = [after - before for before, after in itertools.pairwise(numbers)]
        years = all(1990 <= number <= 2100 for number in numbers) and set(steps) <= {-1, 0, 1}
        weeks = len(steps) > 1 and steps.count(1) >= 0.9 * len(steps) - (len(steps) > 3)
        return len(numbers) if weeks or (years and steps) else 0

    def holds_amounts(self, place: int) -> bool:
        return bool((self.kinds[place] == Kind.NUMBER).any()) and not self.periods(place)

    def best(self) -> tuple[int, tuple[int, int]]:
        """The row that best reads as a header, and how well: its contrast, then its cells."""
        best, score = 0, (0, 0)
        for place, count in enumerate(self.counts[:DEPTH].tolist()):
            contrast = self.contrast(place) if count > 1 else 0
            if score[0] and self._is_odd_data(place, best):
                continue
            if (contrast, count) == score:
                better = contrast > 0 and self._replaces(place, best)
            else:
                wide = 2 * count > score[1] if contrast else count > 1.5 * score[1]
                better = wide and (contrast, count) > score
            if better:
                best, score = place, (contrast, count)
        return best, score

    def is_missing(self, place: int) -> bool:
        """Whether the best row is only the first row of data."""
        texts = self.texts[place]
        decimals = any(re.fullmatch(r"\d+[.,]\d\d", text) for text in texts)
        like_data = decimals or bool(re.search(r"\d", texts[0]))
        return like_data and self.holds_amounts(place) and not self.contrast(place)

    def _is_odd_data(self, place: int, best: int) -> bool:
        """A row with numbers, or under rows of them, is data unless it is much the wider."""
        count = self.counts[place]
        wide = (self.counts[:place] >= 0.75 * count)[:, None]
        above = ((self.kinds[:place] == Kind.NUMBER) & wide).sum(axis=0)
        if ((above > 1) & (self.figures_below(place) == Kind.NUMBER)).any():
            return True
        numbered = (self.kinds[place] == Kind.NUMBER).any()
        return bool(numbered and count <= (1 if self.periods(place) else 1.5) * self.counts[best])

    def _replaces(self, place: int, best: int) -> bool:
        """Of two rows as good, the earlier may be a banner, or the first of a list of filters."""
        texts = self.texts[place]
        if texts == self.texts[best] or re.search(r"\d", texts[0]) or self.holds_amounts(place):
            return False
        figures = self.figures_below(place) == Kind.NUMBER
        between = self.kinds[best + 1 : place, figures] == Kind.NUMBER
        return bool(2 * between.sum() < max(1, between.size))


def header_score(rows: Rows) -> tuple[int, int]:
    return Head(rows).best()[1] if rows else (0, 0)
