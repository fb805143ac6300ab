"""The cells of a table, wherever it comes from. A file's kind goes by its content."""

import re
from typing import Any

from edframe.formats.account import note
from edframe.formats.cells.grid import Grid, quote
from edframe.formats.cells.vocabulary import DATA
from edframe.formats.grids.frames import grid_of
from edframe.formats.grids.survey import Wanted
from edframe.formats.grids.text import split_text
from edframe.formats.source import Input
from edframe.model.errors import InputError


def read_grid(source: Any, wanted: Wanted) -> Grid:
    """A table from Python or a text file, or a workbook's sheet for `wanted` or else its first."""
    given = source if isinstance(source, Input) else Input(source)
    if (path := given.path) is None:
        return grid_of(given.table, wanted.name, wanted.rows)
    if not given.is_workbook:
        start = given.data[:2000].removeprefix(b"\xef\xbb\xbf").decode("latin-1")
        for kind in (kind for kind, mark in DATA["others"].items() if re.search(mark, start)):
            advice = f"save its {wanted.name} as CSV or .xlsx first"
            raise InputError(f"{path}: this is {kind}, so {advice}")
        return split_text(given.text, str(path), wanted)
    from edframe.formats.grids.workbook import Workbook

    book = Workbook(given)
    for name, grid in book.grids(wanted):
        if len(book.visible) > 1 and not book.named(wanted.name):
            note(path, f"no sheet is named '{wanted.name}', so {quote(name)} was read")
        return grid
    raise InputError(f"{path}: the workbook has no {wanted.name} in it")
