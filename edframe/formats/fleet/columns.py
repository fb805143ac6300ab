"""Which column of a table of units is which."""

import re
from statistics import median

from edframe.formats.account import current
from edframe.formats.cells.grid import MAX_TITLE_ROWS, Date, Grid, listing, quote
from edframe.formats.cells.headings import VAGUE, Column, fold, vocabulary
from edframe.formats.cells.measures import measure_in, parse_measure
from edframe.formats.cells.numbers import is_number
from edframe.formats.cells.pairs import split_pairs, split_range
from edframe.formats.cells.vocabulary import DATA, WORDING
from edframe.formats.fleet.blocks import is_numbered
from edframe.formats.fleet.coefficients import LETTERS, TERMS
from edframe.formats.tables.layout import Layout, find_layout, is_remark, without_remarks
from edframe.formats.tables.table import SKIP, Table, knowing
from edframe.formats.tables.unused import effect
from edframe.model.errors import InputError, suggestion

WORDS = vocabulary("units")
FLAGS = {key: flag for flag, keys in DATA["flags"].items() for key in keys.split()}
"""The flag that each of some columns counts under."""
MINOR = (*FLAGS, "site", "price", "reserve_max", "limits", "formula", "heat_rate", "loss_b0")
"""The columns that an unknown heading is not taken to be a misspelling of."""

_NUMBERED_ZONE = re.compile(r"(?:zone|poz|prohibited\D{0,20})[ _#-]*(\d{1,2})(.*)", re.IGNORECASE)
_TERM = re.compile(r"([^\W\d_][\w.]{0,30}?)([ _])((?:const|linear|quadratic|cubic|exp.|per.).*)")
_LIKE = {
    "p_min": "min|low|lb|floor|stable|turndown",
    "p_max": r"max|cap|rat(ed|ing)|size|ub|mw|power",
}


def read_heading(title: str) -> Column | None:
    """The meaning of a heading. That of a pollutant's curve has the key `POLLUTANT:TERM`."""
    if is_number(title):
        return None
    if (zone := _NUMBERED_ZONE.fullmatch(title)) and (column := WORDS.read(f"poz{zone[2]}")):
        return column._replace(key=f"zones {zone[1]}")
    column = WORDS.read(title) or _emission(title)
    if column is None or column.key in ("fuel", "price"):
        return _by_measure(title, column) or (Column() if is_numbered(title) else None)
    if column.rest and not column.measure and (gloss := WORDS.read(column.rest)):
        if column.key in LETTERS and gloss.key in (*TERMS, "no_load_cost"):  # As in `a (linear)`.
            return gloss._replace(key=gloss.key.replace("no_load_cost", "const"))
        if gloss.key == column.key or (column.key in TERMS and gloss.key in LETTERS):
            return column._replace(rest=gloss.rest, measure=gloss.measure)
    if column.key == "p_max" and column.measure and column.measure.kind == "share":
        return column._replace(rank=9)  # Beside a maximum in MW, it is an availability.
    if column[:2] == ("linear", 2) and column.measure and not column.measure.power:
        return _by_measure(title, column)  # As in `Running cost ($/h)`.
    is_yearly = re.search(r"y(ea)?r|annum|/a$", column.rest)  # It is paid whatever the dispatch.
    is_yearly = is_yearly or (
        re.match("fix", title.lower()) and re.search("/ ?[km]w$", column.rest)
    )
    is_two = column.key == "limits" and re.search(r"min +\w*max", title.lower())
    return None if is_yearly or is_two else column


def _read_title(title: str) -> Column | None:
    """In the header, a measure alone is a heading too, as `$/MWh` is."""
    is_bare = re.match(r"\W|\w+/", title) and parse_measure(title)
    return read_heading(f"cost ({title.strip('()[]')})" if is_bare and is_bare.kind else title)


def _by_measure(title: str, column: Column | None) -> Column | None:
    """What a vague or an unknown heading stands for beside a measure."""
    rest, measure = measure_in(title)
    if not measure or measure.kind in ("mass", "share", "time", "speed", "irradiance"):
        return column
    if measure.per and not re.search("co2|nox|so2|carbon|emis", title.lower()):
        return Column("fuel_price", 1 if column else 2, rest, measure)
    key = {-1: "linear", -2: "quadratic", 0: "no_load_cost" * measure.timed}.get(measure.power)
    if key and column:
        return Column(key, VAGUE + ("fuel" in title.lower()), rest, measure)
    return column


def _emission(title: str) -> Column | None:
    """`co2_linear` for any pollutant, or a well-known one with a measure, as in `CO2 (t/MWh)`."""
    if (named := _TERM.fullmatch(title)) and (column := vocabulary("pollutant").read(named[3])):
        name = named[1].lower()
        is_other = named[2] == " " or WORDING["no_pollutant"].search(name) or WORDS.knows(name)
        if WORDING["pollutant"].fullmatch(name) or not is_other:
            return column._replace(key=f"{name}:{column.key}")
    rest, measure = measure_in(title)
    if measure and measure.kind == "mass" and (measure.per or measure.power == -1):
        emitted = WORDING["pollutant"].fullmatch(fold(title.replace(rest, "")))
        term = "per_fuel" if measure.per else "linear"
        return emitted and Column(f"{emitted[1]}:{term}", 1, rest, measure)
    return None


def fleet_layout(grid: Grid) -> Layout | None:
    """The table of units in a grid, if there is one."""
    given = current().titles
    if not given:
        return find_layout(grid, knowing(read_heading), least=2)
    for title in (title for title in given if title not in SKIP and not read_heading(title)):
        hint = suggestion(title, WORDS.quantities)
        raise InputError(f"--columns: {quote(title)} is not a column; - skips one. {hint}")
    counts = [sum(map(is_number, row.cells)) for row in grid.rows[:MAX_TITLE_ROWS]]
    starts = (k for k, count in enumerate(counts) if count > 1 and not is_remark(grid.rows[k]))
    if (start := next(starts, None)) is None:
        return None
    body = without_remarks(grid, grid.rows[start:])
    used = sorted({k for row in body for k, cell in enumerate(row.cells) if cell})
    width = max(len(row.cells) for row in body)
    titles = [title or "-" for title in given]
    if len(used) == len(given):
        by_position = dict(zip(used, titles, strict=True))
        titles = [by_position.get(position, "") for position in range(width)]
    elif used[-1] >= len(given) or (len(given) != width and grid.delimiter is not None):
        fault = f"--columns names {len(given)} columns, but the table has {len(used)}"
        raise InputError(f"{grid.place}: {fault}; write - for one to skip")
    return Layout(grid, grid.rows[:start], titles, body)


def fleet_table(layout: Layout) -> Table:
    """The table with the best column for each key. How they give the cost is left open."""
    loose = [c.key for c in map(read_heading, layout.titles[:300]) if c and ":" in c.key and c.rank]
    table = Table(
        layout, _read_title, (*FLAGS, "site", "price", "reserve_max", "b", *loose), "units"
    )
    columns = table.columns
    if "zones" in columns and columns["zones"].rank > 0:
        texts = table.texts("zones")
        if not any(isinstance(t, Date) or re.search(r"\d.*[-–[:, ].*\d", t[:80]) for t in texts):
            columns.setdefault("site", columns.pop("zones"))  # A zone of the grid, such as North.
    if ramp := columns.pop("ramp", None):
        table.columns = {"ramp_up": ramp, "ramp_down": ramp} | columns
    _find_range(table)
    _settle_names(table)
    return table


def _find_range(table: Table) -> None:
    """Both limits in one cell show themselves, under a limit's heading or an unknown one."""
    own = [table.columns[key] for key in ("p_max", "p_min") if table.has(key)]
    if table.has("limits"):
        is_range = len(own) < 2 and any(map(split_range, table.texts("limits")[:20]))
        for key in ("p_min", "p_max") if is_range or not own else ("limits",):
            table.columns.pop(key, None)
    elif len(own) < 2 and not table.has("points"):
        for column in own or [c for c in table.leftovers() if not c.key]:
            if table.rows and all(split_range(text) for text in table.texts(column)[:2]):
                rest, measure = measure_in(column.title.replace("/", "-"))
                table.use(column._replace(rest=rest, measure=measure), "limits")


def _is_no_name(table: Table, names: Column) -> bool:
    """Whether a column such as `Units` holds a measure, or how many there are of each kind."""
    texts, firsts = table.texts(names), table.texts(first := table.all[0])
    is_named = len(set(firsts)) == len(firsts) and not any(map(is_number, firsts))
    is_count = is_named and first.key != "fuel" and all(t.isdecimal() and len(t) < 3 for t in texts)
    is_serial = first.key == "plant" or not is_count or texts == sorted({*texts}, key=int)
    if names.says("^(no|nr|number)$") and not is_serial:
        table.warn(f"{names} was read as a name, and each row as one unit")
    return (is_count and names.says("^units$")) or {*texts} <= {"kW", "MW", "GW"}


def _settle_names(table: Table) -> None:
    """Without a column for the unit, the plant names it, or else a first column of names."""
    columns, first, plants = table.columns, table.all[0], table.texts("plant")
    if (
        (names := columns.get("unit"))
        and table.rows
        and names.rank >= 0
        and _is_no_name(table, names)
    ):
        table.all[names.position] = columns.pop("unit")._replace(key="")
        if spare := [column for column in table.all if column.key == "unit"]:
            columns["unit"] = min(spare, key=lambda column: column.rank)
    is_serial = "unit" in columns and columns["unit"].says("^(no|nr|number|i|)$")
    if "plant" in columns and (
        len(set(plants)) == len(plants) if is_serial else "unit" not in columns
    ):
        columns["unit"] = columns.pop("plant")
    others = [column for key, column in columns.items() if key not in ("bus", "site")]
    if "unit" not in columns and 0 not in table.spent and all(c.position for c in others):
        texts = table.texts(first)
        is_words = all(texts) and not any(is_number(t) or "+" in t[:99] for t in texts)
        distinct = is_words and len(set(texts)) == len(texts)
        if (
            any(texts)
            if not first.title
            else distinct and not WORDS.resembles(first.title, columns, MINOR)
        ):
            columns["unit"] = first


def check_limits(table: Table) -> None:
    """Refuse a table without its limits. A minimum is 0 if no unused column could be one."""
    if table.has("points", "limits", "width") or (table.has("p_min") and table.has("p_max")):
        return
    key, other = ("p_min", "p_max") if table.has("p_max") else ("p_max", "p_min")

    def fits(column: Column) -> bool:
        if effect(table, column, "units") in ("", "cost") or column.says(
            r"eff|ramp|time|rate\b|start|reserve"
        ):
            return False
        if column.measure:
            return column.measure.power == 1 or (column.measure.kind, key) == ("share", "p_min")
        pairs = zip(table.sizes(column), table.sizes(other), strict=True)
        return all(a <= b if key == "p_min" else a >= b for a, b in pairs)

    fitting = [column for column in table.leftovers() if not column.key and fits(column)]
    likely = [column for column in fitting if column.says(_LIKE[key])] or fitting * (key == "p_max")
    lack = f"there is no column for {key} among {table.listed()}"
    if likely:
        if key == "p_max" or not ask_if_share(table, key, likely[0]):
            table.ask(f"{lack}; if it is {likely[0]}, pass", key, likely[0])
        table.spent[likely[0].position] = key
    elif fitting or key == "p_max":
        advice = f"rename the one of {listing(map(str, fitting))} that it is, or " * bool(fitting)
        limit = "0" if key == "p_min" else "1e6"
        table.refuse(
            f'{lack}; {advice}if the units have no such limit, pass --define "{key}={limit}"'
        )
    else:
        tell = table.note if table.columns["p_max"].rank > 0 else table.warn
        tell("there is no p_min, so every unit can run down to 0 MW")


def ask_if_share(table: Table, key: str, column: Column) -> bool:
    """Refuse a limit whose numbers look like fractions of the capacity, but may be MW."""
    capacity, measure = table.columns.get("p_max"), column.measure
    pairs = [
        (a, b) for a, b in zip(table.sizes(column), table.sizes(capacity), strict=True) if a and b
    ]
    is_percent = measure and measure.kind == "share" and measure.scale < 1 and not measure.timed
    is_open = column.position >= 0 and (is_percent or not measure)
    if not (capacity and is_open and pairs and all(0 < a <= 1 for a, _ in pairs)):
        return False
    ratio = median(a / b for a, b in pairs)
    is_small = ratio > 0.1 or max(b for _, b in pairs) <= 5
    if all(a == 1 for a, _ in pairs) or (is_small and not is_percent):
        return False
    new = (column.key or key) + " (kW)" * ("kw" in capacity.rest)
    flag = f'--define "{new}={table.name(column)}*{table.name(capacity)}"'
    doubt = f"{column} is at most 1, so it may be a fraction of {capacity}"
    # A tiny minimum may stand for "just above 0", and a ramp may have nothing to limit.
    matters = median(a for a, _ in pairs) > 0.1 if key == "p_min" else ramps_matter(table)
    if is_percent or (matters and ratio <= 0.02 and column.title != key):
        table.refuse(
            f"{doubt}; if it is not, put (MW) or the like in its heading. If so, pass {flag}"
        )
        return True
    table.warn(f"{doubt}, but was read as MW; if it is a fraction, pass {flag}")
    return False


def ramps_matter(table: Table) -> bool:
    """Whether there is an output before the first period, or may be a second period."""
    return table.has("p_previous") or not isinstance(current().options.get("demand"), int | float)


def check_lost_values(table: Table, column: Column) -> None:
    """Find zones that are spread over columns, and cells that were lined up with several tabs."""
    if WORDING["zone_edge"].match(fold(column.title)):
        table.refuse("a column is half a zone; write each in one cell, as 210-240")
    texts = table.texts(column) if column.position > 0 and not column.title else []
    is_gap = (
        table.grid.delimiter == "\t" and any(table.titles[column.position :]) and not all(texts)
    )
    for index, text in enumerate(texts):
        if is_number(text) and is_gap:
            table.fault(index, f"{quote(text)} has no heading; put one tab between cells")
        elif text and not is_number(text) and not isinstance(text, Date) and split_pairs(text):
            table.fault(index, f"{quote(text)} has no heading; head further zones 'zone 2' and on")
