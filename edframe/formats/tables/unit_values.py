"""The numbers in a table of units, column by column, in MW and hours."""

import math
import re
from fractions import Fraction
from typing import Any

from edframe.formats.account import current, note, warn
from edframe.formats.expressions import polynomial
from edframe.formats.tables.coefficients import TERMS
from edframe.formats.tables.grid import Date, Faults, Formula, listing, quote
from edframe.formats.tables.headings import vocabulary
from edframe.formats.tables.measures import JOULES, POWER, QUANTITIES, Quantity
from edframe.formats.tables.numbers import plain_text
from edframe.formats.tables.pairs import split_pairs
from edframe.formats.tables.records import column_values
from edframe.formats.tables.table import EMPTY, NO_LIMIT, NONE, Column, Table, retitled
from edframe.formats.tables.unit_columns import FLAGS, WORDS, ask_if_share
from edframe.formats.tables.unit_costs import CURVE, nature
from edframe.model.errors import InputError

Values = dict[str, list[Any]]
"""For each field of a unit or a segment, its value in each row; None where it has none."""

UNLIMITED = 1e6
"""The MW that stand for no limit."""
_EXAMPLES = {"zones": "210-240;350-380", "points": "10:50;50:250;100:300", "limits": "10-100"}
_STRICT = ("cost", "fuel price", "angle")
"""The kinds of quantity for which `nan` or `inf` is a mistake, and not a way to give none."""


def quantity_of(key: str) -> Quantity:
    """What the column with this key holds."""
    first, _, term = key.partition(" ")
    is_emission = term and first != "zones"
    return vocabulary("pollutant").quantities[term] if is_emission else WORDS.quantities[first]


def is_optional(key: str, column: Column) -> bool:
    """Whether a column can't change this answer, so that a fault in it is only a warning."""
    if key in FLAGS:
        return not current().options.get(FLAGS[key])
    return (
        quantity_of(key).kind == "mass" or key == "reserve_max"
    ) and column.title != key.replace(" ", "_")


def read_values(table: Table, columns: dict[str, Column], factors: dict[str, float]) -> Values:
    """Read every column. Faults go to the table, and leave NaN in their cells."""
    lists = {
        key: _split(table, key, c) for key, c in columns.items() if key.split()[0] in _EXAMPLES
    }
    listed = (
        text for rows in lists.values() for row in rows for pair in row or () for text in pair
    )
    kinds = {key: quantity_of(key) for key in columns if key not in ("unit", "plant", "site")}
    numeric = [key for key, kind in kinds.items() if kind.measure not in ("text", "list")]
    table.settle((columns[key] for key in numeric if not is_optional(key, columns[key])), listed)
    _check_measures(table, columns)
    values: Values = {}
    for key, rows in lists.items():
        field, pairs = key.split()[0], _pairs(table, columns[key], rows)
        earlier = values.get(field, [None] * len(pairs))
        values[field] = [(a or ()) + b or None for a, b in zip(earlier, pairs, strict=True)]
    _read_limits(table, columns, values)
    for key, quantity in kinds.items():
        if key not in values and quantity.measure != "list":
            values[key] = _read(table, key, columns, values.get("p_max"))
    for key, factor in factors.items():
        values[key] = [value and value * factor for value in values[key]]
    if "formula" in columns:
        _read_formulas(table, columns["formula"], values)
    _price_heat(table, columns, values)
    _warn_of_blanks(table, values)
    return values


def _read(table: Table, key: str, columns: dict[str, Column], sizes: list[Any] | None) -> list[Any]:
    column, quantity = columns[key], quantity_of(key)
    optional, faults = is_optional(key, column), table.faults
    if optional:
        table.faults = Faults()
    if quantity.kind in _STRICT and not optional:
        return table.numbers(column, quantity)
    if key in ("ramp_up", "ramp_down") and "p_max" in columns:
        ask_if_share(table, key, column, columns["p_max"])
    values = column_values(table, column, quantity, sizes if quantity.power == 1 else None)
    failed, table.faults = table.faults, faults
    if optional and failed:
        warn(table.place, f"{quote(column.title)} is not used, as it can't be read as {key}")
        return [None] * len(values)
    return values


def _read_limits(table: Table, columns: dict[str, Column], values: Values) -> None:
    """Put in p_min and p_max, which may share a cell, and of which a unit may have none."""
    if ranges := values.pop("limits", None):
        for index in (k for k, pairs in enumerate(ranges) if len(pairs or ()) > 1):
            table.fault(index, "there is more than one range", column=columns["limits"])
        values["p_min"], values["p_max"] = ([p and p[0][end] for p in ranges] for end in (0, 1))
    for key in (key for key in ("p_max", "p_min") if key in columns):
        column = columns[key]
        if key == "p_min" and "p_max" in columns:
            ask_if_share(table, key, column, columns["p_max"])
        empty = NO_LIMIT if key == "p_max" else NONE | {"-inf"}
        values[key] = table.numbers(column, POWER, empty=empty, wholes=values.get("p_max"))
        texts = [] if "points" in columns else [text.lower() for text in table.texts(column)]
        for index in (k for k, text in enumerate(texts) if text and text in empty):
            value = UNLIMITED if key == "p_max" else -UNLIMITED * (texts[index] == "-inf")
            values[key][index] = value + 0.0
        for text in dict.fromkeys(text for text in texts if text and text in empty):
            tell = note if key == "p_max" and text not in NONE else warn
            taken = values[key][texts.index(text)]
            tell(
                table.place,
                f"{quote(text)} under {quote(column.title)} was taken as {taken:,.0f} MW",
            )


def _split(table: Table, key: str, column: Column) -> list[list[tuple[str, str]] | None]:
    texts = table.texts(column)
    if key == "limits":  # As in `10 ≤ P ≤ 100 MW` or `10/100`.
        texts = [
            re.sub(r" ?(?:(?:<=?|≤) ?p\w* ?(?:<=?|≤)|/) ?", ":", t.lower()).removesuffix("mw")
            for t in texts
        ]
    return [[] if text.lower() in (*NONE, "0") else split_pairs(text) for text in texts]


def _pairs(
    table: Table, column: Column, rows: list[list[tuple[str, str]] | None]
) -> list[tuple[tuple[float, float], ...]]:
    field = column.heading.key.split()[0]
    scale = Fraction(1) if field == "points" else table.scale(column, POWER)
    if field == "points" and re.search(r"[kg]w|p\.?u|%|k\$|/mwh|min", column.heading.rest):
        table.faults.add(f"{table.place}, column {quote(column.title)}", "points must be MW:$/h")

    def read(text: str) -> float:
        return table.notation.read(text) * scale.numerator / scale.denominator

    values = []
    for index, (text, pairs) in enumerate(zip(table.texts(column), rows, strict=True)):
        try:
            if isinstance(text, Formula):
                table.notation.read(text)
            if isinstance(text, Date) or re.fullmatch(r"\d+-[A-Za-z]{3}|[A-Za-z]{3}-\d+", text):
                raise InputError(
                    f"a spreadsheet has made this a date or time, {quote(text)}; "
                    "format the column as text and type it again"
                )
            if pairs is None:
                raise InputError(f"{quote(text)} is not a list such as {_EXAMPLES[field]}")
            values.append(tuple((read(first), read(second)) for first, second in pairs))
        except InputError as error:
            table.fault(index, *error.args, column=column)
            values.append(((math.nan, math.nan),))
    return values


def _read_formulas(table: Table, column: Column, values: Values) -> None:
    scale, curves = float(table.scale(column, QUANTITIES["$/h"])), []
    for index, text in enumerate(table.texts(column)):
        plain = plain_text(text)
        if not re.search(r"\.|\b[1-9]\d{0,2},\d{3}\b", plain) or re.search(r"\b0,", plain):
            plain = plain.replace(",", ".")
        try:
            curves.append(
                [None] * 4 if text in EMPTY else [scale * term for term in polynomial(plain)]
            )
        except InputError as error:
            fault = f"{quote(text)} is not a curve such as 100+8P+0.01P^2: {error}"
            table.fault(index, fault, column=column)
            curves.append([math.nan] * 4)
    values.update(zip(TERMS, map(list, zip(*curves, strict=True)), strict=False))


def _check_measures(table: Table, columns: dict[str, Column]) -> None:
    """Refuse measures that are each fine but leave doubt together."""
    given = {key: c.heading.measure for key, c in columns.items() if c.heading.measure}
    needed = {key: c for key, c in columns.items() if not is_optional(key, c)}
    # Heat rates are quoted per kWh whatever the limits are in.
    foreign = [
        needed[k] for k, m in given.items() if m.foreign and m.kind not in JOULES and k in needed
    ]
    if foreign and (given.get("p_max") is None or given["p_max"].foreign):
        watts = "GW" if "gw" in foreign[0].heading.rest.lower() else "kW"
        doubt = f"{quote(foreign[0].title)} is not in MW, and other columns have no measure"
        for key, column in needed.items():
            quantity = POWER if key.split()[0] in ("zones", "limits") else quantity_of(key)
            if key in ("points", "formula"):
                table.faults.add(table.place, f"{doubt}; {key} must be in MW, and so must p_max")
            elif quantity.power and key not in given and column.position >= 0:
                new = retitled(column.heading.key.replace(" ", "_"), quantity, watts)
                table.ask(f"{doubt}; if they go by {watts} too, pass", new, column)
    costs = (*CURVE, "variable_om", "no_load_cost", "fuel_price")
    kinds = {given[key].kind for key in costs if key in given} - {"", "cent"}
    if len(heats := kinds & JOULES.keys()) > 1 or len(kinds - heats) > 1:
        mixed = " and ".join(sorted(heats if len(heats) > 1 else kinds - heats))
        table.faults.add(table.place, f"the cost columns mix {mixed}; convert one with --define")


def _price_heat(table: Table, columns: dict[str, Column], values: Values) -> None:
    """Heat needs a price in each row, and that must be for the same unit of heat."""
    heat = [
        columns[key] for key in CURVE if key in columns and nature(table, columns[key]) == "heat"
    ]
    for index, price in enumerate(values.get("fuel_price", ()) if heat else ()):
        if price is None and any(values[term][index] for term in TERMS if term in values):
            table.fault(index, "it has a heat rate, but its fuel_price is missing")
    kinds = {column.heading.measure.kind for column in heat if column.heading.measure} - {""}
    for key, (_, title, heading) in columns.items():
        if kinds and heading.measure and (per := heading.measure.per) and per not in kinds:
            note(table.place, f"{quote(title)} was converted to {min(kinds)}")
            values[key] = [v and v * JOULES[min(kinds)] / JOULES[per] for v in values[key]]


def _warn_of_blanks(table: Table, values: Values) -> None:
    curves = values.get("points") or [not size for size in values.get("p_max", table.rows)]
    blanks = [
        f"{term} in {table.grid.axis} {row.number}"
        for term in TERMS[:3]
        if term in values
        for row, value, curve in zip(table.rows, values[term], curves, strict=True)
        if value is None and not curve
    ]
    if blanks:
        warn(table.place, f"empty cells were taken as 0: {listing(blanks)}")
