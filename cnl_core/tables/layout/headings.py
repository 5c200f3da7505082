"""Headings that stand in two or three rows, joined into one: "This year" over "Units"."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from cnl_core.arrays import Ints
from cnl_core.io import Marks
from cnl_core.tables.layout.header import Head, Kind

_MOST_ROWS = 3
_UNIT = re.compile(r"[$€£¥%]|[A-Z]{3}|pcs\.?|ea\.?|stk\.?|kg|cm|mm")
_PIVOT = re.compile(r"column labels|values|spaltenbeschriftungen|étiquettes de colonnes", re.I)


@dataclass(frozen=True)
class Header:
    first: int  # places among the head's rows
    last: int
    headings: list[str]


def joined_header(head: Head, numbers: Ints, place: int, marks: Marks, eager: bool) -> Header:
    """The header around a row. `numbers` are the head's rows in the file.

    Rows above are joined where the headings would be blank or alike without them. If `eager`, so
    are labels that each span several columns of figures.
    """
    last = place
    while last - place < _MOST_ROWS - 1 and _continues(head, numbers, last):
        last += 1
    figures = (head.figures_below(last) == Kind.NUMBER).tolist()
    figures += figures[-1:] * (len(head.texts[last]) - len(figures))
    parts = [[text] if text else [] for text in head.texts[last]]
    header = Header(last, last, head.texts[last])
    for upper in range(last - 1, max(last - _MOST_ROWS, -1), -1):
        if numbers[upper] + 1 != numbers[upper + 1] or not _is_banner(head, upper, marks, numbers):
            break
        before = list(map(_heading, parts))
        spans = _spans(head.texts[upper], before, figures, marks, numbers[upper])
        wanted = _wanted(spans, before, figures, eager and last - upper == 1, upper >= place)
        for column in wanted:
            if spans[column][1] not in parts[column][:1]:  # a cell merged down is said once
                parts[column] = [spans[column][1], *parts[column]]
        after = list(map(_heading, parts))
        if upper >= place or _trouble(after) < _trouble(before) or (eager and not _trouble(after)):
            header = Header(upper, last, after) if after != before or upper >= place else header
    return header


def _heading(parts: list[str]) -> str:
    if len(parts) > 1 and _UNIT.fullmatch(parts[-1]):
        return f"{' '.join(parts[:-1])} ({parts[-1]})"
    return " ".join(parts)


def _trouble(headings: list[str]) -> int:
    return len(headings) - len(set(headings) - {""})


def _continues(head: Head, numbers: Ints, place: int) -> bool:
    """Whether the next row is more of the header, and not the first row of data."""
    lower = place + 1
    if lower + 1 >= len(numbers) or numbers[lower] != numbers[place] + 1:
        return False
    above, below = head.texts[place], head.texts[lower]
    contrast = head.contrast(lower)
    if head.holds_amounts(lower) or not contrast or above == below:
        return False
    first = next(column for column, text in enumerate(above) if text)
    if below[first] in ("", above[first]):
        return contrast > 1 or head.counts[lower] > 1 or not any(below[: first + 1])
    named = [text for text in above if text]
    gaps = any(under and not over for over, under in zip(above, below, strict=True))
    return contrast > 1 and (gaps or len(set(named)) < len(named))


def _is_banner(head: Head, place: int, marks: Marks, numbers: Ints) -> bool:
    """A title in the first column, a filter line and a pivot table's captions label no column."""
    texts = [text for text in head.texts[place] if text]
    if len(texts) == 1 and head.texts[place][0]:
        return _merged_down(marks, numbers[place])
    years = all(re.fullmatch(r"20\d\d|\D.*|.*\D", text) for text in texts)
    return (years or not head.holds_amounts(place)) and not any(
        _PIVOT.fullmatch(text) or text.endswith(":") or "=" in text for text in texts
    )


def _merged_down(marks: Marks, number: int) -> bool:
    return any(
        top <= number < bottom and left == right for (top, bottom), (left, right) in marks.merged
    )


def _spans(
    banner: list[str], below: list[str], figures: list[bool], marks: Marks, number: int
) -> dict[int, tuple[int, str]]:
    """For each column under a label, where the label starts and what it says."""
    merged = {left: right for (top, end), (left, right) in marks.merged if top <= number <= end}
    counts = Counter(below)
    spans: dict[int, tuple[int, str]] = {}
    for column, text in enumerate(banner):
        start, label = spans.get(column - 1, (-1, ""))
        if text:
            spans[column] = (start if text == label else column, text)
        elif start in merged:
            if column <= merged[start]:
                spans[column] = (start, label)
        elif label and below[start] not in ("", label) and below[column]:
            # A file without merged cells has the label once, over the first of its columns.
            belongs = figures[column] or counts[below[column]] > 1
            if belongs:
                spans[column] = (start, label)
    return spans


def _wanted(
    spans: dict[int, tuple[int, str]],
    below: list[str],
    figures: list[bool],
    eager: bool,
    everywhere: bool,
) -> list[int]:
    """The columns that take the label above them."""
    counts = Counter(below)
    starts = {start for k, (start, _) in spans.items() if below[k] and counts[below[k]] > 1}
    if everywhere:
        return list(spans)
    over_figures = Counter(start for column, (start, _) in spans.items() if figures[column])
    open_left = 0 not in spans or below[0] in ("", spans[0][1])
    if starts or (eager and open_left and len(over_figures) > 1 and max(over_figures.values()) > 1):
        starts |= {start for start, count in over_figures.items() if count > 1 or not starts}
    return [column for column, (start, _) in spans.items() if start in starts or not below[column]]
