import numpy as np
import pandas as pd
import pytest

import cnl_core as cnl


def test_every_fault_comes_at_once_with_its_place():
    with pytest.raises(cnl.InputError) as caught:
        cnl.Problem(
            {
                "product": ["Apple", "Pear", "Apple", "Plum"],
                "price": [1, -2, None, np.inf],
                "weight": [1, "lots", 1, 1],
                "brand": "Acme",
            },
            nests={"nest": ["Fruit"], "dissimilarity": [0]},
            memberships={"product": ["Aple", "Pear"], "nest": ["Fruit", "Friut"]},
            rules=[
                {"sum_of": "count", "where": "brand=Acne", "max": 1},
                {"sum_of": "count", "min": 3, "max": 2},
            ],
            settings={"objectve": "profit"},
        )
    assert {(fault.table, fault.row, fault.column) for fault in caught.value.faults} == {
        ("products", 3, "price"),
        ("products", 3, "weight"),
        ("products", 4, "price"),
        ("products", 4, "product"),
        ("products", 5, "price"),
        ("nests", 2, "dissimilarity"),
        ("memberships", 2, "product"),
        ("memberships", 3, "nest"),
        ("rules", 2, "where"),
        ("rules", 3, "min"),
        ("settings", 2, "setting"),
    }
    for nearest in ("Apple", "Fruit", "Acme", "objective"):
        assert f'Did you mean "{nearest}"' in str(caught.value)


def test_rows_are_numbered_as_in_the_file():
    with pytest.raises(cnl.InputError, match="products, row 5, column price"):
        cnl.load(b"My range\n\nproduct,price,units\nA,1,1\nB,x,1\n")


def test_assumptions_are_told(sheet):
    told = " ".join(cnl.Problem(sheet).notices)
    for words in ("brand, colour", "30% of shoppers", "whatever sold", "use 0.5", "estimate"):
        assert words in told
    given = cnl.Problem(
        {"product": ["A", "B"], "price": 1, "weight": 1},
        nests={"nest": ["N", "M"], "dissimilarity": [0.5, 1.5]},
        memberships={"product": ["A", "A"], "nest": ["N", "M"], "allocation": [1, 3]},
    )
    for words in ("scaled to sum to 1", "weight of 1", "above 1 in M", "In no nest"):
        assert words in " ".join(given.notices)
    assert given.memberships["allocation"].tolist() == [0.25, 0.75, 1]
    assert given.settings["convention"] == "linear"


def test_a_later_format_is_refused(sheet):
    with pytest.raises(cnl.InputError, match="Upgrade"):
        cnl.Problem(sheet, settings={"format_version": 3})


def test_profit_needs_costs(sheet):
    with pytest.raises(cnl.InputError, match="row 3, column cost"):
        cnl.Problem(sheet.assign(cost=[1, None, 1, 1, 1, 1, 1]), settings={"objective": "profit"})


def test_a_segment_without_a_weight_is_a_fault():
    with pytest.raises(cnl.InputError, match='no weight for the segment "Old"'):
        cnl.Problem(
            {"product": ["A"], "price": 1},
            segments={"segment": ["Young", "Old"], "share": 0.5},
            weights={"product": ["A"], "segment": ["Young"], "weight": [1]},
        )


def test_a_problem_cannot_be_changed_from_outside(sheet):
    problem = cnl.Problem(sheet)
    before = problem.products
    sheet.loc[0, "price"] = 99
    for table in (problem.products, problem.tables["products"], problem.nests):
        table.iloc[0, 1] = 0.77
    pd.testing.assert_frame_equal(problem.products, before)
    assert problem.nests["dissimilarity"][0] == 0.5


def test_a_numeric_column_is_banded(sheet):
    problem = cnl.Problem(
        sheet,
        attributes={"attribute": ["price", "brand"], "bands": [2, None], "importance": [1, 3]},
    )
    assert problem.memberships.query("product == 'A'")[["nest", "allocation"]].values.tolist() == [
        ["price: 6 to 10", 0.25],
        ["brand: Acme", 0.75],
    ]
