"""Opening a file of tables by its content, and choosing among a workbook's sheets."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edframe.formats.account import note
from edframe.formats.cells.grid import Grid, listing, quote
from edframe.formats.cells.headings import fold
from edframe.formats.cells.vocabulary import DATA
from edframe.formats.grids.frames import grid_of
from edframe.formats.grids.survey import Wanted
from edframe.formats.grids.text import split_text
from edframe.formats.source import decode, read_bytes
from edframe.model.errors import InputError

if TYPE_CHECKING:
    from edframe.formats.grids.workbook import Workbook

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Whether a file is a spreadsheet of some kind, and not text."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06", _OLD_EXCEL))


def open_workbook(data: bytes, path: Path) -> "Workbook":
    """The workbook in `data`."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(
            f"{path}: this is an old Excel file (.xls), or one with a password; "
            "save it as .xlsx without one"
        )
    from edframe.formats.grids.workbook import Workbook

    return Workbook(data, str(path))


def role(sheet: str) -> str | None:
    """What a sheet holds, going by its name."""
    return next(
        (key for key, name in DATA["sheets"].items() if re.fullmatch(name, fold(sheet))), None
    )


def named_sheet(book: "Workbook", wanted: str, path: Path) -> str | None:
    """The visible sheet whose name says that it holds `wanted`."""
    names = [name for name in book.visible if (role(name) or fold(name)) == wanted]
    if len(names) > 1:
        raise InputError(
            f"{path}: the sheets {listing(map(quote, names))} all seem to hold the {wanted}; "
            "rename all but one"
        )
    return names[0] if names else None


def read_grid(source: Any, wanted: Wanted) -> Grid:
    """A table from Python or a text file, or a workbook's sheet for `wanted` or else its first."""
    if not isinstance(source, str | os.PathLike):
        return grid_of(source, wanted.name, wanted.rows)
    return file_grid(read_bytes(Path(source)), Path(source), wanted)


def file_grid(data: bytes, path: Path, wanted: Wanted) -> Grid:
    """As `read_grid`, for a file's content."""
    if not is_workbook(data):
        start = data[:2000].removeprefix(b"\xef\xbb\xbf").decode("latin-1")
        for kind in (kind for kind, mark in DATA["others"].items() if re.search(mark, start)):
            advice = f"save its {wanted.name} as CSV or .xlsx first"
            raise InputError(f"{path}: this is {kind}, so {advice}")
        return split_text(decode(data, path), str(path), wanted)
    book = open_workbook(data, path)
    named = named_sheet(book, wanted.name, path)
    names = [named] if named else sorted(book.visible, key=lambda name: role(name) is not None)
    for name in names:
        if (grid := book.grid(name, wanted)).rows:
            if len(names) > 1:
                note(path, f"no sheet is named '{wanted.name}', so {quote(name)} was read")
            return grid
    raise InputError(f"{path}: the workbook has no {wanted.name} in it")
