"""Subtotals and grand totals, proved by adding up the rows that they stand for."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cnl_core.io import values
from cnl_core.tables.layout.body import Body, Why, adds_up
from cnl_core.tables.layout.labels import Label, is_subtotal_label, label_of, opens_with_total
from cnl_core.tables.layout.suspects import Suspect, suspects

_LEVELS = 6  # of subtotals inside subtotals
_ROUNDS = 6
_PATIENCE = 50  # rows of one family that may fail before any adds up


class _Proof(NamedTuple):
    matched: int  # columns that add up
    rows: int  # that were added
    everywhere: bool  # every figure in the row adds up
    whole: bool  # the rows are all that the table has on that side


_Sums = tuple[int, list[float]]  # a count of rows, and their sum in each measure


@dataclass
class Totals:
    leading: list[Suspect] = field(default_factory=list)  # stand above the rows that they sum
    doubtful: list[int] = field(default_factory=list)  # kept as data
    grand: int | None = None
    agrees: bool = True


def drop_totals(body: Body) -> Totals:
    if body.kept.sum() < 2:
        return Totals()
    found = suspects(body)
    taken = {suspect.place for suspect in found if suspect.certain}
    totals, proofs = Totals(), dict[int, _Proof]()
    if len(taken) < len(found):
        taken |= _accepted(body, found, taken, proofs)
        if upward := _accepted(body, found[::-1], taken, {}, upward=True):
            totals.leading = [suspect for suspect in found if suspect.place in upward]
            taken |= upward
            taken |= _accepted(body, found, taken, proofs)
    body.kept[list(taken)] = False
    for suspect in found[:2] + found[-3:]:
        if suspect.place not in taken and _exceeds_the_rest(body, suspect):
            taken.add(suspect.place)
            body.kept[suspect.place] = False
    _pick_grand_total(body, [suspect for suspect in found if suspect.place in taken], totals)
    if not totals.agrees:
        taken |= _settled_by_grand_total(body, proofs.keys() - taken, totals)
    totals.leading = [suspect for suspect in totals.leading if suspect.place != totals.grand]
    totals.doubtful = _doubtful([s for s in found if s.place not in taken], proofs)
    body.leave_out(Why.SUBTOTALS, sorted(taken - {totals.grand}))
    body.leave_out(Why.GRAND_TOTAL, [] if totals.grand is None else [totals.grand])
    return totals


def _accepted(
    body: Body,
    found: list[Suspect],
    taken: set[int],
    seen: dict[int, _Proof],
    upward: bool = False,
) -> set[int]:
    """A row that adds up by chance spoils the sums after it, which are then done again."""
    struck, edge = set[int](), int(body.places[0 if upward else -1])
    for _ in range(_ROUNDS):
        proofs = _proofs(body, [s for s in found if s.place not in struck], taken, upward)
        seen |= proofs
        families: dict[Hashable, list[Suspect]] = defaultdict(list)
        for suspect in found:
            if suspect.place not in taken:
                families[suspect.family].append(suspect)
        accepted = {
            place
            for family in families.values()
            for place in _convincing(body, family, proofs, edge)
        }
        if proofs.keys() <= accepted:
            break
        wrong = proofs.keys() - accepted
        shares = [
            (sum(suspect.place in proofs for suspect in family) / len(family), places)
            for family in families.values()
            if (places := wrong & {suspect.place for suspect in family})
        ]
        least = min(share for share, _ in shares)  # the others may fail only through these
        struck.update(*(places for share, places in shares if share == least))
    return accepted


def _proofs(body: Body, found: list[Suspect], taken: set[int], upward: bool) -> dict[int, _Proof]:
    """Tries each suspect against the rows since the last total of each level."""
    data = body.kept.copy()
    data[list(taken)] = False
    places, step = np.array([suspect.place for suspect in found], int), -1 if upward else 1
    owners = [column for column, _ in body.measures]
    stated, running = np.zeros((2, len(places), len(owners)))
    for k, (_, numbers) in enumerate(body.measures):
        counted = numbers * data
        stated[:, k] = numbers[places]
        running[:, k] = np.cumsum(counted[::step])[::step][places] - counted[places]
    counts: list[int] = (np.cumsum(data[::step])[::step] - data)[places].tolist()
    origin: _Sums = (0, [0.0] * len(owners))
    starts, previous, (gone, gone_sums) = [origin], origin, origin
    proofs, tally = {}, Counter[Hashable]()
    for suspect, count, sums, row in zip(found, counts, running, stated, strict=True):
        if tally[suspect.family] < -_PATIENCE and suspect is not found[-1]:
            continue
        figures = row.tolist()
        here = (count - gone, [a - b for a, b in zip(sums.tolist(), gone_sums, strict=True)])
        tried = [_proof(figures, owners, start, here) for start in (*starts, previous)]
        proof = max(tried)
        if suspect.place not in taken:
            tally[suspect.family] += 1 if proof.matched else -1
            if not proof.matched:
                previous = (here[0] + 1, [a + b for a, b in zip(here[1], figures, strict=True)])
                continue
            proofs[suspect.place] = proof
            gone, gone_sums = gone + 1, [a + b for a, b in zip(gone_sums, figures, strict=True)]
        level = tried.index(proof) % len(starts)  # the extra start counts as the innermost
        starts = ([here] * (level + 1))[:_LEVELS] + (starts[level + 1 :] or [origin])
        previous = here
    return proofs


def _proof(figures: list[float], owners: list[int], start: _Sums, end: _Sums) -> _Proof:
    rows = end[0] - start[0]
    stated, matched = set(), set()
    for column, figure, before, after in zip(owners, figures, start[1], end[1], strict=True):
        if figure and rows > 0:
            stated.add(column)
            if adds_up(figure, round(after - before, 6), rows):
                matched.add(column)
    # One row is easily like the next in some column, so there it takes them all.
    if not matched or (rows == 1 and matched != stated):
        return _Proof(0, 0, False, False)
    return _Proof(len(matched), rows, matched == stated, start[0] == 0)


def _convincing(
    body: Body, family: list[Suspect], proofs: dict[int, _Proof], edge: int
) -> list[int]:
    """The members of a family that are totals. `edge` is where a grand total would be."""
    proved = [suspect for suspect in family if suspect.place in proofs]
    several = sum(proofs[suspect.place].rows > 1 for suspect in proved)
    first = family[0]
    mostly = 2 * len(proved) + (first.label == Label.NAMED) > len(family)
    # Products that lack an attribute look like subtotals, so there it takes more than two sums.
    enough = 2 if first.label == Label.NONE and first.keyed else 1
    if mostly and len(proved) > 1 and several >= enough:
        nameless = first.thin and (first.label == Label.BARE or not first.keyed)
        rest_too = nameless and 3 * len(proved) >= 2 * len(family) and first.label != Label.NONE
        return [suspect.place for suspect in (family if rest_too else proved)]
    alike = len(family) > 1 and (first.label == Label.NONE or first.text == family[1].text)
    return [
        suspect.place
        for suspect in proved
        if (not alike or (suspect.place == edge and proofs[suspect.place].whole))
        and _stands_alone(body, suspect, proofs[suspect.place], suspect.place == edge)
    ]


def _stands_alone(body: Body, suspect: Suspect, proof: _Proof, at_edge: bool) -> bool:
    """Whether one row's own arithmetic is enough."""
    if suspect.label == Label.NAMED:
        sums_all = at_edge and proof.whole and proof.rows > 2 and opens_with_total(suspect.text)
        strong = proof.rows > 1 and (suspect.thin or proof.matched > 1 or sums_all)
        return strong or (suspect.thin and _names_its_rows(body, suspect))
    if suspect.label != Label.NONE or (suspect.column < 0 and at_edge):
        return proof.rows > 1 or (suspect.thin and at_edge and proof.whole)
    if not suspect.keyed:
        return proof.rows > 1 and (proof.everywhere or proof.matched > 1)
    # A word that is no known label: the best seller may just have sold as much as all the rest.
    signs = suspect.thin + proof.everywhere + (proof.matched > 1)
    return at_edge and proof.whole and proof.rows > 2 and signs > 1


def _names_its_rows(body: Body, suspect: Suspect) -> bool:
    """Pans Total, with no category of its own, under a row whose category is Pans."""
    name = label_of(suspect.text)[1].casefold()
    above, row = body.cells.rows([suspect.place - 1, suspect.place])
    return any(
        values.text(over).casefold() == name and not values.text(cell)
        for over, cell in zip(above, row, strict=True)
    )


def _exceeds_the_rest(body: Body, suspect: Suspect) -> bool:
    """A first or last row called Total, in a report that lists only some of what it sums."""
    if suspect.label != Label.BARE or not suspect.thin:
        return False
    others = body.kept.copy()
    others[suspect.place] = False
    if others.sum() < 2 or (others[: suspect.place].any() and others[suspect.place :].any()):
        return False
    # Where the row has prices that are no sums, one large figure is not enough.
    stated = [(n[suspect.place], n[others]) for _, n in body.measures if n[suspect.place]]
    large = [total > rest.max() and total > 0.9 * rest.sum() for total, rest in stated]
    return any(large) and (all(large) or others.sum() > 5)


def _pick_grand_total(body: Body, taken: list[Suspect], totals: Totals) -> None:
    """It stands outside the data, and sums all of it or at least says that it does."""
    places = body.places
    outside = [s for s in taken if not len(places) or not places[0] < s.place < places[-1]][-6:]
    if not outside:
        return
    sums = [(numbers, float(numbers[places].sum())) for _, numbers in body.measures]
    for suspect in reversed(outside):
        figures = [(float(numbers[suspect.place]), round(total, 6)) for numbers, total in sums]
        if any(figure and adds_up(figure, total, len(places)) for figure, total in figures):
            totals.grand = suspect.place
            return
    families = Counter(suspect.text for suspect in taken)
    for suspect in reversed(outside):
        called = suspect.label in (Label.CERTAIN, Label.BARE) and families[suspect.text] == 1
        if called and not is_subtotal_label(suspect.text):
            totals.grand = suspect.place
            totals.agrees = not any(numbers[suspect.place] for numbers, _ in sums)
            return


def _settled_by_grand_total(body: Body, likely: set[int], totals: Totals) -> set[int]:
    """Rows whose own arithmetic was not enough, if the grand total is right just without them."""
    rest = body.kept.copy()
    rest[list(likely)] = False
    totals.agrees = any(
        numbers[totals.grand]
        and adds_up(float(numbers[totals.grand]), round(float(numbers[rest].sum()), 6), rest.sum())
        for _, numbers in body.measures
    )
    return likely if totals.agrees else set()


def _doubtful(kept: list[Suspect], proofs: dict[int, _Proof]) -> list[int]:
    """Rows with half of what makes a total: the label alone, or a name and one sum."""
    counts = Counter(suspect.text for suspect in kept)
    return [
        suspect.place
        for suspect in kept
        if counts[suspect.text] == 1
        and (
            suspect.label == Label.BARE
            or (suspect.label == Label.NAMED and suspect.place in proofs)
        )
    ]
