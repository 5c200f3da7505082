"""Nests learned from the products that the same customers move between."""

from cnl_core.estimation.purchases.learning import learn_nests, with_learned_nests
from cnl_core.estimation.purchases.naming import LEARNED

__all__ = ["LEARNED", "learn_nests", "with_learned_nests"]
