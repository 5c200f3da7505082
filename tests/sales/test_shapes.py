import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core.problem import reading_of
from cnl_core.sales import ROLES, Role, preview


def read(text, products=None, **options):
    second = products and products.strip().encode()
    return cnl.read_sales(text.strip().encode(), second, **options)


def column(sales, name="units"):
    return sales.products.set_index("product")[name].to_dict()


def codes(sales):
    return {notice.code for notice in sales.notices}


def refused(text, products=None, **options):
    with pytest.raises(cnl.InputError) as caught:
        read(text, products, **options)
    return caught.value.faults[0]


LINES = """
Order,Date,Store,Customer,SKU,Name,Category,Price,Quantity
1,2026-03-02,North,Ann,K1,Small pan,Pans,20,2
1,2026-03-02,North,Ann,K3,Small pot,Pots,30,1
1,2026-03-02,North,Ann,POST,Postage,,4,1
2,2026-03-02,South,Bo,K1,Small pan,Pans,20,3
3,2026-03-03,South,Bo,K1,small pan!,Pots,20,-1
4,2026-03-03,North,,K2,Big pan,Pans,22,4
4,2026-03-03,North,,K2,Big pan,Pans,0,1
5,2026-03-03,North,Cy,K4,Postage stamp mug,Pots,8,1
"""


def test_order_lines():
    sales = read(LINES)
    assert column(sales) == {"K1": 4, "K2": 4, "K3": 1, "K4": 1}
    assert column(sales, "name")["K1"] == "Small pan"
    assert column(sales, "Category")["K1"] == "Pans"
    assert sales.purchases[["customer", "product", "units"]].values.tolist() == [
        ["Ann", "K1", 2], ["Ann", "K3", 1], ["Bo", "K1", 3], ["Cy", "K4", 1],
    ]  # fmt: skip
    by_store = sales.store_sales.groupby("store")["units"].sum()
    assert by_store.to_dict() == {"North": 8, "South": 2}
    assert sales.history.table.groupby("product")["units"].sum().to_dict() == column(sales)


def test_the_reading_adds_up():
    reading = reading_of(read(LINES))
    assert (reading.shape, reading.rows, reading.units, reading.value) == (
        "order_lines",
        8,
        10,
        206,
    )
    assert (reading.first_date, reading.period) == (datetime.date(2026, 3, 2), "2 days")
    assert reading.left_out[["rows", "units", "value", "examples"]].values.tolist() == [
        [1, 1, 4, "Postage"],
        [1, 1, 0, "Big pan"],
    ]
    assert reading.cut.values[["value", "units"]].values.tolist() == [["Pans", 8], ["Pots", 2]]
    assert all(heading.why and heading.samples for heading in reading.headings)
    assert set(ROLES) == set(Role)


def test_where():
    sales = read(LINES)
    assert column(sales.where("category", "pans")) == {"K1": 4, "K2": 4}
    assert column(sales.where("Category", "Pans").where("store", "South")) == {"K1": 2}
    assert column(sales.where("Customer", "Ann|Cy")) == {"K1": 2, "K3": 1, "K4": 1}
    with pytest.raises(cnl.InputError, match='Did you mean "Pans"'):
        sales.where("Category", "Pan")
    with pytest.raises(cnl.InputError, match='Did you mean "Category"'):
        sales.where("Categry", "Pans")


def test_an_orders_first_line_speaks_for_the_rest():
    sales = read("""
Name,Email,Financial Status,Total,Created at,Lineitem quantity,Lineitem name,Lineitem price,Lineitem sku,Cancelled at
#1,a@example.com,paid,62,2026-03-02 10:00:00 +0100,2,Pan,20,K1,
#1,,,,,1,Big pan,22,,
#2,b@example.com,refunded,42,2026-03-03 10:00:00 +0100,1,Pan,20,K1,
#2,,,,,1,Big pan,22,K2,
#3,b@example.com,paid,50,2026-03-04 10:00:00 +0100,1,Pot,30,,2026-03-05 09:00:00 +0100
#3,,,,,1,Pan,20,K1,
#4,c@example.com,partially_refunded,58,2026-03-04 11:00:00 +0100,1,Pot,30,,
#4,,,,,1,Gift Card - $25,25,,
#4,,,,,1,Tip,3,,
""")  # noqa: E501
    assert column(sales) == {"K1": 2, "K2": 1, "Pot": 1}
    assert sales.purchases["customer"].tolist()[:2] == ["a@example.com"] * 2
    assert sales.history.table["units"].sum() == 4


@pytest.mark.parametrize(
    "heading, sale, back",
    [
        ("Event Type", "Payment,{},{}", "Refund,-1,-20"),
        ("type", "Order,{},{}", "Refund,1,-20"),
        ("Transaction type", "Sale,{},{}", "Return,1,20"),
        ("Status", "Complete,{},{}", "Cancelled,-1,-20"),
        ("Returned", "No,{},{}", "Yes,-1,-20"),
    ],
)
def test_returns_however_written(heading, sale, back):
    rows = [f"1,K1,{sale.format(3, 60)}", f"2,K2,{sale.format(2, 44)}", f"3,K1,{back}"]
    sales = read("\n".join([f"Order,SKU,{heading},Qty,Net sales", *rows]))
    assert (column(sales), column(sales, "price")) == ({"K1": 2, "K2": 2}, {"K1": 20, "K2": 22})


def test_a_ledger_of_sales_lines_and_payments():
    sales = read("""
Date,Receipt Number,Line Type,Quantity,Subtotal,Sales Tax,Total,Paid,Details,Status,Sku
2026-03-02 10:00,1,Sale,3,62,6.2,68.2,,2 X Pan + 1 X Big pan,CLOSED,
2026-03-02 10:00,1,Sale Line,2,40,4,44,,Pan,,10001
2026-03-02 10:00,1,Sale Line,1,22,2.2,24.2,,Big pan,,10002
2026-03-02 10:00,1,Payment,,,,,68.2,Cash,,
2026-03-02 11:00,2,Sale,1,20,2,22,,1 X Pan,VOIDED,
2026-03-02 11:00,2,Sale Line,1,20,2,22,,Pan,,10001
""")
    assert column(sales) == {"10001": 2, "10002": 1}
    assert column(sales, "price") == {"10001": 20, "10002": 22}


def test_variants_are_products():
    sales = read("""
Date,Time,Item,Qty,Price Point Name,SKU,Net Sales
2026-03-02,09:00,Latte,1,Small,,$3.00
2026-03-02,09:01,Latte,2,Large,,$8.00
2026-03-02,09:02,Bun,1,Regular,,$2.00
2026-03-02,09:03,Latte,1,Large,,$4.00
2026-03-02,09:04,Custom Amount,1,,,$9.00
""")
    assert column(sales, "price") == {"Latte - Small": 3, "Latte - Large": 4, "Bun": 2}
    assert sales.to_problem().settings["currency"] == "$"


def test_lines_with_no_quantity():
    sales = read("""
date,datetime,cash_type,money,coffee_name
2026-03-01,2026-03-01 10:15:50.520,card,38.7,Latte
2026-03-01,2026-03-01 12:19:22.539,cash,28.9,Americano
2026-03-02,2026-03-02 12:20:18.089,card,38.7,Latte
""")
    assert column(sales) == {"Latte": 2, "Americano": 1}
    assert "one_unit_a_line" in codes(sales)


def test_the_price_is_todays_usual_one():
    days = pd.date_range("2026-01-01", periods=200)
    price = np.where(np.arange(200) < 140, 10.0, 12.0)
    price[-6:], price[170] = 9.0, 1200.0
    lines = pd.DataFrame({"Order": range(200), "Date": days, "SKU": "A", "Price": price, "Qty": 1})
    offer = lines.tail(6).sample(300, replace=True, random_state=0)
    assert column(cnl.read_sales(pd.concat([lines, offer])), "price") == {"A": 12}


@pytest.mark.parametrize(
    "headings, periods",
    [
        ("Wk 1,Wk 2,Wk 3", ["Wk 1", "Wk 2", "Wk 3"]),
        ("51,52,1", ["week 51", "week 52", "week 1"]),
        ("Nov,Dec,Jan", ["Nov", "Dec", "Jan"]),
        ("Dec-25,Jan-26,Feb-26", ["2025-12-01", "2026-01-01", "2026-02-01"]),
        ("Dez 2025,Januar 2026,Februar 2026", ["2025-12-01", "2026-01-01", "2026-02-01"]),
        ("2026-W02,2026-W03,2026-W04", ["2026-01-05", "2026-01-12", "2026-01-19"]),
        ("202551,202552,202601", ["2025-12-15", "2025-12-22", "2025-12-29"]),
        ("w/c 05/01/26,w/c 12/01/26,w/c 19/01/26", ["2026-01-05", "2026-01-12", "2026-01-19"]),
        ("Units_2026-01,Units_2026-02,Units_2026-03", ["2026-01-01", "2026-02-01", "2026-03-01"]),
        ("Q1 Qty,Q2 Qty,Q3 Qty", ["Q1", "Q2", "Q3"]),
    ],
)
def test_periods_across(headings, periods):
    sales = read(f"SKU,Price,{headings},Total\nK1,20,30,28,33,91\nK2,22,4,,5,9\nK3,30,15,17,12,44")
    assert column(sales) == {"K1": 91, "K2": 9, "K3": 44}
    table = sales.history.table
    assert table["period"].unique().tolist() == periods
    assert table["units"][table["product"] == "K2"].tolist() == [4, 0, 5]


def test_two_measures_for_each_period():
    sales = read("Item,Jan Units,Jan Sales,Feb Units,Feb Sales\nA,10,50,20,80\nB,3,30,0,0")
    assert column(sales) == {"A": 30, "B": 3}
    assert sales.history.table["price"].tolist() == [5, 10, 4, 10]


def test_periods_across_with_only_the_total_value():
    sales = read("Item,Jan,Feb,Mar,Revenue\nA,10,20,10,200\nB,3,0,1,40")
    assert column(sales, "price") == {"A": 5, "B": 10}


@pytest.mark.parametrize(
    "headings", ["Store 1,Store 2,Store 3", "Leeds,York,Hull", "Leeds units,York units,Hull units"]
)
def test_stores_across(headings):
    sales = read(f"SKU,Price,{headings}\nK1,20,30,28,33\nK2,22,4,6,5\nK3,30,15,17,12")
    assert column(sales) == {"K1": 91, "K2": 15, "K3": 44}
    assert sales.store_sales.groupby("store", sort=False)["units"].sum().tolist() == [49, 51, 50]
    assert sales.history is None


def test_years_and_weeks_with_promotions_and_traffic():
    rows = [
        f"{year},{week},S1,{sku},{price},{units},{'yes' if week == 1 else 'no'},500,{stock}"
        for year, week in ((2026, 1), (2025, 52), (2026, 2))
        for sku, price, units, stock in (
            ("A", 2, 30, 5),
            ("B", 3, 9 * (week != 2), 4 * (week != 2)),
        )
    ]
    sales = read("\n".join(["Year,Week,Store,SKU,Price,Units,Promo,Footfall,Stock", *rows]))
    table = sales.history.table
    assert table["period"].unique().tolist() == ["2025-12-22", "2025-12-29", "2026-01-05"]
    assert table["Promo"].tolist() == [0, 0, 1, 1, 0, 0]
    assert table["available"].tolist() == [True] * 5 + [False]
    assert set(table["traffic"]) == {500}
    assert column(sales, "availability") == {"A": 1, "B": pytest.approx(2 / 3, abs=1e-3)}


def test_a_second_file():
    sales = read(
        "SKU,Price,Units\n007,20,900\nk2,22,100\nK3,30,500",
        "Item code,Name,Cost,RRP,Brand,Like\n7,Pan,12,25,Fir,\nK2,Pot,13,,Oak,\n"
        "K8,Wok,14,28,Fir,007\nK9,Lid,2,,Oak,",
    )
    assert column(sales, "price") == {"007": 20, "k2": 22, "K3": 30, "K8": 28}
    assert sales.products["cost"].fillna(-1).tolist() == [12, 13, -1, 14]
    assert sales.products["units"].isna().tolist() == [False, False, False, True]
    join = reading_of(sales).join
    assert (join.only_in_sales, join.added, join.not_added) == (("K3",), ("K8",), ("K9",))
    assert sales.to_problem().weights["basis"].iloc[-1] == "estimate: like 007"
    assert column(sales.where("brand", "Fir"), "name") == {"007": "Pan", "K8": "Wok"}


def test_a_second_file_gives_prices_and_joins_by_name():
    sales = read(
        "Date,Time,Transaction,Item\n2026-01-05,09:00,1,Bread\n2026-01-05,09:10,2,Bread\n"
        "2026-01-05,09:10,2,Tea",
        "Product_ID,Product_Name,Product_Cost,Product_Price\n1,bread,$1.00 ,$2.50 \n2,TEA,$0.20,$2",
    )
    assert column(sales, "price") == {"Bread": 2.5, "Tea": 2}
    assert column(sales, "cost") == {"Bread": 1, "Tea": 0.2}


@pytest.mark.parametrize(
    "text, products, code, where",
    [
        ("SKU,Units\nA,1\nB,2", None, "missing_column", "price"),
        ("SKU,Price,Stock\nA,1,5\nB,2,6", None, "missing_column", "units"),
        ("Date,Price,Units\n2026-01-05,1,5", None, "missing_column", "product"),
        ("SKU,Price,Units\nA,1,5\nB,2,lots\nC,2,4", None, "unusable_rows", "Units"),
        ("SKU,Price,Units\nA,1,5\nB,,50", None, "unusable_rows", "Price"),
        ("SKU,Price,Units\nA,1,0", None, "no_sales", "units"),
        ("SKU,Price,Units\nA,1,5", "SKU,Cost\nZ,1", "no_match", "product"),
        ("SKU,Price,Qty,Cost\nA,10,900,50\nB,10,20,52\nC,10,9,49", None, "unclear_column", "cost"),
        (
            "Store,Dept,Date,Weekly_Sales\n1,1,2026-01-02,249.5\n1,1,2026-01-09,460.49\n"
            "1,2,2026-01-02,415.55\n1,2,2026-01-09,194.03",
            None, "missing_column", "units",
        ),
    ],
)  # fmt: skip
def test_refusals(text, products, code, where):
    fault = refused(text, products)
    assert (fault.code, fault.column) == (code, where)
    assert [h.heading for h in preview(text.encode()).headings] == text.split("\n")[0].split(",")


def test_the_users_word_comes_first():
    text = "Thing,Each,Moved,Units,Who\nA,2,50,1,Fir\nB,3,70,1,Fir\nC,4,9,1,Oak"
    columns = {"each": "price", "Moved": "units", "Who": "brand"}
    sales = read(text, columns=columns)
    assert column(sales) == {"A": 50, "B": 70, "C": 9}
    assert [group.column for group in reading_of(sales).groups] == ["brand"]
    assert refused(text, columns={"Moved": "units", "Units": "units"}).code == "unclear_column"


def test_a_few_bad_rows_are_left_out_and_told():
    rows = [f"{k},K{k % 3},2,1" for k in range(30)] + ["30,K1,2,ERROR", "31,,2,1"]
    sales = read("\n".join(["Order,SKU,Price,Qty", *rows]))
    assert sales.products["units"].sum() == 30
    assert reading_of(sales).left_out["examples"].tolist() == ["row 33", "K1"]


def test_other_currencies_do_not_set_prices():
    rows = "1,A,10,1,EUR\n2,A,10,1,EUR\n3,B,90,1,SEK\n4,B,90,1,SEK\n5,B,8,1,EUR"
    sales = read(f"Order,SKU,Price,Qty,Currency\n{rows}")
    assert (column(sales, "price"), column(sales)) == ({"A": 10, "B": 8}, {"A": 2, "B": 3})


def test_uploads_and_frames_read_alike():
    frame = pd.read_csv(io.StringIO(LINES), parse_dates=["Date"])
    wanted = read(LINES).to_problem()
    assert cnl.read_sales(io.BytesIO(LINES.encode())).to_problem() == wanted
    for kind in (frame, frame.convert_dtypes(), frame.astype({"SKU": "category"})):
        assert cnl.read_sales(kind).to_problem() == wanted


def test_online_retail(public_data):
    sales = cnl.read_sales(public_data / "online-retail" / "2010-12-01.csv")
    reading = reading_of(sales)
    assert not {"POST", "DOT", "M", "D", "C2"} & set(sales.products["product"])
    assert sales.products["units"].sum() == pytest.approx(26_814, rel=0.005)
    at_usual_prices = sales.products["price"] @ sales.products["units"]
    assert at_usual_prices == pytest.approx(reading.value, rel=0.02)


def test_a_history_reads_as_load_history_reads_it(public_data):
    path = public_data / "tuna" / "history.csv"
    wanted = cnl.load_history(path).table
    found = cnl.read_sales(path).history.table[wanted.columns]
    pd.testing.assert_frame_equal(
        *(table.sort_values(["period", "product"], ignore_index=True) for table in (found, wanted))
    )


def test_totals_in_a_frame_are_no_products():
    frame = pd.DataFrame(
        {"SKU": ["K1", "K2", "Grand Total"], "Price": [20, 22, None], "Units": [900, 100, 1000]}
    )
    assert column(cnl.read_sales(frame)) == {"K1": 900, "K2": 100}


def test_a_header_of_two_years():
    sales = read(
        ",Last year,Last year,This year,This year\nSKU,Price,Units,Price,Units\n"
        "K1,19,800,20,900\nK2,21,300,22,100"
    )
    assert sales.products[["price", "units"]].values.tolist() == [[20, 900], [22, 100]]


def test_a_formula_with_no_saved_value_under_any_heading():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["Item", "Net sales", "Bottles sold"], ["A", 20, 2], ["B", 30, "=1+2"]):
        book.active.append(row)
    book.save(file)
    with pytest.raises(cnl.InputError, match="row 3, column Bottles sold: this formula"):
        cnl.read_sales(file.getvalue())


def test_a_stray_row_is_fatal_only_in_a_short_file():
    rows = ["Order,SKU,Price,Qty", "0,K1,2,50,1", *(f"{k},K{k % 3},2,1" for k in range(200))]
    sales = read("\n".join(rows))
    assert sales.products["units"].sum() == 200
    assert reading_of(sales).left_out["rows"].tolist() == [1]
    assert refused("\n".join(rows[:9])).code == "extra_cells"


def test_repeated_products_are_added_up_and_told():
    sales = read("SKU,Price,Units\nTIP-1,2,5\nTIP-2,3,6\nTIP-1,2,4\nCUE-1,9,1\nCUE-2,9,1")
    assert column(sales) == {"TIP-1": 9, "TIP-2": 6, "CUE-1": 1, "CUE-2": 1}
    assert "rows_added_up" in codes(sales)


def test_a_code_is_known_by_the_heading_of_its_names():
    sales = read(
        "Material;Material Description;Matl Group;Billed Quantity;Net Value\n"
        "0100;Tee;T1;12;24,00\n0101;Kaffee;T2;30;150,00\n0102;Kakao;T2;10;35,00"
    )
    assert column(sales) == {"0100": 12, "0101": 30, "0102": 10}
    fabric = read("Item,Material,Price,Units\nCoat,Wool,90,3\nShirt,Linen,40,5\nScarf,Wool,20,9")
    assert column(fabric) == {"Coat": 3, "Shirt": 5, "Scarf": 9}


def test_weighted_distribution_is_availability_and_post_is_no_product():
    sales = read("SKU,Price,Units,%ACV\nPOST-1,2,100,95\nK2,3,30,50\nK3,4,9,20\nPOST,3.5,40,")
    assert sales.products["product"].tolist() == ["POST-1", "K2", "K3"]
    assert sales.products["availability"].tolist() == [0.95, 0.5, 0.2]
