"""What is installed: the lists of `edframe list`, and the descriptions of `edframe show`."""

import inspect
import typing
from collections import Counter
from collections.abc import Sequence
from typing import Any

import attrs

from edframe.engine import parameters
from edframe.engine.methods import Metaheuristic
from edframe.engine.registry import Entry
from edframe.formats.toml.records import given, keys
from edframe.model.constraint import Constraint
from edframe.model.system import System
from edframe.model.units import Unit
from edframe.report.media import terminal
from edframe.report.media.terminal import Table
from edframe.report.media.text import amount, counted, printable
from edframe.report.result.summary import extent, span

METHOD_KINDS = {
    "optimizers": "optimizer",
    "bridges": "bridge",
    "handlers": "handler",
    "post_optimizers": "post-optimizer",
}

_TITLES = {
    "optimizers": "Optimizers, for --optimizer NAME",
    "bridges": "Bridges to other libraries, for --optimizer NAME:ALGORITHM",
    "handlers": "Constraint handlers, for --handler NAME",
    "post_optimizers": "Post-optimizers, for --post NAME",
    "constraints": 'Kinds of constraint, for kind = "NAME" in a [[constraints]] block',
    "systems": "Systems, for edframe run NAME",
    "studies": "Studies, for edframe reproduce NAME",
}
_MOST_ROWS = 200
_MOST_CONSTRAINTS = 20

Record = dict[str, Any]


def origin(entry: Entry) -> Record:
    """The keys that everything in a list has."""
    return {"name": entry.name, "plugin": entry.plugin, "version": entry.version}


def method_record(entry: Entry) -> Record:
    """A method as `list --json` holds it."""
    return origin(entry) | {"description": _paragraphs(entry.value)[0]}


def system_record(entry: Entry, system: System) -> Record:
    """A system as `list --json` holds it."""
    return origin(entry) | {
        "description": system.description or extent(system),
        "units": len(system.units),
        "periods": system.periods,
    }


def listing(records: dict[str, list[Record]]) -> list[str]:
    """The blocks that `edframe list` prints."""
    blocks = []
    for kind, title in _TITLES.items():
        pairs = [(f"  {record['name']}", _blurb(record)) for record in records[kind]]
        if pairs:
            blocks.append(f"{title}\n{terminal.facts(pairs)}")
    return blocks


def _blurb(record: Record) -> str:
    source = "" if record["plugin"] == "edframe" else f" (from {record['plugin']})"
    return f"{record.get('description', '')}{source}".strip()


def method(kind: str, entry: Entry) -> list[str]:
    """A method's documentation and parameters."""
    role = METHOD_KINDS[kind]
    if issubclass(entry.value, Metaheuristic):
        role += " that runs under a constraint handler"
    heading = f"{entry.name}: {role}, from {entry.plugin} {entry.version}"
    fields = parameters.fields(entry.value)
    rows = [(f"  {name}", _parameter(field)) for name, field in fields.items()]
    name = f"{entry.name}:ALGORITHM" if kind == "bridges" else entry.name
    title = terminal.paragraph(f"Parameters, for --set {name}.PARAMETER=VALUE")
    return [
        terminal.paragraph(heading),
        *map(_prose, _paragraphs(entry.value)),
        f"{title}\n{terminal.facts(rows)}" if rows else "It has no parameters.",
    ]


def constraint_kind(entry: Entry) -> list[str]:
    """A kind's documentation and keys."""
    heading = f"{entry.name}: kind of constraint, from {entry.plugin} {entry.version}"
    rows = [(f"  {key}", _parameter(field)) for key, field in keys(entry.value).items()]
    title = terminal.paragraph(f'Keys, for a [[constraints]] block with kind = "{entry.name}"')
    return [
        terminal.paragraph(heading),
        *map(_prose, _paragraphs(entry.value)),
        f"{title}\n{terminal.facts(rows)}",
    ]


def _paragraphs(cls: type) -> list[str]:
    """A class's own docstring, with its first paragraph on one line."""
    first, *later = inspect.cleandoc(cls.__doc__ or "").split("\n\n")
    return [" ".join(first.split()), *later]


def _prose(text: str) -> str:
    """Wrap a paragraph anew, unless it is laid out by hand, as formulas and lists are."""
    lines = text.split("\n")
    if any(line.startswith((" ", "- ")) for line in lines):
        return "\n".join(map(printable, lines))
    return terminal.paragraph(text)


def _parameter(field: "attrs.Attribute[Any]") -> str:
    default: Any = field.default
    if hasattr(default, "factory"):
        default = "computed" if default.takes_self else default.factory()
    value = str(default).lower() if default is None or isinstance(default, bool) else default
    terms = "required" if default is attrs.NOTHING else f"default {value}"
    terms = "optional" if isinstance(default, str | tuple) and not default else terms
    if typing.get_origin(field.type) is typing.Literal:
        terms = f"{' or '.join(map(str, typing.get_args(field.type)))}; {terms}"
    return f"{field.metadata.get('help', '')} ({terms})".strip()


def system(described: System) -> list[str]:
    """A system's facts, units, credit and caveats."""
    tables = [unit_table(described)] if len(described.units) <= _MOST_ROWS else []
    if tables and any(unit.commitment for unit in described.units):
        tables.append(_commitment_table(described))
    return [terminal.facts(system_facts(described)), *map(terminal.table, tables)]


def system_facts(described: System) -> list[tuple[str, str]]:
    """A system's size, features, credit and caveats."""
    units = described.units
    reach = span(sum(unit.p_min for unit in units), sum(unit.p_max for unit in units))
    facts = [
        ("system", f"{described.name}: {extent(described)}"),
        ("description", described.description),
        ("unit limits", f"{reach} MW in all"),
        ("features", ", ".join(_features(described))),
        ("pollutants", ", ".join(described.pollutants)),
        *(("price", f"{name} at {_value(price)}") for name, price in described.price),
        ("minimize", described.minimize or ""),
        *_constraints(described.constraints),
        ("fingerprint", described.fingerprint),
        ("credit", described.credit),
        *(("caveat", caveat) for caveat in described.caveats),
    ]
    return [fact for fact in facts if fact[1]]


def _constraints(constraints: Sequence[Constraint]) -> list[tuple[str, str]]:
    """A line for each constraint, with the keys that aren't at their defaults."""
    facts = []
    for constraint in constraints[:_MOST_CONSTRAINTS]:
        values = {key: value for key, value in given(constraint).items() if key != "name"}
        terms = "; ".join(f"{key} {text}" for key, v in values.items() if (text := _value(v)))
        name = f"{constraint.kind} '{constraint.name}'" if constraint.name else constraint.kind
        facts.append(("constraint", f"{name}: {terms}" if terms else name))
    if rest := Counter(each.kind for each in constraints[_MOST_CONSTRAINTS:]):
        more = ", ".join(f"{count:,} more of the kind {kind}" for kind, count in rest.items())
        facts.append(("constraint", more))
    return facts


def _value(value: Any) -> str:
    """A key's value in a few words."""
    if isinstance(value, tuple | list):
        if len(value) > 6 and all(isinstance(item, float) for item in value):
            return span(min(value), max(value))
        items = [_value(item) for item in value[:6]]
        if not all(items):
            return f"({len(value):,})"
        return ", ".join(items) + (f" and {len(value) - 6:,} more" if len(value) > 6 else "")
    if isinstance(value, float):
        return amount(value)
    return str(value) if isinstance(value, str | int) else ""


def _features(described: System) -> list[str]:
    units = described.units
    counts = {
        "several fuels": sum(len(unit.segments) > 1 for unit in units),
        "valve points": sum(any(s.valve_e and s.valve_f for s in u.segments) for u in units),
        "piecewise-linear costs": sum(any(s.points for s in unit.segments) for unit in units),
        "prohibited zones": sum(bool(unit.zones) for unit in units),
        "ramp limits": sum((unit.ramp_up, unit.ramp_down) != (None, None) for unit in units),
    }
    features = [f"{name} ({counted(count, 'unit')})" for name, count in counts.items() if count]
    return features + ["losses"] * (described.losses is not None)


def _commitment_table(described: System) -> Table:
    """Each unit's start costs, minimum times and initial state, as far as any unit has them."""
    titles = {"start_cost": "start\n$", "cold_start_cost": "cold\n$", "cold_after": "after\nh"}
    titles |= {"stop_cost": "stop\n$", "min_up": "up\nh", "min_down": "down\nh"}
    titles |= {"hours_on": "was on\nh", "start_ramp": "start\nMW", "stop_ramp": "stop\nMW"}
    titles |= {"must_run": "must\nrun"}
    used = [key for key in titles if any(key in unit.commitment for unit in described.units)]

    def cell(unit: Unit, key: str) -> str:
        if key not in unit.commitment:
            return ""
        return "yes" if key == "must_run" else amount(getattr(unit, key))

    rows = [[unit.name, *(cell(unit, key) for key in used)] for unit in described.units]
    return Table(["unit", *(titles[key] for key in used)], rows)


def unit_table(described: System) -> Table:
    """Each unit's limits and ramps."""

    def optional(value: float | None) -> str:
        return "" if value is None else amount(value)

    header = ["unit", "p_min\nMW", "p_max\nMW", "segments", "valve\npoints", "zones"]
    header += ["previous\nMW", "up\nMW/h", "down\nMW/h", "reserve\nMW"]
    rows = [
        [
            unit.name,
            amount(unit.p_min),
            amount(unit.p_max),
            str(len(unit.segments)) if len(unit.segments) > 1 else "",
            str(unit.valve_points or ""),
            str(len(unit.zones) or ""),
            *map(optional, (unit.p_previous, unit.ramp_up, unit.ramp_down, unit.reserve_max)),
        ]
        for unit in described.units
    ]
    used = [i for i in range(len(header)) if i == 0 or any(row[i] for row in rows)]
    return Table([header[i] for i in used], [[row[i] for i in used] for row in rows])
