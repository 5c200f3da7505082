"""Typed numbers follow the rules for files, and a bad row holds back only itself."""

import pandas as pd
import pytest

import cnl_core as cnl
from cnl_ui.state.grid_edits import Draft


@pytest.fixture
def grid():
    saved = [cnl.Problem({"product": list("ABC"), "price": [1 / 3, 2, 3], "units": 5})]
    draft = Draft(saved[0].products)

    def type_in(cells, drop=()):
        shown = draft.shown.drop(list(drop))
        for cell, typed in cells.items():
            shown.loc[cell] = typed
        draft.offer(shown, lambda rows: saved.append(cnl.Problem(rows)))
        return saved[-1].products["price"].tolist()

    return draft, type_in


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (["1,25", "€2.50"], [1.25, 2.5]),
        (["1.234,5", "1 234"], [1234.5, 1234]),
        (["1,250", "1,5"], [1.25, 1.5]),
        (["1,250", "1.250"], [1250, 1.25]),
    ],
)
def test_numbers(grid, typed, meant):
    draft, type_in = grid
    assert type_in({(1, "price"): typed[0], (2, "price"): typed[1]}) == [1 / 3, *meant]
    assert bool(draft.remarks) == (typed[0] == "1,250")


def test_a_later_entry_does_not_change_what_an_earlier_one_meant(grid):
    _, type_in = grid
    type_in({(1, "price"): "1,250"})
    assert type_in({(2, "price"): "1,5"})[1:] == [1250, 1.5]


def test_unfinished_rows_wait_while_others_are_saved(grid):
    draft, type_in = grid
    type_in({(3, "product"): "D"})
    assert type_in({(0, "price"): "two", (1, "price"): "7"}) == [1 / 3, 7, 3]
    assert type_in({}, drop=[2]) == [1 / 3, 7] and draft.held == {0, 3}

    elsewhere = Draft(pd.DataFrame({"product": list("ZAB"), "price": 9.0, "units": 5.0}))
    elsewhere.take_over(draft)
    assert elsewhere.shown["price"].fillna("").tolist() == ["9", "two", "9", ""]
    assert type_in({(0, "price"): "2", (3, "price"): "4"}) == [2, 7, 4] and not draft.error
