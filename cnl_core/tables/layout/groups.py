"""Groups that a report names once: in a title row, in a pivot table's row, or down a column."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cnl_core.arrays import Ints
from cnl_core.io import values
from cnl_core.tables.layout.body import Body, Why
from cnl_core.tables.layout.columns import as_mask
from cnl_core.tables.layout.labels import is_total_label, label_of
from cnl_core.tables.layout.suspects import Suspect
from cnl_core.tables.schema import match_headings

_CONTINUED = re.compile(r"[\s,\-–]*\(?(continued|cont\.|cont'd|fortsetzung|suite)\)?$", re.I)
_CAPTION = re.compile(r"([^:]{2,30}):\s*(.+)")
_LEVELS = 4


@dataclass(frozen=True)
class Title:
    """It names the rows below it, down to the next title of its own level or an outer one."""

    place: int
    column: int
    level: int  # among the titles of its column. 0 is the innermost.
    text: str


def drop_titles(body: Body, repeated: Ints, above_header: int | None) -> list[Title]:
    """Rows with only a name, that part the table into sections from its very first row.

    `repeated` are the places of repeated headers, and `above_header` that of a lone line above.
    """
    cells, kept = body.cells, body.places
    captioned = as_mask(pc.ends_with(cells.texts[int(body.usual.argmax())], ":"))
    lone = ((cells.counts <= 2) & (captioned | ~body.has_amounts))[kept]
    if body.usual.sum() < 2 or not lone.any() or lone.all() or not body.has_amounts.any():
        return []
    places = kept[lone & (np.arange(len(kept)) < np.flatnonzero(~lone)[-1])]
    if not len(places) or (places[0] != kept[0] and not len(repeated)):
        return []
    titles = (_title_in(body, row) for row in cells.rows(places))
    found = {place: title for place, title in zip(places.tolist(), titles, strict=True) if title}
    if not found:
        return []
    own_headers = len(repeated) and np.isin(np.array(list(found)) + 1, repeated).any()
    if kept[0] not in found and own_headers and above_header is not None:
        column = int(cells.filled[above_header].argmax())
        found = {above_header: (column, cells.text(column, [above_header])[0]), **found}
    elif kept[0] not in found or (len(found) == 1 and not _is_plainly_a_title(body, kept[0])):
        return []
    body.leave_out(Why.GROUP_TITLES, [place for place in found if body.kept[place]])
    return _stacked(body, found)


def _title_in(body: Body, row: list[object]) -> tuple[int, str] | None:
    """Its column and its text. Of two cells, the first must be a caption or a group's code."""
    (column, text), *more = ((k, text) for k, text in enumerate(map(values.text, row)) if text)
    if body.looks_like_data(text, column) or label_of(text)[1]:
        return None
    if more and not (text.endswith(":") or (text.isdecimal() and len(text) < 5)):
        return None
    return column, _CONTINUED.sub("", " ".join([text, *(text for _, text in more)])[:200])


def _is_plainly_a_title(body: Body, place: int) -> bool:
    column = int(body.cells.filled[place].argmax())
    return not body.usual[column] or ":" in body.cells.text(column, [place])[0]


def leading_titles(body: Body, subtotals: list[Suspect]) -> list[Title]:
    """A subtotal above its rows is their title too, unless they name their group themselves."""
    worded = [subtotal for subtotal in subtotals if subtotal.column >= 0]
    places = np.array([subtotal.place for subtotal in worded], int)
    found = {}
    rows = zip(worded, body.cells.rows(places), body.cells.rows(places + 1), strict=True)
    for subtotal, row, below in rows:
        text = values.text(row[subtotal.column])
        name = label_of(text)[1] or text
        if not is_total_label(text) and name not in map(values.text, below):
            found[subtotal.place] = (subtotal.column, name)
    return _stacked(body, found)


def _stacked(body: Body, found: dict[int, tuple[int, str]]) -> list[Title]:
    """Of titles in one column with no data between them, the last is the innermost."""
    data_above = np.cumsum(body.kept)
    titles: list[Title] = []
    for place in sorted(found, reverse=True):
        column, text = found[place]
        below = titles[-1] if titles else None
        on_top = below and below.column == column and data_above[below.place] == data_above[place]
        level = min(below.level + 1, _LEVELS) if below and on_top else 0
        titles.append(Title(place, column, level, text))
    return titles[::-1]


def title_columns(body: Body, titles: list[Title]) -> list[tuple[int | str, pd.Series]]:
    """For each level, outermost first, the title of every kept row.

    It comes with the blank column that it fills, or else with a heading for a new one.
    """
    places, numbers = body.places, body.cells.numbers[body.kept]
    levels = sorted({(title.column, -title.level) for title in titles})
    found: list[tuple[int | str, pd.Series]] = []
    for column, depth in levels:
        own = [title for title in titles if (title.column, -title.level) == (column, depth)]
        captions = [_CAPTION.fullmatch(title.text) for title in own]
        names = {caption[1] if caption else "" for caption in captions}
        name = names.pop() if len(names) == 1 else ""
        texts = [c[2] if c and name else t.text for c, t in zip(captions, own, strict=True)]
        latest = np.searchsorted([title.place for title in own], places)
        cells = pd.Series(np.array(["", *texts], object)[latest], numbers, dtype="str")
        is_free = depth == 0 and not body.cells.filled[places, column].any()
        made = sum(isinstance(target, str) for target, _ in found)
        found.append((column if is_free else name or "Sub" * min(made, 1) + "group", cells))
    return [(t[:1].upper() + t[1:] if isinstance(t, str) else t, cells) for t, cells in found]


def shown_once(body: Body, headings: list[str], ends: Ints) -> list[int]:
    """The leading columns whose labels a pivot table shows only in a group's first row.

    `ends` are the places of subtotals. Without those, blanks could be missing values, so they must
    be common, and no label may come twice in its group.
    """
    cells, places = body.cells, body.places
    filled = cells.filled[places[:50_000]]
    used = np.flatnonzero(filled.any(axis=0)).tolist()
    leading = used[: next((k for k, column in enumerate(used) if filled[:, column].all()), 0)]
    if not leading or len(leading) > 2 * _LEVELS:
        return []
    places, inner = places[: len(filled)], used[len(leading)]
    amounts = {"price", "units", "cost", "weight"} & match_headings(
        "products", [headings[inner]]
    ).keys()
    if amounts or (body.numeric[inner] and not body.numeric[inner + 1 :].any()):
        return []
    found: list[int] = []
    outer = np.arange(len(places)) == 0  # where a group of the column before starts
    for column in leading:
        starts = filled[:, column]
        labels = pd.DataFrame(
            {"in": np.cumsum(outer)[starts], "is": cells.text(column, places[starts])}
        )
        if (outer & ~starts).any() or labels.duplicated().any():
            break
        follows = np.searchsorted(places, ends)
        follows = follows[(follows > 0) & (follows < len(places))]
        summed = len(follows) and 2 * starts[follows].sum() >= starts.sum() - 1 > 0
        if not (found or summed or _reads_as_groups(body, column, inner, places, headings[column])):
            break
        found.append(column)
        outer = starts
    return found


def _reads_as_groups(body: Body, column: int, inner: int, places: Ints, heading: str) -> bool:
    starts = body.cells.filled[places, column]
    if 3 * (~starts).sum() < len(places):
        return False
    members = pd.DataFrame({"in": np.cumsum(starts), "is": body.cells.text(inner, places)})
    if "product" in match_headings("products", [heading]):
        # A missing code looks the same, unless each product has the same stores or weeks under it.
        return bool(members.duplicated().mean() < 0.05 and members["is"].duplicated().mean() >= 0.3)
    return bool(starts.sum() > 1)
