"""The cells of one sheet, and what a spreadsheet knows about them besides their values."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cnl_core import limits
from cnl_core.errors import InputError
from cnl_core.io import values
from cnl_core.notices import refusal

# Stands for a formula that was never worked out. It is neither a number nor a blank.
UNSAVED = "#NO SAVED VALUE"

Rows = Sequence[Sequence[Any]]
Span = tuple[int, int]  # the first and the last


@dataclass
class Marks:
    """Rows count from 1, as a spreadsheet shows them, and columns from 0."""

    merged: list[tuple[Span, Span]] = field(default_factory=list)  # rows, then columns
    hidden_rows: list[Span] = field(default_factory=list)
    hidden_columns: list[Span] = field(default_factory=list)
    formulas: defaultdict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # and UNSAVED
    digits: dict[tuple[int, int], int] = field(default_factory=dict)  # of a format such as 000


@dataclass
class Grid:
    cells: pd.DataFrame  # indexed by the row in the file, with columns numbered from 0
    marks: Marks = field(default_factory=Marks)
    separator: str | None = None
    headings: list[str] | None = None  # where the format keeps them apart from the cells
    hidden: bool = False


def grid_of(name: str, rows: dict[int, list[Any]], marks: Marks, hidden: bool = False) -> Grid:
    """From the rows that hold something, by their numbers. Error values and codes are put in."""
    for (number, column), error in marks.errors.items():
        if column >= limits.COLUMNS:
            raise too_wide(name, number)
        row = rows.setdefault(number, [])
        row += [None] * (column + 1 - len(row))
        row[column] = error
    for (number, column), digits in marks.digits.items():
        row = rows.get(number, [])
        if column < len(row) and type(row[column]) is int and row[column] >= 0:
            row[column] = str(row[column]).zfill(digits)
    numbers = sorted(rows)
    width = max(map(len, rows.values()), default=0)
    if width > limits.COLUMNS:
        width = max(trimmed_length(name, number, rows[number]) for number in numbers)
    check_extent(name, len(numbers), width)
    even = (
        row if len(row) == width else (row + [None] * width)[:width]
        for row in map(rows.__getitem__, numbers)
    )
    flat = np.fromiter(itertools.chain.from_iterable(even), object, len(numbers) * width)
    cells = flat.reshape(len(numbers), width)
    return Grid(pd.DataFrame(cells, np.array(numbers, int), dtype=object), marks, hidden=hidden)


def trimmed_length(name: str, number: int, row: Sequence[Any]) -> int:
    """A row may run past the limit on columns only with blanks."""
    if len(row) <= limits.COLUMNS:
        return len(row)
    if any(map(values.text, set(row[limits.COLUMNS :]))):
        raise too_wide(name, number)
    return next((k + 1 for k in reversed(range(limits.COLUMNS)) if values.text(row[k])), 0)


def too_wide(name: str, row: int) -> InputError:
    message = f"the limit is {limits.COLUMNS:,} columns. Remove the cells beyond them."
    return refusal("too_large", name, message, row=row)


def check_extent(name: str, rows: int, columns: int) -> None:
    if rows > limits.ROWS or columns > limits.COLUMNS or rows * columns > limits.CELLS:
        raise refusal(
            "too_large",
            name,
            f"the limit is {limits.ROWS:,} rows, {limits.COLUMNS:,} columns and {limits.CELLS:,} "
            "cells. Remove unused columns, or split the file.",
        )


def check_size(name: str, size: int, most: int, verb: str = "is larger") -> None:
    if size > most:
        raise refusal(
            "too_large", name, f"it {verb} than the limit of {most // 10**6} MB. Split it."
        )


def padding(number_format: str) -> int:
    """The number 7 in the format 000 is the code 007. Other formats give 0."""
    return len(number_format) if 1 < number_format.count("0") == len(number_format) < 256 else 0
