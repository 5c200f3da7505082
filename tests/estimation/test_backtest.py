import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import cnl_core as cnl
from benchmarks.histories import elasticities, split
from benchmarks.shops import CASES, Shops
from cnl_core.samples import sample_path

NESTED = Shops(dissimilarity=0.5, steepness=2.0, stock_outs=0.03)


@cache
def backtested(shops):
    return cnl.backtest(shops.history, shops.products)


def error(rows):
    return (rows["predicted"] - rows["units"]).abs().sum() / rows["units"].sum()


def codes(result):
    return {notice.code for notice in result.notices}


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.dissimilarity == 1])
def test_plain_logit_gives_no_false_nests_and_a_true_gain(name):
    shops = CASES[name]
    test = backtested(shops)
    problem = test.best.to_problem()
    assert (problem.nests["dissimilarity"] == 1).all()
    assert "nests_add_nothing" in codes(test)
    claimed, true = shops.gains(problem)
    assert claimed == pytest.approx(true, abs=0.02)
    assert problem.products["units"].tolist() == pytest.approx(
        shops.units(np.array(shops.regular)), rel=0.06
    )


def test_real_nests_are_found_and_send_sales_where_they_go():
    test = backtested(NESTED)
    assert test.scores.query("chosen")["model"].tolist() == ["cross_nested"]
    errors = test.scores.set_index("model")["error"]
    assert (
        errors["cross_nested"]
        < 0.9 * errors[test.scores.query("kind == 'baseline'")["model"]].min()
    )
    without = cnl.evaluate(test.best.to_problem(), NESTED.products["product"][1:]).offered["units"]
    assert without.tolist() == pytest.approx(
        NESTED.units(np.array([np.nan, *[2] * 5]))[1:], rel=0.04
    )


def test_the_ladder_follows_the_log_curve_and_stays_within_the_prices_seen():
    problem = backtested(Shops()).best.to_problem().with_settings(price_ladder="-20% -10% +10%")
    weights = problem.weights.query("product == 'P0'")
    assert weights["price"].tolist() == [1.6, 1.8, 2.0]
    slopes = np.diff(np.log(weights["weight"])) / np.diff(np.log(weights["price"]))
    assert slopes[0] == pytest.approx(slopes[1])
    assert slopes[0] == pytest.approx(-2.5, abs=0.15)
    assert "ladder_trimmed" in codes(problem)


def test_a_flat_history_falls_back_and_says_so_after_saving(tmp_path):
    fit = backtested(Shops(promotions=0, regular=(1, 1.5, 2, 3, 5, 10))).best
    cnl.save(fit.to_problem(), tmp_path / "problem.xlsx")
    problem = cnl.load(tmp_path / "problem.xlsx")
    assert fit.measured == problem.settings["measured"] == ()
    assert len(fit.warnings) == 3
    assert set(fit.warnings) <= set(problem.notices)
    assert (problem.settings["switching_keeps"], problem.settings["retention"]) == ("spend", 0.65)
    assert elasticities(problem).tolist() == pytest.approx([-2] * 6, abs=0.05)
    assert (
        "unmeasured_switching"
        in cnl.analysis.checks(cnl.evaluate(problem, ["P0", "P3"]))["code"].tolist()
    )


def test_measured_errors_narrow_the_range_and_silence_the_check():
    problem = backtested(NESTED).best.to_problem()
    assumed = problem.with_settings(retention_error=None, measured=None)
    plans = [cnl.evaluate(each, ["P0", "P1", "P3", "P4"]) for each in (problem, assumed)]
    narrow, wide = (np.ptp(cnl.analysis.gain_range(plan)) for plan in plans)
    assert 0 < narrow < 0.7 * wide
    more = [cnl.analysis.what_if(each, retention=0.7) for each in (problem, assumed)]
    raised = [set(cnl.analysis.checks(cnl.evaluate(each, ["P0", "P3"]))["code"]) for each in more]
    assert raised[1] - raised[0] == {"unmeasured_switching"}


@pytest.mark.parametrize("noise", [{"traffic": 50}, {"shocks": 0.3}])
def test_weak_or_indirect_evidence_of_what_stays_is_drawn_toward_the_assumption(noise):
    fit = backtested(Shops(**noise)).best
    problem = fit.to_problem()
    assert "price" in fit.measured and "retention" not in fit.measured
    assert any("drawn toward the starting 65%" in warning for warning in fit.warnings)
    assert 0.4 < cnl.analysis.retention(problem) <= 0.65  # the promotions alone say about 0.15

    def units_when_dearer(each):
        dearer = cnl.analysis.what_if(each, price_change=0.02)
        return cnl.evaluate(dearer, dearer.weights[["product", "price"]]).offered["units"].sum()

    # Prices still move the whole range as the fit says, which they do only through quantities.
    markets = Shops(**noise).history.query("period == 39")
    before, after = (fit.predict(markets.assign(price=p))["predicted"].sum() for p in (2, 2.04))
    today = problem.products["units"].sum()
    assert units_when_dearer(problem) / today == pytest.approx(after / before, abs=0.003)
    assert (
        units_when_dearer(problem.with_settings(quantity_response=0)) / today
        > after / before + 0.01
    )


def test_the_grocery_sample_keeps_a_believable_share():
    folder = sample_path("grocery")
    fit = cnl.backtest(folder / "more/history.csv", folder).best
    assert "retention" not in fit.measured
    stays, events = cnl.analysis.retention(fit.to_problem()), fit.absences().events
    assert 0.4 < stays <= 0.65
    for wanted in (0.2, 0.8):
        other = cnl.analysis.what_if(fit.to_problem(), retention=wanted)
        assert cnl.analysis.retention(other) == pytest.approx(wanted, abs=0.005)
    assert events["predicted_stay"].sum() / events["units"].sum() == pytest.approx(stays, abs=0.03)


def test_scored_periods_do_not_reach_their_own_forecasts():
    shops = Shops()
    doubled = shops.history["units"] * np.where(
        shops.history.eval("period >= 32 and product == 'P0'"), 2, 1
    )
    tests = backtested(shops), cnl.backtest(shops.history.assign(units=doubled), shops.products)
    first, second = (test.predictions.query("period == '32'") for test in tests)
    for model in ("multinomial", "log_log", "last_shares"):
        assert first[model].tolist() == pytest.approx(second[model].tolist(), rel=1e-3)
    by_period = tests[0].by_period
    assert by_period["period"].unique().tolist() == [str(number) for number in range(32, 40)]
    assert by_period["actual"].sum() == shops.history.query("period >= 32")["units"].sum()


def test_a_baseline_that_wins_is_named():
    history = Shops(promotions=0).history
    history = history.assign(
        units=history["units"]
        * np.where(history.eval("period >= 24 and store == 2 and product == 'P0'"), 3, 1)
    )
    test = cnl.backtest(history)
    assert test.scores["model"][0] == "last_shares"
    assert "baseline_wins" in codes(test)


@pytest.mark.parametrize("make", [lambda *given: cnl.backtest(*given).best, cnl.fit])
def test_later_rows_are_predicted_with_new_stores_and_products(make):
    earlier, later = split(NESTED.history.query("units > 0"))
    fit = make(earlier.query("store != 5 and product != 'P5'"), NESTED.products)
    later = later.replace({"product": {"P4": "never listed"}}).sample(frac=1, random_state=0)
    rows = fit.predict(later)
    assert rows.drop(columns="predicted").equals(later)
    assert error(rows) < 0.3
    assert error(rows.query("store == 5")) < 0.3
    sums = fit.predict(later.drop(columns="traffic")).groupby(["store", "period"]).sum()
    assert sums["predicted"].tolist() == pytest.approx(sums["units"].tolist())


def test_a_cycle_is_forecast():
    shops = Shops(season=0.7, periods=50)
    fit = cnl.backtest(shops.history.query("period < 40"), shops.products).best
    assert error(fit.predict(shops.history.query("period >= 40"))) < 0.12


def test_absences_say_where_sales_went():
    fit = backtested(replace(NESTED, stock_outs=0, absences=((0, 30, 39), (4, 10, 12)))).best
    found = fit.absences()
    assert found.events[["kind", "product", "stores", "first_period"]].values.tolist() == [
        ["delisting", "P0", 6, "30"],
        ["stock_out", "P4", 6, "10"],
    ]
    usual = replace(NESTED, stock_outs=0).history.query("product == 'P4' and 10 <= period <= 12")
    assert found.lost_sales["units_missed"].tolist() == pytest.approx(
        [usual["units"].sum()], rel=0.1
    )
    flows = found.flows.query("event == 1").set_index("to")[["predicted", "actual"]]
    assert set(flows.index[:2]) == {"P1", "P2"}
    assert flows.sum().tolist() == pytest.approx([found.events["units"][0]] * 2)
    assert flows["predicted"]["P1"] == pytest.approx(flows["actual"]["P1"], rel=0.3)
    assert not fit.to_problem().products["current"][0]


def test_today_counts_only_the_stores_that_carry_a_product():
    shops = Shops()
    fit = cnl.backtest(shops.history.query("product != 'P0' or store == 0"), shops.products).best
    units = fit.to_problem().products["units"]
    assert units[0] / units[1] == pytest.approx(1 / 26, rel=0.2)
    assert fit.store_sales().query("product == 'P0'")["store"].tolist() == ["0"]


def test_a_chain_is_planned_on_fitted_demand():
    shops = CASES["stores differ in taste and price zone"]
    fit = backtested(shops).best
    problem = fit.to_problem().replace(rules=[{"sum_of": "count", "max": 3}])
    ranges = cnl.plan_chain(problem, fit).ranges.groupby("store")["product"].agg(set)
    leaning = shops.history.eval("first = units * (product < 'P3')").groupby("store").sum()
    share = leaning["first"] / leaning["units"]
    assert ranges[str(share.idxmax())] == {"P0", "P1", "P2"}
    assert ranges[str(share.idxmin())] == {"P3", "P4", "P5"}


def test_cents_beside_dollars_are_caught():
    shops = Shops()
    cents = shops.history.eval("price = price * 100")
    with pytest.raises(cnl.InputError, match="same unit"):
        cnl.backtest(cents, shops.products)
    fit = cnl.fit(cents, shops.products, model="multinomial")
    assert "same unit" in fit.warnings[-1]
    with pytest.raises(cnl.InputError, match="same unit"):
        fit.to_problem()


def test_too_few_periods_are_refused():
    with pytest.raises(cnl.InputError, match="needs 5 periods"):
        cnl.backtest(Shops(periods=4).history)


def test_progress_rises_and_cancel_stops():
    heard, cancel = [], threading.Event()

    def listen(done, stage):
        heard.append(done)
        if done > 0.5:
            cancel.set()

    with pytest.raises(cnl.StoppedError):
        cnl.backtest(Shops().history, callback=listen, cancel=cancel)
    assert heard == sorted(heard)
    assert 0.5 < heard[-1] < 0.8


def test_tuna(public_data):
    history, products = (
        pd.read_csv(public_data / "tuna" / f"{name}.csv") for name in ("history", "products")
    )
    earlier, later = split(history)
    fit = cnl.backtest(earlier, products).best
    assert error(fit.predict(later)) < 0.53
    assert elasticities(fit.to_problem()).between(-6, -1.5).all()
