"""A backtest's forecasts against what sold, as tables and in words."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints
from cnl_core.estimation.groundwork import Groundwork
from cnl_core.estimation.shrunk import Frame, Tally, beats
from cnl_core.notices import Findings
from cnl_core.words import Word

_CLEARLY = 2.0  # standard errors, over the periods
_MATTERS = 0.02  # of the error


class Rival(Word):
    CROSS_NESTED = "cross_nested"
    ASSUMED_NESTS = "assumed_nests"
    MULTINOMIAL = "multinomial"
    LAST_SHARES = "last_shares"
    PLAIN_LOGIT = "plain_logit"
    LOG_LOG = "log_log"
    LOG_LOG_CROSS = "log_log_cross"


_MODELS = {
    Rival.CROSS_NESTED: "The model with learned nests",
    Rival.ASSUMED_NESTS: "The model with assumed nests",
    Rival.MULTINOMIAL: "The model without nests",
}
_BASELINES = {
    Rival.LAST_SHARES: "The last periods' shares",
    Rival.PLAIN_LOGIT: "Plain logit",
    Rival.LOG_LOG: "A log-log regression on own price",
    Rival.LOG_LOG_CROSS: "A log-log regression with cross prices",
}


@dataclass(frozen=True, eq=False)
class Forecasts:
    ground: Groundwork
    markets: Ints  # those scored
    units: dict[Rival, Floats]

    @cached_property
    def frame(self) -> Frame:
        return self.ground.frame.take(self.markets)

    def misses(self, rival: Rival) -> Floats:
        """By period, as shares of all the units sold."""
        missed = np.abs(self.units[rival] - self.frame.units).sum(axis=0)
        return Tally(self.frame.period)(missed) / self.frame.units.sum()

    def error(self, rival: Rival) -> float:
        return float(self.misses(rival).sum())

    @property
    def refutes_nests(self) -> bool:
        """Whether learned nests forecast clearly worse than none."""
        if Rival.CROSS_NESTED not in self.units:
            return False
        nested, plain = self.misses(Rival.CROSS_NESTED), self.misses(Rival.MULTINOMIAL)
        is_worse = nested.sum() > (1 + _MATTERS) * plain.sum()
        return len(plain) > 3 and is_worse and beats(nested, plain, _CLEARLY)

    def scores(self, chosen: Rival) -> pd.DataFrame:
        rows = [
            {
                "model": str(rival),
                "description": (_MODELS | _BASELINES)[rival],
                "kind": "model" if rival in _MODELS else "baseline",
                "error": self.error(rival),
                "bias": units.sum() / self.frame.units.sum() - 1,
                "chosen": rival is chosen,
            }
            for rival, units in self.units.items()
        ]
        return pd.DataFrame(rows).sort_values("error", kind="stable", ignore_index=True)

    def tables(self, chosen: Rival) -> tuple[pd.DataFrame, pd.DataFrame]:
        """By market and product, and by period and product, in order of time."""
        study, order = self.ground.study, np.argsort(self.frame.clock, kind="stable")
        market, product = np.nonzero(self.frame.available.T[order])
        market = order[market]
        table = study.panel.markets.iloc[self.markets[market]].reset_index(drop=True)
        table["product"] = np.array(study.products, object)[product]
        columns = {"actual": self.frame.units, "predicted": self.units[chosen]}
        columns |= {str(rival): units for rival, units in self.units.items()}
        table = table.assign(**{name: units[product, market] for name, units in columns.items()})
        keys = [table.get("period", pd.Series("", table.index, name="period")), table["product"]]
        return table, table[list(columns)].groupby(keys, sort=False).sum().reset_index()

    def judge(self, chosen: Rival, findings: Findings) -> str:
        """The verdict. Each of its sentences is also a notice."""
        baseline = min(_BASELINES, key=self.error)
        ours, theirs = self.error(chosen), self.error(baseline)
        said = {
            "backtest": f"{_MODELS[chosen]} missed by {ours:.1%} of the units sold in "
            f"{self._scored()}, product by product"
            f"{', given the total of each market' * (self.frame.traffic is None)}."
        }
        rival = f"{_BASELINES[baseline][0].lower()}{_BASELINES[baseline][1:]}"
        if round(theirs, 3) >= round(ours, 3):
            said["best_baseline"] = f"The best baseline, {rival}, missed by {theirs:.1%}."
        else:
            is_clear = beats(self.misses(chosen), self.misses(baseline), _CLEARLY)
            said["baseline_wins"] = f"A baseline did better: {rival} missed by {theirs:.1%}. " + (
                "Treat the model's figures with care."
                if is_clear and ours > (1 + _MATTERS) * theirs
                else "The difference is slight, or could be chance."
            )
        said |= self._of_nests(chosen)
        for code, sentence in said.items():
            findings.notice(code, sentence)
        return " ".join(said.values())

    def _scored(self) -> str:
        if not self.frame.timed:
            return f"{len(self.markets):,} markets held back at random"
        counts = [len(np.unique(frame.clock)) for frame in (self.frame, self.ground.frame)]
        return f"the last {counts[0]:,} of {counts[1]:,} periods"

    def _of_nests(self, chosen: Rival) -> dict[str, str]:
        if Rival.CROSS_NESTED not in self.units:
            return {"no_nests": "No attribute groups the products, so no nests were tried."}
        plain = self.error(Rival.MULTINOMIAL)
        if chosen is Rival.MULTINOMIAL:
            why = "shoppers did not switch more within a group than between groups"
        elif chosen is Rival.ASSUMED_NESTS:
            why = "this history cannot tell whether they are real, so they stay as assumed"
        elif round(self.error(chosen), 3) >= round(plain, 3):
            why = "they are kept because the history as a whole shows switching within groups"
        else:
            return {"nests_help": f"Without nests the miss is {plain:.1%}."}
        return {"nests_add_nothing": f"Nests add nothing to the forecast: {why}."}
