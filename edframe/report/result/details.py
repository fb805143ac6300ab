"""The tables of what constraints add to a result: their limits, and any records of their own."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from edframe.engine.answers.ledger import Ledger, Limit
from edframe.engine.answers.records import flattened
from edframe.model.dispatch import DispatchProblem
from edframe.report.media.terminal import Table
from edframe.report.media.text import amount, number, places, printable, shortened

Records = Sequence[Mapping[str, Any]]
Columns = dict[str, list[Any]]

_MOST_LIMITS = 24
"""With more than this, a terminal has one row for each constraint."""


def measures(ledger: Ledger) -> dict[str, str]:
    """What the values under each key are measured in."""
    known = {"unserved": "MW", "surplus": "MW", "energy": "MWh"}
    return known | {key: unit for own in ledger.told for key, unit in own.measured_in.items()}


def objective_unit(problem: DispatchProblem) -> str:
    """What the objective, the bounds and the prices are counted in: $, or a pollutant."""
    return shortened(problem.system.minimize or "$", 16)


def heading(key: str, measured_in: Mapping[str, str]) -> str:
    """A key as the heading of a column. That of `emissions.co2` is `co2`."""
    unit = measured_in.get(key) or measured_in.get(key.partition(".")[0])
    name = printable(key.partition(".")[2] or key.replace("_", " "))
    return f"{name}\n{printable(unit)}" if unit else name


def cells(values: Sequence[Any]) -> list[str]:
    """A column of JSON values as text."""
    decimals = places(value for value in values if isinstance(value, float))
    figures = [value for value in values if isinstance(value, float)]
    rounded = all(abs(round(value, decimals) - value) < 1e-8 for value in figures)
    if not rounded and 1e-5 < max(map(abs, figures)) < 0.5:
        decimals = 7  # Emissions in tonnes differ only that far down.

    def cell(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return number(value, decimals)
        return "-" if value is None else str(value)

    return [cell(value) for value in values]


def columns(records: Iterable[Mapping[str, Any]], keys: Iterable[str] | None = None) -> Columns:
    """The single values of some records, or those under some keys, column by column."""
    if keys is not None and not (keys := list(dict.fromkeys(keys))):
        return {}
    rows = [flattened(r if keys is None else {key: r[key] for key in keys}) for r in records]
    return {key: [row.get(key) for row in rows] for key in {k: 0 for row in rows for k in row}}


def unit_keys(ledger: Ledger) -> list[str]:
    """The keys that the constraints give to the units."""
    return [key for own in ledger.told for key in own.units]


def period_keys(ledger: Ledger) -> list[str]:
    """The keys that the constraints give to the periods."""
    return [key for own in ledger.told for key in own.periods]


def records(ledger: Ledger, brief: bool = False) -> dict[str, Records]:
    """The constraints' lists of records by key. Those of a period say which it is."""
    found: dict[str, Records] = {}
    for own in ledger.told:
        if brief and own.brief is not None:
            found |= own.brief
            continue
        for key, entries in own.periods.items():
            if all(map(_is_records, entries)):
                numbered = enumerate(entries, start=1)
                found[key] = [{"period": k} | row for k, rows in numbered for row in rows]
        found |= {key: rows for key, rows in own.totals.items() if _is_records(rows)}
    return {key: rows for key, rows in found.items() if rows}


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(row, dict) for row in value)


def tables(ledger: Ledger, labels: Sequence[str], most: int, brief: bool) -> dict[str, Table]:
    """The limits and the records by title, each cut off at `most` rows."""
    found = {}
    if limits := ledger.limits:
        short = len(limits) > (_MOST_LIMITS if brief else most)
        table = _each_constraint(limits, most) if short else _limits(limits, labels)
        price = table.header[-1].replace("$", objective_unit(ledger.problem))
        found["Constraints"] = attrs.evolve(table, header=[*table.header[:-1], price])
    for key, rows in records(ledger, brief).items():
        title = key[:1].upper() + key[1:].replace("_", " ")
        found[title] = _table(rows, labels, measures(ledger), most)
    return found


def _table(rows: Records, labels: Sequence[str], units: Mapping[str, str], most: int) -> Table:
    shown = columns(rows[:most])
    if periods := shown.pop("period", None):
        named = [labels[k - 1] if isinstance(k, int) else k for k in periods]
        shown = ({"period": named} if len(labels) > 1 else {}) | shown
    words = [all(isinstance(value, str) for value in values) for values in shown.values()]
    footer = [f"{len(rows) - most:,} more", *[""] * (len(shown) - 1)] if len(rows) > most else ()
    return Table(
        [heading(key, units) for key in shown],
        list(zip(*map(cells, shown.values()), strict=True)),
        left=[*words, False].index(False),
        footer=footer,
    )


def _name(limit: Limit) -> str:
    return limit.name if limit.part is None else f"{limit.name}: {limit.part}"


def _limits(limits: Sequence[Limit], labels: Sequence[str]) -> Table:
    words = {"constraint": [_name(limit) for limit in limits]}
    if len(labels) > 1:
        words["period"] = [labels[each.period - 1] if each.period else "all" for each in limits]
    words["in"] = [limit.measured_in for limit in limits]
    words = {name: column for name, column in words.items() if any(column)}
    figures = {
        "value": cells([limit.value for limit in limits]),
        "limit": cells([limit.limit for limit in limits]),
        "price\n$ each": cells([limit.price for limit in limits]),
    }
    rows = zip(*words.values(), *figures.values(), strict=True)
    return Table([*words, *figures], list(rows), left=len(words))


def _each_constraint(limits: Sequence[Limit], most: int) -> Table:
    """A row for each constraint, with the range of its values, its limits and its prices."""
    groups: dict[tuple[str, str, str], list[Limit]] = {}
    for limit in limits:
        groups.setdefault((limit.name, limit.kind, limit.measured_in), []).append(limit)

    def binds(limit: Limit) -> bool:
        if limit.value is None or limit.limit is None:
            return False
        return abs(limit.value - limit.limit) <= 1e-4

    def spread(values: Iterable[float | None]) -> str:
        known = [round(value, 2) for value in values if value is not None]
        return " to ".join(dict.fromkeys(map(amount, (min(known), max(known))))) if known else "-"

    ranked = sorted(
        groups.items(), key=lambda item: len(groups) > most and not any(map(binds, item[1]))
    )
    rows = [
        [
            name,
            unit,
            f"{sum(map(binds, own)):,} of {len(own):,}",
            *(spread(getattr(each, key) for each in own) for key in ("value", "limit", "price")),
        ]
        for (name, _, unit), own in ranked[:most]
    ]
    footer = [f"{len(ranked) - most:,} more", *[""] * 5] if len(ranked) > most else ()
    header = ["constraint", "in", "binding", "value", "limit", "price\n$ each"]
    return Table(header, rows, left=2, footer=footer)


def facts(ledger: Ledger) -> list[tuple[str, str]]:
    """The constraints' own lines. One that has none gets a line for each of its totals."""
    found: list[tuple[str, str]] = []
    for own in ledger.told:
        found += own.facts
        for key, value in () if own.facts else flattened(own.totals).items():
            name, _, unit = heading(key, own.measured_in).partition("\n")
            text = amount(value) if isinstance(value, float) else cells([value])[0]
            found.append((name, f"{text} {unit}".strip()))
    return list(dict.fromkeys(found))


def cost_parts(ledger: Ledger) -> list[tuple[str, str]]:
    """A line with the parts of the cost, if it has more than one."""
    parts = [f"{name} {amount(round(cost, 7))}" for name, cost in ledger.costs.items() if cost]
    return [("of which", "; ".join(parts))] if len(parts) > 1 else []
