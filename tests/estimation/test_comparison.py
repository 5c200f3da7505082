"""A model is judged only on periods that it has not seen."""

import pandas as pd
import pytest

import cnl_core as cnl


def test_the_latest_periods_are_held_out_and_unseen():
    rows = [
        (period, product, 10 if (product == "A") == (period <= 8) else 30)
        for period in range(10, 0, -1)
        for product in "AB"
    ]
    history = pd.DataFrame(rows, columns=["period", "product", "units"]).assign(price=1)
    held = cnl.compare_models(history, holdout=0.2, starts=1).predictions.query("product == 'A'")
    assert sorted(held["period"].astype(int)) == [9, 10]
    assert held["actual"].tolist() == [30, 30]
    for model in ("multinomial", "nested", "cross_nested"):
        assert held[model].tolist() == pytest.approx([10, 10], rel=1e-4)
