"""A dispatch as tables: by unit, by renewable plant and by period. Long ones are summarized."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from edframe.engine.answers.ledger import Ledger
from edframe.engine.answers.periods import Period
from edframe.model.arrays import Array
from edframe.model.details import shown as shown_columns
from edframe.model.dispatch import DispatchProblem
from edframe.model.tolerances import TOLERANCE
from edframe.report.media.terminal import Table
from edframe.report.media.text import number, places, printable, shortened
from edframe.report.result import details
from edframe.report.result.totals import stored, unit_totals

_SUMMARY_ROWS = 24
_MOST_RUNS = 53
_IDLE_SECONDS = re.compile(r"(?<=\d:\d\d):00$")


def units(ledger: Ledger, period: Period, most: int) -> Table:
    """One period's outputs. Past `most` units, the largest stand for the rest."""
    problem, outputs = ledger.problem, period.units
    power, cost = np.array([(output.power, output.cost) for output in outputs]).T
    shown, rest = _largest(power, most)
    limits = binding_limits(ledger)
    factors = [output.penalty_factor for output in outputs]
    decimals = places([cost.sum()])
    columns = {
        "unit": [outputs[i].name for i in shown],
        "fuel": [outputs[i].fuel or "" for i in shown],
        "power\nMW": [number(power[i]) for i in shown],
        "cost\n$/h": [number(cost[i], decimals) for i in shown],
        "incremental\n$/MWh": [number(outputs[i].incremental_cost) for i in shown],
        "penalty\nfactor": [number(factors[i]) for i in shown if problem.system.losses],
    }
    added = details.columns((outputs[i].details for i in shown), details.unit_keys(ledger))
    for key, values in added.items():
        columns[details.heading(key, details.measures(ledger))] = details.cells(values)
    columns["limit"] = [limits[i] for i in shown]
    columns = {name: cells for name, cells in columns.items() if name == "unit" or any(cells)}

    other = _other_costs(ledger) / problem.hours

    def total(label: str, among: list[int], more: float = 0.0) -> list[str]:
        sums = {
            "power\nMW": number(power[among].sum()) if among else "",
            "cost\n$/h": number(cost[among].sum() + more, decimals),
        }
        for key in (key for key in added if key.startswith("emissions.") and among):
            mass = sum(outputs[i].details["emissions"][key.partition(".")[2]] for i in among)
            sums[details.heading(key, details.measures(ledger))] = details.cells(
                [*added[key], mass]
            )[-1]
        return [({"unit": label} | sums).get(name, "") for name in columns]

    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    if rest:
        rows.append(total(f"{len(rest):,} smaller", rest))
    if other:
        rows.append(total("other costs", [], other))
    left = 2 if "fuel" in columns else 1
    return Table(list(columns), rows, left=left, footer=total("total", shown + rest, other))


def _other_costs(ledger: Ledger) -> float:
    """The $ that fall on no unit that is shown."""
    rest = float(ledger.period_costs.sum() - ledger.unit_costs[:, ledger.shown].sum())
    return rest if abs(rest) > 1e-6 + 1e-11 * abs(ledger.cost) else 0.0


def binding_limits(ledger: Ledger) -> list[str]:
    """What holds each unit in the first period, such as "min", "ramp" or "off"; or else ""."""
    problem, power = ledger.problem, ledger.schedule[0]
    least, greatest = output_limits(problem)

    def at(*edges: Array) -> NDArray[np.bool_]:
        nearest: Array = np.min([np.abs(power - edge) for edge in edges], axis=0)
        return nearest <= TOLERANCE

    reasons = {
        "off": ~problem.running(power),
        "fixed": least == greatest,
        "min": at(least),
        "max": at(greatest, problem.available[0]),
        "zone": at(*problem.bands.around(power)),
        "ramp": at(problem.low[0], problem.high[0]),
    }
    limits: list[str] = np.select(list(reasons.values()), list(reasons), "")[ledger.shown].tolist()
    return limits


def output_limits(problem: DispatchProblem) -> tuple[Array, Array]:
    """Each unit's `p_min` and `p_max`. A renewable's are 0 and the most that is ever available."""
    least, greatest = np.array([(unit.p_min, unit.p_max) for unit in problem.units]).T
    return least, greatest


def energy(ledger: Ledger, most: int) -> Table:
    """Each unit's part over all the periods."""
    problem, schedule, totals = ledger.problem, ledger.schedule, unit_totals(ledger)
    shown, rest = (ledger.shown[i].tolist() for i in _largest(totals.energy[ledger.shown], most))
    decimals = 2 if max(abs(totals.cost.sum()), totals.energy.sum()) < 1e6 else 0
    emissions = problem.accounts.emissions.items()
    masses = {name: problem.hours * own.cost(schedule).sum(axis=0) for name, own in emissions}

    def row(label: str, among: list[int]) -> list[str]:
        power = schedule[:, among].sum(axis=1)
        factor = totals.capacity_factor(among)
        return [
            label,
            *(number(figure, 1) for figure in (power.min(), power.max())),
            *(number(figures[among].sum(), decimals) for figures in (totals.energy, totals.cost)),
            "-" if factor is None else f"{factor:.1%}",
            number(totals.starts_of(among), 0),
            *(
                details.cells([*own.tolist(), float(own[among].sum())])[-1]
                for own in masses.values()
            ),
        ]

    names = problem.system.names
    rows = [row(names[i], [i]) for i in shown]
    if rest:
        rows.append(row(f"{len(rest):,} smaller", rest))
    header = ["unit", "least\nMW", "greatest\nMW", "energy\nMWh", "cost\n$", "capacity\nfactor"]
    footer = row("total", shown + rest)
    if other := _other_costs(ledger):
        rows.append(["other costs", "", "", "", number(other, decimals), *[""] * (2 + len(masses))])
        footer[4] = number(ledger.period_costs.sum(), decimals)
    return Table([*header, "starts", *map(printable, masses)], rows, footer=footer)


def renewables(problem: DispatchProblem, schedule: Array, most: int) -> Table:
    """Each plant's available, used and curtailed power, or energy over several periods."""
    scale, measure, decimals = (1.0, "MW", 4) if len(schedule) == 1 else (problem.hours, "MWh", 2)
    available, used = (
        scale * power[:, _plants(problem)].sum(axis=0) for power in (problem.high, schedule)
    )
    figures = np.array([available, used, available - used])
    shown, rest = _largest(available, most)

    def row(label: str, among: list[int]) -> list[str]:
        return [label, *(number(figure, decimals) for figure in figures[:, among].sum(axis=1))]

    rows = [row(problem.system.renewables[i].name, [i]) for i in shown]
    if rest:
        rows.append(row(f"{len(rest):,} smaller", rest))
    header = ["renewable", *(f"{name}\n{measure}" for name in ("available", "used", "curtailed"))]
    return Table(header, rows, footer=row("total", shown + rest) if len(rows) > 1 else ())


def _plants(problem: DispatchProblem) -> slice:
    first = len(problem.system.units)
    return slice(first, first + len(problem.system.renewables))


def periods(ledger: Ledger, laid: Sequence[Period], most: int) -> Table:
    """A row per period. Past `most` periods, a row is the mean of a run of them."""
    problem, schedule = ledger.problem, ledger.schedule
    loss, cost, marginal = np.array([(p.loss, p.cost, p.marginal_cost) for p in laid], float).T
    columns = {"demand\nMW": problem.demand}
    if problem.system.losses is not None:
        columns["loss\nMW"] = loss
    if problem.system.renewables:
        available, used = (
            power[:, _plants(problem)].sum(axis=1) for power in (problem.high, schedule)
        )
        columns |= {"available\nMW": available, "used\nMW": used, "curtailed\nMW": available - used}
    added = details.columns((period.details for period in laid), details.period_keys(ledger))
    for key, entries in added.items():
        if not any(isinstance(entry, str) for entry in entries):
            columns[details.heading(key, details.measures(ledger))] = np.array(entries, float)
    columns |= {"cost\n$/h": cost, f"marginal\n{details.objective_unit(problem)}/MWh": marginal}
    step = 1 if len(laid) <= most else _run_length(len(laid), problem.hours)
    heading, labels = "period", period_labels(problem)[::step]
    if step > 1 and problem.system.labels:
        heading = f"mean of {step:,}\nperiods from"
    elif step > 1:
        heading = "mean of\nperiods"
        labels = [f"{i + 1}-{min(i + step, len(laid))}" for i in range(0, len(laid), step)]
    cells = []
    for name, values in columns.items():
        decimals = 2 if name.endswith("\nMW") else places(values)
        cells.append([number(value, decimals) for value in means(values, step)])
    return Table([heading, *columns], list(zip(labels, *cells, strict=True)))


def _run_length(count: int, hours: float) -> int:
    """The periods that share a row: an hour's, a day's or a week's, if that gives a short table."""
    for span in (1, 24, 168):
        step = round(span / hours)
        if math.isclose(step * hours, span) and 2 < count / step <= _MOST_RUNS:
            return step
    return math.ceil(count / _SUMMARY_ROWS)


def outputs(ledger: Ledger, laid: Sequence[Period]) -> Table:
    """The whole schedule, with a column per unit, and another for each store's energy."""
    energies = stored(ledger)
    names = [shortened(unit.name, 24) for unit in laid[0].units]
    rows = [
        [label, *(number(unit.power, 1) if unit.on else "off" for unit in period.units)]
        for label, period in zip(period_labels(ledger.problem), laid, strict=True)
    ]
    header = ["period", *(f"{name}\nMW" for name in names)]
    for column, energy in energies.items():
        header.append(f"{shortened(ledger.problem.system.names[column], 24)}\nMWh")
        for row, amount in zip(rows, energy.tolist(), strict=True):
            row.append(number(amount, 1))
    return Table(header, rows)


def period_labels(problem: DispatchProblem) -> Sequence[str]:
    """The periods' own labels, without seconds if all are 0, or else their numbers."""
    labels = problem.system.labels or [str(period + 1) for period in range(problem.shape[0])]
    if all(_IDLE_SECONDS.search(label) for label in labels):
        return [_IDLE_SECONDS.sub("", label) for label in labels]
    return labels


def ripple_remark(problem: DispatchProblem, laid: Sequence[Period]) -> str:
    """A caution if a marginal cost is the slope of a curve with valve points, and of no other."""
    curves = problem.curves
    if not curves.valve_e.any():
        return ""
    schedule = problem.low.copy()
    outputs = [[unit.power for unit in period.units] for period in laid]
    schedule[:, shown_columns(problem.system)] = outputs
    price = np.array([[period.marginal_cost] for period in laid], dtype=float)
    at_unit = price * problem.grid.delivery(schedule)
    rippled, smooth = np.zeros((2, len(laid)), dtype=bool)
    for step in (TOLERANCE, -TOLERANCE):
        sets_price = np.isclose(curves.slope(schedule, rising=step > 0), at_unit, rtol=1e-6)
        has_valves = curves.valve_e[curves.row(schedule + step)] > 0
        rippled |= (sets_price & has_valves).any(axis=1)
        smooth |= (sets_price & ~has_valves).any(axis=1)
    if not (count := int((rippled & ~smooth).sum())):
        return ""
    where = f" in {count:,} of the periods" if count < len(laid) else ""
    return f"only the local slope of a valve-point ripple{where}"


def means(values: Array, step: int) -> Array:
    """The mean of each run of `step` rows, leaving out NaN."""
    starts, known = np.arange(0, len(values), step), ~np.isnan(values)
    counts = np.add.reduceat(known.astype(float), starts)
    sums = np.add.reduceat(np.where(known, values, 0.0), starts)
    mean: Array = sums / np.where(counts > 0, counts, np.nan)
    return mean


def _largest(sizes: Array, most: int) -> tuple[list[int], list[int]]:
    """The members to show and those to add up: all in order, or the largest first."""
    if len(sizes) <= most:
        return list(range(len(sizes))), []
    order = np.argsort(-np.abs(sizes), kind="stable").tolist()
    return order[:_SUMMARY_ROWS], order[_SUMMARY_ROWS:]
