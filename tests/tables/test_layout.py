"""Reports as they are laid out for people."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cnl_core as cnl
from cnl_core.notices import Findings
from cnl_core.tables import read_sheet
from cnl_core.tables.layout import Why

HEADER = "Product,Category,Price,Units"
PANS = "K1,Pans,20,900|K2,Pans,22,100"
POTS = "K3,Pots,30,500|K4,Pots,32,300"
CLEAN = f"{HEADER}|{PANS}|{POTS}"


def file(lines):
    return lines.replace("|", "\n").encode() + b"\n"


def read(lines):
    findings = Findings()
    sheet = read_sheet(file(lines), findings)
    findings.check()
    return sheet, {notice.code: notice for notice in findings.notices}


def records(lines):
    return read(lines)[0].table.to_dict("records")


def left_out(lines):
    return {part.why: list(part.rows) for part in read(lines)[0].left_out}


SAME = {
    "subtotals": f"{HEADER}|{PANS}|Pans Total,,21,1000|{POTS}|Pots Total,,31,800"
    "|Grand Total,,26,1800",
    "total first": f"{HEADER}|{PANS}|Total Pans,,,1000|{POTS}|Total for Pots,,,800|Total,,,1800",
    "subtotal": f"{HEADER}|{PANS}|Subtotal,,,1000|{POTS}|Subtotal,,,800",
    "total in each group": f"{HEADER}|{PANS}|Total,Pans,21,1000|{POTS}|Total,Pots,31,800",
    "label in the group column": f"{HEADER}|{PANS}|,Pans Total,,1000|{POTS}|,Pots Total,,800",
    "averages only": f"{HEADER}|{PANS}|,Pans Total,21,500|{POTS}|,Pots Total,31,400",
    "label among figures": f"{CLEAN}|,,Total:,1800",
    "total, all": f"{CLEAN}|Total,All,104,1800",
    "all": f"{CLEAN}|All,,,1800",
    "unlabelled": f"{HEADER}|{PANS}|,,,1000|{POTS}|,,,800|,,,1800",
    "only the group's name": f"{HEADER}|{PANS}|,Pans,,1000|{POTS}|,Pots,,800",
    "first row": f"{HEADER}|,,26,1800|{PANS}|{POTS}",
    "first row, labelled": f"{HEADER}|Summary,,26,1800|{PANS}|{POTS}",
    "first row and subtotals": f"{HEADER}|Total,,,1800|{PANS}|,,,1000|{POTS}|,,,800",
    "above their rows": f"{HEADER}|,Pans,,1000|{PANS}|,Pots,,800|{POTS}|Total,,,1800",
    "german": f"{HEADER}|{PANS}|Pans Ergebnis,,,1000|{POTS}|Pots Ergebnis,,,800"
    "|Gesamtergebnis,,,1800",
    "japanese": f"{CLEAN}|合計,,,1800",
    "unknown word": f"{CLEAN}|Kokku,,,1800",
    "average too": f"{CLEAN}|Total,,,1800|Average,,26,450",
    "thousands": f'{CLEAN}|Total,,,"1,800"',
    "filters and notes": f'Sales|Store:,All,Period:,March||{CLEAN}||"© Acme, Inc"|R 12',
    "wide filter line": f"View=[Retail],Range=[Week],Currency=[GBP],By=[Item],Locale=[en]|{CLEAN}",
    "summary above": f"Net sales,Orders|44800,1200||{CLEAN}",
    "note after the total": f"{CLEAN}|Total,,,1800|Prices include tax|Number of items,,,4",
    "note with no gap": f"{CLEAN}|Generated on 2 March, by Anna",
    "pages": f"Sales,,,Page 1|{HEADER}|{PANS}|Page 1 of 2"
    f"||Sales,,,Page 2|{HEADER}|{POTS}|Page 2 of 2",
    "rules": f"{HEADER}|---,---,---,---|{PANS}|{POTS}|,,,=====|,,,1800",
    "all products": f"{CLEAN}|All products,Any,26,1800",
    "total of all": f"{CLEAN}|Total for the range,Any,26,1800",
    "by the grand total": f"{HEADER}|{PANS}|Pans Total,Any,21,1000|{POTS}|Grand Total,,,1800",
    "carried forward": f"{HEADER}|{PANS}|Carried forward,,,1000|{POTS}|Total,,,1800",
    "another table": f"{CLEAN}|Total,,,1800||Tender,,Amount|Cash,,50|Card,,36",
    "a note cut by commas": f"{CLEAN}||Copyright 2026,Acme,Inc.,London,all rights reserved",
    "pasted from a chat": f"```csv|{CLEAN}|```",
    "the header twice": f"{HEADER}|{PANS}|{HEADER}|{POTS}",
}


@pytest.mark.parametrize("name", SAME)
def test_what_is_not_data_is_left_out_and_told(name):
    sheet, notices = read(SAME[name])
    assert sheet.table.to_dict("records") == records(CLEAN)
    lines = SAME[name].split("|")
    others = {row for row, line in enumerate(lines, 1) if line} - set(sheet.table.index)
    told = [row for part in sheet.left_out for row in part.rows]
    assert sorted(others - set(told)) == [lines.index(HEADER) + 1]
    assert len(notices) >= len(sheet.left_out)
    assert cnl.load(file(SAME[name])) == cnl.load(file(CLEAN))


def test_the_stated_total_is_carried():
    sheet, notices = read(SAME["subtotals"])
    assert sheet.totals == {"Price": 26, "Units": 1800}
    assert left_out(SAME["subtotals"]) == {Why.SUBTOTALS: [4, 7], Why.GRAND_TOTAL: [8]}
    assert "rows 4, 7" in notices["subtotals_left_out"]
    assert read(SAME["subtotal"])[0].totals == {}
    assert read("Art;Menge|A;1.900|B;850|Summe;2.750")[0].totals == {"Menge": 2750}


def test_a_total_of_more_than_is_listed_is_left_out_with_a_warning():
    sheet, notices = read(f"{CLEAN}|Total,,,2500")
    assert (len(sheet.table), sheet.totals) == (4, {"Units": 2500})
    assert "row 6" in notices["total_differs"]


@pytest.mark.parametrize(
    "lines",
    [
        f"{HEADER}|{PANS}|Total,Pans,4,70|{POTS}",
        f"{HEADER}|{PANS}|Colgate Total,Pans,4,1000|{POTS}",
        f"{HEADER}|{PANS}|Total 0% yogurt,,4,100|{POTS}",
        f"{HEADER}|K1,,20,900|K2,Pans,22,100|{POTS}",  # 900 is the sum of the rest
        f"{CLEAN}|K5,,25,1800",
        f"{CLEAN}||K5",
        f"{CLEAN}|Overall,,30,5",
        "Row Labels,Units|A,900|B,100|C,500|D,300",
        "Title,Units,Sales|Pan,1,20|Pot,1,35|,2,14|Lid,3,50",
        "Artikel,A,B,C|K1,1,2,3|K2,7,8,1",
        "SKU,Units|Pan,tbc|Pot,7|Wok,8",
        f"{HEADER}|{PANS}|Wok|{POTS}",
        f"{HEADER}|K0|{PANS}|K9|{POTS}",
        f"{CLEAN}|Page 3,Books,5,40",
        "Product,Price,Units|K1,20,900|K2,22,100|K3,30,500|K4,32,300",
        "Market,Product,Units|Total US,A,1|Total US,B,1|Total US,C,2|Total US,D,4",
        "Order,Item,Qty|1,A,1|1,B,1|1,Total,2|2,A,3|2,Total,1|3,B,1|3,A,2|3,Total,1|4,Total,5",
        "Order,SKU,Name,Qty|1,A,Pan,1|1,B,Pot,1|1,,Postage,2|2,A,Pan,3|2,,Postage,1|3,,Postage,1",
        "SKU,Name,Price,Units|K1,Pan,2,5|,Pot,3,6|K3,Wok,4,7|,Lid,5,8",
        "SKU,Category,Units|K1,Pans,5|K2,,6|K3,Pots,7|K4,,9",
        "Brand,SKU,Units|Acme,K1,5|Acme,K2,6|,K3,7|,K4,9|Birch,K5,2",
        "SKU,Brand,Colour|K1,Acme,Red|K2,Birch,Blue",
    ],
)
def test_data_that_resembles_a_report_is_untouched(lines):
    sheet, _ = read(lines)
    header, *rows = (line.split(",") for line in lines.split("|") if line)
    assert list(sheet.table.columns) == header
    assert sheet.table.to_numpy().tolist() == [
        row + [""] * (len(header) - len(row)) for row in rows
    ]


def test_a_doubtful_total_is_kept_and_named():
    assert "row 4" in read(f"{HEADER}|{PANS}|Colgate Total,Pans,4,1000|{POTS}")[1]["possible_total"]


def test_a_product_called_total_counts_towards_its_subtotal():
    lines = f"{HEADER}|{PANS}|Colgate Total,Pans,4,50|Pans Total,,,1050|{POTS}|Pots Total,,,800"
    assert left_out(lines) == {Why.SUBTOTALS: [5, 8]}


BARE = "K1,20,900|K2,22,100", "K3,30,500|K4,32,300"
GROUPED = {
    "tabular": "Category,Product,Price,Units|Pans,K1,20,900|,K2,22,100|Pans Total,,,1000"
    "|Pots,K3,30,500|,K4,32,300|Pots Total,,,800|Grand Total,,,1800",
    "tabular, no totals": "Category,Product,Price,Units|Pans,K1,20,900|,K2,22,100"
    "|Pots,K3,30,500|,K4,32,300",
    "outline": "Category,Product,Price,Units|Pans,,21,1000|,K1,20,900|,K2,22,100"
    "|Pots,,31,800|,K3,30,500|,K4,32,300|Grand Total,,26,1800",
    "outline, totals below": "Category,Product,Price,Units|Pans|,K1,20,900|,K2,22,100"
    "|Pans Total,,,1000|Pots|,K3,30,500|,K4,32,300|Pots Total,,,800",
    "compact": "Row Labels,Price,Units|Pans,21,1000|{}|Pots,31,800|{}|Grand Total,26,1800",
    "compact, any heading": "Product,Price,Units|Pans,21,1000|{}|Pots,31,800|{}|Total,26,1800",
    "sections": "Product,Price,Units|Pans|{}||Pots|{}",
    "sections with totals": "Product,Price,Units|Pans|{}|Total Pans,,1000|Pots|{}|Total Pots,,800",
    "captioned sections": "Product,Price,Units|Category: Pans|{}|Category: Pots|{}",
    "captions in two cells": "Product,Price,Units|Category:,Pans|{}|Category:,Pots|{}",
    "a header for each": "Report||Pans|Product,Price,Units|{}||Pots|Product,Price,Units|{}",
}


@pytest.mark.parametrize("name", GROUPED)
def test_groups_that_are_named_once_become_a_column(name):
    sheet, notices = read(GROUPED[name].format(*BARE))
    table = sheet.table.rename(columns={"Group": "Category", "Row Labels": "Product"})
    assert table.to_dict("records") == records(CLEAN)
    assert notices.keys() & {"groups_made_a_column", "labels_filled_down"}


def test_a_compact_pivot_loads_as_a_problem():
    products = cnl.load(file(GROUPED["compact, any heading"].format(*BARE))).products
    assert products["Group"].tolist() == ["Pans", "Pans", "Pots", "Pots"]


groups = st.lists(st.lists(st.integers(1, 400), min_size=2, max_size=4), min_size=2, max_size=3)


@settings(max_examples=60)
@given(st.lists(groups, min_size=2, max_size=3), st.sampled_from(["compact", "tabular", "outline"]))
def test_any_pivot_of_two_levels_gives_back_its_records(departments, form):
    lines, expected = ["Row Labels,Units" if form == "compact" else "Group,Subgroup,SKU,Units"], []
    for outer, department in zip(["Food", "Home", "Toys"], departments, strict=False):
        total = sum(map(sum, department))
        lines += {"compact": [f"{outer},{total}"], "outline": [f"{outer},,,{total}"]}.get(form, [])
        for inner, units in zip(["Small", "Large", "Other"], department, strict=False):
            above = {"compact": [f"{inner},{sum(units)}"], "outline": [f",{inner},,{sum(units)}"]}
            lines += above.get(form, [])
            for count, sold in enumerate(units):
                expected.append((outer, inner, f"K{len(expected)}", str(sold)))
                shown = (
                    [outer * (inner == "Small"), inner]
                    if not count and form == "tabular"
                    else ["", ""]
                )
                lines.append(",".join([*shown * (form != "compact"), *expected[-1][2:]]))
            lines += [f",{inner} Total,,{sum(units)}"] * (form == "tabular")
        lines += [f"{outer} Total,,,{total}"] * (form == "tabular")
    grand = sum(int(record[3]) for record in expected)
    sheet, _ = read("|".join([*lines, f"Grand Total{',' * lines[0].count(',')}{grand}"]))
    table = sheet.table.rename(columns={"Row Labels": "SKU"})[["Group", "Subgroup", "SKU", "Units"]]
    assert list(table.itertuples(index=False, name=None)) == expected
    assert sheet.totals == {"Units": grand}


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["Pan", "Pot", "Colgate Total", "Total Greek"]),
            st.sampled_from(["Acme", "Acme", "Birch", ""]),
            st.integers(1, 3),
        ),
        min_size=2,
        max_size=30,
    )
)
def test_small_quantities_that_happen_to_add_up_lose_no_order_line(orders):
    lines = [
        f"{1000 + count},2026-03-02,{name},{brand},4.99,{units}"
        for count, (name, brand, units) in enumerate(orders)
    ]
    assert len(read("|".join(["Order,Date,Item,Brand,Price,Qty", *lines]))[0].table) == len(orders)


YEARS = ["Last year Price", "Last year Units", "This year Price", "This year Units"]


@pytest.mark.parametrize(
    ("header", "headings"),
    [
        (",Last year,Last year,This year,This year|SKU,Price,Units,Price,Units", YEARS),
        ("Range review|,Last year,,This year,|SKU,Price,Units,Price,Units", YEARS),
        ("SKU,Last year,,This year,|,Price,Units,Price,Units", YEARS),
        ("SKU,Last year,Last year,This year,This year|SKU,Price,Units,Price,Units", YEARS),
        (",2025,,2026,|SKU,Nov,Dec,Jan,Feb", ["2025 Nov", "2025 Dec", "2026 Jan", "2026 Feb"]),
        (
            ",North,,South,|,2025,2026,2025,2026|SKU,Units,Units,Units,Units",
            ["North 2025 Units", "North 2026 Units", "South 2025 Units", "South 2026 Units"],
        ),
        (
            "SKU,Price,Units,Cost,Stock|,EUR,Sold,EUR,",
            ["Price (EUR)", "Units Sold", "Cost (EUR)", "Stock"],
        ),
        ("Sum of Units,Column Labels|SKU,Jan,Feb,Mar,Apr", ["Jan", "Feb", "Mar", "Apr"]),
        ("Weekly units,,,|SKU,1,2,3,4", ["1", "2", "3", "4"]),
        (
            "Report|SKU,2026-01-05,2026-01-12,2026-01-19,2026-01-26",
            [f"2026-01-{d:02}" for d in (5, 12, 19, 26)],
        ),
        (
            "Myynti|Kauppa,Kaikki|SKU,Hinta,Määrä,Kulu,Varasto",
            ["Hinta", "Määrä", "Kulu", "Varasto"],
        ),
        ("Report|SKU,Price,Units,Price,Price 2", ["Price", "Units", "Price 3", "Price 2"]),
    ],
)
def test_headings(header, headings):
    table = read(f"{header}|K1,19,800,20,900|K2,21,300,22,100")[0].table
    assert list(table.columns) == ["SKU", *headings]
    assert table["SKU"].tolist() == ["K1", "K2"]


def test_a_banner_over_distinct_headings_does_not_hide_them_from_load():
    assert cnl.load(file(f",,This year,|{CLEAN}")) == cnl.load(file(CLEAN))


def test_a_file_with_no_header_loses_no_row():
    sheet, notices = read(PANS)
    assert sheet.table["column 1"].tolist() == ["K1", "K2"] and "no_header" in notices


def test_a_code_in_a_formula_is_its_text():
    assert records('SKU,Units|="007",5')[0]["SKU"] == "007"


def test_a_row_out_of_line_is_a_fault_in_an_export_too():
    with pytest.raises(cnl.InputError, match="row 3.*more cells"):
        read(f"{HEADER}|K1,Pans,20,900|K2,Pans,22,50,100")


def test_a_history_loses_its_subtotals():
    lines = "week,product,price,units|1,A,2,5|1,B,3,6|1 Total,,,11|2,A,2,7|2,B,3,1|2 Total,,,8"
    assert cnl.load_history(file(lines)).table["units"].tolist() == [5, 6, 7, 1]


def test_a_problem_that_states_its_format_keeps_its_rows(tmp_path):
    (tmp_path / "products.csv").write_bytes(file(SAME["subtotals"]))
    assert len(cnl.load(tmp_path).products) == 4
    (tmp_path / "settings.csv").write_text("setting,value\nformat_version,1\n")
    assert len(cnl.load(tmp_path).products) == 7
