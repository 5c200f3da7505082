"""Sheets that read as something else at first sight, through `load` and `read_sales` alike."""

import numpy as np
import pandas as pd
import pytest

import cnl_core as cnl


def sheet(headings, *rows):
    starts = ["K1,Pans,20", "K2,Pans,22", "K3,Pots,30", "K4,Pots,31"]
    lines = [f"{start},{row}" for start, row in zip(starts, rows, strict=False)]
    return "\n".join([f"SKU,Category,{headings}", *lines]).encode()


@pytest.fixture(params=["load", "read_sales"])
def read(request, tmp_path):
    def read(data):
        problem = cnl.load(data) if request.param == "load" else cnl.read_sales(data).to_problem()
        cnl.save(problem, tmp_path / "saved.zip")
        assert cnl.load(tmp_path / "saved.zip") == problem
        return problem

    return read


def nested_by(problem):
    return {name.split(":")[0] for name in problem.nests["nest"] if ":" in name}


@pytest.mark.parametrize(
    "headings, rows",
    [
        ("Units,Units sold", ["6,900", "12,10", "6,500", "24,5"]),
        ("Units,Qty", ["6,900", "12,10", "6,500", "24,5"]),
        ("Units,Quantity,Sales", ["7,900,18000", "9,10,220", "7,500,15000", "3,5,155"]),
        ("Qty (on hand),Qty (sold),Cost (%)", ["3,900,55%", "400,10,60%", "0,500,48%", "9,5,70%"]),
        ("Units (LY),Units (TY)", ["800,900", "300,10", "0,500", "1,5"]),
        ("Units (2025),Units (2026)", ["800,900", "300,10", "0,500", "1,5"]),
        ("Units (forecast),Units (actual)", ["800,900", "300,10", "0,500", "1,5"]),
        ("Units sold,Weight", ["900,0.4", "10,6.5", "500,0.9", "5,8.0"]),
        ("Units sold,Weight", ["900,400 g", "10,1 kg", "500,", "5,2 kg"]),
    ],
)
def test_the_units_sold(read, headings, rows):
    products = read(sheet(f"Price,{headings}", *rows)).products
    assert products["units"].tolist() == [900, 10, 500, 5]
    assert not {"cost", "weight"} & set(products.columns)


def test_points_between_thousands(read):
    data = sheet("Price,Qty", "1.900", "850", "2.400", "300").replace(b",", b"\t")
    assert read(data).products["units"].sum() == 5450
    kilos = sheet("Price,Qty", "1.900", "0.850", "2.400", "3").replace(b",", b"\t")
    assert read(kilos).products["units"].sum() == pytest.approx(8.15)


def test_the_cost_of_all_units(read):
    data = sheet("Price,Units sold,COGS", "900,10800", "10,130", "500,9000", "5,95")
    assert read(data).products["cost"].tolist() == [12, 13, 18, 19]
    at_a_loss = sheet("Price,Units sold,COGS", "900,21", "10,23", "500,33", "5,19")
    assert read(at_a_loss).products["cost"].tolist() == [21, 23, 33, 19]


def test_a_sale_price_that_only_some_have(read):
    data = sheet("Regular price,Sale price,Units sold", ",900", "18,100", ",500")
    assert read(data).products["price"].tolist() == [20, 22, 30]


def test_no_value_among_numbers(read):
    problem = read(sheet("Price,Units,Width", "9,5", "8,n/a", "7,-", "6,5"))
    assert problem.products["Width"].fillna(0).tolist() == [5, 0, 0, 5]
    assert nested_by(problem) == {"Category"}


def test_nests_by_meaning(read):
    rows = [
        f"K{k},10,{50 + k},2026-0{k % 3 + 1}-01,Desk {k % 2},B{k % 3}x,"
        f"{'Live' if k % 4 else 'New'},"
        f"{'Post' if k < 3 else 'Van'},{'Pans' if k < 4 else 'Pots'},{'Fir' if k % 2 else 'Oak'}"
        for k in range(8)
    ]
    headings = "SKU,Price,Units,Added,Buyer,Bin,Status,Shipping class,Category,Brand"
    assert nested_by(read("\n".join([headings, *rows]).encode())) == {"Category", "Brand"}


def test_numeric_departments_and_classes(read):
    data = b"SKU,Dept,Class,Price,Units\nA,10,101,2,9\nB,10,102,2,1\nC,20,201,3,5\nD,20,201,3,3"
    assert nested_by(read(data)) == {"Dept", "Class"}


def test_a_stated_format_and_a_frame_keep_their_meaning(tmp_path):
    (tmp_path / "products.csv").write_bytes(sheet("Price,Units,Units sold", "6,900", "12,10"))
    (tmp_path / "settings.csv").write_text("setting,value\nformat_version,1")
    assert cnl.load(tmp_path).products["units"].sum() == 18
    assert cnl.Problem(pd.read_csv(tmp_path / "products.csv")).products["units"].sum() == 18
    assert cnl.load(tmp_path / "products.csv", columns={"Units": "units"}).products["units"][0] == 6


@pytest.mark.parametrize(
    "data",
    [
        sheet("Price,Units sold,Weight", "900,3", "10,0.1", "500,2", "5,0.05"),
        b"product,price,units,weight\nA,2,900,0.4\nB,3,10,6.5\nC,4,500,0.9",
        sheet("Price,Units sold,Preference weight", "900,0.4", "10,6.5", "500,0.9"),
    ],
)
def test_a_preference_weight_beside_units(data):
    assert set(cnl.load(data).weights["basis"]) == {"given"}


def test_a_rule_on_a_physical_weight_follows_it(tmp_path):
    (tmp_path / "products.csv").write_bytes(sheet("Price,Qty,Weight", "900,1", "10,6", "500,2"))
    (tmp_path / "rules.csv").write_text("sum_of,max\nweight,3")
    assert cnl.solve(cnl.load(tmp_path)).offered["product"].tolist() == ["K1", "K3"]


@pytest.mark.parametrize(
    "data, units",
    [
        (sheet("Price,Units", "900", "-2", "500"), [900, 0, 500]),
        (sheet("Price,Wk 1,Wk 2", "30,28", "4,6"), [58, 10]),
        (b"Product title,Net quantity,Net sales\nPan,900,18000\nPot,100,2200", [900, 100]),
        (b"Order,SKU,Price,Quantity\n1,K1,20,2\n2,K1,20,3\n2,K2,22,1", [5, 1]),
    ],
)
def test_load_points_exports_to_read_sales(data, units):
    with pytest.raises(cnl.InputError, match="cnl plan"):
        cnl.load(data)
    assert cnl.read_sales(data).products["units"].tolist() == units


def test_costs_of_nothing_are_told():
    sales = cnl.read_sales(sheet("Price,Units,Cost", "900,0", "10,0"))
    assert "zero_costs" in {notice.code for notice in sales.notices}


@pytest.fixture
def weekly():
    """Twelve weeks over a new year. Prices rise by a tenth in the last four."""
    rng = np.random.default_rng(0)
    week, product = np.divmod(np.arange(48), 4)
    price = (8 + product) * np.where(week < 8, rng.choice([0.8, 1], 48), 1.1).round(2)
    return pd.DataFrame(
        {
            "year": np.where(week < 6, 2025, 2026),
            "week": (46 + week) % 52 + 1,
            "product": [f"K{k}" for k in product],
            "price": price,
            "units": rng.poisson(4000 * np.exp(-0.3 * price)),
        }
    )


def coefficients(history):
    table = cnl.fit(history, model="multinomial").parameters
    return table[table["kind"] == "coefficient"].set_index("name")["estimate"].to_dict()


def test_weeks_run_over_the_new_year(weekly):
    problem = cnl.fit(weekly, model="multinomial").to_problem()
    assert problem.products["price"].tolist() == pytest.approx([8.8, 9.9, 11, 12.1])


def test_what_follows_from_sales_is_no_feature(weekly):
    takings = weekly["price"] * weekly["units"]
    outcomes = {"Sales ex VAT": takings / 1.2, "Contrib.": takings - 5 * weekly["units"]}
    assert coefficients(weekly.assign(**outcomes)) == coefficients(weekly)
    shown = np.random.default_rng(1).random(48)
    assert set(coefficients(weekly.assign(display=shown))) == {"price", "display"}


def test_a_segment_that_is_fixed_for_each_product_is_an_attribute(weekly):
    tier = np.where(weekly["product"] < "K2", "Premium", "Value")
    problem = cnl.fit(weekly.assign(Segment=tier), starts=1).to_problem()
    assert "segments" not in problem.tables
    assert [name.split(": ")[1] for name in problem.nests["nest"]] == ["Premium", "Value"]
    shoppers = pd.concat([weekly.assign(Segment=name) for name in ("Young", "Old")])
    assert "segment" in cnl.load_history(shoppers).table
