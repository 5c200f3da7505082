import pytest

import cnl_core as cnl


def history(dates, **options):
    rows = "".join(f"S1;{date};A;3;1,5\n" for date in dates)
    return cnl.load_history(f"Store;Date;SKU;Qty;Price\n{rows}".encode(), **options)


@pytest.mark.parametrize(
    "dates",
    [
        ["2026-02-02", "2026-02-16"],
        ["02/02/2026", "16/02/2026"],
        ["2/2/26", "2/16/26"],
        ["02.02.2026", "16.02.2026"],
        ["2 Feb 2026", "February 16, 2026"],
        ["2026/02/02 00:00:00", "2026-02-16T00:00:00"],
        ["2026-W06", "2026W08"],
        ["46055", "46069"],
    ],
)
def test_date_spellings(dates):
    assert history(dates).table["period"].tolist() == ["2026-02-02", "2026-02-16"]


def test_an_unclear_date_order_is_asked_for():
    with pytest.raises(cnl.InputError, match="day or the month first"):
        history(["01/02/2026", "08/02/2026"])
    assert history(["01/02/2026"], day_first=False).table["period"][0] == "2026-01-02"


def test_faults_have_rows():
    with pytest.raises(cnl.InputError) as caught:
        cnl.load_history(
            b"market,product,units,price,available,traffic\n1,A,5,1,no,9\n1,A,5,,yes,9\n2,A,1,1,yes,\n"
        )
    places = {(fault.row, fault.column) for fault in caught.value.faults}
    assert places == {
        (2, "available"),
        (2, "traffic"),
        (3, "product"),
        (3, "price"),
        (4, "traffic"),
    }
