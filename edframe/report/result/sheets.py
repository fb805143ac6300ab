"""A result as the sheets of a workbook, at full precision. The first sheet is also the CSV."""

import operator
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs

from edframe.engine.answers.ledger import Ledger
from edframe.engine.answers.records import flattened
from edframe.engine.answers.result import Result
from edframe.report.result import details
from edframe.report.result.dispatch import ripple_remark
from edframe.report.result.totals import unit_totals

Row = Sequence[Any]

_MOST_COLUMNS = 1_000
"""Units. Nobody reads a wider schedule, and Excel can't hold the widest."""


def sheets(result: Result, ledger: Ledger) -> dict[str, Iterable[Row]]:
    """The sheets by name. Their columns are named as the keys of the JSON are."""
    figures = "system method cost lower_bound gap optimal feasible violation marginal_cost"
    figures += " period_hours evaluations seconds objective"
    summary = [(name, getattr(result, name)) for name in figures.split()]
    summary += flattened({"costs": result.costs} | result.details).items()
    summary += [("warning", warning) for warning in result.warnings]
    summary += [*settings(result), *(("note", note) for note in result.notes)]
    if remark := ripple_remark(ledger.problem, result.periods):
        summary.append(("note", f"the marginal cost is {remark}"))
    outputs = (unit.details for period in result.periods for unit in period.units)
    found: dict[str, Iterable[Row]] = {
        "dispatch": _extended(
            _dispatch(result), details.columns(outputs, details.unit_keys(ledger))
        ),
        "summary": [("name", "value"), *summary],
        "periods": _extended(
            _numbered("period", result.periods, "label demand loss cost marginal_cost"),
            details.columns((p.details for p in result.periods), details.period_keys(ledger)),
        ),
        "stages": _numbered("stage", result.stages, "name cost evaluations seconds"),
        "trials": _numbered("trial", result.trials, "seed cost evaluations seconds"),
    }
    if len(result.periods) > 1:
        found["units"] = _units(ledger)
        if len(ledger.shown) <= _MOST_COLUMNS:
            found["MW by period"] = _schedule(result)
    limits = {"constraints": [attrs.asdict(limit) for limit in result.constraints]}
    for key, records in (limits | details.records(ledger)).items():
        if table := details.columns(records):
            title = re.sub(r"[^\w -]", "_", key)[:29]
            rows = zip(*table.values(), strict=True)
            found[f"{title} 2" if title in found else title] = [list(table), *rows]
    return found


def _extended(rows: Iterable[Row], columns: details.Columns) -> Iterable[Row]:
    """A sheet with more columns on its right."""
    if not columns:
        return rows
    more = [list(columns), *zip(*columns.values(), strict=True)]
    return ([*row, *cells] for row, cells in zip(rows, more, strict=True))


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
    if any(unit.available is not None for unit in first.units):
        names += ["available", "curtailed"]
    labelled = first.label is not None
    lossy = any(unit.penalty_factor is not None for unit in first.units)
    yield ["period", "unit", *names] + ["label"] * labelled + ["penalty_factor"] * lossy
    cells = operator.attrgetter("name", *names)
    for index, period in enumerate(result.periods, start=1):
        label = [period.label] * labelled
        for unit in period.units:
            yield [index, *cells(unit), *label] + [unit.penalty_factor] * lossy


def _schedule(result: Result) -> Iterator[Row]:
    yield ["period", *(unit.name for unit in result.periods[0].units)]
    for index, period in enumerate(result.periods, start=1):
        yield [period.label or index, *(unit.power for unit in period.units)]


def _units(ledger: Ledger) -> Iterator[Row]:
    totals = unit_totals(ledger)
    yield ["unit", "energy", "cost", "capacity_factor", "starts"]
    names = ledger.problem.system.names
    for i in ledger.shown.tolist():
        sums = float(totals.energy[i]), float(totals.cost[i])
        yield [names[i], *sums, totals.capacity_factor([i]), totals.starts_of([i])]


def _numbered(noun: str, records: Iterable[object], names: str) -> Iterator[Row]:
    yield [noun, *names.split()]
    cells = operator.attrgetter(*names.split())
    yield from ([index, *cells(record)] for index, record in enumerate(records, start=1))
