"""Headings that suggest a role which the contents bear out, or do not."""

import numpy as np
import pandas as pd
import pytest

import cnl_core as cnl


def test_a_pivots_row_labels_are_its_products_even_when_they_are_numbers():
    rows = "Pans,30,700\n1001,10,200\n1002,20,500\nPots,7,210\n1003,3,90\n1004,4,120\n"
    sales = cnl.read_sales(
        f"Row Labels,Sum of Qty,Sum of Sales\n{rows}Grand Total,37,910\n".encode()
    )
    assert sales.products["product"].tolist() == ["1001", "1002", "1003", "1004"]
    assert sales.products["price"].tolist() == [20, 25, 30, 30]


def test_a_retail_figure_is_a_price_only_if_it_is_steady():
    rng = np.random.default_rng(0)
    lines = pd.DataFrame(
        {"Item code": rng.integers(100, 120, 300), "Qty sold": rng.integers(1, 6, 300)}
    )
    steady = cnl.read_sales(lines.assign(**{"State retail": lines["Item code"] / 10}))
    assert steady.products["price"].max() == 11.9
    with pytest.raises(cnl.InputError, match="no column has the price"):
        cnl.read_sales(lines.assign(**{"Retail transfers": rng.integers(1, 40, 300)}))
