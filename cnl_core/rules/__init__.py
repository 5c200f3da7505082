"""The kinds of rule, the products that they pick, and their linear rows."""

from cnl_core.rules.kinds import KINDS, Rule, RuleFault, RuleKind, rules_table
from cnl_core.rules.rows import RuleBook, build_rules
from cnl_core.rules.selection import Selector

__all__ = [
    "KINDS",
    "Rule",
    "RuleBook",
    "RuleFault",
    "RuleKind",
    "Selector",
    "build_rules",
    "rules_table",
]
