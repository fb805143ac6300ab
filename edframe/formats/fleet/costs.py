"""How the columns of a table of units add up to a cost.

    cost = fuel_price · curve + no_load_cost + variable_om · P

The curve is a polynomial, a formula, points, blocks or a heat rate. With a fuel price it is heat.
"""

import re
from statistics import median

from edframe.formats.cells.headings import VAGUE, Column
from edframe.formats.cells.measures import JOULES, measure_in
from edframe.formats.fleet.coefficients import LETTERS, TERMS, settle_letters
from edframe.formats.tables.table import Table

SLOPES = ("linear", "points", "formula", "offer")
CURVE = (*TERMS, "valve_e", *SLOPES[1:])
_PARTS = ("heat_rate", "fuel_price", "variable_om", "no_load_cost", "fuel")
_FORMULA = re.compile(r".*[\d*)] ?(p_?g?_?[a-z]?\d*|x)(?![a-z])", re.IGNORECASE)


def nature(table: Table, column: Column) -> str:
    """Whether a column is in "heat" or in "money", as far as its heading shows."""
    if column.measure and column.measure.kind:
        return "heat" if column.measure.kind in JOULES else "money"
    if column.key == "heat_rate" or column.says(r"heat|input ?output|^i?hr\b"):
        return "heat"
    if column.says("cost|price|bid|offer|srmc|^[mv]c$|^v(ar)? ?om"):
        return "money"
    parts = {nature(table, one) for one in table.operands.get(column.position, {}).values()}
    return "money" if "money" in parts else "heat" * (parts == {"heat"})


def natures(table: Table) -> dict[str, str]:
    """The nature of each part of the curve."""
    return {key: nature(table, table.columns[key]) for key in CURVE if table.has(key)}


def settle_costs(table: Table) -> dict[str, float]:
    """Leave one way to the cost among the columns, and return the factors that any terms need."""
    for key, column in list(table.columns.items()):  # What --define took must not count twice.
        parts = ("price", *LETTERS, "valve_e", "valve_f", *_PARTS * (key in TERMS))
        for part in table.operands.get(column.position, {}).values():
            if part.key in parts and table.columns.get(part.key) == part:
                del table.columns[part.key]
    _find_formula(table)
    factors = settle_letters(table)
    if not table.faults:
        hourly, linear = (table.columns.get(key, Column()) for key in ("no_load_cost", "linear"))
        if hourly.rank >= VAGUE > linear.rank:  # Beside a named curve, `Cost ($/h)` is its result.
            del table.columns["no_load_cost"]
        _settle_bare_price(table)
        _settle_heat_rate(table)
        _settle_fuel_price(table)
        _settle_extras(table)
    return factors


def _find_formula(table: Table) -> None:
    """A column of formulas shows itself by its cells, whatever its heading."""
    keys = ("formula", "points", "linear", "heat_rate", "price", "valve_f", "c")
    known = [table.columns[key] for key in keys if table.has(key)]
    table.columns.pop("formula", None)
    for column in known + table.leftovers() * (not table.has(*SLOPES, "b")):
        texts = [t[:200] for t in table.texts(column)[:20] if column in known or "+" in t]
        if any(map(_FORMULA.match, texts)):
            table.use(column.meaning(Column("", column.rank, *measure_in(column.title))), "formula")
            for key in filter(table.has, (*TERMS, "points")):
                table.both(table.columns[key], column, "the cost")
            return


def _bare_prices(table: Table) -> list[Column]:
    """Take out of use the columns such as `Cost` and `Fuel`, which don't say what they price."""
    table.columns.pop("price", None)
    found = [column for column in table.leftovers() if column.key == "price"]
    fuel, numbers = table.columns.get("fuel"), table.sizes("fuel")
    has_one_row_each = len(set(table.owners)) == len(table.rows)
    if fuel and fuel.rank >= 0 and any(number % 1 for number in numbers):  # No fuel is number 1.1.
        found.append(table.columns.pop("fuel"))
    elif fuel and fuel.says("^fuel$") and all(numbers) and has_one_row_each:
        table.warn(f"{fuel} was read as a name; head a price 'fuel price' or 'fuel cost'")
    return found


def _settle_bare_price(table: Table) -> None:
    """A bare price is that of heat beside heat, or else one per MWh."""
    bare, slopes = _bare_prices(table), filter(table.has, (*SLOPES, "quadratic", "heat_rate"))
    kinds = {nature(table, table.columns[key]) for key in slopes}
    if not bare or (kinds and table.has("fuel_price")):
        return
    column = min(bare, key=lambda c: (c.says("fuel") != ("heat" in kinds), c.rank))
    sizes = [*filter(None, table.sizes(column))] or [0]
    is_small = table.has("quadratic") and max(sizes) < median(table.sizes("linear"))
    if kinds == {"heat"} and table.has("heat_rate") and min(sizes) > 12:
        doubt = f"{column} is high for a price of heat; if it is per MWh, pass"
        table.ask(doubt, "linear", column)
        table.use(column, "fuel_price")
    elif kinds == {"heat"}:
        table.warn(f"{column} was read as the price of heat")
        table.use(column._replace(rank=1), "fuel_price")
    elif not table.has(*SLOPES) and column.says("fuel") and _efficiency(table):
        _ask_for_heat(table, column)
    elif not table.has(*SLOPES):
        table.warn(f"{column} was read as the cost in $/MWh")
        table.use(column._replace(rank=VAGUE), "linear")
    elif kinds == {""} and (is_small or column.says("fuel")):
        doubt = f"{column} may multiply the curve; if it is the price of heat, pass"
        table.ask(doubt, "fuel_price", column)


def covers(table: Table, total: Column | str, parts: list[float]) -> bool:
    """Whether a cost is high enough in every row to have these parts in it."""
    return all(whole >= 0.99 * part for whole, part in zip(table.sizes(total), parts, strict=True))


def _efficiency(table: Table) -> Column | None:
    return next((column for column in table.leftovers() if column.says(r"\beff|^eta\b|η")), None)


def _ask_for_heat(table: Table, price: Column) -> None:
    """A fuel price needs the heat that each MWh takes, which an efficiency gives."""
    measure = price.measure
    if efficiency := _efficiency(table):
        factor = 3.6 / JOULES[measure.per] if measure and measure.per else 1
        factor *= 100 if max(table.sizes(efficiency)) > 1 else 1
        flag = f'--define "linear={spelled(table, price, factor)}/{table.name(efficiency)}"'
        table.refuse(f"{efficiency} must divide {price}, if that is per unit of fuel; pass {flag}")
    elif measure and measure.per:
        table.refuse(f"{price} has no heat rate to multiply; give a heat_rate with --define")
    else:
        doubt = f"{price} has no heat rate to multiply; if it is the cost of electricity, pass"
        table.ask(doubt, "linear", price)
    table.spent[price.position] = "fuel_price"


def _settle_heat_rate(table: Table) -> None:
    """A heat rate is the linear term, unless another column gives that."""
    if (rate := table.columns.pop("heat_rate", None)) is None:
        return
    linear, price = table.columns.get("linear"), table.columns.get("fuel_price")
    is_high = not rate.rest and max(table.sizes(rate)) > 100
    if not table.has(*SLOPES):
        table.columns["linear"] = rate
        measure = "kJ/kWh" if price and price.measure and price.measure.per == "GJ" else "Btu/kWh"
        doubt = f"{rate} is too high for MMBtu/MWh; if it is in {measure}, pass"
        if is_high:
            table.ask(doubt, f"heat_rate ({measure})", rate)
    elif linear and price and nature(table, linear) == "money":
        scale = float(rate.measure.scale) if rate.measure else 1e-3 if is_high else 1
        fuel = [scale * a * b for a, b in zip(table.sizes(rate), table.sizes(price), strict=True)]
        fault = f"{linear} and {rate} both give a cost per MWh; if the first"
        if covers(table, linear, fuel):
            table.ask(f"{fault} has the fuel in it, pass", "-", rate, price)
        else:
            table.ask(f"{fault} comes on top of the fuel, pass", "variable_om", linear)
        table.spent[table.columns.pop("fuel_price").position] = "fuel_price"


def _settle_fuel_price(table: Table) -> None:
    """A price multiplies heat. One that is listed only for the record must not multiply money."""
    kinds = natures(table)
    is_heat, price = "heat" in kinds.values(), table.columns.get("fuel_price")
    is_money = table.has("const") and (kinds["const"] == "money" or not (price or is_heat))
    if is_money and (is_heat or table.has("points", "offer", "formula")):
        table.use(table.columns["const"], "no_load_cost")
        del kinds["const"]
    money = next((table.columns[key] for key, kind in kinds.items() if kind == "money"), None)
    is_high = median(table.sizes("linear")) > 17  # As heat, that is an efficiency below a fifth.
    if money and is_heat:
        table.refuse(f"the curve mixes heat with money, in {money}")
    elif price and not table.has(*SLOPES, "quadratic"):
        _ask_for_heat(table, price)
    elif price and money and price.rank < 0:
        table.warn(f"{money} is money already, and {price} multiplies it")
    elif price and money:
        advice = "rename it to fuel_price if that is meant, and otherwise skip it with"
        table.ask(f"{money} is money already, and {price} would multiply it; {advice}", "-", price)
    elif price and price.title != "fuel_price" and is_high and not is_heat:
        table.warn(f"{price} multiplies the curve, which is high for heat and may be money")


def _settle_extras(table: Table) -> None:
    """The no-load cost and variable O&M come on top of the curve."""
    idle, upkeep, linear = map(table.columns.get, ("no_load_cost", "variable_om", "linear"))
    if idle and table.has("fuel_price") and not nature(table, idle):
        table.warn(f"{idle} was read as heat, which has the fuel's price")
    is_apart = idle and nature(table, idle) == "money" and table.has("fuel_price")
    if (fixed := table.columns.get("const")) and fixed.says("fix") and not fixed.measure:
        full = max(table.sizes("linear")) * max(table.sizes("p_max"))
        if idle:
            table.both(idle, table.columns.pop("const"), "the cost per hour")
        elif median(table.sizes(fixed)) > 10 * full > 0:
            table.warn(f"{fixed} was read as a cost per hour, but is high for that")
    if idle and not (is_apart or table.has("points", "formula", "offer")):
        table.use(idle, "const")
    is_whole = linear and nature(table, linear) == "money" and linear.says("marginal|mc|bid|offer")
    is_whole = is_whole or any(c.key == "linear" and c.says("fuel") for c in table.leftovers())
    if upkeep and not table.has(*SLOPES):
        table.note(f"{upkeep} is the only cost per MWh")
    elif upkeep and upkeep.rank >= 0 and is_whole and covers(table, "linear", table.sizes(upkeep)):
        table.spent[table.columns.pop("variable_om").position] = "part of linear"
        flag = f'--columns "{table.name(upkeep)}=variable_om"'
        table.warn(f"{linear} was taken to have {upkeep} in it; to add them, pass {flag}")


def spelled(table: Table, column: Column, factor: float = 1) -> str:
    """A column in --define, with the factor that its measure needs."""
    factor *= float(column.measure.scale) if column.measure else 1
    return table.name(column) + f"*{factor:.10g}" * (factor != 1)
