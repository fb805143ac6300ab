"""Every column is accounted for: it is used, is known not to matter, or is reported."""

import re
from collections.abc import Callable, Collection, Iterable

from edframe.formats.account import Taken, current, note, warn
from edframe.formats.tables.grid import Date, Formula, listing, quote
from edframe.formats.tables.headings import DATA, Vocabulary
from edframe.formats.tables.measures import measure_in
from edframe.formats.tables.numbers import plain_text
from edframe.formats.tables.table import MAX_CHECKED, Column, Table

_FIGURE = r"[-+(\[$€£¥₹ .,0]*[1-9].*"
"""A cell that starts with a number other than 0."""
_UNKNOWN = "unknown"


def effect(table: Table, column: Column, section: str) -> str:
    """What follows from leaving a column out, by the rules of vocabulary.toml. Perhaps nothing."""
    title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain_text(column.title[:100]))
    words = " ".join(re.findall(r"[^\W_]+", title.lower()))
    measure = measure_in(column.title)[1]
    is_price = measure and measure.power == -1 and measure.energy and measure.kind != "mass"
    rules = (rule for rule in DATA["unused"].get(section, ()) if re.search(rule[0], words))
    _, cell, follows = next(
        rules, ("", "", "cost" if is_price and section == "units" else _UNKNOWN)
    )
    shows = re.compile(cell or _FIGURE, re.IGNORECASE)
    texts = (text for text in table.texts(column) if not isinstance(text, Date))
    matters = follows and any(
        shows.fullmatch(plain_text(text[:100])) or isinstance(text, Formula) for text in texts
    )
    return follows if matters else ""


def leftovers(table: Table, used: Iterable[Column]) -> list[Column]:
    """The columns that are not used, not skipped, and no part of a definition."""
    operands = (column for each in table.operands.values() for column in each.values())
    used = [*used, *operands]
    defined = [c for c in table.found if c.position < 0 and c.title not in {u.title for u in used}]
    done = table.skipped | table.offered
    return [column for column in (*table.unused(used), *defined) if column.position not in done]


def account_for(
    table: Table,
    columns: dict[str, Column],
    words: Vocabulary,
    section: str = "",
    *,
    minor: Collection[str] = (),
    refuse: Callable[[Column, str], None] = lambda column, follows: None,
) -> None:
    """Record what each column was taken for, and report those that were not used.

    One that looks misspelled is a fault, unless it is `minor`. `refuse` gets those that may be
    part of a cost or a loss.
    """
    meanings = {column.position: key for key, column in columns.items()}
    known = {column.position for column in table.found if column.heading.key}
    reported: dict[str, list[str]] = {}
    for count, column in enumerate(leftovers(table, columns.values())):
        follows = effect(table, column, section) if count < MAX_CHECKED else _UNKNOWN
        is_new = column.title and column.position not in known and count < MAX_CHECKED
        meant = is_new and words.resembles(column.title, columns, minor)
        if follows == "cost" and column.position in known:
            follows = "check that the cost has it in already"
        if (meant and not re.search("cost|time", column.title.lower())) or meant in (
            "const",
            "linear",
            "quadratic",
            "fuel_price",
        ):
            _ask_if_meant(table, column, str(meant))
        elif follows in ("cost", "loss"):
            refuse(column, follows)
        else:
            meanings[column.position] = "not used" if follows else "not needed"
            name = quote(column.title) if column.title else f"column {column.position + 1}"
            reported.setdefault(follows, []).append(name)
    for follows, names in reported.items() if not table.faults else ():
        if not follows:
            note(table.place, f"columns not used: {listing(names, 60)}")
        elif follows == _UNKNOWN:
            warn_of_unused(table.place, names)
        else:
            verb = "is" if len(names) == 1 else "are"
            warn(table.place, f"{listing(names, 60)} {verb} not used, so {follows}")
    _record(table, columns, words, meanings)


def warn_of_unused(place: str, names: list[str]) -> None:
    """Warn of columns about which nothing is known."""
    subject = "holds numbers, but is" if len(names) == 1 else "hold numbers, but are"
    advice = "--columns renames or skips a column, and --define computes with it"
    warn(place, f"{listing(names, 60)} {subject} not used; {advice}")


def _ask_if_meant(table: Table, column: Column, key: str) -> None:
    flag = table.factor_flag(column, key) or f'--columns "{table.name(column)}={key}"'
    table.faults.add(
        table.place,
        f"the column {quote(column.title)} is unknown. Did you mean '{key}'? If not, rename it to "
        f"- to skip it. If so, pass {flag}",
    )


def _record(
    table: Table, columns: dict[str, Column], words: Vocabulary, meanings: dict[int, str]
) -> None:
    account = current()
    for position, title, _ in [*table.unused(()), *(c for c in table.found if c.position < 0)]:
        if position in table.offered:
            continue
        meaning = meanings.get(position, "skipped" if position in table.skipped else "for --define")
        measure = ""
        if column := columns.get(meaning):
            meaning = " and ".join(key for key, one in columns.items() if one.position == position)
            quantity = words.quantities.get(column.heading.key)
            measure = quantity.measure.split()[0] if quantity else ""
            measure = measure_in(title)[0] or column.heading.rest or measure
        heading = f"{title} = {account.definitions[title].text}" if position < 0 else title
        measure = "" if measure in ("text", "list", "number") else measure
        account.taken.append(
            Taken(table.place, heading or f"column {position + 1}", meaning, measure)
        )
