"""Ranges for many stores."""

from cnl_core.chain.planning import ChainPlan, plan_chain
from cnl_core.chain.stores import read_stores, store_problem

__all__ = ["ChainPlan", "plan_chain", "read_stores", "store_problem"]
