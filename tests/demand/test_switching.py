"""What a switching shopper keeps, how much stays, and where it may not go."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cnl_core as cnl
from cnl_core import analysis
from cnl_core.problem import with_starting_assumptions, with_walls
from tests.sheets import category, started, units_of, without

SEGMENTS = {"segment": ["a", "b"], "share": [0.7, 0.3], "price_sensitivity": [1.5, 0.5]}
options = st.fixed_dictionaries(
    {
        "switching_keeps": st.sampled_from(["units", "spend", "litres"]),
        "separate_by": st.sampled_from([None, "gender", ["gender", "type"]]),
        "allocate_by": st.sampled_from(["sales", "weight"]),
        "convention": st.sampled_from(["power", "linear"]),
        "no_purchase_share": st.sampled_from([0.3, 0.9]),
    }
)


def codes(problem):
    return {notice.code for notice in problem.notices}


@settings(max_examples=40)
@given(options, st.integers(0, 99), st.booleans())
def test_todays_units_and_elasticity_hold(chosen, seed, segments):
    sheet = category(20, seed)
    problem = started(sheet, **chosen, elasticity=-1.7)
    problem = problem.replace(segments=SEGMENTS) if segments else problem
    today = cnl.evaluate(problem)
    assert units_of(today).tolist() == pytest.approx(sheet["units"].tolist(), rel=1e-7)
    assert today.revenue * today.shoppers == pytest.approx(sheet["units"] @ sheet["price"])
    assert today.no_purchase_share == pytest.approx(chosen["no_purchase_share"])
    dearer = analysis.what_if(problem, price_change=1e-5, where="product=P3")
    after = units_of(
        cnl.evaluate(dearer, sheet.assign(price=sheet["price"] * (1 + 1e-5 * (sheet.index == 3))))
    )["P3"]
    assert np.log(after / sheet["units"][3]) / 1e-5 == pytest.approx(-1.7, rel=1e-3)


@settings(max_examples=25)
@given(options, st.integers(0, 99), st.sampled_from(["revenue", "profit", "units"]))
def test_the_proof_holds_against_enumeration(chosen, seed, objective):
    sheet = category(5, seed, new=1)
    problem = started(sheet, **chosen, objective=objective, price_ladder="+10%").replace(
        rules=[{"sum_of": "count", "max": 3}]
    )
    levels = problem.weights.groupby("product")["price"].agg(list)
    best = max(
        cnl.evaluate(problem, dict(zip(names, prices, strict=True))).objective
        for size in range(4)
        for names in itertools.combinations(levels.index, size)
        for prices in itertools.product(*levels[list(names)])
    )
    solution = cnl.solve(problem, 1)
    assert solution.objective == pytest.approx(best, rel=1e-6)
    assert solution.upper_bound >= best * (1 - 1e-12)
    assert solution.offered[objective].sum() == pytest.approx(best * solution.outcome.shoppers)


def test_a_wall_gives_its_attributes_share_of_switching_to_the_others():
    sales = cnl.read_sales(category(60).drop(columns="gender").rename(columns={"type": "Category"}))
    free, walled = sales.to_problem(), sales.to_problem(separate_by="Category")
    before, after = (
        each.tables["attributes"].set_index("attribute")["importance"] for each in (free, walled)
    )
    assert before["Category"] == before.max() and after["Category"] == 0
    assert after["price"] == before["price"] and after.sum() == pytest.approx(75 + 10, abs=0.05)
    assert with_walls(free, "Category") == walled
    again = with_walls(walled, None).tables["attributes"]["importance"]
    assert again.tolist() == pytest.approx(before.tolist(), abs=0.02)


def test_weights_and_memberships_in_force_are_the_textbook_model():
    problem = started(category(12))
    sigma = problem.nests.set_index("nest")["dissimilarity"]
    rows = problem.memberships.merge(problem.weights).query("product != 'P0'")
    rows["a"] = (rows["allocation"] * rows["weight"]) ** (1 / rows["nest"].map(sigma))
    total = rows.groupby("nest")["a"].sum()
    pull = total ** sigma[total.index]
    rows["share"] = rows["a"] * rows["nest"].map(pull / total) / (1 + pull.sum())
    shares = cnl.evaluate(problem, without(problem, "P0")).shares.drop("P0")
    assert rows.groupby("product")["share"].sum().to_dict() == pytest.approx(shares.to_dict())
    assert problem.replace(memberships=problem.memberships).weights["weight"].tolist() == (
        pytest.approx(problem.weights["weight"].tolist())
    )


@pytest.mark.parametrize(("kept", "size"), [("spend", "price"), ("litres", "litres")])
def test_those_who_switch_take_as_much_as_they_gave_up(kept, size):
    sheet = category().set_index("product", drop=False)
    problem = started(sheet.reset_index(drop=True), switching_keeps=kept)
    before, after = cnl.evaluate(problem), cnl.evaluate(problem, without(problem, "P0"))
    stayed = 1 - (after.no_purchase_share - before.no_purchase_share) / before.shares["P0"]
    moved = ((units_of(after) - sheet["units"]) * sheet[size]).sum()
    assert moved == pytest.approx(stayed * sheet["units"]["P0"] * sheet[size]["P0"])


def test_cheap_best_sellers_stay_where_the_defaults_of_load_drop_them():
    sheet = category(60)
    top = set(sheet.nlargest(10, "units")["product"])
    older = cnl.Problem(sheet)
    assert "bare_sales_sheet" in codes(older)
    assert len(top - set(cnl.solve(older).offered["product"])) >= 5
    for problem in (started(sheet), with_starting_assumptions(older)):
        assert "bare_sales_sheet" not in codes(problem)
        assert len(cnl.solve(problem, 1).offered) == 60
        assert top <= set(
            cnl.solve(analysis.what_if(problem, limits={"count": 48})).offered["product"]
        )


@pytest.mark.parametrize("wanted", [0.3, 0.65, 0.85])
def test_retention_is_what_was_asked_for(wanted):
    sheet = category(60)
    given_weights = cnl.datasets.load_sample("segments")
    for problem in (
        started(sheet),
        started(sheet, separate_by="gender"),
        cnl.Problem(sheet),
        given_weights,
    ):
        changed = analysis.what_if(problem, retention=wanted)
        assert analysis.retention(changed) == pytest.approx(wanted, abs=0.005)
        before, after = (units_of(cnl.evaluate(each)).tolist() for each in (problem, changed))
        assert after == pytest.approx(before)


def test_a_retention_out_of_reach_is_told():
    assert "retention_not_reached" in codes(started(category(), retention=0.99))
    assert "setting_unused" in codes(started(category(), dissimilarity=0.5))


def test_importance_is_the_share_of_switching():
    """With many small groups, few switches land in a group by chance."""
    rng, count = np.random.default_rng(0), 3000
    sheet = pd.DataFrame({"product": range(count), "price": 1.0, "units": 10})
    sheet[["type", "brand"]] = np.char.add("g", rng.integers(60, size=(count, 2)).astype(str))
    problem = started(sheet, no_purchase_share=0.999).replace(
        attributes={"attribute": ["type", "brand"], "importance": [60, 25]}
    )
    gained = units_of(cnl.evaluate(problem, without(problem, "0"))).to_numpy() - 10
    for column, importance in (("type", 0.6), ("brand", 0.25)):
        same = (sheet[column] == sheet[column][0])[1:]
        assert gained[same].sum() / gained.sum() == pytest.approx(importance, abs=0.03)


def test_without_attributes_sales_still_stay():
    sheet = category().drop(columns=["type", "brand"])
    problem = cnl.problem.starting_problem(sheet, {}, {}, cnl.notices.Findings())
    assert problem.nests["nest"].tolist() == ["(any product)"]
    assert analysis.retention(problem) == pytest.approx(0.65, abs=0.005)


@pytest.mark.parametrize("source", ["sales", "older", "weights"])
def test_no_demand_crosses_a_wall(source):
    sheet = category()
    problem = {
        "sales": lambda: started(sheet),
        "older": lambda: cnl.Problem(sheet),
        "weights": lambda: cnl.Problem(
            sheet.assign(weight=sheet["units"] / 5000, current=True), segments=SEGMENTS
        ),
    }[source]()
    walled = problem.with_settings(separate_by="gender", price_ladder="±10%")
    today = units_of(cnl.evaluate(walled))
    assert today.tolist() == pytest.approx(units_of(cnl.evaluate(problem)).tolist())
    plan = cnl.evaluate(walled, without(walled, "P0", "P2"))
    change = (units_of(plan) / today - 1).dropna()
    men = change.index.isin(sheet.query("gender == 'Men'")["product"])
    assert change[men].abs().max() < 1e-12 and change[~men].min() > 0
    flows = analysis.demand_transfer(plan, most=40)
    assert set(flows.query("kind == 'product'")["to"]) == set(change.index[~men])


def test_given_weights_keep_todays_sales_in_each_segment():
    kept = cnl.datasets.load_sample("segments")
    before, after = cnl.evaluate(kept.with_settings(switching_keeps=None)), cnl.evaluate(kept)
    assert units_of(after).tolist() == pytest.approx(units_of(before).tolist())
    pd.testing.assert_frame_equal(after.segments, before.segments)


def test_a_winner_that_was_sold_out_is_no_weak_seller_and_no_gain():
    sheet = category().assign(availability=1.0)
    sheet.loc[0, ["units", "availability"]] = np.ceil(60 / sheet["price"][0]), 0.1
    carried = {}
    for version in (1, 2):
        problem = started(sheet, format_version=version)
        solution = cnl.solve(analysis.what_if(problem, limits={"count": 24}), 1)
        carried[version] = "P0" in set(solution.offered["product"])
    assert carried == {1: False, 2: True}
    assert units_of(cnl.evaluate(problem))["P0"] == pytest.approx(10 * sheet["units"][0])
    assert cnl.solve(problem, 1).objective == pytest.approx(cnl.evaluate(problem).objective)
    assert "availability_corrected" in codes(problem)


def test_names_show_from_format_2_and_are_saved(tmp_path):
    problem = started(category(), separate_by=["gender", "type"])
    cnl.save(problem, tmp_path / "p.xlsx")
    assert cnl.load(tmp_path / "p.xlsx") == problem
    assert cnl.evaluate(problem).offered["name"][0] == "Thing 0"
    assert "name" not in cnl.evaluate(problem.with_settings(format_version=1)).offered


@pytest.mark.parametrize(
    ("cell", "chosen", "words"),
    [
        (("price", 0), {}, "row 4, column price.*above 0"),
        (("litres", np.nan), {"switching_keeps": "litres"}, "row 4, column litres"),
        (("litres", 1), {"switching_keeps": "litre"}, 'Did you mean "litres"'),
        (("litres", 1), {"switching_keeps": "brand"}, "column brand.*not a number"),
        (("gender", ""), {"separate_by": "gender"}, "row 4, column gender.*blank"),
        (("litres", 1), {"separate_by": "sex"}, 'separate_by names "sex"'),
        (("availability", 80), {}, "row 4, column availability.*80%"),
        (("availability", 0), {}, "row 4, column availability.*it was on sale"),
    ],
)
def test_faults_name_their_place(cell, chosen, words):
    sheet = category(8)
    sheet.loc[2, cell[0]] = cell[1]
    with pytest.raises(cnl.InputError, match=words):
        started(sheet, **chosen)


def test_each_store_of_a_chain_sells_its_own_units():
    sheet = category(16)
    problem = started(sheet, separate_by="gender")
    rng = np.random.default_rng(1)
    sales = pd.concat(
        sheet.assign(store=store, units=np.ceil(sheet["units"] * rng.random(16))) for store in "AB"
    )[["store", "product", "price", "units"]]
    chain = cnl.plan_chain(problem, sales)
    takings = (sales["price"] * sales["units"]).groupby(sales["store"]).sum()
    assert chain.stores["value"].tolist() == pytest.approx(takings.tolist())
    # What a store never stocked is an estimate, and can only add to what it took.
    gapped = cnl.plan_chain(problem, sales.iloc[1:])
    first = takings["A"] - sales["price"].iloc[0] * sales["units"].iloc[0]
    assert first < gapped.stores["value"][0] < 1.5 * takings["A"]
