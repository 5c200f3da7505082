"""Each kind of rule admits exactly the ranges that its words describe."""

import itertools

import pytest

import cnl_core as cnl

PRICES = {"A": [10, 12], "B": [9, 11, 13], "C": [5], "D": [7]}
BRAND = {"A": "x", "B": "x", "C": "y", "D": "y"}
WIDTH = {"A": 2, "B": -1, "C": 3, "D": 1.5}
TODAY = {"A": 10, "C": 5}
RANGES = [
    {product: price for product, price in zip(PRICES, prices, strict=True) if price}
    for prices in itertools.product(*([None, *levels] for levels in PRICES.values()))
]


def of(brand, plan):
    return sum(BRAND[product] == brand for product in plan)


CASES = [
    ({"sum_of": "count", "min": 2, "max": 2}, lambda p: len(p) == 2),
    ({"sum_of": "width", "max": 2.5}, lambda p: sum(map(WIDTH.get, p)) <= 2.5),
    ({"sum_of": "price", "max": 20}, lambda p: sum(p.values()) <= 20),
    ({"sum_of": "count", "where": "nest=x", "max": 1}, lambda p: of("x", p) <= 1),
    ({"sum_of": "Count", "where": " BRAND = Y ", "min": 1}, lambda p: of("y", p) >= 1),
    ({"sum_of": "count", "where": "width=1.50", "min": 1}, lambda p: "D" in p),
    ({"sum_of": "count", "for_each": "brand", "min": 1}, lambda p: of("x", p) and of("y", p)),
    (
        {"kind": "share", "where": "brand=x", "min": "30%", "max": 0.5},
        lambda p: 0.3 * len(p) <= of("x", p) <= 0.5 * len(p),
    ),
    ({"kind": "must stock", "where": "product=A|C"}, lambda p: "A" in p and "C" in p),
    ({"kind": "never_stock", "where": "brand=y"}, lambda p: not of("y", p)),
    (
        {"kind": "needs", "where": "product=A", "other": "brand=y"},
        lambda p: "A" not in p or of("y", p),
    ),
    (
        {"kind": "never_together", "where": "brand=x", "other": "brand=y"},
        lambda p: not (of("x", p) and of("y", p)),
    ),
    ({"kind": "never_together", "where": "product=A|B|C"}, lambda p: len(p.keys() - {"D"}) <= 1),
    (
        {"kind": "all_or_none", "where": "brand=x", "other": "product=D"},
        lambda p: len(p.keys() - {"C"}) in (0, 3),
    ),
    ({"kind": "changes", "max": 1}, lambda p: len(p.keys() ^ TODAY.keys()) <= 1),
    ({"kind": "price_changes", "max": 0}, lambda p: p.get("A", 10) == 10),
    (
        {"kind": "price_no_higher", "where": "product=A", "other": "product=B"},
        lambda p: p.get("A", 0) <= p.get("B", 99),
    ),
]


def problem_with(rule):
    return cnl.Problem(
        [
            {
                "product": p,
                "price": PRICES[p][0],
                "brand": BRAND[p],
                "width": WIDTH[p],
                "current": p in TODAY,
            }
            for p in PRICES
        ],
        weights=[
            {"product": p, "price": price, "weight": 10 / price**2}
            for p in PRICES
            for price in PRICES[p]
        ],
        rules=[rule],
    )


@pytest.mark.parametrize(
    ("rule", "meaning"),
    CASES,
    ids=lambda case: "-".join(map(str, case.values())) if isinstance(case, dict) else "",
)
def test_rule(rule, meaning, tmp_path):
    cnl.save(problem_with(rule), tmp_path)
    problem = cnl.load(tmp_path)
    outcomes = [cnl.evaluate(problem, plan) for plan in RANGES]
    assert [outcome.feasible for outcome in outcomes] == [bool(meaning(plan)) for plan in RANGES]
    best = max(outcome.objective for outcome in outcomes if outcome.feasible)
    assert cnl.solve(problem, guarantee=1).objective == pytest.approx(best)


def test_large_groups_that_never_go_together(monkeypatch):
    monkeypatch.setattr("cnl_core.rules.rows._MOST_PAIRS", 1)
    rule, meaning = CASES[11]
    problem = problem_with(rule)
    assert [cnl.evaluate(problem, plan).feasible for plan in RANGES] == [
        meaning(plan) for plan in RANGES
    ]


@pytest.mark.parametrize(
    ("rule", "used", "slack"),
    [
        (CASES[1][0], 1, 1.5),
        (CASES[14][0], 2, -1),
        ({"kind": "share", "where": "product=A", "max": 0.75}, 0.5, 0.25),
    ],
)
def test_slack(rule, used, slack):
    line = cnl.evaluate(problem_with(rule), ["A", "B"]).rules.iloc[0]
    assert (line["used"], line["slack"]) == pytest.approx((used, slack))


@pytest.mark.parametrize(
    ("rule", "column"),
    [
        ({"sum_of": "count"}, "max"),
        ({"sum_of": "brand", "max": 1}, "sum_of"),
        ({"sum_of": "count", "where": "Acme", "max": 1}, "where"),
        ({"kind": "needs", "where": "product=A"}, "other"),
        ({"kind": "must_stock", "where": "product=A", "max": 1}, "max"),
        ({"kind": "share", "where": "brand=x", "max": 30}, "max"),
        ({"kind": "sometimes"}, "kind"),
    ],
)
def test_bad_rule(rule, column):
    with pytest.raises(cnl.InputError, match=f"rules, row 2, column {column}"):
        problem_with(rule)
