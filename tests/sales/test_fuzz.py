"""Whatever is read becomes a problem and a history, and whatever is not is an InputError."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cnl_core as cnl
from cnl_core.problem import reading_of
from cnl_core.sales import ROLES, preview

WORDS = ["A", "a", "B", "C", "007", "7", "Postage", "Total", "=1+1", "é", "x - y"]
NUMBERS = ["1", "2", "3", "10", "250", "0", "-1", "2.5", "1,5", "1.900", "$4", "40%"]
DATES = ["2026-01-05", "2026-01-12", "2026-03-01 10:00", "01/02/2026", "13/02/2026", "46055"]
STATES = ["yes", "no", "paid", "refunded", "Refund", "void", "Sale line", "EUR", "USD"]
ODD = ["", "", "n/a", "inf", "1e300", "1e-320", "9" * 30, "0001-01-01", "25:61", "²", "2026-W53"]
KINDS = {
    "SKU|Product|Name|Variant|Category|Brand|Store|Customer|Order|Like|Description|Size": WORDS,
    "Price|Units|Qty|Sales|Cost|COGS|Profit|Margin %|Stock|Days in stock|Days out of stock|Stores"
    "|Wk 1|Wk 2|Jan sales|Feb sales|Store 1|Store 2|Week|Year|Weight|Width|Elasticity|Footfall"
    "|Like multiplier|Units returned|Availability|Dept|Litres|Promo|Amount|Month": NUMBERS,
    "Date|First sale|Last sale|Time|Cancelled at|Period": DATES,
    "Status|Type|Current|Currency|In stock|Returned": STATES,
}
POOLS = {heading: pool for headings, pool in KINDS.items() for heading in headings.split("|")}


@st.composite
def tables(draw, usual):
    rng = draw(st.randoms(use_true_random=True))
    headings = [heading for heading in usual if rng.random() < 0.85]
    headings += rng.sample(list(POOLS), rng.randint(1, 7))
    rows, noise = rng.choice([1, 2, 5, 12, 40]), rng.choice([0, 0.05, 0.3])
    wild = ODD + WORDS + NUMBERS + DATES
    return pd.DataFrame(
        {
            heading: [
                rng.choice(wild if rng.random() < noise else POOLS[heading]) for _ in range(rows)
            ]
            for heading in headings
        }
    )


@pytest.mark.filterwarnings("error")
@settings(max_examples=80)
@given(
    tables(["SKU", "Price", "Units"]),
    st.none() | tables(["SKU", "Cost"]),
    st.none() | st.sampled_from([*ROLES, "brand", "Price"]),
    st.booleans(),
)
def test_any_table(table, second, role, as_file):
    columns = {table.columns[-1]: role} if role else None
    source = table.to_csv(index=False).encode() if as_file else table
    try:
        preview(source, columns)
        sales = cnl.read_sales(source, second, columns)
    except cnl.InputError as error:
        assert error.faults
        return
    products = sales.products
    assert (products["price"] > 0).all() and not (products["units"] < 0).any()
    assert len(sales.to_problem().products) == len(products)
    assert reading_of(sales).units == products["units"].sum()
    for other in (sales.purchases, sales.store_sales):
        assert other is None or other["product"].isin(products["product"]).all()
    if sales.history:
        # Numbered, since labels that happen to be half dates would be read anew as dates.
        table = sales.history.table.assign(period=lambda table: table["period"].factorize()[0])
        assert len(cnl.load_history(table).table) == len(table)
