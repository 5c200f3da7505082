"""Files as people save them."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core import limits
from cnl_core.samples import SAMPLES, sample_path

CLEAN = """product,price,units,current,brand
007,1234.5,1200,yes,Café
NA,12.25,30,yes,Café
1E5,8,45,yes,Birch
4006381333931,9.99,,no,Birch
"""
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "european thousands": EUROPEAN.replace("1234,5", "1.234,50 €").replace("1200", "1.200"),
    "thousands and currency": CLEAN.replace("1234.5", '"$1,234.50"').replace("1200", '"1,200"'),
    "spaced thousands": EUROPEAN.replace("1234,5", "1\xa0234,5"),
    "title and gaps": "Range review, spring\n\n" + CLEAN.replace("\nNA", "\n,,,,\n\nNA"),
    "totals": CLEAN + "Total,,1275,,\n",
    "unlabelled totals": CLEAN + ",,1275,,\n",
    "case and spaces": CLEAN.replace("product,price,units", " PRODUCT , Price,Units ").replace(
        ",12.25,", ", 12.25 ,"
    ),
    "ticks": CLEAN.replace("yes", "x").replace("no", ""),
    "ones and zeros": CLEAN.replace("yes", "1").replace("no", "0"),
    "other headings": CLEAN.replace("product,price,units", "SKU,Retail Price (€),Qty"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
}


def load(content, **options):
    return cnl.load(content.encode() if isinstance(content, str) else content, **options)


def workbook(rows, formats=None):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, style in (formats or {}).items():
        book.active[cell].number_format = style
    book.save(out)
    return out.getvalue()


def test_identifiers_stay_as_typed():
    assert load(CLEAN).products["product"].tolist() == ["007", "NA", "1E5", "4006381333931"]


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_clean_files_problem(name):
    assert load(VARIANTS[name]) == load(CLEAN)


def test_excel_cells_give_the_clean_files_problem():
    rows = [
        ["Spring range"],
        [],
        ["Item", "Price", "Units", "Current", "brand"],
        [7, 1234.5, 1200, True, "Café"],
        ["NA", "12.25", 30, True, "Café"],
        ["1E5", 8, 45, True, "Birch"],
        [4006381333931, 9.99, None, False, "Birch"],
    ]
    assert load(workbook(rows, {"A4": "000"})) == load(CLEAN)


def test_a_product_called_total_is_kept():
    assert "Total" in load(CLEAN + "Total,3.5,20,yes,\n").products["product"].tolist()


def test_an_ambiguous_number_names_its_cause():
    with pytest.raises(cnl.InputError, match="row 2, column units.*thousands separator"):
        load("product;price;units\nA;5;1.234\nB;6;20\n")


def test_a_guessed_code_page_is_told_and_can_be_named():
    data = "product,price,units\nŁódź,5,1\nB,6,2\n".encode("cp1250")
    assert any("cp1252" in notice for notice in load(data).notices)
    assert load(data, encoding="cp1250").products["product"][0] == "Łódź"


def test_an_encoding_that_cannot_be_told_is_asked_for():
    data = "product,price,units\nМолоко,5,1\n".encode("cp1251")
    with pytest.raises(cnl.InputError, match="name the encoding"):
        load(data)
    assert load(data, encoding="cp1251").products["product"][0] == "Молоко"
    with pytest.raises(cnl.InputError, match="row 6.*another encoding"):
        load(CLEAN.encode() + "Crème,1,1,yes,x\n".encode("cp1252"))


def test_unusual_headings_can_be_mapped():
    odd = CLEAN.replace("product,price", "Art.-Nr.,VK")
    with pytest.raises(cnl.InputError, match="column product: this column is missing"):
        load(odd)
    assert load(odd, columns={"Art.-Nr.": "product", "VK": "price"}) == load(CLEAN)


def test_a_physical_weight_is_not_taken_for_demand():
    assert (
        load("product,price,units,Weight (kg)\nA,5,10,0.4\nB,6,30,2\n")
        .weights["basis"]
        .eq("sales")
        .all()
    )
    assert any(
        "physical" in notice for notice in load("product,price,units,weight\nA,5,10,0.4\n").notices
    )


def test_memberships_as_a_matrix(sheet):
    matrix = pd.DataFrame(
        {
            "product": list("ABCDEFG"),
            "Warm": ["x", "x", "", "", "x", "", ""],
            "Soft": [0, 1, 1, 1, 1, 1, 1],
        }
    )
    memberships = cnl.Problem(sheet, memberships=matrix).memberships
    assert memberships.query("product == 'B'")["allocation"].tolist() == [0.5, 0.5]
    assert memberships.query("nest == 'Warm'")["product"].tolist() == ["A", "B", "E"]


@pytest.mark.parametrize("form", ["folder", "problem.zip", "problem.xlsx"])
@pytest.mark.parametrize("sample", SAMPLES)
def test_save_and_load_change_nothing(sample, form, tmp_path):
    problem = cnl.load(sample_path(sample))
    cnl.save(problem, tmp_path / form)
    again = cnl.load(tmp_path / form)
    assert again == problem
    pd.testing.assert_frame_equal(again.weights, problem.weights, check_exact=True)


HOSTILE = [
    "=1+1",
    "<b>x</b>",
    "![a](b)",
    "'=2",
    "-5",
    "@x",
    '"q", r',
    "a\nb",
    "<r>x</r>",
    "007",
    "nan",
]


@pytest.mark.parametrize("form", ["folder", "problem.zip", "problem.xlsx"])
def test_names_survive_and_stay_text(form, tmp_path):
    problem = cnl.Problem({"product": HOSTILE, "price": 0.1 + 0.2, "weight": 1, "=brand": HOSTILE})
    cnl.save(problem, tmp_path / form)
    assert cnl.load(tmp_path / form) == problem
    assert cnl.load(tmp_path / form).products["product"].tolist() == HOSTILE
    if form == "folder":
        assert "\n'=1+1," in (tmp_path / form / "products.csv").read_text("utf-8-sig")
    if form.endswith("xlsx"):
        sheet = openpyxl.load_workbook(tmp_path / form)["products"]
        assert {cell.data_type for cell in [*sheet["A"], *sheet[1]]} == {"s"}


def test_saving_over_a_folder_leaves_no_old_table(fashion, tmp_path):
    cnl.save(fashion, tmp_path)
    cnl.save(fashion.replace(rules=None), tmp_path)
    assert "rules" not in cnl.load(tmp_path).tables


def test_limits_are_refused(monkeypatch, sheet):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("products.csv", "0" * 100_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 50_000)
    with pytest.raises(cnl.InputError, match="unpacks to more"):
        load(out.getvalue())
    with pytest.raises(cnl.InputError, match="limit is 100"):
        cnl.Problem(sheet, segments={"segment": range(101), "share": 1})
    with pytest.raises(cnl.InputError, match="limit is 100,000"):
        cnl.Problem({"product": range(100_001), "price": 1, "weight": 1})
    with pytest.raises(cnl.InputError, match="limit is 2,000"):
        cnl.Problem(
            {"product": range(2001), "price": 1, "weight": 1}, attributes={"attribute": ["product"]}
        )
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(cnl.InputError, match="larger than the limit"):
        load(CLEAN)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no products"),
        (b"\xd0\xcf\x11\xe0abc", r"\.xls"),
        (b"PK\x03\x04abc", "damaged"),
        (CLEAN.replace("NA", "N\0A"), "row 3.*zero byte"),
        ("product,price,units\nA,5,50,10\nB,6,20\n", "row 2.*more cells"),
        ('product,price,units\n"A,5,10\nB,6,20\n', "never closes"),
        ("product,price,price,units\nA,5,6,10\n", "more than one column"),
    ],
)
def test_broken_files_name_their_cause(content, cause):
    with pytest.raises(cnl.InputError, match=cause):
        load(content)
