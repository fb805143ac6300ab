"""A plain table with a row for each thing, such as a line, a store or a plant."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

import attrs

from edframe.formats.tables.grid import Grid, quote
from edframe.formats.tables.headings import Vocabulary
from edframe.formats.tables.layout import find_layout
from edframe.formats.tables.measures import Quantity
from edframe.formats.tables.sheets import read_grid
from edframe.formats.tables.table import EMPTY, NO_LIMIT, Column, Table, knowing
from edframe.formats.tables.unused import account_for
from edframe.model.errors import InputError

T = TypeVar("T")

MAX_ROWS = 500_000
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "1.0", "x"), True)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "0", "0.0"), False)


def read_table(
    source: Any,
    columns: Mapping[str, str | Sequence[str]],
    make: Callable[[dict[str, Any]], T],
    *,
    required: Collection[str] = (),
    name: str = "table",
) -> list[T]:
    """Read a file, a DataFrame or a dict of columns as a fleet is read, and `make` each row.

    `columns` gives each column's measure, alone or with other spellings: `{"from": "text",
    "limit": ("MW", "rating capacity")}`. The measures are MW, MWh, MW/h, $, $/h, $/MWh, h, share,
    number, text, yes/no, and unused for a column that doesn't matter. `make` gets a row's values
    without its empty ones, such as `inf`, and an InputError from it is given the row's place.
    `name` is the sheet to look for in a workbook.
    """
    words = Vocabulary(columns)
    grid = source
    if not isinstance(grid, Grid):
        grid = read_grid(source, name, knowing(words.read), MAX_ROWS)
    if (layout := find_layout(grid, knowing(words.read), least=min(2, len(columns)))) is None:
        raise InputError(f"{grid.place}: there is no header with {', '.join(required or columns)}")
    table = Table(layout)
    table.find(words.read)
    idle = [key for key, quantity in words.quantities.items() if quantity.measure == "unused"]
    table.skipped |= {column.position for column in table.found if column.heading.key in idle}
    found = {key: column for key, column in table.choose(idle).items() if key not in idle}
    account_for(table, found, words, minor=idle)
    for key in (key for key in required if key not in found):
        table.faults.add(table.place, f"there is no column '{key}' among {table.listed()}")
    table.faults.raise_any()
    table.check_widths()
    table.settle(c for key, c in found.items() if words.quantities[key].measure != "text")
    values = {key: column_values(table, c, words.quantities[key]) for key, c in found.items()}
    made = []
    for index in range(len(table.rows)):
        row = {key: cells[index] for key, cells in values.items() if cells[index] is not None}
        try:
            if missing := [key for key in required if key not in row]:
                raise InputError(*(f"{key} is missing" for key in missing))
            if all(value == value for value in row.values()):  # NaN marks a fault that is listed.
                made.append(make(row))
        except InputError as error:
            table.fault(index, *error.args)
    table.faults.raise_any()
    return made


def column_values(
    table: Table, column: Column, quantity: Quantity, wholes: Sequence[float | None] | None = None
) -> list[Any]:
    """A column as texts, answers or numbers, with None where a cell has no value or no limit."""
    if quantity.measure == "text":
        return [None if text in EMPTY else str(text) for text in table.texts(column)]
    if quantity.measure == "yes/no":
        texts = [text.lower() for text in table.texts(column)]
        for index in (k for k, text in enumerate(texts) if text not in (*_ANSWERS, *EMPTY)):
            table.fault(index, f"{quote(texts[index])} is not yes or no", column=column)
        return [_ANSWERS.get(text) for text in texts]
    if quantity.measure == "number":  # Whatever its measure is, it is taken as it is written.
        column = column._replace(heading=attrs.evolve(column.heading, rest="", measure=None))
    return table.numbers(column, quantity, empty=NO_LIMIT, wholes=wholes)
