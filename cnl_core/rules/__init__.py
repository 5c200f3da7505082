"""The kinds of rule, the products that they pick, and their linear rows."""

from cnl_core.rules.kinds import KINDS, SHELF_KINDS, Rule, RuleFault, RuleKind, rules_table
from cnl_core.rules.rows import RuleBook, build_rules, misses, with_days_of_supply
from cnl_core.rules.selection import Selector

__all__ = [
    "KINDS",
    "Rule",
    "RuleBook",
    "RuleFault",
    "RuleKind",
    "SHELF_KINDS",
    "Selector",
    "build_rules",
    "misses",
    "rules_table",
    "with_days_of_supply",
]
