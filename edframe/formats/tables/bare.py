"""Numbers with no header, such as a list of demands or of outputs."""

import re

from edframe.formats.cells.grid import MAX_CELLS, Formula, Grid, Row, check_size
from edframe.formats.cells.numbers import EMPTY
from edframe.formats.tables.layout import Layout, has_data, note_skipped, without_remarks
from edframe.model.errors import InputError

_FAILED_NUMBER = re.compile(r"[-+.]?\d\S*|nan|-?inf|n/?a|#[A-Z/0]+[!?]?", re.IGNORECASE)


def bare_layout(grid: Grid) -> Layout:
    """The rows after any titles, without the columns that are empty. No column has a title."""
    start = next((k for k, row in enumerate(grid.rows) if _is_data(row)), None)
    if start is None:
        raise InputError(f"{grid.place}: there are no numbers in it")
    note_skipped(grid, grid.rows[:start], "titles")
    rows = without_remarks(grid, grid.rows[start:])
    if not rows:
        raise InputError(f"{grid.place}: there are no numbers in it")
    used = sorted({k for row in rows for k, cell in enumerate(row.cells) if cell})
    if len(rows) == 1:  # A gap in a lone row is a missing value, not an empty column.
        used = list(range(used[0], used[-1] + 1))
    check_size(grid.place, len(rows) * len(used), MAX_CELLS, "cells")
    body = [Row(row.number, [row.cell(k) for k in used]) for row in rows]
    if len(body) == 1 and any(cell in EMPTY for cell in body[0].cells):
        raise InputError(f"{grid.at(body[0])}: a value is missing")
    return Layout(grid, grid.rows[:start], [""] * len(used), body)


def _is_data(row: Row) -> bool:
    """A mistyped first value must not pass for a title."""
    first = row.filled[0]
    failed = isinstance(first, Formula) or first in EMPTY or _FAILED_NUMBER.fullmatch(first[:60])
    return bool(failed) or has_data(row)
