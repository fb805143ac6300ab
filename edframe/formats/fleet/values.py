"""The values in each column of a table of units, in MW, hours and dollars."""

import math
import re
from fractions import Fraction
from typing import Any

from edframe.formats.account import current
from edframe.formats.cells.grid import Date, Formula, listing, quote
from edframe.formats.cells.headings import Column, vocabulary
from edframe.formats.cells.measures import JOULES, POWER, QUANTITIES, Quantity, measure_in
from edframe.formats.cells.numbers import EMPTY, NO_LIMIT, NONE, plain_text
from edframe.formats.cells.pairs import split_pairs, split_range
from edframe.formats.expressions import polynomial
from edframe.formats.fleet import blocks
from edframe.formats.fleet.coefficients import TERMS
from edframe.formats.fleet.columns import FLAGS, WORDS, ask_if_share, ramps_matter
from edframe.formats.fleet.costs import CURVE, natures
from edframe.formats.tables.table import Table
from edframe.formats.tables.values import numbers, retitled, scale, values_of
from edframe.model.errors import InputError
from edframe.model.limits import MAX_POWER

Values = dict[str, list[Any]]
"""For each field of a unit or a segment, its value in each row; None where it has none."""

_EXAMPLES = {"zones": "210-240;350-380", "points": "10:50;50:250;100:300", "limits": "10-100"}


def _quantity(table: Table, key: str) -> Quantity:
    """What the column with this key holds."""
    if ":" in key:
        return vocabulary("pollutant").quantities[key.partition(":")[2]]
    if key.startswith("offer"):
        return QUANTITIES["$/h" if blocks.is_total(table) else "$/MWh"]
    return WORDS.quantities.get(key.split()[0], POWER)


def is_optional(column: Column) -> bool:
    """Whether a column can't change this answer, so that a fault in it is only a warning."""
    if column.key in FLAGS:
        return not current().has_flag(FLAGS[column.key])
    is_loose = column.title != column.key.replace(":", "_")
    return is_loose and (":" in column.key or column.key == "reserve_max")


def read_values(table: Table, factors: dict[str, float]) -> Values:
    """Read every column. Faults go to the table, and leave NaN in their cells."""
    columns = {k: c for k, c in table.columns.items() if k not in ("unit", "plant", "site")}
    lists = {key: _split(table, key) for key in columns if key.split()[0] in _EXAMPLES}
    listed = (t for rows in lists.values() for row in rows for pair in row or () for t in pair)
    numeric = [c for k, c in columns.items() if _quantity(table, k).measure not in ("text", "list")]
    table.settle((column for column in numeric if not is_optional(column)), listed)
    _check_measures(table)
    values: Values = {}
    for key, rows in lists.items():
        field, pairs = key.split()[0], _pairs(table, key, rows)
        earlier = values.get(field, [None] * len(pairs))
        values[field] = [(a or ()) + b or None for a, b in zip(earlier, pairs, strict=True)]
    _read_limits(table, values)
    for key in [key for key in columns if key not in (*values, *lists, "formula")]:
        values[key] = _read(table, key, values.get("p_max"))
    for key, factor in (item for item in factors.items() if item[0] in values):
        values[key] = [value and value * factor for value in values[key]]
    if "formula" in columns:
        _read_formulas(table, columns["formula"], values)
    if "offer" in columns:
        _read_blocks(table, values)
    for column in (
        c for key, c in columns.items() if ":" in key and not c.says("co ?2|ox|so ?2|emis")
    ):
        table.note(f"{column} was read as an emission, which is no part of the cost")
    _price_heat(table, values)
    _warn_of_blanks(table, values)
    return values


def _read(table: Table, key: str, sizes: list[Any] | None) -> list[Any]:
    column, quantity = table.columns[key], _quantity(table, key)
    if is_optional(column):
        with table.trying() as faults:
            values = values_of(table, column, quantity, sizes if quantity.power == 1 else None)
        if faults:
            table.warn(f"{column} is not used, as it can't be read as {key.replace(':', '_')}")
        return [None] * len(values) if faults else values
    if quantity.kind in ("cost", "fuel price", "angle") and not key.startswith("offer"):
        return numbers(table, column, quantity, EMPTY)  # Here `nan` or `inf` is a mistake.
    if key in ("ramp_up", "ramp_down") and not ask_if_share(table, key, column):
        is_slow = 10 < 10 * max(table.sizes(column)) < max(table.sizes("p_max"))
        if is_slow and not column.measure and column.title != key and ramps_matter(table):
            table.warn(f"{column} was read as MW per hour; if it is per minute, head it (MW/min)")
    return values_of(table, column, quantity, sizes if quantity.power == 1 else None)


def _read_limits(table: Table, values: Values) -> None:
    """Put in p_min and p_max, which may share a cell, and of which a unit may have none."""
    if ranges := values.pop("limits", None):
        for index in (k for k, pairs in enumerate(ranges) if len(pairs or ()) > 1):
            table.fault(index, "there is more than one range", column=table.columns["limits"])
        order = sorted if table.columns["limits"].says("max.*min") else list
        values["p_min"], values["p_max"] = ([p and order(p[0])[k] for p in ranges] for k in (0, 1))
    if table.has("p_min"):
        ask_if_share(table, "p_min", table.columns["p_min"])
    # No limit is one that no demand for this fleet comes near.
    unlimited = min(
        max(1e6, 100 * sum(s for s in table.sizes("p_max") if s < MAX_POWER)), MAX_POWER
    )
    for key, words in (
        ("p_max", dict.fromkeys(NO_LIMIT - {""}, unlimited)),
        ("p_min", dict.fromkeys(NONE - {""}, 0.0) | {"-inf": -unlimited}),
    ):
        if column := table.columns.get(key):
            given = numbers(table, column, POWER, {"", *words}, values.get("p_max"))
            texts = ["" if table.has("points") else text.lower() for text in table.texts(column)]
            values[key] = [words.get(text, value) for text, value in zip(texts, given, strict=True)]
            values[key] = [v and (unlimited if v > MAX_POWER else v) for v in values[key]]
            for text in sorted(words.keys() & texts):
                tell = table.note if key == "p_max" and text not in NONE else table.warn
                tell(f"{quote(text)} under {column} was taken as {words[text]:,.0f} MW")


def _split(table: Table, key: str) -> list[list[tuple[str, str]] | None]:
    split = split_range if key == "limits" else split_pairs
    return [[] if text.lower() in (*NONE, "0") else split(text) for text in table.texts(key)]


def _pairs(table: Table, key: str, rows: list[list[tuple[str, str]] | None]) -> list[Any]:
    column, field = table.columns[key], key.split()[0]
    factor = Fraction(1) if field == "points" else scale(table, column, POWER)
    if field == "points" and re.search(r"[kg]w|p\.?u|%|k\$|/mwh|min", column.rest):
        table.refuse(f"the points in {column} must be MW:$/h")

    def read(text: str) -> float:
        return table.notation.read(text) * factor.numerator / factor.denominator

    values = []
    for index, (text, pairs) in enumerate(zip(table.texts(column), rows, strict=True)):
        try:
            if isinstance(text, Formula):
                read(text)
            if isinstance(text, Date) or re.fullmatch(r"\d+-[A-Za-z]{3}|[A-Za-z]{3}-\d+", text):
                advice = "format the column as text and type it again"
                raise InputError(f"a spreadsheet has made this a date, {quote(text)}; {advice}")
            if pairs is None:
                raise InputError(f"{quote(text)} is not a list such as {_EXAMPLES[field]}")
            values.append(tuple((read(first), read(second)) for first, second in pairs))
        except InputError as error:
            table.fault(index, *error.args, column=column)
            values.append(((math.nan, math.nan),))
    return values


def _read_formulas(table: Table, column: Column, values: Values) -> None:
    """Put in the terms of each curve. A formula for the cost per MWh is that of a slope."""
    is_slope = column.says(r"marginal|incr|^(ic|mc|ihr|lambda|λ)|^d ?[cfh]\w* d ?p")
    is_average = not is_slope and bool(column.measure and column.measure.power == -1)
    factor = float(scale(table, column, QUANTITIES["$/MWh" if is_slope or is_average else "$/h"]))
    curves: list[list[Any]] = []
    for index, text in enumerate(map(plain_text, table.texts(column))):
        text = text.removesuffix(measure_in(text)[0]) if "/" in text else text
        if not re.search(r"\.|\b[1-9]\d{0,2},\d{3}\b", text) or re.search(r"\b0,", text):
            text = text.replace(",", ".")
        try:
            curve = polynomial(
                "0" if text in EMPTY else f"P*({text})" if is_average else text, is_slope
            )
            curves.append([None if text in EMPTY else factor * term for term in curve])
        except InputError as error:
            fault = f"{quote(text)} is not a curve such as 100+8P+0.01P^2: {error}"
            table.fault(index, fault, column=column)
            curves.append([math.nan] * 4)
    values.update(zip(TERMS, map(list, zip(*curves, strict=True)), strict=True))
    if is_slope:
        table.note(f"{column} was read as the slope of a cost that is 0 at 0 MW")
    elif is_average or not (any(values["quadratic"]) or column.says("cost|heat")):
        taken = "an average, which P multiplies" if is_average else "the whole cost"
        table.warn(f"{column} was read as {taken}; head a slope 'incremental cost'")


def _read_blocks(table: Table, values: Values) -> None:
    """Put in the points of the blocks that stand side by side in each row."""
    widths, offers = (
        [values.pop(k) for k in table.columns if k.startswith(n)] for n in ("width", "offer")
    )
    is_total, nothing = blocks.is_total(table), [None] * len(table.rows)
    values["points"] = []
    for index, (low, high) in enumerate(
        zip(values.get("p_min", nothing), values.get("p_max", nothing), strict=True)
    ):
        pairs = [(w[index], o[index]) for w, o in zip(widths, offers, strict=True)]
        pairs = [(w, o) for w, o in pairs if w or (is_total and w == 0)]
        if not pairs or any(offer is None for _, offer in pairs):
            table.fault(index, "it needs a block, and a price for each")
            pairs = [(math.nan, math.nan)]
        sizes, prices = zip(*pairs, strict=True)
        ends = blocks.block_ends(sizes, low or 0, high)
        values["points"].append(tuple(pairs) if is_total else blocks.curve(ends, prices))
    meaning = (
        "points with the whole cost at each" if is_total else "blocks and their prices per MWh"
    )
    table.warn(f"{table.columns['width']}, {table.columns['offer']} and on were read as {meaning}")


def _check_measures(table: Table) -> None:
    """Refuse measures that are each fine but leave doubt together."""
    needed = {key: column for key, column in table.columns.items() if not is_optional(column)}
    given = {key: column.measure for key, column in needed.items() if column.measure}
    # Heat rates are quoted per kWh whatever the limits are in.
    foreign = [needed[key] for key, m in given.items() if m.foreign and m.kind not in JOULES]
    if foreign and ("p_max" not in given or given["p_max"].foreign):
        is_price = [column.key for column in foreign] == ["linear"]
        watts = "MW" if is_price else "GW" if "gw" in foreign[0].rest.lower() else "kW"
        doubt = f"{foreign[0]} is not in MW, and other columns have no measure"
        is_curved = table.has("quadratic")
        for key, column in needed.items():
            quantity = POWER if key.split()[0] in ("zones", "limits") else _quantity(table, key)
            if key in ("points", "formula"):
                table.refuse(f"{doubt}; {key} must be in MW, and so must p_max")
            elif quantity.power and not column.rest and column.position >= 0:
                # Capacities are often in GW, but prices are not.
                own = "MW" if watts == "GW" and quantity.power < 0 and not is_curved else watts
                table.ask(
                    f"{doubt}; if they go by {own}, pass", retitled(column, quantity, own), column
                )
    costs = (*CURVE, "variable_om", "no_load_cost", "fuel_price")
    kinds = {given[key].kind for key in costs if key in given} - {"", "cent"}
    for mixed in (one for one in (kinds & JOULES.keys(), kinds - JOULES.keys()) if len(one) > 1):
        table.refuse(f"the cost columns mix {' and '.join(sorted(mixed))}; convert with --define")


def _price_heat(table: Table, values: Values) -> None:
    """Heat needs a price in each row, and that must be for the same unit of heat."""
    heat = [table.columns[key] for key, kind in natures(table).items() if kind == "heat"]
    for index, price in enumerate(values.get("fuel_price", ()) if heat else ()):
        if price is None and any(values[term][index] for term in TERMS if term in values):
            table.fault(index, "it has a heat rate, but its fuel_price is missing")
    kind = next((c.measure.kind for c in heat if c.measure and c.measure.kind), "")
    for key, column in table.columns.items():
        if kind and column.measure and (per := column.measure.per) and per != kind:
            table.note(f"{column} was converted to {kind}")
            values[key] = [value and value * JOULES[kind] / JOULES[per] for value in values[key]]


def _warn_of_blanks(table: Table, values: Values) -> None:
    curves = values.get("points") or [not size for size in values.get("p_max", table.rows)]
    blanks = [
        f"{term} in {table.grid.axis} {row.number}"
        for term in (term for term in TERMS[:3] if term in values)
        for row, value, curve in zip(table.rows, values[term], curves, strict=True)
        if value is None and not curve
    ]
    if blanks:
        table.warn(f"empty cells were taken as 0: {listing(blanks)}")
