"""Which column of a table of units is which."""

import re

import attrs

from edframe.formats.account import current, note, warn
from edframe.formats.tables.coefficients import LETTERS, TERMS
from edframe.formats.tables.grid import MAX_TITLE_ROWS, Date, Grid, listing, quote
from edframe.formats.tables.headings import DATA, Heading, fold, vocabulary
from edframe.formats.tables.layout import Layout, find_layout, is_remark, without_remarks
from edframe.formats.tables.measures import measure_in
from edframe.formats.tables.numbers import is_number
from edframe.formats.tables.pairs import split_pairs
from edframe.formats.tables.table import MAX_CHECKED, SKIP, Column, Table, knowing
from edframe.formats.tables.unused import effect, leftovers
from edframe.model.errors import InputError, suggestion

WORDS = vocabulary("units")
FLAGS = {key: flag for flag, keys in DATA["flags"].items() for key in keys.split()}
"""The flag that each of some columns counts under."""
MINOR = (
    *FLAGS,
    "site",
    "limits",
    "formula",
    "heat_rate",
    "price",
    "reserve_max",
    "loss_b",
    "loss_b0",
)
"""The columns that an unknown heading is not taken to be a misspelling of."""

_SERIAL = ("", "no", "nr", "number", "i")
_NUMBERED_ZONE = re.compile(r"(?:zone|poz|prohibited\D{0,20})[ _#-]*(\d{1,2})(.*)", re.IGNORECASE)
_ZONE_EDGE = re.compile(r"(zone|poz|prohibited\w*)\d*(min|max|low|high|upper|from|to|start|end)")
_NO_POLLUTANT = re.compile(
    r"cost|price|fuel|heat|loss|ramp|valve|start|term|coef|^v?om$|^(is|non)$"
)
_EMITTED = re.compile(
    r"(?:emissions?)?(co2|nox|so2|sox|emission)s?(?:emissions?)?(?:rate|factor|intensity)?"
)
_LIKE = {"p_min": r"min|low|lb|floor|stable", "p_max": r"max|cap|rat(ed|ing)|size|ub|\bmw\b|power"}


def read_heading(title: str) -> Heading | None:
    """The meaning of a heading. That of a pollutant's curve has the key `POLLUTANT TERM`."""
    if (zone := _NUMBERED_ZONE.fullmatch(title)) and (heading := WORDS.read(f"poz{zone[2]}")):
        return attrs.evolve(heading, key=f"zones {zone[1]}")
    heading = WORDS.read(title) or _emission(title)
    if heading and heading.key == "limits" and re.search(r"min +\w*max", title.lower()):
        return None  # These are two headings, in a table that spaces part.
    if heading and heading.rest and not heading.measure and (gloss := WORDS.read(heading.rest)):
        if heading.key in LETTERS and gloss.key in (*TERMS, "no_load_cost"):  # As in `a (linear)`.
            return attrs.evolve(gloss, key=gloss.key.replace("no_load_cost", "const"))
        if gloss.key == heading.key or (heading.key in TERMS and gloss.key in LETTERS):
            return attrs.evolve(heading, rest=gloss.rest, measure=gloss.measure)
    if heading and re.search(r"y(ea)?r|annum|/a$", heading.rest):
        return None  # A cost per year is paid whatever the dispatch.
    if heading is None or heading.key in ("fuel", "fuel_price", "price"):
        rest, measure = measure_in(title)
        if measure and measure.per and measure.kind not in ("mass", "share"):
            is_other = heading is None and re.search("co2|nox|so2|carbon|emis", title.lower())
            return (
                None
                if is_other
                else Heading("fuel_price", heading.rank if heading else 2, rest, measure)
            )
        if heading and heading.key == "fuel" and measure and measure.power == -1:
            return Heading("fuel_price", 1, rest, measure)
    return heading


def _emission(title: str) -> Heading | None:
    """`co2_linear` for any pollutant, or a well-known one with a measure, as in `CO2 (t/MWh)`."""
    if named := re.fullmatch(
        r"([^\W\d_][\w.]{0,30}?)[ _]((?:const|linear|quadratic|exp.|per.).*)", title
    ):
        heading, name = vocabulary("pollutant").read(named[2]), named[1].lower()
        is_joined = title[len(name)] == "_" and not (
            _NO_POLLUTANT.search(name) or WORDS.knows(name)
        )
        if heading and (is_joined or _EMITTED.fullmatch(name)):
            return attrs.evolve(heading, key=f"{name} {heading.key}")
    rest, measure = measure_in(title)
    if measure and measure.kind == "mass" and (measure.per or measure.power == -1):
        emitted = _EMITTED.fullmatch(fold(title.replace(rest, "")))
        term = "per_fuel" if measure.per else "linear"
        return emitted and Heading(f"{emitted[1]} {term}", 1, rest, measure)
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
        raise InputError(
            f"{grid.place}: --columns names {len(given)} columns, "
            f"but the table has {len(used)}; write - for one to skip"
        )
    return Layout(grid, grid.rows[:start], titles, body)


def choose_columns(table: Table) -> dict[str, Column]:
    """The best column for each key. The ways in which they may give the cost are left open."""
    try:
        table.find(read_heading)
    except InputError as error:
        wrong = [
            new for new in current().renames.values() if f": {quote(new)} is not" in str(error)
        ]
        hint = f". {suggestion(wrong[0], WORDS.quantities)}" if wrong else ""
        raise InputError(*error.args[:-1], error.args[-1] + hint) from None
    loose = [c.heading.key for c in table.found if " " in c.heading.key and c.heading.rank > 0]
    columns = table.choose(lenient=(*FLAGS, "site", "price", "reserve_max", *loose))
    _settle_names(table, columns)
    if "zones" in columns and columns["zones"].heading.rank > 0:
        texts = table.texts(columns["zones"])
        if not any(isinstance(t, Date) or re.search(r"\d.*[-–[:, ].*\d", t[:80]) for t in texts):
            columns.setdefault("site", columns.pop("zones"))  # A zone of the grid, such as North.
    if ramp := columns.pop("ramp", None):
        columns.setdefault("ramp_up", ramp)
        columns.setdefault("ramp_down", ramp)
    if columns.keys() & {"p_min", "p_max"}:
        columns.pop("limits", None)
    return columns


def _settle_names(table: Table, columns: dict[str, Column]) -> None:
    """Without a column for the unit, the plant names it, or else a first column of names."""
    serial = "unit" in columns and fold(columns["unit"].title) in _SERIAL
    if "plant" in columns and (serial or "unit" not in columns):
        texts = table.texts(columns["plant"])
        if not serial or len(set(texts)) == len(texts):
            columns["unit"] = columns.pop("plant")
    first = Column(0, table.titles[0], Heading("unit"))
    others = [column for key, column in columns.items() if key not in ("bus", "site")]
    if "unit" not in columns and 0 not in table.skipped and all(c.position for c in others):
        texts = table.texts(first)
        is_words = all(texts) and not any(is_number(t) or "+" in t[:99] for t in texts)
        distinct = is_words and len(set(texts)) == len(texts)
        if (distinct and not WORDS.resembles(first.title, columns, MINOR)) or (
            any(texts) and not first.title
        ):
            columns["unit"] = first


def check_limits(table: Table, columns: dict[str, Column]) -> None:
    """Refuse a table without its limits. A minimum is 0 if no unused column could be one."""
    if columns.keys() & {"points", "limits"} or {"p_min", "p_max"} <= columns.keys():
        return
    others = [
        c
        for c in leftovers(table, columns.values())[:MAX_CHECKED]
        if effect(table, c, "units") not in ("", "cost")
    ]
    key = "p_min" if "p_max" in columns else "p_max"
    given = table.sizes(columns.get("p_max") or columns.get("p_min"))

    def fits(column: Column) -> bool:
        pairs = zip(table.sizes(column), given, strict=True)
        measure = measure_in(column.title)[1]
        is_power = not measure or measure.power == 1 or (measure.kind, key) == ("share", "p_min")
        is_other = re.search("eff|ramp|time|rate\\b|start|reserve", column.title.lower())
        in_order = all(a <= b if key == "p_min" else a >= b for a, b in pairs)
        return is_power and not is_other and (in_order or bool(measure))

    fitting = list(filter(fits, others))
    likely = [c for c in fitting if re.search(_LIKE[key], c.title.lower())]
    lack = f"there is no column for {key} among {table.listed()}"
    if len(likely) == 1 or (key == "p_max" and len(fitting) == 1):
        column = (likely or fitting)[0]
        if key == "p_max" or not ask_if_share(table, key, column, columns["p_max"]):
            table.ask(f"{lack}; if it is {quote(column.title)}, pass", key, column)
        table.skipped.add(column.position)
    elif key == "p_max":
        table.faults.add(
            table.place, f"{lack}; name it with --columns, or work it out with --define"
        )
    elif fitting:
        names = listing(quote(column.title) for column in fitting)
        advice = 'if every unit can run down to 0 MW, pass --define "p_min=0"'
        table.faults.add(table.place, f"{lack}; rename {names} to p_min if it is that, or {advice}")
    else:
        tell = note if columns["p_max"].heading.rank > 0 else warn
        tell(table.place, "there is no p_min, so every unit can run down to 0 MW")


def ask_if_share(table: Table, key: str, column: Column, capacity: Column) -> bool:
    """Refuse a limit whose numbers look like fractions of the capacity, but may be MW."""
    pairs = [
        (a, b) for a, b in zip(table.sizes(column), table.sizes(capacity), strict=True) if a and b
    ]
    measure = column.heading.measure or measure_in(column.title)[1]
    is_percent = bool(
        measure and measure.kind == "share" and measure.scale < 1 and not measure.timed
    )
    if (measure and not is_percent) or column.position < 0 or not all(0 < a <= 1 for a, _ in pairs):
        return False
    ratio = sorted(a / b for a, b in pairs)[len(pairs) // 2] if pairs else 1
    if all(a == 1 for a, _ in pairs) or (ratio > 0.1 and not is_percent):
        return False
    watts = " (kW)" if "kw" in capacity.heading.rest else ""
    flag = (
        f'--define "{column.heading.key or key}{watts}={table.name(column)}*{table.name(capacity)}"'
    )
    doubt = (
        f"{quote(column.title)} is at most 1, so it may be a fraction of {quote(capacity.title)}"
    )
    if is_percent or (ratio <= 0.05 and column.title != key):
        otherwise = "if not, put its measure, such as (MW), in its heading"
        table.faults.add(table.place, f"{doubt}; {otherwise}. If so, pass {flag}")
        return True
    warn(table.place, f"{doubt}, but was read as MW; if it is a fraction, pass {flag}")
    return False


def check_lost_values(table: Table, column: Column) -> None:
    """Find zones that are spread over columns, and cells that were lined up with several tabs."""
    if _ZONE_EDGE.match(fold(column.title)):
        table.faults.add(table.place, "a column is half a zone; write each in one cell, as 210-240")
    if column.title or column.position <= 0:
        return
    texts = table.texts(column)
    is_gap = (
        table.grid.delimiter == "\t" and any(table.titles[column.position :]) and not all(texts)
    )
    for index, text in enumerate(texts):
        if is_number(text) and is_gap:
            table.fault(index, f"{quote(text)} has no heading; put one tab between cells")
        elif text and not is_number(text) and not isinstance(text, Date) and split_pairs(text):
            table.fault(
                index, f"{quote(text)} has no heading; head further zones 'zone 2', 'zone 3'"
            )
