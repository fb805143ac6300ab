"""Study files: a paper's cases, settings and printed figures, in TOML."""

import contextlib
import tomllib
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import attrs

from edframe.engine.loading.load import load_point, load_system
from edframe.engine.recipe import Recipe, build_recipe
from edframe.engine.registry import Registry
from edframe.formats.source import read_text
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import InfeasibleError, InputError, suggestion
from edframe.model.system import System

FORMAT = 1

_MAX_TRIALS = 1_000_000
_MAX_FAULTS = 50

Table = dict[str, Any]
Kind = tuple[str, Callable[[Any], bool]]
"""What a value must be, in words and as a test."""


def _list_of(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, list) and all(map(test, value))


def _is_number(value: Any) -> bool:
    return type(value) in (int, Decimal) and Decimal(value).is_finite() and -1e100 < value < 1e100


_is_numbers = _list_of(_is_number)
_TEXT: Kind = ("text in quotes", lambda value: isinstance(value, str))
_TEXTS: Kind = ("a list of texts", _list_of(_TEXT[1]))
_TABLE: Kind = ("a table", lambda value: isinstance(value, dict))
_COUNT: Kind = ("a whole number above 0", lambda value: type(value) is int and value > 0)
_COST: Kind = ("a number", _is_number)
_SETTINGS: dict[str, Kind] = {
    "system": _TEXT,
    "demand": ("a number or a list of them", lambda v: _is_number(v) or _is_numbers(v)),
    "copies": _COUNT,
    "period": _COUNT,
    "run": ("true or false", lambda value: isinstance(value, bool)),
    "optimizer": _TEXT,
    "handler": _TEXT,
    "post": _TEXTS,
    "parameters": _TABLE,
    "evaluations": _COUNT,
    "trials": (f"from 1 to {_MAX_TRIALS:,}", lambda v: _COUNT[1](v) and v <= _MAX_TRIALS),
}
_FIGURES = ("best", "mean", "worst")
_CASE: dict[str, Kind] = {
    "name": _TEXT,
    **_SETTINGS,
    **dict.fromkeys(_FIGURES, _COST),
    "dispatch": ("a list of numbers", lambda v: _is_numbers(v) or _list_of(_is_numbers)(v)),
    "cheaper_than": _TEXT,
    "note": _TEXT,
}
_STUDY: dict[str, Kind] = {
    "format": _COUNT,
    "title": _TEXT,
    "citation": _TEXT,
    "notes": _TEXTS,
    "settings": _TABLE,
    "cases": ("tables, each headed [[cases]]", _list_of(_TABLE[1])),
}


@attrs.frozen(kw_only=True, eq=False)
class Case:
    """A problem, how the paper solved it, and what the paper claims.

    `published` holds the best, mean and worst costs with their printed digits. Without a `recipe`
    the claims are only checked.
    """

    name: str
    problem: DispatchProblem
    recipe: Recipe | None
    trials: int
    published: dict[str, Decimal]
    dispatch: Array | None
    cheaper_than: str | None
    note: str | None


@attrs.frozen(kw_only=True)
class Study:
    """A paper's cases."""

    name: str
    title: str
    citation: str
    notes: tuple[str, ...]
    cases: tuple[Case, ...]


def read_study(path: Path, registry: Registry, name: str | None = None) -> Study:
    """Read a study, and check its systems and methods too, so that a long run can't fail late."""
    document = _parse(path)
    if _COUNT[1](version := document.get("format")) and version != FORMAT:
        raise InputError(
            f"{path} is in format {version}, and this edframe reads studies in format {FORMAT}; "
            "upgrade edframe to read it"
        )
    if not document.get("cases"):
        raise InputError(f"{path} is not a study: it has no [[cases]]")
    faults: list[str] = []
    with _collect(faults, f"{path}"):
        _check(document, _STUDY, required=("format",))
        with _collect(faults, f"{path}, settings"):
            _check(document.get("settings", {}), _SETTINGS)
    if faults:
        raise InputError(*faults)
    cases: dict[str, Case] = {}
    for number, own in enumerate(document["cases"], 1):
        table = document.get("settings", {}) | own
        with _collect(faults, f"{path}, case {number}" + f" ({own.get('name')})" * ("name" in own)):
            _check(table, _CASE, required=("name", "system"))
            if table["name"] in cases:
                raise InputError("an earlier case has the same name")
            cases[table["name"]] = _case(table, path.parent, registry)
    for case in () if faults else cases.values():
        rivals = [key for key, other in cases.items() if other.recipe and other is not case]
        if case.cheaper_than not in (None, *rivals):
            faults.append(
                f"{path}, case '{case.name}': cheaper_than must name another case that runs. "
                + suggestion(str(case.cheaper_than), rivals)
            )
    if faults:
        raise InputError(*faults[:_MAX_FAULTS])
    return Study(
        name=name or path.stem,
        title=document.get("title", ""),
        citation=document.get("citation", ""),
        notes=tuple(document.get("notes", ())),
        cases=tuple(cases.values()),
    )


def _parse(path: Path) -> Table:
    text = read_text(path)
    try:
        # Decimals keep a figure's printed digits, which say how closely it can be matched.
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML. {error}") from None


@contextlib.contextmanager
def _collect(faults: list[str], place: str) -> Iterator[None]:
    try:
        yield
    except (InputError, InfeasibleError) as error:
        faults += [f"{place}: {fault}" for fault in error.args]


def _check(table: Table, kinds: dict[str, Kind], required: tuple[str, ...] = ()) -> None:
    faults = [f"{key} is missing" for key in required if key not in table]
    for key, value in table.items():
        if key in kinds and not kinds[key][1](value):
            faults.append(f"{key} must be {kinds[key][0]}, not {_plain(value)!r:.60}")
        elif key not in kinds and key in _STUDY:
            faults.append(f"'{key}' belongs at the top of the file, before the first table")
        elif key not in kinds:
            faults.append(f"unknown key '{key}'. {suggestion(key, kinds)}")
    if faults:
        raise InputError(*faults)


def _case(table: Table, folder: Path, registry: Registry) -> Case:
    published = {key: Decimal(table[key]) for key in _FIGURES if key in table}
    table = _plain(table)
    source = table["system"]
    if source not in registry.entries("systems") and Path(source).suffix:
        source = folder / source
    system = load_system(
        source, registry, demand=table.get("demand"), copies=table.get("copies", 1)
    )
    problem = DispatchProblem(_alone(system, table["period"]) if "period" in table else system)
    _ = problem.anchor  # Raises if no dispatch can exist.
    dispatch = load_point(table["dispatch"], problem) if "dispatch" in table else None
    recipe = _recipe(table, problem, registry) if table.get("run", True) else None
    if recipe is None and "cheaper_than" in table:
        raise InputError("cheaper_than compares two runs, and this case has run = false")
    if recipe is None and not published and dispatch is None:
        raise InputError("with run = false it needs a cost or a dispatch to check")
    return Case(
        name=table["name"],
        problem=problem,
        recipe=recipe,
        trials=table.get("trials", 1),
        published=published,
        dispatch=None if dispatch is None else dispatch.reshape(problem.shape),
        cheaper_than=table.get("cheaper_than"),
        note=table.get("note"),
    )


def _recipe(table: Table, problem: DispatchProblem, registry: Registry) -> Recipe:
    if "optimizer" not in table:
        raise InputError("optimizer is missing; to check a claim without a run, set run = false")
    if table["optimizer"] == "none" and "dispatch" not in table:
        raise InputError("the optimizer 'none' starts from the dispatch, which is missing")
    settings: Table = {}
    for key, value in table.get("parameters", {}).items():
        # TOML reads an unquoted pso.particles as a table within a table.
        nested = isinstance(value, dict) and "." not in key
        settings |= {f"{key}.{k}": v for k, v in value.items()} if nested else {key: value}
    chosen = {key: table[key] for key in ("handler", "post", "evaluations") if key in table}
    recipe = build_recipe(registry, optimizer=table["optimizer"], settings=settings, **chosen)
    recipe.check(problem)
    return recipe


def _alone(system: System, period: int) -> System:
    """The system with the demand and the weather of one period, counted from 1."""
    if period > system.periods:
        raise InputError(f"there is no period {period}: {system.name} has {system.periods}")

    def pick(series: tuple[float, ...]) -> tuple[float, ...]:
        return series[period - 1 : period] if len(series) > 1 else series

    plants: list[Any] = []
    for plant in system.renewables:
        values = attrs.asdict(plant, recurse=False)
        weather: Table = {key: pick(v) for key, v in values.items() if isinstance(v, tuple)}
        plants.append(attrs.evolve(plant, **weather))
    return attrs.evolve(system, demand=pick(system.demand), renewables=plants, labels=())


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return float(value) if isinstance(value, Decimal) else value
