"""A result as the sheets of a workbook, at full precision. The first sheet is also the CSV."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from edframe.engine.result import Result

Row = Sequence[Any]


def sheets(result: Result) -> dict[str, Iterable[Row]]:
    """The sheets by name. Their columns are named as the keys of the JSON are."""
    figures = "system method cost lower_bound gap optimal feasible violation marginal_cost"
    figures += " period_hours evaluations seconds"
    summary = [(name, getattr(result, name)) for name in figures.split()]
    summary += [("warning", warning) for warning in result.warnings]
    summary += [*settings(result), *(("note", note) for note in result.notes)]
    return {
        "dispatch": _dispatch(result),
        "summary": [("name", "value"), *summary],
        "periods": _numbered("period", result.periods, "label demand loss cost marginal_cost"),
        "stages": _numbered("stage", result.stages, "name cost evaluations seconds"),
        "trials": _numbered("trial", result.trials, "seed cost evaluations seconds"),
    }


def settings(result: Result) -> list[tuple[str, Any]]:
    """All that it takes to repeat a run, with each parameter under its name for `--set`."""
    given = result.settings
    steps = filter(None, [given["optimizer"], given["handler"], *given["post"]])
    found = [
        ("edframe version", result.version),
        ("fingerprint", result.fingerprint),
        ("seed", str(given["seed"])),
        ("trials", given["trials"]),
        ("evaluation budget", given["evaluations"]),
        ("time limit", given["time_limit"]),
    ]
    for step in steps:
        for name, value in step["parameters"].items():
            is_nested = isinstance(value, list | dict)
            found.append((f"{step['name']}.{name}", str(value) if is_nested else value))
    return [(name, value) for name, value in found if value is not None]


def _dispatch(result: Result) -> Iterator[Row]:
    first = result.periods[0]
    names = ["power", "fuel", "cost", "incremental_cost"]
    if first.units[-1].available is not None:
        names += ["available", "curtailed"]
    labelled = first.label is not None
    yield ["period", "unit", *names] + ["label"] * labelled
    cells = operator.attrgetter("name", *names)
    for index, period in enumerate(result.periods, start=1):
        label = [period.label] * labelled
        yield from ([index, *cells(unit), *label] for unit in period.units)


def _numbered(noun: str, records: Iterable[object], names: str) -> Iterator[Row]:
    yield [noun, *names.split()]
    cells = operator.attrgetter(*names.split())
    yield from ([index, *cells(record)] for index, record in enumerate(records, start=1))
