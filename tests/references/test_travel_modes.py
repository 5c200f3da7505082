"""Fits of Greene and Hensher's 210 trips, which statsmodels ships, against other estimators."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.base.model import GenericLikelihoodModel
from statsmodels.datasets import modechoice
from statsmodels.discrete.conditional_models import ConditionalLogit

import cnl_core as cnl

MODES = ["air", "train", "bus", "car"]
FEATURES = ["price", "wait", "air_income"]
NAMES = [*FEATURES, "air", "train", "bus"]  # constants are against the car

# R's mlogit on the model of Greene's Econometric Analysis (2003, page 729), as recorded in the
# statsmodels repository at commit 5c8009e, in discrete/tests/results/results_dcm_clogit.py.
LOG_LIKELIHOOD = -199.1284
ESTIMATES = [-0.0155015, -0.0961246, 0.0132870, 5.207433, 3.869036, 3.163190]
STD_ERRORS = [0.0044080, 0.0104398, 0.0102624]


@pytest.fixture(scope="module")
def trips():
    data = modechoice.load_pandas().data
    return pd.DataFrame(
        {
            "market": data["individual"].astype(int),
            "product": np.array(MODES)[data["mode"].astype(int) - 1],
            "units": data["choice"],
            "price": data["gc"],
            "wait": data["ttme"],
            "air_income": data["hinc"] * (data["mode"] == 1),
        }
    )


def fitted(trips, model, products=None):
    fit = cnl.fit(trips, products, model=model, features=FEATURES[1:])
    table = fit.parameters.set_index("name")
    table.loc[MODES, "estimate"] -= table.loc["car", "estimate"]
    return fit.log_likelihood, table


def design(trips):
    return trips.join(pd.get_dummies(trips["product"]))[NAMES].to_numpy(float)


def test_the_published_multinomial_logit(trips):
    log_likelihood, table = fitted(trips, "multinomial")
    assert log_likelihood == pytest.approx(LOG_LIKELIHOOD, abs=1e-4)
    assert table.loc[NAMES, "estimate"].tolist() == pytest.approx(ESTIMATES, rel=1e-3)
    assert table.loc[FEATURES, "std_error"].tolist() == pytest.approx(STD_ERRORS, rel=1e-3)


def test_statsmodels_agrees_when_some_modes_are_not_on_offer(trips):
    trips = trips[(trips["units"] > 0) | (np.random.default_rng(0).random(len(trips)) < 0.7)]
    trips = trips[trips.groupby("market")["product"].transform("size") > 1]
    model = ConditionalLogit(trips["units"], design(trips), groups=trips["market"])
    theirs = model.fit(method="newton", disp=False)
    log_likelihood, table = fitted(trips, "multinomial")
    assert log_likelihood == pytest.approx(theirs.llf, abs=1e-5)
    assert table.loc[NAMES, "estimate"].tolist() == pytest.approx(list(theirs.params), rel=2e-3)
    assert table.loc[FEATURES, "std_error"].tolist() == pytest.approx(
        list(theirs.bse)[:3], rel=2e-3
    )


class FlyOrGround(GenericLikelihoodModel):
    """The nested logit in its textbook two-stage form, with statsmodels' numerical derivatives."""

    def loglike(self, params):
        utility, sigma = (self.exog @ params[:-1]).reshape(-1, 4), params[-1]
        inclusive = np.logaddexp.reduce(utility[:, 1:] / sigma, axis=1, keepdims=True)
        ground = utility[:, 1:] / sigma + (sigma - 1) * inclusive
        log_all = np.logaddexp(utility[:, :1], sigma * inclusive)
        return self.endog @ (np.hstack([utility[:, :1], ground]) - log_all).ravel()


@pytest.mark.filterwarnings("ignore:df_model")  # about degrees of freedom, which are not used
def test_statsmodels_agrees_on_the_nested_logit(trips):
    model = FlyOrGround(trips["units"].to_numpy(), design(trips), extra_params_names=["ground"])
    theirs = model.fit([*ESTIMATES, 0.9], method="bfgs", maxiter=500, gtol=1e-3, disp=False)
    sheet = pd.DataFrame({"product": MODES, "price": 100, "by": ["fly", *["ground"] * 3]})
    log_likelihood, table = fitted(trips, "nested", sheet)
    table = table.rename({table.query("kind == 'dissimilarity'").index.item(): "ground"})
    assert log_likelihood == pytest.approx(theirs.llf, abs=1e-4)
    assert log_likelihood > LOG_LIKELIHOOD + 4
    assert table.loc[[*NAMES, "ground"], "estimate"].tolist() == pytest.approx(
        theirs.params, rel=2e-3
    )
    assert table.loc[[*FEATURES, "ground"], "std_error"].tolist() == pytest.approx(
        theirs.bse[[0, 1, 2, 6]], rel=5e-3
    )
