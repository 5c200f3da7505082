"""Linear programs over the rules: a first plan, a better neighbour, and the rules' duals."""

from __future__ import annotations

import itertools

import numpy as np
import pyscipopt
from pyscipopt import quicksum
from scipy import sparse
from scipy.optimize import linprog

from cnl_core.arrays import Floats, Ints, Mask, Runs
from cnl_core.errors import InfeasibleError
from cnl_core.progress import Control
from cnl_core.solver import scip
from cnl_core.solver.menu import Menu
from cnl_core.solver.moves import Moves
from cnl_core.solver.scip_rows import ALL_DIGITS, add_rule

# SCIP's effort is limited by nodes, not seconds, so that a solve can be repeated exactly.
_QUICK_NODES = 500  # for the first try at any plan
_WORTH_NODES, _WORTH_GAP, _WORTH_PLANS = 200, 1e-3, 3  # local search polishes these plans
_NEIGHBOUR_NODES, _NEIGHBOUR_PLANS = 100, 4
_MOVABLE_PRODUCTS = 80  # those that a neighbour may change: half carried, half not
_DOUBTFUL = 0.05  # a share this far from 0 and 1
_LOG_DUALS, _HALVINGS = (-30, 20), 26  # about the largest worth, and to six digits
_STRICT_TOLERANCE = 1e-9  # SCIP's, once a plan has met its usual one but missed a rule


class RuleProgram:
    """A SCIP model with a binary for each allowed offer, under the menu's rules.

    `digits` is for `add_rule`: 1 keeps a bound valid, and 0 is for programs that prove nothing.
    """

    def __init__(self, menu: Menu, digits: int = 1) -> None:
        self.menu = menu
        self.program = scip.new_program()
        self.offered = {
            (option, product): self.program.addVar(vtype="B")
            for option, product in np.argwhere(menu.allowed[:-1]).tolist()
        }
        for product in np.flatnonzero((menu.allowed[:-1].sum(axis=0) > 1) | ~menu.allowed[-1]):
            carried = self.carried(int(product))
            self.program.addCons(carried <= 1 if menu.allowed[-1, product] else carried == 1)
        for tie in np.flatnonzero(np.bincount(menu.tie) > 1):
            # The rules imply this, but SCIP needs one variable to branch on.
            whole = self.program.addVar(vtype="B")
            self.program.chgVarBranchPriority(whole, 1)
            for member in np.flatnonzero(menu.tie == tie).tolist():
                self.program.addCons(self.carried(member) == whole)
        amounts = menu.amount * menu.allowed[:, menu.term_product]
        terms, options = np.nonzero(amounts.T)
        rules = Runs.of(menu.term_rule[terms], len(menu.limit))
        keys = zip(options.tolist(), menu.term_product[terms].tolist(), strict=True)
        variables, amounts = [self.offered[key] for key in keys], amounts[options, terms]
        for start, length, limit in zip(rules.starts, rules.lengths, menu.limit, strict=True):
            row = slice(start, start + length)
            add_rule(self.program, amounts[row], variables[row], float(limit), digits)

    def hurry(self) -> None:
        """Skip the work that pays only in a long search. On long rows it can take many seconds."""
        self.program.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        self.program.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        self.program.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        self.program.setParam("misc/usesymmetry", 0)

    def carried(self, product: int) -> pyscipopt.Expr:
        options = np.flatnonzero(self.menu.allowed[:-1, product]).tolist()
        return quicksum(self.offered[option, product] for option in options)

    def total(self, worth: Floats) -> pyscipopt.Expr:
        return quicksum(float(worth[key]) * variable for key, variable in self.offered.items())

    def differs(self, choice: Ints) -> pyscipopt.Expr:
        """How many products depart from the choice."""
        return quicksum(
            self.carried(product) if option == self.menu.out else 1 - self.offered[option, product]
            for product, option in enumerate(choice.tolist())
        )

    def choices(self, most: int = 1) -> list[Ints]:
        """SCIP's best solutions. They meet the rules to SCIP's tolerance only."""
        found = []
        for solution in self.program.getSols()[:most]:
            choice = np.full(self.menu.n_products, self.menu.out)
            for (option, product), variable in self.offered.items():
                if self.program.getSolVal(solution, variable) > 0.5:
                    choice[product] = option
            found.append(choice)
        return found


def feasible_choice(menu: Menu, control: Control) -> Ints | None:
    """Any choice that meets the rules. None if the solve is stopped first."""
    near_misses: list[Ints] = []
    # A quick search nearly always settles it. The full one can prove what that cannot.
    for attempt in itertools.count():
        if control.should_stop():
            break
        rules = RuleProgram(menu, ALL_DIGITS)
        rules.program.setParam("limits/solutions", 1)
        if attempt == 0:
            rules.hurry()
            rules.program.setParam("limits/nodes", _QUICK_NODES)
        if near_misses:
            rules.program.setParam("numerics/feastol", _STRICT_TOLERANCE)
        for miss in near_misses:
            rules.program.addCons(rules.differs(miss) >= 1)
        if scip.run(rules.program, control) == "infeasible":
            raise InfeasibleError("No plan can meet all the rules.")
        found = rules.choices()
        if found and menu.fits(found[0]):
            return found[0]
        if attempt and not found:
            break
        near_misses += found
    return None


def best_by_worth(menu: Menu, worth: Floats, control: Control) -> list[Ints]:
    """Choices of high total worth under the rules, from a short search."""
    rules = RuleProgram(menu, digits=0)
    worth = np.where(menu.allowed, worth, 0.0)
    worth = worth - worth[-1]
    rules.program.setObjective(rules.total(worth / (np.abs(worth).max() or 1.0)), "maximize")
    rules.hurry()
    rules.program.setParam("limits/nodes", _WORTH_NODES)
    rules.program.setParam("limits/gap", _WORTH_GAP)
    scip.run(rules.program, control)
    return rules.choices(most=_WORTH_PLANS)


def rounded(menu: Menu, mix: Floats, control: Control) -> list[Ints]:
    """Choices near a fractional plan that meet the rules. Only its doubtful products may move."""
    mix = np.where(menu.allowed, mix, -np.inf)
    choice = mix.argmax(axis=0)
    movable = np.zeros(menu.n_products, bool)
    movable[np.argsort(mix.max(axis=0), kind="stable")[:_MOVABLE_PRODUCTS]] = True
    # A tie moves as a whole, if it is in doubt whether to carry it.
    doubted = movable & (mix[-1] > _DOUBTFUL) & (mix[-1] < 1 - _DOUBTFUL)
    movable |= np.isin(menu.tie, menu.tie[doubted])
    part, movable = _only(menu, choice, movable)
    if not movable.any() or (part.limit < -np.abs(part.amount).sum()).any():
        return []
    found = best_by_worth(part, Moves(menu, choice).gains[:, movable], control)
    return [_put(choice, movable, one) for one in found]


def _only(menu: Menu, choice: Ints, movable: Mask) -> tuple[Menu, Mask]:
    """The menu on which the other products keep their choice, and the products left on it."""
    movable = movable & (menu.allowed.sum(axis=0) > 1)
    allowed = menu.allowed & movable
    allowed[choice, np.arange(menu.n_products)] = True
    return menu.narrow(allowed)[0], movable


def _put(choice: Ints, movable: Mask, part: Ints) -> Ints:
    choice = choice.copy()
    choice[movable] = part
    return choice


def neighbours(
    menu: Menu, choice: Ints, rule_duals: Floats, flips: int, control: Control
) -> list[Ints]:
    """Choices within a few changes that are best if single-change gains simply add up."""
    every, moves = np.arange(menu.n_products), Moves(menu, choice)
    gains, promise = moves.gains, moves.promise(menu.charges(rule_duals))
    movable = np.zeros(menu.n_products, bool)
    for side in (choice == menu.out, choice != menu.out):
        ranked = np.argsort(-promise.max(axis=0)[side], kind="stable")
        movable[every[side][ranked[: _MOVABLE_PRODUCTS // 2]]] = True
    part, movable = _only(menu, choice, movable)
    if not movable.any():
        return []
    rules = RuleProgram(part, digits=0)
    worth = np.where(menu.allowed, gains, 0.0)[:, movable]
    worth = (worth - worth[-1]) / (np.abs(worth).max() or 1.0)
    rules.program.addCons(rules.differs(choice[movable]) <= flips)
    rules.program.setObjective(rules.total(worth), "maximize")
    rules.program.setParam("limits/nodes", _NEIGHBOUR_NODES)
    rules.hurry()
    scip.run(rules.program, control)
    return [_put(choice, movable, one) for one in rules.choices(most=_NEIGHBOUR_PLANS)]


def rule_duals(menu: Menu, gains: Floats, control: Control) -> Floats:
    """The duals of "maximise the sum of gains under the rules". Any duals ≥ 0 are valid."""
    rules = len(menu.limit)
    worth = np.where(menu.allowed, gains, 0.0)
    worth = worth - worth[-1]
    options, products = np.nonzero(menu.allowed[:-1])
    if not rules or not len(products) or control.should_stop():
        return np.zeros(rules)
    if rules == 1:
        return np.array([_dual_of_one_rule(menu, worth)])
    scale = np.abs(worth[options, products]).max() or 1.0
    column = np.zeros(menu.allowed.shape, np.intp)
    column[options, products] = np.arange(len(products))
    option, term = np.nonzero(menu.amount * menu.allowed[:, menu.term_product])
    places = (menu.term_rule[term], column[option, menu.term_product[term]])
    rows = sparse.csr_array((menu.amount[option, term], places), shape=(rules, len(products)))
    limit = menu.limit
    if menu.out > 1:
        one_price = sparse.csr_array((np.ones(len(products)), (products, np.arange(len(products)))))
        rows = sparse.vstack([rows, one_price])
        limit = np.concatenate([limit, np.ones(one_price.shape[0])])
    # Presolve takes longer than the solve on a few long rows.
    settings = {"presolve": False, "time_limit": min(max(control.remaining(), 0.01), 1e6)}
    cost = -worth[options, products] / scale
    solved = linprog(cost, rows, limit, bounds=(0, 1), method="highs-ds", options=settings)
    if not solved.success:
        return np.zeros(rules)
    return np.maximum(-solved.ineqlin.marginals[:rules], 0) * scale


def _dual_of_one_rule(menu: Menu, worth: Floats) -> float:
    """The least charge at which the best options fit. Bisection spares setting up an LP."""
    amount, worth = menu.charges(np.ones(1)), np.where(menu.allowed, worth, -np.inf)
    every = np.arange(menu.n_products)

    def fits(dual: float) -> bool:
        return bool(amount[(worth - dual * amount).argmax(axis=0), every].sum() <= menu.limit[0])

    if fits(0.0):
        return 0.0
    low, high = np.log(np.abs(worth[menu.allowed]).max() or 1.0) + np.array(_LOG_DUALS)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if fits(np.exp(middle)) else (middle, high)
    return float(np.exp(high))


def most_under_rules(menu: Menu, worth: Floats, control: Control) -> float:
    """An upper bound on the total worth of any plan that meets the rules, by duality."""
    duals = rule_duals(menu, worth, control)
    net = np.where(menu.allowed, worth - menu.charges(duals), -np.inf)
    return float(net.max(axis=0).sum() + duals @ menu.limit)
