"""Every column is accounted for: it is used, is known not to matter, or is reported."""

import re
from collections.abc import Callable, Collection

from edframe.formats.account import Taken, current
from edframe.formats.cells.grid import Date, Formula, listing
from edframe.formats.cells.headings import Column, Vocabulary
from edframe.formats.cells.measures import measure_in
from edframe.formats.cells.numbers import plain_text
from edframe.formats.cells.vocabulary import DATA
from edframe.formats.tables.table import MAX_CHECKED, Table
from edframe.formats.tables.values import factor_flag

UNKNOWN = "--columns renames or skips a column, and --define computes with it"
_FIGURE = re.compile(r"[-+(\[$€£¥₹ .,0]*[1-9]")
"""A cell that starts with a number other than 0."""


def effect(table: Table, column: Column, section: str) -> str:
    """What follows from leaving out a column's numbers, by vocabulary.toml. Perhaps nothing."""
    rules = DATA["unused"].get(section, ())
    follows = next((follows for heading, follows in rules if column.says(heading)), UNKNOWN)
    if (measure := column.measure) and section == "units" and follows in ("", UNKNOWN):
        is_price = measure.power == -1 and measure.energy and measure.kind != "mass"
        if is_price and (follows or (measure.kind and not column.says("lcoe"))):
            follows = "cost"
    texts = (text for text in table.texts(column) if not isinstance(text, Date))
    matters = any(_FIGURE.match(plain_text(t[:100])) or isinstance(t, Formula) for t in texts)
    return follows if matters else ""


def doubt_about(table: Table, column: Column, section: str) -> str:
    """What follows from leaving out a column whose cells say such things as `retired` or `kW`."""
    texts = {text[:100] for text in table.texts(column)}
    texts = {*texts, "\n".join(filter(None, texts))} if any(texts) else set()
    rules = (rule for key, own in DATA["doubts"].items() if section in key.split() for rule in own)
    for heading, cell, follows in rules:
        if column.says(heading) and any(re.fullmatch(cell, text, re.IGNORECASE) for text in texts):
            return str(follows)
    return ""


def unused_warning(names: list[str], follows: str) -> str:
    """What to say of columns that were left out."""
    verb, holds = ("is", "holds") if len(names) == 1 else ("are", "hold")
    if follows == UNKNOWN:
        return f"{listing(names, 60)} {holds} numbers, but {verb} not used; {follows}"
    return f"{listing(names, 60)} {verb} not used, so {follows}"


def account_for(
    table: Table,
    words: Vocabulary,
    section: str,
    minor: Collection[str] = (),
    refuse: Callable[[Table, Column, str], str] | None = None,
) -> None:
    """Report the columns that are not used, and record what each column was taken for.

    One that looks misspelled is a fault, unless it is `minor`. `refuse` gets those that may be
    part of a cost or a loss, and returns what follows if it lets one pass.
    """
    reported: dict[str, list[str]] = {}
    for count, column in enumerate(table.leftovers(None)):
        doubt = doubt_about(table, column, section) if count < MAX_CHECKED else UNKNOWN
        follows = doubt or effect(table, column, section)
        is_new = not (column.key or doubt) and (follows or not any(table.sizes(column)))
        meant = is_new and words.resembles(column.title, table.columns, minor)
        if meant and (not column.says("cost|time|price") or meant in ("linear", "quadratic")):
            flag = factor_flag(table, column, meant) or f'--columns "{table.name(column)}={meant}"'
            doubt = f"the column {column} is unknown. Did you mean '{meant}'?"
            table.refuse(f"{doubt} If not, rename it to - to skip it. If so, pass {flag}")
        elif refuse and follows in ("cost", "loss") and column.position not in table.spent:
            follows = refuse(table, column, follows)
        table.spent[column.position] = "not used" if follows else "not needed"
        reported.setdefault(follows, []).append(str(column))
    for follows, names in reported.items() if not table.faults else ():
        if follows:
            table.warn(unused_warning(names, follows))
        else:
            table.note(f"columns not used: {listing(names, 60)}")
    _record(table, words)


def _record(table: Table, words: Vocabulary) -> None:
    account = current()
    used: dict[int, list[str]] = {}
    for key, column in table.columns.items():
        used.setdefault(column.position, []).append(
            "heat_rate" if column.key == "heat_rate" else key
        )
    for column in table.all:
        keys, title = used.get(column.position, []), column.title or str(column)
        quantity = words.quantities.get(keys[0]) if keys else None
        is_measured = quantity and quantity.measure not in ("text", "list", "number", "yes/no")
        measure = quantity.measure.split()[0] if quantity and is_measured else ""
        measure = (measure_in(title)[0] or column.rest or measure) if keys else ""
        title += f" = {account.definitions[title].text}" if column.position < 0 else ""
        if meaning := " and ".join(keys).replace(":", "_") or table.spent.get(column.position):
            account.taken.append(Taken(table.place, title, meaning, measure))
