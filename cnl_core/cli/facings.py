"""The options of `cnl plan` that make facings part of the plan."""

from __future__ import annotations

import argparse

from cnl_core.cli import options as shared
from cnl_core.errors import InputError
from cnl_core.export import space_unit
from cnl_core.problem import Problem, capped, rules_of, space_today, with_rules, within_todays_space

_SETTINGS = {
    "days_between_deliveries": ("DAYS", "unless the products have such a column"),
    "period_days": ("DAYS", "the days that the sales cover, if the file has no dates"),
    "space_elasticity": ("E", "how demand follows facings, such as 0.17; by default 0"),
    "shelf_depth": ("D", "gives units per facing, with the products' depth"),
    "shelf_height": ("H", "lets units be stacked, with the products' height"),
}


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("facings")
    group.add_argument(
        "--facings",
        action="store_true",
        help="choose each product's facings too, within --max-space or else today's space",
    )
    for name, (metavar, words) in _SETTINGS.items():
        group.add_argument(_flag(name), type=float, metavar=metavar, help=words)


def as_asked(problem: Problem, options: argparse.Namespace, tell: bool = False) -> Problem:
    given = {name: value for name in _SETTINGS if (value := getattr(options, name)) is not None}
    if not options.facings:
        if given:
            raise InputError(f"{_flag(next(iter(given)))} is used only with --facings. Add that.")
        return problem
    if problem.settings["period_days"] is None and "period_days" not in given:
        raise InputError("The file has no dates, so say how many days it covers: --period-days 28.")
    problem = problem.with_settings(plan_facings=True, **given)
    if options.max_space is not None:
        return with_rules(problem, capped(rules_of(problem), "width", options.max_space))
    if (most := space_today(problem)) is None:
        raise InputError(
            "--facings needs the size of the shelf. Add --max-space, or give every product's "
            "facings today."
        )
    if tell:
        shared.tell([f"The plan keeps to today's space, {most:,g} {space_unit(problem)}."])
    return within_todays_space(problem)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
