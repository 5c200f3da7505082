import json
import re

import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core.cli import main
from cnl_core.problem import suggested_walls
from tests.sheets import category


@pytest.fixture
def sheet(tmp_path):
    table = category(60).assign(width=2.0).rename(columns={"product": "SKU", "units": "Qty sold"})
    table.drop(columns="cost").to_csv(tmp_path / "sales.csv", index=False)
    table[["SKU", "cost"]].to_csv(tmp_path / "costs.csv", index=False)
    return str(tmp_path / "sales.csv")


def test_a_first_plan_suggests_a_size_that_can_be_asked_for(sheet, capsys):
    assert main(["plan", sheet]) == 0
    words = capsys.readouterr().out
    count, loss, size = re.search(
        r"Drop these (\d+) products and lose ([\d.]+)%.*--max-products (\d+)", words
    ).groups()
    assert "Keep 60, add 0, drop 0." in words and int(count) + int(size) == 60
    main(["plan", sheet, "--max-products", size, "--json"])
    record = json.loads(capsys.readouterr().out)
    gain = record["objective"] / record["today"] - 1
    assert gain == pytest.approx(-float(loss) / 100, abs=0.001)
    assert record["gain_range"][0] < gain < record["gain_range"][1]
    assert (len(record["offered"]), record["checks"]) == (int(size), [])


def test_every_option_reaches_the_saved_problem(sheet, tmp_path, capsys):
    words = "--where type=T0 --max-space 20 --objective profit --separate-by gender --json"
    files = [
        "--products",
        tmp_path / "costs.csv",
        "--save",
        tmp_path / "p.zip",
        "--output",
        tmp_path / "plan.xlsx",
    ]
    assert main(["plan", sheet, *words.split(), *map(str, files)]) == 0
    record, problem = json.loads(capsys.readouterr().out), cnl.load(tmp_path / "p.zip")
    assert set(problem.products["product"]) == set(category(60).query("type == 'T0'")["product"])
    assert (problem.settings["objective"], problem.settings["separate_by"]) == (
        "profit",
        ("gender",),
    )
    assert cnl.evaluate(problem, record["offered"]).objective == pytest.approx(record["objective"])
    assert len(pd.read_excel(tmp_path / "plan.xlsx", "Range", engine="openpyxl")) == 10


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--where", "type"], "Write --where like"),
        (["--where", "type=T9"], "T9"),
        (["--max-products", "0"], "above 0"),
        (["--objective", "profit"], "profit needs costs"),
        (["--output", "FILE"], "overwrite"),
        (["--max-space", "9", "--column", "width=ignore"], "needs each product's width"),
    ],
)
def test_bad_options_say_what_to_do(sheet, capsys, words, cause):
    assert main(["plan", sheet, *(sheet if word == "FILE" else word for word in words)]) == 2
    assert cause in capsys.readouterr().err


def test_solve_on_a_bare_sheet_points_to_plan_and_shows_its_doubts(sheet, capsys):
    assert main(["solve", sheet]) == 0
    told = capsys.readouterr()
    assert "cnl plan FILE" in told.err and "best sellers" in told.out
    assert re.search(r"\nToday +60 +[\d,]+ +[\d,]+\n", told.out)


def test_walls_are_suggested_where_no_product_straddles_them():
    sheet = category(40).rename(columns={"type": "Category"})
    assert suggested_walls(sheet) == ["gender", "Category"]
    assert suggested_walls(sheet.replace({"Men": "Unisex", "T0": ""})) == []
    assert "walls_suggested" in [
        notice.code for notice in cnl.read_sales(sheet).to_problem().notices
    ]
