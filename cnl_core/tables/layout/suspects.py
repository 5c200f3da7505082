"""Rows that may be totals, by their labels and by the cells that they lack."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from cnl_core.arrays import Ints, Mask
from cnl_core.io import UNSAVED, values
from cnl_core.tables.layout import columns
from cnl_core.tables.layout.body import Body
from cnl_core.tables.layout.labels import LABEL, Label, is_average_label, label_of

_LABEL_COLUMNS = 12  # a total's label stands near the left
_TRIAL = 2_000  # rows of one family. With more, the first few must add up.


@dataclass(slots=True)
class Suspect:
    place: int
    label: Label
    column: int  # of its label or its last word, and -1 if it has none
    text: str
    thin: bool  # it lacks cells that data has
    keyed: bool  # it has a cell in the column that tells rows apart
    family: Hashable  # rows of one family are nearly all totals, or none is
    certain: bool = False


def suspects(body: Body) -> list[Suspect]:
    cells, labels = body.cells, body.labels
    words = cells.filled[:, labels].sum(axis=1, dtype=np.int16)
    lacks_label = ~cells.filled[:, labels & body.usual].all(axis=1)
    thin = lacks_label | ((words <= 1) & ~cells.filled[:, body.usual].all(axis=1))
    found = _labelled(body, words, thin)
    for suspect in _unlabelled(body, words, thin):
        found.setdefault(suspect.place, suspect)
    return [found[place] for place in sorted(found)]


def _labelled(body: Body, words: Ints, thin: Mask) -> dict[int, Suspect]:
    cells, found = body.cells, dict[int, Suspect]()
    for column in np.flatnonzero(cells.filled.any(axis=0))[:_LABEL_COLUMNS].tolist():
        # In a column of figures, a label can only be in a row that lacks something.
        places = np.flatnonzero(body.kept & (thin | body.labels[column]) & cells.filled[:, column])
        if not len(places):
            continue
        whole = 2 * len(places) > len(body.kept)
        hits = columns.matching(
            cells.texts[column] if whole else cells.texts[column].take(places), LABEL
        )
        places = places[hits[places] if whole else hits]
        if len(places) > 0.6 * body.kept.sum() > 2:
            continue  # such as a market called Total US
        texts = cells.text(column, places)
        counts = Counter(texts)
        for place, text in zip(places.tolist(), texts, strict=True):
            label, name = label_of(text)
            is_thin, alone = bool(thin[place]), words[place] <= body.labels[column]
            repeated = counts[text] > 1
            if label == Label.NONE or (label == Label.STATISTIC and not (is_thin and alone)):
                continue
            if label == Label.NAMED and repeated and not is_thin:
                continue
            keyed = bool(cells.filled[place, body.key])
            family = (column, text if repeated else label, is_thin)
            suspect = Suspect(place, label, column, text, is_thin, keyed, family)
            suspect.certain = _is_certain(body, suspect, name, alone)
            if place not in found or label.value < found[place].label.value:
                found[place] = suspect
    return found


def _is_certain(body: Body, suspect: Suspect, name: str, alone: bool) -> bool:
    """Whether the label and the blanks leave no doubt, even where the figures do not add up."""
    place, column = suspect.place, suspect.column
    nameless = not suspect.keyed or not body.labels[column]
    if suspect.label == Label.CERTAIN:
        return True
    if suspect.label == Label.BARE:
        return alone and (nameless or not _has_numbers(body, place))
    if suspect.label == Label.STATISTIC:
        return is_average_label(suspect.text) and not body.kept[place + 5 :][:_TRIAL].any()
    if not nameless or body.cells.filled[place, column + 1 :][body.labels[column + 1 :]].any():
        return False
    start = max(0, place - _TRIAL)
    above = start + np.flatnonzero(body.cells.filled[start:place, column])[-1:]
    return [name.casefold()] == [text.casefold() for text in body.cells.text(column, above)]


def _has_numbers(body: Body, place: int) -> bool:
    return bool(body.has_amounts[place]) and any(map(values.readings, body.cells.rows([place])[0]))


def _unlabelled(body: Body, words: Ints, thin: Mask) -> list[Suspect]:
    """Rows with figures that name no product, or name nothing else, and the first and last."""
    cells, kept = body.cells, body.places
    keyed = cells.filled[:, body.key]
    first = np.flatnonzero(body.usual)[:1]
    bare = ~keyed | (thin & (words <= 1)) | ~cells.filled[:, first].all(axis=1)
    chosen = body.kept & body.has_amounts & bare
    for edge in (*kept[:1], *kept[-1:]):
        chosen[edge] |= _tops_the_sample(body, edge)
    places = np.flatnonzero(chosen)
    filled = cells.filled[places][:, body.labels]
    families = filled[:, :60] @ (1 << np.arange(min(60, filled.shape[1])))
    last_word = np.flatnonzero(body.labels)[::-1][filled[:, ::-1].argmax(axis=1)]
    found = []
    for family in np.unique(families).tolist():
        members = np.flatnonzero(families == family)
        commonest = len(members) > 0.6 * len(kept)
        if commonest or (len(members) > _TRIAL and not _may_add_up(body, places[members[:100]])):
            members = members[np.isin(places[members], kept[[0, -1]])]
        for place, column in zip(
            places[members].tolist(), last_word[members].tolist(), strict=True
        ):
            column = column if words[place] else -1
            is_thin, has_key = bool(thin[place]), bool(keyed[place])
            found.append(Suspect(place, Label.NONE, column, "", is_thin, has_key, family))
    if found and found[0].column < 0 and len(wordless := [s for s in found if s.column < 0]) < 100:
        for suspect, row in zip(wordless, cells.rows([s.place for s in wordless]), strict=True):
            suspect.certain = set(map(values.text, row)) <= {"", UNSAVED}
    return found


def _tops_the_sample(body: Body, place: int) -> bool:
    """A grand total is larger than the rows that it sums, which spares summing for most tables."""
    row = body.cells.rows([place])[0]
    for column in body.amounts.tolist():
        total = max(values.readings(row[column]).values(), default=0)
        others = [min(values.readings(cell).values(), default=0) for cell in body.sample[column]]
        if total > 0 and total >= 0.5 * (sum(others) - total):
            return True
    return False


def _may_add_up(body: Body, places: Ints) -> bool:
    """Whether many of these rows, a family's first, sum the rows between them in some column."""
    rows = np.array(body.cells.rows(range(min(places[-1] + 1, 20_000))), object)
    places = places[places < len(rows)]
    for column in body.amounts.tolist():
        numbers = np.array([max(values.readings(c).values(), default=0) for c in rows[:, column]])
        numbers = np.where(np.abs(numbers) < 1e100, numbers, 0)
        sums = np.concatenate([[0], np.cumsum(numbers)])
        between = sums[places[1:]] - sums[places[:-1] + 1]
        for stated in (numbers[places[1:]], numbers[places[:-1]]):
            if 2 * (np.isclose(stated, between, 1e-3) & (stated != 0)).sum() >= len(between):
                return True
    return False
