"""What a printed report has besides its table: headers again, page lines and closing notes."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from cnl_core.arrays import Ints
from cnl_core.io import values
from cnl_core.tables.layout import columns
from cnl_core.tables.layout.body import Body, Why
from cnl_core.tables.layout.header import Kind, kind_of
from cnl_core.tables.layout.labels import is_total_label

_PAGE = re.compile(
    r"(^|\s)(page|seite|página|pagina|pag\.|sida|side|strona|blatt|страница):? ?\d+"
    r"( ?(of|von|de|di|sur|van|av|z|из|/) ?\d+|$)|^[-=_*~`. ]{3,}$|^[-(*\s]*continued\b",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"©|\(c\) |copyright|all rights reserved|confidential|end of (the )?report"
    r"|^\W*(generated|printed|exported|created|run|prepared|downloaded|erstellt|gedruckt)\b"
    r"|^\(?\d[\d,.]* (rows?|records?|items?|lines?|products?|results?)\b|^\*"
    r"|^(number|no\.?|count) of\b|^(source|notes?|filters?|applied filters)\b|^[^\d:]{2,30}:(\s|$)",
    re.IGNORECASE,
)
_CLOSING = 200  # rows at the end, among which notes and other tables are sought
_MOST = 100_000  # short rows. A table with more is just a sparse one.


def drop_repeated_headers(body: Body, header_rows: list[list[str]]) -> Ints:
    """Gives the places of those that it finds."""
    cells, found = body.cells, []
    for header in header_rows:
        alike = body.kept & (cells.counts == sum(map(bool, header)))
        words = [k for k, text in enumerate(header) if text and not values.readings(text)]
        for column in words[:2]:
            trimmed = pc.utf8_trim(cells.texts[column], " \t\xa0\ufeff\x0c")
            alike &= columns.as_mask(pc.equal(trimmed, header[column]))
        places = (
            np.flatnonzero(alike) if words and sum(map(bool, header)) > 1 else np.array([], int)
        )
        found += [
            place
            for place, row in zip(places.tolist(), cells.rows(places), strict=True)
            if list(map(values.text, row)) == header
        ]
    repeated = np.unique(np.array(found, int))
    body.leave_out(Why.REPEATED_HEADER, repeated)
    return repeated


def drop_notes(body: Body, preamble: list[list[str]], repeated: Ints) -> None:
    """`preamble` is the rows above the header, which a report prints again on every page."""
    cells, width = body.cells, int(body.usual.sum())
    short = body.kept & (cells.counts <= max(1, min(width - 1, max(3, width // 2))))
    last = body.places[-_CLOSING:].tolist()
    for place, row in zip(last, cells.rows(last), strict=True):  # commas split a note into cells
        short[place] |= bool(_NOTE.search(_line(row))) and not any(map(values.readings, row[1:]))
    for column in np.flatnonzero(body.numeric & ~body.labels)[-1:]:  # a rule under the figures
        short |= body.kept & columns.as_mask(pc.starts_with(cells.texts[column], "--"))
        short |= body.kept & columns.as_mask(pc.starts_with(cells.texts[column], "=="))
    # Away from the end, a note leaves the figures blank, or else the cell that names the product.
    inside = body.has_amounts & cells.filled[:, body.key] & (cells.counts > 4)
    inside[last] = False
    places = np.flatnonzero(short & ~inside)
    if width < 2 or not len(places):
        return
    places = places[-_MOST:]
    lines = dict(zip(places.tolist(), map(_line, cells.rows(places)), strict=True))
    again = {_without_digits(_line(row)) for row in preamble} if len(repeated) else set()
    page = [
        place
        for place, line in lines.items()
        if (_PAGE.search(line) or _without_digits(line) in again)
        and not _has_figures(body, place)
        and not _heads_a_section(body, place, line, preamble)
    ]
    body.leave_out(Why.NOTES, page)
    body.leave_out(Why.NOTES, _closing(body, lines))


def drop_other_table(body: Body) -> None:
    """A short table after a gap, with a header of its own and rows of another pattern."""
    cells, places = body.cells, body.places
    amounts = np.flatnonzero(body.numeric & ~body.labels)
    for at in range(max(2, len(places) - _CLOSING), len(places) - 1):
        place, rest = places[at], places[at + 1 :]
        if cells.counts[place] < 2 or not _follows_a_gap(body, place):
            continue
        kinds = np.array(list(map(kind_of, cells.rows([place])[0])))
        if (kinds == Kind.NUMBER).any() or not (kinds[amounts] == Kind.WORD).any():
            continue
        own = cells.filled[place]
        if (own != cells.used(places[:at])).any() and not cells.filled[rest][:, ~own].any():
            body.leave_out(Why.OTHER_TABLE, places[at:])
            return


def _follows_a_gap(body: Body, place: int) -> bool:
    numbers = body.cells.numbers
    return bool(numbers[place] - numbers[place - 1] > 1 or not body.cells.counts[place - 1])


def _line(row: Sequence[object]) -> str:
    return " ".join(text for text in map(values.text, row) if text)[:300]


def _without_digits(line: str) -> str:
    return re.sub(r"\d+", "", line)


def _has_figures(body: Body, place: int) -> bool:
    """Whether the row names something and gives an amount for it, as data does."""
    if not body.has_amounts[place] or not body.cells.filled[place, body.key]:
        return False
    row = body.cells.rows([place])[0]
    if re.fullmatch(r"page:?|seite:?", values.text(row[body.key]), re.IGNORECASE):
        return False
    return any(values.readings(row[k]) for k in np.flatnonzero(body.numeric & ~body.labels))


def _heads_a_section(body: Body, place: int, line: str, preamble: list[list[str]]) -> bool:
    """Store 2, under a report that opened with Store 1, is no repeat of its title."""
    return (
        body.cells.counts[place] == 1
        and not _PAGE.search(line)
        and line not in map(_line, preamble)
        and _without_digits(line) == _without_digits(_line(preamble[-1]))
    )


def _closing(body: Body, lines: dict[int, str]) -> list[int]:
    """The short rows at the end, from the first that is set apart or is worded as a note."""
    cells, places = body.cells, body.places
    start = len(places)
    while start > max(1, len(places) - _CLOSING) and places[start - 1] in lines:
        start -= 1
    notes, apart = list[int](), False
    for before, place in zip(places[start - 1 :].tolist(), places[start:].tolist(), strict=False):
        if any(map(is_total_label, cells.rows([place])[0])):
            continue
        line, column = lines[place], int(cells.filled[place].argmax())
        after_total = any(map(is_total_label, cells.rows([before])[0]))
        apart = apart or after_total or _follows_a_gap(body, place)
        if _has_figures(body, place):
            is_note = apart and cells.counts[place] == 2 and bool(_NOTE.search(line))
        elif _only_figures(body, place):
            is_note = False  # perhaps a total with no label
        else:
            worded = bool(_NOTE.search(line)) or (line.count(" ") > 5 and line.endswith("."))
            worded = worded and (apart or cells.counts[place] < 3)
            lone = cells.counts[place] == 1 or after_total or bool(notes)
            is_code = body.looks_like_data(cells.text(column, [place])[0], column)
            is_note = (worded and apart) or ((worded or (apart and lone)) and not is_code)
        if is_note:
            notes.append(place)
            apart = True
    return notes


def _only_figures(body: Body, place: int) -> bool:
    cells = [cell for cell in body.cells.rows([place])[0] if values.text(cell)]
    return all(map(values.readings, cells))
