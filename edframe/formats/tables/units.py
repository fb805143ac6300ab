"""From a table with a row per unit, per fuel or per block of an offer, to units."""

import functools
import math
import re
from itertools import accumulate, pairwise
from typing import Any

import attrs

from edframe.formats.account import current, warn
from edframe.formats.tables.grid import MAX_TITLE_ROWS, check_size, listing, quote
from edframe.formats.tables.headings import fold
from edframe.formats.tables.layout import Layout
from edframe.formats.tables.numbers import plain_text
from edframe.formats.tables.table import MAX_CHECKED, Column, Table
from edframe.formats.tables.unit_columns import (
    FLAGS,
    MINOR,
    WORDS,
    check_limits,
    check_lost_values,
    choose_columns,
)
from edframe.formats.tables.unit_costs import check_cost, refuse_unknown, settle_costs
from edframe.formats.tables.unit_rows import is_unnamed, name_rows, tidy_rows
from edframe.formats.tables.unit_values import is_optional, read_values
from edframe.formats.tables.unused import account_for, leftovers
from edframe.model.errors import InputError
from edframe.model.limits import MAX_UNITS
from edframe.model.units import Segment, Unit

Fields = dict[str, Any]

_SEGMENT, _UNIT = attrs.fields_dict(Segment), attrs.fields_dict(Unit)
_LOSSES = ("loss_b", "loss_b0")
_NEEDED = ("unit", "plant", "fuel", "p_min", "p_max", "const", "linear", "quadratic", "limits")
"""A row that ends before one of these columns has lost a cell."""
_SEVERAL = re.compile(r"\d+ ?(?:[-–,&]|to) ?\d+")


def read_units(layout: Layout) -> tuple[list[Unit], list[list[float]]]:
    """Return the units in a table, and any losses that it gives as B's diagonal and B0."""
    current().has_fleet = True
    table = Table(layout)
    columns = choose_columns(table)
    count = len(set(table.texts(columns["unit"]))) if "unit" in columns else len(table.rows)
    check_size(table.place, count - MAX_TITLE_ROWS, MAX_UNITS, "units")  # Some may be totals.
    tidy_rows(table, columns)
    groups = name_rows(table, columns)
    check_size(table.place, len(groups), MAX_UNITS, "units")
    factors = _settle(table, columns)
    values = read_values(table, columns, factors)
    rows = [
        {key: cells[index] for key, cells in values.items() if cells[index] is not None}
        for index in range(len(table.rows))
    ]
    units = [_unit(table, columns, name, {k: rows[k] for k in own}) for name, own in groups.items()]
    table.faults.raise_any()
    _check_rows(table, columns, sound := [unit for unit in units if unit])
    _warn_of_flags(table, columns, values)
    losses = [
        [_shared(table, key, {k: rows[k] for k in own}) or 0.0 for own in groups.values()]
        for key in _LOSSES
    ]
    table.faults.raise_any()
    return sound, losses if any(map(any, losses)) else []


def _settle(table: Table, columns: dict[str, Column]) -> dict[str, float]:
    """Decide what each column is, before any cell is read. Return the factors on the terms."""
    if not table.rows:
        raise InputError(f"{table.place}: there are no units below the header")
    # Where spaces part the cells, nothing shows which of them a short row lacks.
    is_spaced = table.grid.delimiter == " "
    table.check_widths(
        column
        for key, column in columns.items()
        if (key.split()[0] not in ("zones", "points") if is_spaced else key in (*_NEEDED, *"abcd"))
    )
    table.faults.raise_any()
    factors = settle_costs(table, columns) if columns.keys() & {"p_max", "points", "limits"} else {}
    is_settled = not table.faults
    check_limits(table, columns)
    if is_settled:
        refuse = functools.partial(refuse_unknown, table, columns)
        account_for(table, columns, WORDS, "units", minor=MINOR, refuse=refuse)
    for column in leftovers(table, columns.values())[:MAX_CHECKED]:
        check_lost_values(table, column)
    check_cost(table, columns)
    table.faults.raise_any()
    return factors


def _is_faulty(value: Any) -> bool:
    """Whether a value stands for a cell whose fault is already listed."""
    return bool(value[0][0] != value[0][0] if isinstance(value, tuple) else value != value)


def _segment(table: Table, columns: dict[str, Column], index: int, row: Fields) -> Segment | None:
    fields = {key: value for key, value in row.items() if key in _SEGMENT}
    for key in (key for key in row if " " in key and "emissions" in _SEGMENT):
        pollutant, term = key.split()
        if not _is_faulty(row[key]):
            fields.setdefault("emissions", {}).setdefault(pollutant, {})[term] = row[key]
    if points := fields.get("points"):
        fields = {"p_min": points[0][0], "p_max": points[-1][0]} | fields
    elif not columns.keys() & {"p_min", "points", "limits"}:
        fields["p_min"] = 0.0
    if "variable_om" in fields and not columns.keys() & {"fuel_price", "points"}:
        fields["linear"] = fields.get("linear", 0.0) + fields.pop("variable_om")
    missing = [key for key in ("p_min", "p_max") if key not in fields]
    if fields.get("valve_e") and "valve_f" in columns and "valve_f" not in fields:
        missing.append("valve_f")
    table.fault(index, *(f"{key} is missing" for key in missing))
    sound = {key: value for key, value in fields.items() if not _is_faulty(value)}
    try:
        return Segment(**sound) if not missing and {"p_min", "p_max"} <= sound.keys() else None
    except InputError as error:
        table.fault(index, *error.args)
        return None


def _unit(
    table: Table, columns: dict[str, Column], name: str, rows: dict[int, Fields]
) -> Unit | None:
    """One unit from its rows, by their indices."""
    keys = {key for row in rows.values() for key in row if key in _UNIT}
    fields = {key: value for key in keys if (value := _shared(table, key, rows)) is not None}
    own = [(one, k) for k, row in rows.items() if (one := _segment(table, columns, k, row))]
    if len(own) < len(rows):
        return None
    segments = [segment for segment, _ in own]
    if len(own) > 1 and not (segments := _joined(table, columns, own, rows)):
        return None
    needed = {
        key: v
        for key, v in fields.items()
        if key not in columns or not is_optional(key, columns[key])
    }
    for given in (fields, needed):
        try:
            return Unit(name=name, segments=segments, **given)
        except InputError as error:
            if given == needed:
                table.fault(min(rows), *error.args)
                break
            warn(
                table.place,
                f"{listing(sorted(fields.keys() - needed))} of {quote(name)} is left out: {error}",
            )
    return None


def _shared(table: Table, key: str, rows: dict[int, Fields]) -> Any:
    """A unit's value, which any of its rows may give. Zones add up; the rest must agree."""
    given = [(k, row[key]) for k, row in rows.items() if key in row and not _is_faulty(row[key])]
    if not given:
        return None
    (first, value), *others = given
    if key == "zones" and any(zones != value for _, zones in others):
        return tuple(dict.fromkeys(zone for _, zones in given for zone in zones))
    for index, other in others:
        if other != value and (key not in FLAGS or current().options.get(FLAGS[key])):
            here, there = (f"{v:g}" if isinstance(v, float) else v for v in (other, value))
            where = f"{table.grid.axis} {table.rows[first].number}"
            table.fault(index, f"{key} is {here} here but {there} in {where}")
    return value


def _joined(
    table: Table,
    columns: dict[str, Column],
    own: list[tuple[Segment, int]],
    rows: dict[int, Fields],
) -> list[Segment]:
    """The segments of rows with one name: a unit's fuels, or the blocks of its offer.

    There are none if the rows may be units that share a name.
    """
    before, linear, first = len(table.faults), columns.get("linear"), own[0][0]
    # Rows that differ in nothing but their range and their cost per MWh.
    plain: Fields = {"p_min": 0, "p_max": 0, "linear": 0, "const": 0, "no_load_cost": 0}
    alike = {repr(attrs.evolve(one, **plain)) for one, _ in own if not one.points}
    is_steps = (
        linear
        and len(alike) == 1
        and not (first.quadratic or first.cubic or first.valve_e or first.points)
    )
    is_steps = is_steps and all(one.const in (0, first.const) for one, _ in own)
    said = fold(f"{linear.title} {current().renames.get(table.name(linear), '')}") if linear else ""
    is_offer = is_steps and re.search("marginal|incr|^ihr|bid|offer|block|price|srmc", said)
    if is_offer and "p_min" not in columns and "limits" not in columns:
        own = _stacked(table, columns["p_max"], own)
    own.sort(key=lambda pair: (pair[0].p_min, pair[0].p_max))
    for (below, one), (above, two) in pairwise(own):
        index, other = max(one, two), table.rows[min(one, two)].number
        apart = above.p_min > below.p_max and not (above.fuel or below.fuel)
        if above.p_min < below.p_max or (apart and is_unnamed(table, columns, index)):
            table.fault(
                index,
                f"{below.p_min:g}-{below.p_max:g} and {above.p_min:g}-{above.p_max:g} MW, here "
                f"and in {table.grid.axis} {other}, {'do not meet' if apart else 'overlap'}; if "
                "they are two units and not two fuels, give each its own name, or number the rows "
                + (
                    f'with --columns "{table.name(columns["unit"])}=-"' if "unit" in columns else ""
                ),
            )
    unpriced = [index for index, row in rows.items() if "fuel_price" not in row]
    for index in unpriced if len(unpriced) < len(own) else ():
        table.fault(index, "fuel_price is missing, and the unit's other fuels have one")
    segments = [segment for segment, _ in own]
    meet = all(below.p_max == above.p_min > below.p_min for below, above in pairwise(segments))
    if len(table.faults) > before:
        return []
    if is_offer and meet:
        return [_offer(segments, first)]
    if is_steps and linear and meet:
        doubt = (
            f"rows with one name each give a cost for the whole output, at {quote(linear.title)}"
        )
        new = "incremental heat rate" if "heat" in said else "incremental cost"
        flag = f'--columns "{table.name(linear)}={new}"'
        if linear.heading.rank > 0 and not first.fuel:
            table.faults.add(
                table.place, f"{doubt}, if that is headed linear. For blocks, pass {flag}"
            )
        warn(table.place, f"{doubt}; if they are blocks of an offer, pass {flag}")
    return segments


def _stacked(
    table: Table, size: Column, own: list[tuple[Segment, int]]
) -> list[tuple[Segment, int]]:
    """Blocks without a minimum: each ends at its `max`, or is that wide, the cheapest first."""
    ends = [segment.p_max for segment, _ in own]
    is_end = "max" in size.title.lower() and all(a < b for a, b in pairwise(ends))
    if not is_end:
        own = sorted(own, key=lambda pair: pair[0].linear)
        ends = list(accumulate(segment.p_max for segment, _ in own))
    meaning = "where each ends" if is_end else "the width of each"
    warn(
        table.place,
        f"rows with one name were read as blocks, with {quote(size.title)} as {meaning}",
    )
    ranges = zip(own, pairwise([0.0, *ends]), strict=True)
    return [(attrs.evolve(one, p_min=low, p_max=high), k) for (one, k), (low, high) in ranges]


def _offer(blocks: list[Segment], first: Segment) -> Segment:
    """One curve from blocks, each of whose prices is for its own MW only."""
    start = first.const + blocks[0].linear * blocks[0].p_min
    costs = accumulate((one.linear * (one.p_max - one.p_min) for one in blocks), initial=start)
    powers = [blocks[0].p_min, *(block.p_max for block in blocks)]
    points = tuple(zip(powers, costs, strict=True))
    return attrs.evolve(first, p_min=powers[0], p_max=powers[-1], const=0, linear=0, points=points)


def _check_rows(table: Table, columns: dict[str, Column], units: list[Unit]) -> None:
    """Report rows that may have been meant as more units, or as fewer."""
    chained = [(below, above) for below, above in pairwise(units) if below.p_max == above.p_min]
    for pair in chained:  # A slip in the name on a later fuel's row would make two units of one.
        if len({plain_text(unit.name).casefold().rstrip(".") for unit in pair}) == 1:
            both = " and ".join(quote(unit.name) for unit in pair)
            advice = "spell the names alike, or make them differ more"
            table.faults.add(table.place, f"{both} seem to be one unit's fuels; {advice}")
    if chained and "fuel" in columns and "unit" not in columns:
        warn(table.place, "there is no unit column, so each fuel's row is a unit of its own")
    names, (*others, last) = [unit.name for unit in units], units
    hidden = [name for name in names if name.startswith("#")]
    is_sum = all(
        math.isclose(sum(getattr(unit, limit) for unit in others), getattr(last, limit))
        for limit in ("p_min", "p_max")
    )
    doubts = {
        "rows with one name are one unit, barred between their ranges": [
            unit.name
            for unit in units
            if any(a.p_max < b.p_min and not (a.fuel or b.fuel) for a, b in pairwise(unit.segments))
        ],
        "# doesn't hide a unit, so these were read": hidden * (hidden != names),
        "a row is one unit, whatever its name": [*filter(_SEVERAL.fullmatch, names)]
        * any(map(str.isdecimal, names)),
        "the last row has the sums of the others' limits, but was read as a unit": [last.name]
        * (len(others) > 2 and is_sum),
    }
    for doubt in filter(doubts.get, doubts):
        warn(table.place, f"{doubt}: {listing(map(quote, doubts[doubt]))}")


def _warn_of_flags(table: Table, columns: dict[str, Column], values: dict[str, list[Any]]) -> None:
    """Name the flag that would bring in the columns which count only under one."""
    waiting: dict[str, list[str]] = {}
    for key, flag in FLAGS.items():
        given = set(values.get(key, ())) - {None, 0}
        if len(given) > (key == "bus") and not current().options.get(flag):
            waiting.setdefault(flag, []).append(quote(columns[key].title))
    for flag, titles in waiting.items():
        verb = "counts" if len(titles) == 1 else "count"
        warn(table.place, f"{listing(titles, 60)} {verb} only with --{flag}")
