"""A problem: a few tables, checked and immutable."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats
from cnl_core.errors import InputError
from cnl_core.io import values, write_csv
from cnl_core.notices import Findings, Notice, quoted
from cnl_core.problem.assembly import Assembly, assemble
from cnl_core.tables import (
    FIRST_FORMAT,
    TABLES,
    clean,
)


class Problem:
    """Products, how shoppers choose among them, and the rules.

    A problem never changes, and problems with the same content are equal.

    Args:
        products: The products table: a DataFrame, or anything that makes one.
        **tables: Any of `attributes`, `nests`, `memberships`, `segments`, `weights`, `rules` and
            `settings`, in the same form. `settings` may also be a mapping.
    """

    _store_units: Floats | None = None  # set for one store of a chain

    def __init__(self, products: Any, **tables: Any) -> None:
        self._build({"products": products, **tables}, {}, Findings())

    @classmethod
    def _from(
        cls,
        raw: Mapping[str, Any],
        cleaned: Mapping[str, pd.DataFrame],
        findings: Findings,
        store_units: Floats | None = None,
    ) -> Problem:
        problem = cls.__new__(cls)
        problem._store_units = store_units
        problem._build(raw, cleaned, findings)
        return problem

    def _build(
        self, raw: Mapping[str, Any], cleaned: Mapping[str, pd.DataFrame], findings: Findings
    ) -> None:
        tables = {name: frame for name, frame in cleaned.items() if name not in raw}
        for name, given in raw.items():
            if name not in TABLES:
                raise InputError(
                    f"There is no table {quoted(name)}. The tables are: {', '.join(TABLES)}."
                )
            if name == "settings" and isinstance(given, Mapping) and "setting" not in given:
                given = {
                    "setting": list(given),
                    "value": [_setting_text(*pair) for pair in given.items()],
                }
            if given is not None:
                own = Findings() if _is_empty(given) else findings
                tables[name] = clean(name, given, own)
        self._tables = {name: tables[name] for name in TABLES if len(tables.get(name, ()))}
        with np.errstate(all="ignore"):
            self._assembly = assemble(self._tables, findings, self._store_units)
        self._notices = tuple(findings.notices)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Copies of the tables as they were given, which is what `save` writes."""
        tables = {name: frame.reset_index(drop=True) for name, frame in self._tables.items()}
        given = {"format_version": str(FIRST_FORMAT)} | self._assembly.given_settings
        tables["settings"] = pd.DataFrame({"setting": list(given), "value": list(given.values())})
        return tables

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Every assumption that was made in reading the tables."""
        return self._notices

    @property
    def settings(self) -> dict[str, Any]:
        """The settings in force, defaults included."""
        return asdict(self._assembly.settings)

    @property
    def products(self) -> pd.DataFrame:
        """The products table, under the planner's headings."""
        return self._tables["products"].reset_index(drop=True)

    @property
    def nests(self) -> pd.DataFrame:
        """The nests in force, whether given or made from attributes."""
        nesting = self._assembly.nesting
        return pd.DataFrame(
            {
                "nest": nesting.names.names,
                "dissimilarity": nesting.dissimilarity,
                "no_purchase_weight": nesting.no_purchase_weight,
            }
        )

    @property
    def memberships(self) -> pd.DataFrame:
        """The memberships in force, with allocations that sum to 1."""
        nesting = self._assembly.nesting
        return pd.DataFrame(
            {
                "product": np.array(self._assembly.names.names, object)[nesting.product],
                "nest": np.array(nesting.names.names, object)[nesting.nest],
                "allocation": nesting.allocation,
            }
            | ({} if nesting.sales_share is None else {"sales_share": nesting.sales_share})
        )

    @property
    def weights(self) -> pd.DataFrame:
        """The weights in force for each price on offer and each segment, and what they rest on."""
        assembly, offers = self._assembly, self._assembly.priced
        offer, segment = np.nonzero(np.tile(offers.choosable[:, None], len(offers.weight)))
        basis = np.array(assembly.demand.basis, object)[offers.product[offer]]
        return pd.DataFrame(
            {
                "product": np.array(assembly.names.names, object)[offers.product[offer]],
                "segment": np.array(assembly.segments.names.names, object)[segment],
                "price": offers.price[offer],
                "weight": offers.weight[segment, offer],
                "basis": basis,
            }
        )

    def replace(self, **tables: Any) -> Problem:
        """A new problem with these tables in place of its own.

        Args:
            **tables: By name, as `Problem` takes them. None removes a table.
        """
        return Problem._from(tables, self._tables, Findings(), self._store_units)

    def with_settings(self, **settings: Any) -> Problem:
        """A new problem with these settings changed.

        Args:
            **settings: By name, as in `objective="profit"`. None goes back to the default.
        """
        return self.replace(settings=self._assembly.given_settings | settings)

    @cached_property
    def _key(self) -> str:
        digest = hashlib.sha256(b"" if self._store_units is None else self._store_units.tobytes())
        for name, frame in self.tables.items():
            digest.update(name.encode() + b"\0" + write_csv(frame))
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        model, rules = self._assembly.model, len(self._assembly.rules.rules)
        products = len(self._assembly.names)
        return (
            f"<Problem: {products} products, {model.n_nests} nests, {model.n_segments} segments, "
            f"{rules} rules>"
        )


def _is_empty(table: Any) -> bool:
    """A table with no rows is no table, so its missing columns are no fault."""
    return isinstance(table, pd.DataFrame | list) and not len(table)


def _setting_text(name: str, value: Any) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return (", " if name == "separate_by" else " ").join(map(values.text, value))
    return values.text(value)


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"Give a Problem, such as load returns, not {type(problem).__name__}.")


def assembly_of(problem: Problem) -> Assembly:
    """The arrays behind a problem. They are for the project's own packages, and not public."""
    return problem._assembly


def build_problem(tables: Mapping[str, Any], findings: Findings) -> Problem:
    """A problem whose notices and faults begin with those of reading its files."""
    return Problem._from(tables, {}, findings)


def in_store(problem: Problem, units: Floats, **tables: Any) -> Problem:
    """The problem with these tables replaced, and its demand calibrated to one store's units."""
    return Problem._from(tables, problem._tables, Findings(), units)


def product_labels(problem: Problem) -> dict[str, str]:
    """Each code as people should read it: with its name, if it has one."""
    codes, titles = problem._assembly.names.names, problem._assembly.catalogue.titles
    return {
        code: f"{title} ({code})" if title and title != code else code
        for code, title in zip(codes, titles or codes, strict=True)
    }


def short_names(problem: Problem) -> list[str]:
    """For sentences: each product's name where that is its own alone, and else its label."""
    titles, labels = problem._assembly.catalogue.titles, list(product_labels(problem).values())
    counts = Counter(titles)
    return [
        title if title and counts[title] == 1 else label
        for title, label in zip(titles or labels, labels, strict=True)
    ]
