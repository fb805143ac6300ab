"""A plain table with a row for each thing, such as a line, a store or a plant."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

from edframe.formats.cells.grid import MAX_ROWS, Grid
from edframe.formats.cells.headings import Vocabulary
from edframe.formats.grids.read import read_grid
from edframe.formats.grids.survey import Wanted
from edframe.formats.tables.layout import find_layout, is_total
from edframe.formats.tables.table import Table, ask_headings, knowing
from edframe.formats.tables.unused import account_for
from edframe.formats.tables.values import lift_measures, values_of
from edframe.model.errors import InputError

T = TypeVar("T")


def read_table(
    source: Any,
    columns: Mapping[str, str | Sequence[str]],
    make: Callable[[dict[str, Any]], T],
    *,
    required: Collection[str] = (),
    name: str = "table",
    most: int = MAX_ROWS,
) -> list[T]:
    """Read a file, a DataFrame or a dict of columns as a fleet is read, and `make` each row.

    `columns` gives each column's measure, alone or with other spellings: `{"from": "text",
    "limit": ("MW", "rating capacity")}`. The measures are MW, MWh, MW/h, $, $/h, $/MWh, h, share,
    number, text, yes/no, and unused for a column that doesn't matter. `make` gets a row's values
    without its empty ones, such as `inf`, and an InputError from it is given the row's place.
    `name` is the sheet to look for in a workbook, and `most` the limit on the rows.
    """
    words = Vocabulary(columns)
    grid = source
    if not isinstance(grid, Grid):
        grid = read_grid(source, Wanted(name, knowing(words.read), most))
    if (layout := find_layout(grid, knowing(words.read), least=min(2, len(columns)))) is None:
        ask_headings(grid, words.read, name, columns)
        raise InputError(f"{grid.place}: there is no header with {', '.join(required or columns)}")
    idle = [key for key, quantity in words.quantities.items() if quantity.measure == "unused"]
    table = Table(layout, words.read, idle, name)
    table.spent |= {column.position: "not needed" for column in table.all if column.key in idle}
    found = table.columns = {key: c for key, c in table.columns.items() if key not in idle}
    lift_measures(table, words.quantities)
    account_for(table, words, "records", idle)
    if not (table.faults or table.columns.keys() >= {*required}):
        table.ask_headings(columns)
    for key in (key for key in required if key not in found):
        table.refuse(f"there is no column '{key}' among {table.listed()}")
    table.faults.raise_any()
    lacking = (row for row in table.rows if not all(table.cell(row, found[k]) for k in required))
    table.drop([row for row in lacking if is_total(row.filled[0])], "totals")
    table.check_widths()
    table.settle(c for key, c in found.items() if words.quantities[key].measure != "text")
    values = {key: values_of(table, c, words.quantities[key]) for key, c in found.items()}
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
