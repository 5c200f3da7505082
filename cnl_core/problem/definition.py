"""A problem: a few tables, checked and immutable."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cnl_core.errors import InputError
from cnl_core.io import values, write_csv
from cnl_core.notices import Findings, quoted
from cnl_core.problem.assembly import assemble
from cnl_core.tables import (
    FORMAT_VERSION,
    TABLES,
    Source,
    clean,
    read_tables,
    renamed,
    write_tables,
)


class Problem:
    """Products, how shoppers choose among them, and the rules.

    Each table is a DataFrame, or anything that makes one. `settings` may also be a mapping.
    Problems with the same content are equal.
    """

    def __init__(self, products: Any, **tables: Any) -> None:
        self._build({"products": products, **tables}, {}, Findings())

    @classmethod
    def _from(
        cls, raw: Mapping[str, Any], cleaned: Mapping[str, pd.DataFrame], findings: Findings
    ) -> Problem:
        problem = cls.__new__(cls)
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
                    "value": [_setting_text(v) for v in given.values()],
                }
            if given is not None:
                own = Findings() if _is_empty(given) else findings
                tables[name] = clean(name, given, own)
        self._tables = {name: tables[name] for name in TABLES if len(tables.get(name, ()))}
        with np.errstate(all="ignore"):
            self._assembly = assemble(self._tables, findings)
        self._notices = tuple(findings.notices)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Copies of the tables as they were given, which is what `save` writes."""
        tables = {name: frame.reset_index(drop=True) for name, frame in self._tables.items()}
        given = {"format_version": str(FORMAT_VERSION)} | self._given_settings()
        tables["settings"] = pd.DataFrame({"setting": list(given), "value": list(given.values())})
        return tables

    @property
    def notices(self) -> tuple[str, ...]:
        """Every assumption that was made in reading the tables."""
        return self._notices

    @property
    def settings(self) -> dict[str, Any]:
        """The settings in force, defaults included."""
        return asdict(self._assembly.settings)

    @property
    def products(self) -> pd.DataFrame:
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
        )

    @property
    def weights(self) -> pd.DataFrame:
        """The weights in force for each price on offer and each segment, and what they rest on."""
        assembly, offers = self._assembly, self._assembly.offers
        offer, segment = np.nonzero(np.tile(offers.choosable[:, None], len(offers.weight)))
        basis = np.array(assembly.basis, object)[offers.product[offer]]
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
        """A new problem with these tables in place of its own. None removes a table."""
        return Problem._from(tables, self._tables, Findings())

    def with_settings(self, **settings: Any) -> Problem:
        """A new problem with these settings changed. None goes back to the default."""
        return self.replace(settings=self._given_settings() | settings)

    def _given_settings(self) -> dict[str, str]:
        table = self._tables.get("settings")
        pairs = () if table is None else zip(table["setting"], table["value"], strict=True)
        return {values.key(name): value for name, value in pairs if value}

    @cached_property
    def _key(self) -> str:
        digest = hashlib.sha256()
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


def _setting_text(value: Any) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return " ".join(map(values.text, value))
    return values.text(value)


def load(
    source: Source, *, columns: Mapping[str, str] | None = None, encoding: str | None = None
) -> Problem:
    """Read a folder of CSV files, a zip of them, an Excel workbook or a lone products file.

    `columns` maps the products table's own headings to the planner's, as in {"Art.-Nr.":
    "product"}. `encoding` names the code page of CSV files that are not Unicode.
    """
    findings = Findings()
    tables = read_tables(source, findings, encoding)
    tables["products"] = renamed("products", tables["products"], columns)
    return Problem._from(tables, {}, findings)


def save(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a .zip, an .xlsx workbook, or otherwise a folder of CSV files, for `load` to read."""
    write_tables(problem.tables, Path(path))
