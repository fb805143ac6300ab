"""From a table with a row per unit, per fuel or per block of an offer, to units."""

import math
import re
from itertools import accumulate, pairwise
from typing import Any

import attrs

from edframe.formats.account import current
from edframe.formats.cells.grid import MAX_TITLE_ROWS, Grid, check_size, listing, quote
from edframe.formats.cells.headings import Column
from edframe.formats.cells.numbers import plain_text
from edframe.formats.fleet import blocks
from edframe.formats.fleet.columns import (
    FLAGS,
    MINOR,
    WORDS,
    check_limits,
    check_lost_values,
    fleet_layout,
    fleet_table,
)
from edframe.formats.fleet.costs import settle_costs
from edframe.formats.fleet.rows import AS_ABOVE, name_rows, tidy_rows
from edframe.formats.fleet.stray_costs import check_cost, refuse_unknown
from edframe.formats.fleet.values import Values, is_optional, read_values
from edframe.formats.grids.survey import Tally
from edframe.formats.tables.layout import Layout
from edframe.formats.tables.table import Table
from edframe.formats.tables.unused import account_for
from edframe.formats.tables.values import lift_measures
from edframe.model.errors import InputError
from edframe.model.limits import MAX_UNITS, MAX_UNITS_WITH_LOSSES
from edframe.model.units import Segment, Unit

Rows = dict[int, dict[str, Any]]
"""The fields in each of a unit's rows, by the row's index."""

_SEGMENT, _UNIT = attrs.fields_dict(Segment), attrs.fields_dict(Unit)
_NEEDED = ("unit", "plant", "fuel", "p_min", "p_max", "const", "linear", "quadratic", "limits")
"""A row that ends before one of these columns has lost a cell."""


def read_units(layout: Layout) -> tuple[list[Unit], list[list[float]]]:
    """Return the units in a table, and any losses that it gives as B's diagonal and B0."""
    current().has_fleet = True
    table = fleet_table(layout)
    count = len(set(table.texts("unit"))) if table.has("unit") else len(table.rows)
    check_size(table.place, count - MAX_TITLE_ROWS, MAX_UNITS, "units")  # Some may be totals.
    tidy_rows(table)
    groups = name_rows(table)
    check_size(table.place, len(groups), MAX_UNITS, "units")
    values = read_values(table, _settle(table))
    rows = {
        name: {k: {f: cells[k] for f, cells in values.items() if cells[k] is not None} for k in own}
        for name, own in groups.items()
    }
    units = [unit for name, own in rows.items() if (unit := _unit(table, name, own))]
    keys = ("loss_b", "loss_b0")
    losses = [[_shared(table, key, own) or 0.0 for own in rows.values()] for key in keys]
    table.faults.raise_any()
    _check_rows(table, units)
    _warn_of_flags(table, values)
    if current().options.get("lines") is not None:
        current().unit_rows = {name: table.grid.at(table.rows[min(rows[name])]) for name in rows}
    return units, losses if any(map(any, losses)) else []


def tally_units(grid: Grid) -> Tally | None:
    """The units in a grid, and the columns that name them."""
    if (layout := fleet_layout(grid)) is None:  # A workbook may have them on another sheet.
        return None if grid.delimiter is None else Tally(len(grid.rows), MAX_UNITS, "rows")
    tidy_rows(table := fleet_table(layout))
    naming = filter(table.has, ("unit", "plant", "bus", "site")) if any(table.texts("unit")) else ()
    keys = [table.columns[key].position for key in naming if any(table.texts(key))]
    if layout.grid.axis != "row" or min(keys, default=0) < 0:
        return None
    if any(table.sizes("loss_b")):
        return Tally(len(name_rows(table)), MAX_UNITS_WITH_LOSSES, "units with losses", keys)
    return Tally(len(name_rows(table)), MAX_UNITS, "units", keys)


def _settle(table: Table) -> dict[str, float]:
    """Decide what each column is, before any cell is read. Return the factors on the terms."""
    if not table.rows:
        raise InputError(f"{table.place}: there are no units below the header")
    # Where spaces part the cells, nothing shows which of them a short row lacks.
    spaced = [k for k in table.columns if k.split()[0] not in ("zones", "points")]
    needed = spaced if table.grid.delimiter == " " else filter(table.has, (*_NEEDED, *"abcd"))
    table.check_widths(table.columns[key] for key in needed)
    table.faults.raise_any()
    lift_measures(table, WORDS.quantities)
    blocks.find_blocks(table)
    factors = settle_costs(table) if table.has("p_max", "points", "limits", "width") else {}
    is_settled = not table.faults and table.has("p_max", "points", "limits", "width")
    check_limits(table)
    for column in table.leftovers():
        check_lost_values(table, column)
    if is_settled:
        account_for(table, WORDS, "units", MINOR, refuse_unknown)
        check_cost(table)
    table.faults.raise_any()
    return factors


def _is_sound(value: Any) -> bool:
    """Whether a value is no NaN, which stands for a cell whose fault is already listed."""
    return bool(value[0][0] == value[0][0] if isinstance(value, tuple) else value == value)


def _segment(table: Table, index: int, row: dict[str, Any]) -> Segment | None:
    fields = {key: value for key, value in row.items() if key in _SEGMENT}
    for key in (key for key in row if ":" in key and _is_sound(row[key])):
        pollutant, _, term = key.partition(":")
        fields.setdefault("emissions", {}).setdefault(pollutant, {})[term] = row[key]
    if points := fields.get("points"):
        fields = {"p_min": points[0][0], "p_max": points[-1][0]} | fields
    elif not table.has("p_min", "points", "limits"):
        fields["p_min"] = 0.0
    if "variable_om" in fields and not (points or table.has("fuel_price")):
        fields["linear"] = fields.get("linear", 0.0) + fields.pop("variable_om")
    needed = ["p_min", "p_max"] + ["valve_f"] * bool(fields.get("valve_e"))
    table.fault(index, *(f"{key} is missing" for key in needed if key not in fields))
    sound = {key: value for key, value in fields.items() if _is_sound(value)}
    try:
        return Segment(**sound) if all(key in sound for key in needed) else None
    except InputError as error:
        table.fault(index, *error.args)
        return None


def _unit(table: Table, name: str, rows: Rows) -> Unit | None:
    keys = {key for row in rows.values() for key in row if key in _UNIT}
    fields = {key: value for key in keys if (value := _shared(table, key, rows)) is not None}
    own = {k: one for k, row in rows.items() if (one := _segment(table, k, row))}
    segments = _joined(table, own, rows) if len(own) == len(rows) > 1 else [*own.values()]
    spare = [key for key in fields if table.has(key) and is_optional(table.columns[key])]
    while segments and len(own) == len(rows):
        try:
            return Unit(name=name, segments=segments, **fields)
        except InputError as error:
            if not spare:
                table.fault(min(rows), *error.args)
                break
            table.warn(f"{listing(sorted(spare))} of {quote(name)} is left out: {error}")
            fields, spare = {key: value for key, value in fields.items() if key not in spare}, []
    return None


def _shared(table: Table, key: str, rows: Rows) -> Any:
    """A unit's value, which any of its rows may give. Zones add up; the rest must agree."""
    given = [(k, row[key]) for k, row in rows.items() if key in row and _is_sound(row[key])]
    (first, value), *others = given or [(0, None)]
    if key == "zones" and others:
        return tuple(dict.fromkeys(zone for _, zones in given for zone in zones))
    for index, other in others:
        if other != value and not is_optional(table.columns[key]):
            here, there = (f"{v:g}" if isinstance(v, float) else v for v in (other, value))
            where = f"{table.grid.axis} {table.rows[first].number}"
            table.fault(index, f"{key} is {here} here but {there} in {where}")
    return value


def _joined(table: Table, own: dict[int, Segment], rows: Rows) -> list[Segment]:
    """The segments of rows with one name: a unit's fuels, or the blocks of its offer.

    There are none if the rows may be units that share a name.
    """
    linear, first = table.columns.get("linear", Column()), own[min(own)]
    plain: dict[str, Any] = {"p_min": 0, "p_max": 0, "linear": 0, "const": 0, "no_load_cost": 0}
    is_steps = not (first.quadratic or first.cubic or first.valve_e) and all(
        not one.points
        and one.const in (0, first.const)
        and attrs.evolve(one, **plain) == attrs.evolve(first, **plain)
        for one in own.values()
    )
    renamed = Column(
        title=current().renames.get(table.aim(table.name(linear)), "") if is_steps else ""
    )
    is_offer = is_steps and (linear.says(blocks.OFFER) or renamed.says(blocks.OFFER))
    if is_offer and not table.has("p_min", "limits"):
        own = _stacked(table, own)
    own = dict(sorted(own.items(), key=lambda item: (item[1].p_min, item[1].p_max)))
    if not _are_one_unit(table, own, rows):
        return []
    segments = list(own.values())
    if not is_steps or any(not a.p_min < a.p_max == b.p_min for a, b in pairwise(segments)):
        if linear.says(blocks.OFFER):
            table.warn(f"rows with one name are no blocks, so {linear} is for the whole output")
        return segments
    if is_offer:
        has_more = any(fate.startswith("not") for fate in table.spent.values())
        if has_more and table.has("p_min", "limits"):  # Another column may tell two units apart.
            table.warn("rows with one name were read as the blocks of one unit's offer")
        ends = [segments[0].p_min, *(block.p_max for block in segments)]
        points = blocks.curve(ends, [block.linear for block in segments], first.const)
        return [
            attrs.evolve(first, p_min=ends[0], p_max=ends[-1], const=0, linear=0, points=points)
        ]
    doubt = f"rows with one name each give a cost for the whole output, at {linear}"
    new = "incremental heat rate" if linear.key == "heat_rate" else "incremental cost"
    flag = f'--columns "{table.name(linear)}={new}"'
    if linear.rank > 0 and not first.fuel:
        table.refuse(f"{doubt}, if that is headed linear. For blocks, pass {flag}")
    table.warn(f"{doubt}; if they are blocks of an offer, pass {flag}")
    return segments


def _are_one_unit(table: Table, own: dict[int, Segment], rows: Rows) -> bool:
    """Refuse rows with one name whose ranges overlap, or of which only some have a fuel price."""
    before, names = len(table.faults), table.columns.get("unit", Column())
    for (one, below), (two, above) in pairwise(own.items()):
        index, other = max(one, two), f"{table.grid.axis} {table.rows[min(one, two)].number}"
        apart = above.p_min > below.p_max and not (above.fuel or below.fuel)
        if above.p_min < below.p_max or (
            apart and table.cell(table.rows[index], names) in AS_ABOVE
        ):
            table.fault(
                index,
                f"{below.p_min:g}-{below.p_max:g} and {above.p_min:g}-{above.p_max:g} MW, here and "
                f"in {other}, {'do not meet' if apart else 'overlap'}; if they are two units, give "
                f'each its own name, or number the rows with --columns "{table.name(names)}=-"',
            )
    unpriced = [index for index, row in rows.items() if "fuel_price" not in row]
    for index in unpriced if len(unpriced) < len(own) else ():
        table.fault(index, "fuel_price is missing, and the unit's other fuels have one")
    return len(table.faults) == before


def _stacked(table: Table, own: dict[int, Segment]) -> dict[int, Segment]:
    """Blocks without a minimum: each ends at its `max`, or is that wide, the cheapest first."""
    size, ends = table.columns["p_max"], [segment.p_max for segment in own.values()]
    is_end = size.says(r"max|^(up )?to\b") and all(a < b for a, b in pairwise(ends))
    if not is_end:
        own = dict(sorted(own.items(), key=lambda item: item[1].linear))
        ends = list(accumulate(segment.p_max for segment in own.values()))
    meaning = "where each ends" if is_end else "the width of each"
    table.warn(f"rows with one name were read as blocks, with {size} as {meaning}")
    ranges = zip(own.items(), pairwise([0.0, *ends]), strict=True)
    return {k: attrs.evolve(one, p_min=low, p_max=high) for (k, one), (low, high) in ranges}


def _check_rows(table: Table, units: list[Unit]) -> None:
    """Report rows that may have been meant as more units, or as fewer."""
    chained = [(a.name, b.name) for a, b in pairwise(units) if a.p_max == b.p_min]
    for pair in chained:  # A slip in the name on a later fuel's row would make two units of one.
        if len({plain_text(name).casefold().rstrip(".") for name in pair}) == 1:
            fault = f"{' and '.join(map(quote, pair))} seem to be one unit's fuels"
            raise InputError(f"{table.place}: {fault}; spell the names alike, or less so")
    if chained and table.has("fuel") and not table.has("unit"):
        table.warn("there is no unit column, so each fuel's row is a unit of its own")
    names, (*others, last) = [unit.name for unit in units], units
    hidden = [name for name in names if name.startswith("#")]
    several = [name for name in names if re.fullmatch(r"\d+ ?(?:[-–,&]|to) ?\d+", name)]
    sums = sum(unit.p_min for unit in others), sum(unit.p_max for unit in others)
    is_sum = len(others) > 2 and all(map(math.isclose, sums, (last.p_min, last.p_max)))
    gapped = [
        unit.name
        for unit in units
        if any(a.p_max < b.p_min and not (a.fuel or b.fuel) for a, b in pairwise(unit.segments))
    ]
    for doubt, found in (
        ("rows with one name are one unit, barred between their ranges", gapped),
        ("# doesn't hide a unit, so these were read", hidden * (hidden != names)),
        ("a row is one unit, whatever its name", several * any(map(str.isdecimal, names))),
        (
            "the last row has the others' sums for limits, but was read as a unit",
            [last.name] * is_sum,
        ),
    ):
        if found:
            table.warn(f"{doubt}: {listing(map(quote, found))}")


def _warn_of_flags(table: Table, values: Values) -> None:
    """Name the flag that would bring in the columns which count only under one."""
    waiting: dict[str, list[str]] = {}
    for key, flag in FLAGS.items():
        given = set(values.get(key, ())) - {None, 0}
        if len(given) > (key == "bus") and not current().has_flag(flag):
            waiting.setdefault(flag, []).append(str(table.columns[key]))
    for flag, titles in waiting.items():
        table.warn(f"{listing(titles, 60)} count{'s' * (len(titles) == 1)} only with --{flag}")
