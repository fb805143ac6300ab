"""How the columns of a table of units add up to a cost.

    cost = fuel_price · curve + no_load_cost + variable_om · P

The curve is a polynomial, a formula, points or a heat rate. With a fuel price it is heat.
"""

import re
import statistics

from edframe.formats.account import note, warn
from edframe.formats.tables.coefficients import LETTERS, TERMS, settle_letters
from edframe.formats.tables.grid import quote
from edframe.formats.tables.headings import Heading, fold
from edframe.formats.tables.measures import JOULES, measure_in
from edframe.formats.tables.table import MAX_CHECKED, Column, Table
from edframe.formats.tables.unused import effect, leftovers

Columns = dict[str, Column]

CURVE = (*TERMS, "valve_e", "points", "formula")
_SLOPES = {"linear", "quadratic", "cubic", "points", "formula"}
_PARTS = ("heat_rate", "fuel_price", "price", "variable_om", "no_load_cost", "fuel", *LETTERS)
_FORMULA = re.compile(r"(?=.*[-+−].*\d).*[\d*)] ?(p_?g?_?[i\d]*|x)\b", re.IGNORECASE)


def nature(table: Table, column: Column) -> str:
    """Whether a column is in "heat" or in "money", as far as its heading shows."""
    measure, title = column.heading.measure, fold(column.title)
    if measure and measure.kind:
        return "heat" if measure.kind in JOULES else "money"
    if column.heading.key == "heat_rate" or re.search("heat|inputoutput|^i?hr$", title):
        return "heat"
    if re.search("cost|price|bid|offer|srmc|^v(ar)?om", title):
        return "money"
    parts = {nature(table, one) for one in table.operands.get(column.position, {}).values()}
    return "money" if "money" in parts else "heat" * ("heat" in parts)


def settle_costs(table: Table, columns: Columns) -> dict[str, float]:
    """Leave in `columns` one way to the cost, and return the factors that any terms need."""
    _drop_operands(table, columns)
    _find_formula(table, columns)
    factors = settle_letters(table, columns)
    if table.faults:
        return factors
    _settle_bare_price(table, columns)
    _settle_heat_rate(table, columns)
    _settle_fuel_price(table, columns)
    _settle_extras(table, columns)
    indexed = {fold(columns[key].title)[1:2]: columns[key] for key in TERMS if key in columns}
    if {"1", "2", "3"} <= indexed.keys() and "const" not in columns:
        rising = sum(map(abs, table.sizes(indexed["1"]))) > sum(map(abs, table.sizes(indexed["3"])))
        doubt = "coefficients numbered from 1 don't show their powers of P; by their sizes, pass"
        for number, term in zip("123" if rising else "321", TERMS, strict=False):
            if indexed[number].heading.rank >= 0:
                table.ask(doubt, term, indexed[number])
    if "formula" in columns:
        for key in (key for key in (*TERMS, "points") if key in columns):
            table.both(columns[key], columns["formula"], "the cost")
    return factors


def _drop_operands(table: Table, columns: Columns) -> None:
    """What --define has worked into the cost must not count a second time."""
    for key, column in list(columns.items()):
        if key in (*TERMS, "variable_om", "no_load_cost") and column.position < 0:
            spent = {one.position for one in table.operands[column.position].values()}
            parts = _PARTS if key in TERMS else ("price", *LETTERS, "valve_e", "valve_f")
            for part in (part for part in parts if part in columns and part != key):
                if columns[part].position in spent:
                    del columns[part]


def _find_formula(table: Table, columns: Columns) -> None:
    """A column of formulas shows itself by its cells, whatever its heading."""
    costs = [columns[key] for key in ("formula", "points", "linear", *_PARTS[:3]) if key in columns]
    columns.pop("formula", None)
    for column in [*costs, *leftovers(table, columns.values())[:MAX_CHECKED]]:
        is_curve = any(_FORMULA.match(text[:200]) for text in table.texts(column)[:20])
        if is_curve and (column in costs or not columns.keys() & {*_SLOPES, "b"}):
            columns.pop(column.heading.key, None)
            rest, measure = measure_in(column.title)
            columns["formula"] = column._replace(heading=Heading("formula", 0, rest, measure))
            return


def _settle_bare_price(table: Table, columns: Columns) -> None:
    """`Cost`, `Price` and `Fuel cost` are the price of heat beside heat, or else one per MWh."""
    is_price = any(size % 1 for size in table.sizes(columns.get("fuel")))  # No fuel is number 1.1.
    if is_price and "fuel_price" not in columns and columns["fuel"].heading.rank >= 0:
        columns["fuel_price"] = columns.pop("fuel")._replace(heading=Heading("fuel_price", 1))
    curve = [columns[key] for key in (*_SLOPES, "heat_rate") if key in columns]
    is_heat = bool(curve) and all(nature(table, column) == "heat" for column in curve)
    has_slope = bool(columns.keys() & _SLOPES - {"quadratic", "cubic"})
    for key in ("price", "fuel_price"):
        if (column := columns.get(key)) is None:
            continue
        measure, title = column.heading.measure, quote(column.title)
        per_mwh = bool(measure and measure.power == -1)
        is_bare = key == "price" or column.heading.rank > 0
        if key == "fuel_price" and not (per_mwh or (is_bare and not (measure and measure.per))):
            continue
        del columns[key]
        if per_mwh and not is_bare and not has_slope:
            _ask_for_heat(table, columns, column)
        elif is_heat and not per_mwh and "fuel_price" not in columns and key == "fuel_price":
            columns[key] = column
            if min(filter(None, table.sizes(column)), default=0) > 12 and "heat_rate" in columns:
                table.ask(
                    f"{title} is high for a price of heat; if it is per MWh, pass", "linear", column
                )
            warn(table.place, f"{title} was read as the price of heat")
        elif is_heat and not per_mwh:
            if "fuel_price" not in columns:
                columns["fuel_price"] = column._replace(heading=Heading("fuel_price", 1))
        elif not has_slope:
            columns["linear"], has_slope = column.taken_for("linear"), True
            if not per_mwh:
                warn(table.place, f"{title} was read as the cost in $/MWh")
        elif key == "fuel_price":
            _beside_a_curve(table, columns, column, per_mwh)


def _beside_a_curve(table: Table, columns: Columns, fuel: Column, per_mwh: bool) -> None:
    """A fuel cost beside a curve is part of it already, adds to it, or multiplies it."""
    title, linear = quote(fuel.title), columns.get("linear")
    is_money = any(nature(table, columns[key]) == "money" for key in _SLOPES if key in columns)
    if not per_mwh and not is_money:
        table.ask(
            f"{title} may be a cost per MWh; if it is the price of heat, pass", "fuel_price", fuel
        )
    elif linear and _covers(table, linear, table.sizes(fuel)):
        warn(table.place, f"{title} was taken to be part of {quote(linear.title)} already")
        table.skipped.add(fuel.position)
    elif linear:
        flag = f'--define "linear={table.name(linear)}+{table.name(fuel)}"'
        table.faults.add(
            table.place, f"{title} is above {quote(linear.title)}; to add them, pass {flag}"
        )


def _covers(table: Table, total: Column, parts: list[float]) -> bool:
    return all(whole >= 0.99 * part for whole, part in zip(table.sizes(total), parts, strict=True))


def _ask_for_heat(table: Table, columns: Columns, price: Column) -> None:
    """A fuel price needs the heat that each MWh takes, which an efficiency gives."""
    measure, title = price.heading.measure, quote(price.title)
    found = [
        c for c in leftovers(table, columns.values()) if re.match("(.*\\W)?eff", c.title.lower())
    ]
    if not found:
        advice = "if it is the cost per MWh of electricity, pass"
        table.ask(f"{title} has no heat rate to multiply; {advice}", "linear (per MWh)", price)
        return
    heat = 3.6 / JOULES[measure.per] if measure and measure.per else 1
    is_percent = max(table.sizes(found[0])) > 1
    factor = heat * float(measure.scale if measure else 1) * (100 if is_percent else 1)
    cost = f"{table.name(price)}/{table.name(found[0])}" + f"*{factor:.10g}" * (factor != 1)
    fault = f"{title} is per unit of fuel, so {quote(found[0].title)} must divide it"
    table.faults.add(table.place, f'{fault}; if that is right, pass --define "linear={cost}"')


def _settle_heat_rate(table: Table, columns: Columns) -> None:
    """A heat rate is the linear term, unless another column gives that."""
    if (rate := columns.pop("heat_rate", None)) is None:
        return
    linear, price = columns.get("linear"), columns.get("fuel_price")
    if not columns.keys() & {"linear", "points", "formula"}:
        columns["linear"] = rate
        if not rate.heading.rest and max(table.sizes(rate), default=0) > 100:
            measure = (
                "kJ"
                if price and price.heading.measure and price.heading.measure.per == "GJ"
                else "Btu"
            )
            advice = (
                f"{quote(rate.title)} is too high for MMBtu/MWh; if it is in {measure}/kWh, pass"
            )
            table.ask(advice, f"heat_rate ({measure}/kWh)", rate)
    elif linear and price and nature(table, linear) == "money":
        scale = float(rate.heading.measure.scale) if rate.heading.measure else 1
        fuel = [
            a * b * (1e-3 if a * scale > 100 else 1) * scale
            for a, b in zip(table.sizes(rate), table.sizes(price), strict=True)
        ]
        fault = f"{quote(linear.title)} and {quote(rate.title)} both give a cost per MWh"
        if not _covers(table, linear, fuel):
            table.ask(
                f"{fault}; if the first comes on top of the fuel, pass", "variable_om", linear
            )
        else:
            table.ask(f"{fault}; if the first has the fuel in it, pass", "-", rate, price)
        del columns["fuel_price"]


def _settle_fuel_price(table: Table, columns: Columns) -> None:
    """A price multiplies heat. One that is listed only for the record must not multiply money."""
    natures = {key: nature(table, columns[key]) for key in CURVE if key in columns}
    if natures.get("const") == "money" and "heat" in natures.values():
        if "no_load_cost" in columns:
            table.both(columns["no_load_cost"], columns["const"], "the no-load cost")
        columns["no_load_cost"] = columns.pop("const").taken_for("no_load_cost")
        del natures["const"]
    money = [columns[key] for key, kind in natures.items() if kind == "money"]
    price = columns.get("fuel_price")
    if money and "heat" in natures.values():
        table.faults.add(
            table.place, f"the curve mixes heat with money, in {quote(money[0].title)}"
        )
    elif price is None and "heat" in natures.values():
        fault = "there are heat rates but no fuel_price"
        if "variable_om" in columns or (
            "no_load_cost" in columns and nature(table, columns["no_load_cost"]) == "money"
        ):
            table.faults.add(table.place, f"{fault} to add other costs to; give one with --define")
        warn(table.place, f"{fault}, so the costs are heat; --define gives a fuel_price")
    elif price and not natures.keys() & _SLOPES:
        _ask_for_heat(table, columns, price)
    elif price and money:
        doubt = f"{quote(money[0].title)} is money already, and {quote(price.title)}"
        if price.heading.rank >= 0:
            advice = "rename it to fuel_price if that is meant, and otherwise skip it with"
            table.ask(f"{doubt} would multiply it; {advice}", "-", price)
        warn(table.place, f"{doubt} multiplies it")
    elif price and natures.get("linear") == "" and price.title != "fuel_price":
        rate = statistics.median(table.sizes(columns["linear"]))
        if rate > 17:  # As heat, that is an efficiency below a fifth.
            warn(table.place, f"{quote(price.title)} multiplies the curve, which looks like money")


def _settle_extras(table: Table, columns: Columns) -> None:
    """The no-load cost and variable O&M come on top of the curve."""
    if idle := columns.get("no_load_cost"):
        is_priced = "fuel_price" in columns
        if nature(table, idle) != "money" or not (
            is_priced or columns.keys() & {"points", "formula"}
        ):
            if "const" in columns:
                table.both(columns["const"], idle, "const")
            elif is_priced and not nature(table, idle):
                warn(
                    table.place, f"{quote(idle.title)} was read as heat, which has the fuel's price"
                )
            columns["const"] = columns.pop("no_load_cost").taken_for("const")
    upkeep, linear = columns.get("variable_om"), columns.get("linear")
    if upkeep and not columns.keys() & _SLOPES:
        note(table.place, f"{quote(upkeep.title)} is the only cost per MWh")
    elif upkeep and linear and re.search("marginal|srmc|bid|offer", fold(linear.title)):
        sizes = table.sizes(upkeep)
        if upkeep.heading.rank >= 0 and any(sizes):
            doubt = f"{quote(linear.title)} may have {quote(upkeep.title)} in it already"
            advice = (
                "if so, rename that to - to skip it. To add it, pass"
                if _covers(table, linear, sizes)
                else "to add it, pass"
            )
            table.ask(f"{doubt}; {advice}", "variable_om", upkeep)


def check_cost(table: Table, columns: Columns) -> None:
    """Refuse a table in which nothing prices the output."""
    others = [
        c for c in leftovers(table, columns.values())[:MAX_CHECKED] if effect(table, c, "units")
    ]
    has_const = columns.keys() & {"const", "no_load_cost"}
    if table.faults or columns.keys() & {*_SLOPES, "variable_om"} or (has_const and not others):
        return
    lack = f"there is no column for the cost per MWh among {table.listed()}"
    if len(others) == 1 and not measure_in(others[0].title)[1]:
        table.ask(f"{lack}; if it is {quote(others[0].title)}, pass", "linear", others[0])
    else:
        table.faults.add(table.place, f"{lack}; name it linear with --columns or --define")


def refuse_unknown(table: Table, columns: Columns, column: Column, kind: str) -> None:
    """Refuse an unknown column that may be part of a "cost" or a "loss", and say how to use it."""
    measure, name = measure_in(column.title)[1], table.name(column)
    doubt = f"the column {quote(column.title)} may be part of the {kind}; if not, rename it to -"
    is_heat = any(nature(table, columns[key]) == "heat" for key in CURVE if key in columns)
    shares = [
        a * b for a, b in zip(table.sizes(column), table.sizes(columns.get("p_max")), strict=True)
    ]
    if kind == "loss" and "loss_b" not in columns and not measure and 0 < max(shares) < 0.3:
        table.ask(f"{doubt}. If each unit loses that times P², pass", "loss_b", column)
    elif kind == "loss" or (measure and (measure.power not in (0, -1) or measure.per)):
        table.ask(
            f"{quote(column.title)} may be part of the {kind}; if it is not, pass", "-", column
        )
    elif is_heat and "fuel_price" not in columns and not measure:
        table.ask(f"{doubt}. If it is the price of heat, pass", "fuel_price", column)
    elif not columns.keys() & {*_SLOPES, "variable_om"} and not (measure and measure.power == 0):
        table.ask(f"{doubt}. If it is the cost per MWh, pass", "linear", column)
        columns["linear"] = column
    else:
        is_hourly = measure.power == 0 if measure else re.search("fix|stand|hour", name.lower())
        key, per = ("no_load_cost", "hour") if is_hourly else ("variable_om", "MWh")
        key = "const" if is_hourly and "fuel_price" not in columns else key
        parts = [
            c
            for c in leftovers(table, columns.values())[:MAX_CHECKED]
            if _is_alike(table, c, column)
        ]
        total = "+".join(_term(table, part) for part in (columns.get(key), *parts) if part)
        titles = " and ".join(quote(part.title) for part in parts)
        advice = f'To add that cost per {per}, pass --define "{key}={total}"'
        table.faults.add(
            table.place, f"{titles} may be part of the cost; if not, rename it to -. {advice}"
        )


def _is_alike(table: Table, other: Column, column: Column) -> bool:
    """Whether two unknown costs are in one measure, and so join in one sum."""
    measures = [measure_in(one.title)[1] for one in (other, column)]
    same = all(measures) and len({one.power for one in measures if one}) == 1
    return other == column or (same and effect(table, other, "units") == "cost")


def _term(table: Table, column: Column) -> str:
    """A column in --define, with the factor that its measure needs."""
    measure = measure_in(column.title)[1]
    scale = float(measure.scale) if measure else 1
    return table.name(column) + f"*{scale:g}" * (scale != 1)
