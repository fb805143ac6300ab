"""A result as the sheets of a workbook, at full precision. The first sheet is also the CSV."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from edframe.engine.result import Result
from edframe.model.dispatch import DispatchProblem
from edframe.report.dispatch import ripple_remark
from edframe.report.totals import unit_totals

Row = Sequence[Any]


def sheets(result: Result, problem: DispatchProblem) -> dict[str, Iterable[Row]]:
    """The sheets by name. Their columns are named as the keys of the JSON are."""
    figures = "system method cost lower_bound gap optimal feasible violation marginal_cost"
    figures += " period_hours evaluations seconds"
    summary = [(name, getattr(result, name)) for name in figures.split()]
    summary += [("warning", warning) for warning in result.warnings]
    summary += [*settings(result), *(("note", note) for note in result.notes)]
    if remark := ripple_remark(problem, result.periods):
        summary.append(("note", f"the marginal cost is {remark}"))
    found: dict[str, Iterable[Row]] = {
        "dispatch": _dispatch(result),
        "summary": [("name", "value"), *summary],
        "periods": _numbered("period", result.periods, "label demand loss cost marginal_cost"),
        "stages": _numbered("stage", result.stages, "name cost evaluations seconds"),
        "trials": _numbered("trial", result.trials, "seed cost evaluations seconds"),
    }
    if len(result.periods) > 1:
        found["units"] = _units(result, problem)
    return found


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
    lossy = any(unit.penalty_factor is not None for unit in first.units)
    yield ["period", "unit", *names] + ["label"] * labelled + ["penalty_factor"] * lossy
    cells = operator.attrgetter("name", *names)
    for index, period in enumerate(result.periods, start=1):
        label = [period.label] * labelled
        for unit in period.units:
            yield [index, *cells(unit), *label] + [unit.penalty_factor] * lossy


def _units(result: Result, problem: DispatchProblem) -> Iterator[Row]:
    totals = unit_totals(problem, result.dispatch)
    yield ["unit", "energy", "cost", "capacity_factor", "starts"]
    for i, name in enumerate(problem.system.names):
        sums = float(totals.energy[i]), float(totals.cost[i])
        yield [name, *sums, totals.capacity_factor([i]), totals.starts_of([i])]


def _numbered(noun: str, records: Iterable[object], names: str) -> Iterator[Row]:
    yield [noun, *names.split()]
    cells = operator.attrgetter(*names.split())
    yield from ([index, *cells(record)] for index, record in enumerate(records, start=1))
