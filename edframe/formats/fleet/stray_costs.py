"""What to tell the user of a fleet that has a column too many for its cost, or one too few."""

from statistics import median

from edframe.formats.cells.headings import Column
from edframe.formats.cells.numbers import is_number
from edframe.formats.fleet.coefficients import is_loss
from edframe.formats.fleet.costs import SLOPES, covers, natures, spelled
from edframe.formats.tables.table import Table
from edframe.formats.tables.unused import effect

_MEANINGS = {
    "loss_b": "each unit loses that times P²",
    "fuel_price": "it is the price of heat",
    "linear": "it is the cost per MWh",
}


def check_cost(table: Table) -> None:
    """Refuse a table in which nothing prices the output."""
    lack = "there are heat rates but no fuel_price"
    if "heat" in natures(table).values() and not table.has("fuel_price"):
        if table.has("variable_om", "no_load_cost") and not table.faults:
            table.refuse(f"{lack} to add other costs to; give one with --define")
        table.warn(f"{lack}, so the costs are heat; --define gives a fuel_price")
    if table.faults or table.has(*SLOPES, "quadratic", "cubic", "variable_om"):
        return
    unused = [c for c in table.all if table.spent.get(c.position, "").startswith("not")]
    others = [c for c in unused if effect(table, c, "units")] or [
        c for c in unused if c.says("lcoe")
    ]
    lack = f"there is no column for the cost per MWh among {table.listed()}"
    if len(others) == 1 and (not others[0].measure or others[0].measure.power == -1):
        table.ask(f"{lack}; if it is {others[0]}, pass", "linear", others[0])
    elif others or not table.has("const"):
        table.refuse(f"{lack}; name it linear with --columns or --define")


def refuse_unknown(table: Table, column: Column, kind: str) -> str:
    """Refuse an unused column that may be part of a "cost" or a "loss", and say how to use it."""
    doubt = f"{column} may be part of the {kind}; if not, rename it to -."
    key = _part(table, column) if kind == "cost" else "loss_b" * is_loss(table, column)
    if key == "none":
        return "check that the cost has it in already"
    if not key or (key == "loss_b" and table.has(key)):
        table.refuse(f"{doubt} If so, work it in with --define")
    elif key in _MEANINGS:
        table.ask(f"{doubt} If {_MEANINGS[key]}, pass", key, column)
        table.columns[key] = column
    else:
        costs = [c for c in table.leftovers() if effect(table, c, "units") == "cost"]
        alike = [c for c in costs if _part(table, c) == key]
        table.spent |= {part.position: key for part in alike}
        parts = filter(None, (table.columns.get(key), *alike))
        signed = (
            ("-" if c.says("subsid|credit|revenue") else "+") + spelled(table, c) for c in parts
        )
        total = "".join(signed).removeprefix("+")
        doubt = doubt.replace(str(column), " and ".join(map(str, alike)))
        per = "MWh" if key == "variable_om" else "hour"
        table.refuse(f'{doubt} To add that cost per {per}, pass --define "{key}={total}"')
    return ""


def _part(table: Table, column: Column) -> str:
    """Which part of the cost a column can be by its heading and its numbers: "none", or "" if
    there is no telling."""
    measure, sizes, kinds = column.measure, table.sizes(column), natures(table).values()
    if column.key and (not column.says("fuel") or covers(table, "linear", sizes)):
        return "none"
    if (measure.power not in (0, -1) or measure.per) if measure else "/" in column.title:
        return ""
    if measure.power == 0 if measure else column.says("fix|stand|hour"):
        return "no_load_cost" if table.has("fuel_price", "no_load_cost") else "const"
    if not measure and "heat" in kinds and not table.has("fuel_price"):
        return "fuel_price"
    if not table.has(*SLOPES, "variable_om"):
        return "linear" if all(map(is_number, filter(None, table.texts(column)))) else ""
    rate = max(table.sizes("linear")) * max(*table.sizes("fuel_price"), 1)
    return "none" if not measure and 0 < 10 * rate < median(sizes) else "variable_om"
