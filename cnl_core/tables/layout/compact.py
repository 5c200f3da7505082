"""A pivot table in compact form: one column of labels, where a group's row sums those below it."""

from __future__ import annotations

import re

import numpy as np

from cnl_core import limits
from cnl_core.tables.layout.body import Body, Why, adds_up
from cnl_core.tables.layout.groups import Title
from cnl_core.tables.layout.labels import is_total_label

_CAPTION = re.compile(
    r"row labels|zeilenbeschriftungen|étiquettes de lignes|etiquetas de fila|etichette di riga"
    r"|rótulos de linha|rijlabels|radetiketter|etykiety wierszy|названия строк|行标签|行ラベル",
    re.IGNORECASE,
)
_DEPTH = 4


def drop_group_rows(body: Body, headings: list[str]) -> list[Title]:
    """Only if the groups account for every row, to the last."""
    places = body.places
    columns = np.flatnonzero(body.labels & body.cells.filled[places[:1000]].any(axis=0)).tolist()
    if len(columns) != 1 or not 3 <= len(places) <= 3 * limits.PRODUCTS:
        return []
    column = columns[0]
    first, last = map(is_total_label, body.cells.text(column, places[[0, -1]]))
    grand = places[-1] if last else places[0] if first else None
    places = places[int(first) : len(places) - last]
    for depth in range(_DEPTH, 0, -1):
        parsed = [
            (numbers, _levels(numbers[places].tolist(), depth)) for _, numbers in body.measures
        ]
        fitting = [(numbers, levels) for numbers, levels in parsed if levels is not None]
        if not fitting:
            continue
        # Rows that sold nothing blur where a group ends, so the fullest column is believed.
        numbers, levels = max(fitting, key=lambda fit: np.count_nonzero(fit[0][places]))
        texts = body.cells.text(column, places)
        outer = [text for text, level in zip(texts, levels, strict=True) if level == depth]
        stated = None if grand is None else float(numbers[grand])
        agreeing = sum(np.array_equal(levels, other) for _, other in fitting)
        if len(set(outer)) == len(outer) and _is_convincing(
            numbers[places], levels, stated, bool(_CAPTION.fullmatch(headings[column])), agreeing
        ):
            titles = [
                Title(int(places[k]), column, int(levels[k]) - 1, texts[k])
                for k in np.flatnonzero(levels)
            ]
            body.leave_out(Why.SUBTOTALS, [title.place for title in titles])
            return titles
    return []


def _levels(figures: list[float], depth: int) -> np.ndarray | None:
    """Each row's height above the products, or None if the rows are not groups so deep."""
    levels: list[int] = []
    open_groups: list[list[float]] = []  # each one's stated total, sum so far, and rows so far
    rising = min(figures, default=0) >= 0
    for figure in figures:
        if not figure and levels and levels[-1] == 0:
            levels.append(0)
            for group in open_groups:
                group[2] += 1
            continue
        levels.append(depth - len(open_groups))
        if levels[-1]:
            open_groups.append([figure, 0.0, 0])
            continue
        for group in open_groups:
            group[1:] = group[1] + figure, group[2] + 1
            if rising and group[1] > 1.01 * group[0]:
                return None
        while open_groups and _is_complete(*open_groups[-1]):
            open_groups.pop()
    return None if open_groups or not any(figures) else np.array(levels)


def _is_complete(stated: float, summed: float, rows: float) -> bool:
    # In whole numbers, a group that is nearly full still waits for its slow sellers.
    summed = round(summed, 6)
    return stated == summed or (not summed.is_integer() and adds_up(stated, summed, int(rows)))


def _is_convincing(
    figures: np.ndarray, levels: np.ndarray, grand: float | None, captioned: bool, agreeing: int
) -> bool:
    """A best seller may by chance sell as much as the products after it."""
    products = levels == 0
    if grand:
        return adds_up(grand, round(float(figures[products].sum()), 6), int(products.sum()))
    sizes = np.bincount(np.cumsum(~products)[products & (figures != 0)])
    several = int((sizes > 1).sum())
    if agreeing < 2 and (~products).sum() < 2:
        return False
    return several >= (1 if captioned else 2 if agreeing > 1 else 3) and (
        captioned or 2 * several >= (levels == 1).sum()
    )
