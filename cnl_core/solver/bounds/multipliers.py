"""The multipliers of the bound. It is valid whatever they are, as long as μ ≥ 0."""

from __future__ import annotations

from dataclasses import dataclass, replace

from cnl_core.arrays import Floats, Mask


@dataclass(frozen=True)
class Duals:
    """The multipliers that the nests share: μ on the rules, and y on the links."""

    links: Floats  # (options - 1, links), before they are made to add up to the charges
    rules: Floats  # μ ≥ 0
    portion: Floats  # like `links`: how an offer's rule charges are shared out; sums to 1

    def narrow(self, links: Mask, rules: Mask) -> Duals:
        """Those of the links and rules that `Menu.narrow` kept."""
        return Duals(
            self.links.compress(links, axis=-1),
            self.rules[rules],
            self.portion.compress(links, axis=-1),
        )

    def zeroed(self) -> Duals:
        return replace(self, links=0 * self.links, rules=0 * self.rules)


@dataclass(frozen=True)
class Multipliers:
    """The shared ones, and those that each cell and each band has to itself."""

    duals: Duals
    hurdle: Floats  # (ends, cells): ν, as the payoff that an offer must clear
    pivot: Floats  # (ends, cells): h, the part of every payoff that is bounded through W^σ
    level: Floats  # (bands,): λ
