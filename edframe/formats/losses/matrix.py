"""Telling the numbers of a matrix over the units from its labels, titles and totals."""

import re

import attrs

from edframe.formats.account import note
from edframe.formats.cells.grid import Formula, Grid, Row, listing
from edframe.formats.cells.numbers import counts_up, is_number
from edframe.formats.tables.layout import has_data, is_remark, is_total, note_skipped
from edframe.formats.tables.roster import Roster
from edframe.model.errors import InputError
from edframe.model.system import System

_WORDS = re.compile(r"(?!nan$|inf$)[^\W\d]", re.IGNORECASE)
_MISTYPED = re.compile(r"[-+]?\d*[.,]\d\S*|nan|-?inf|#.*", re.IGNORECASE)


def _labels_first(grid: Grid, system: System) -> Grid:
    """The grid without its columns of remarks, and with the units' names before the numbers."""
    body = [row for row in grid.rows if has_data(row)][: len(system.units)]
    roster, width = Roster(system.names), min((len(row.cells) for row in body), default=0)
    words = [k for k in range(width) if all(_WORDS.match(row.cells[k]) for row in body)]
    if not any(words) or len(body) < 2 or grid.delimiter == " ":
        return grid
    names = [k for k in words if all(roster.find(row.cells[k]) for row in body)] or words[:1] * (
        not words[0]
    )
    if remarks := [f"column {k + 1}" for k in words if k not in names[:1]]:
        note(grid.place, f"skipped as text: {listing(remarks)}")
    order = [*names[:1], *(k for k in range(max(words) + 1) if k not in words)]
    rows = [
        Row(row.number, [*map(row.cell, order), *row.cells[max(words) + 1 :]])
        if len(row.cells) >= width and not any(is_number(row.cell(k)) for k in words)
        else row
        for row in grid.rows
    ]
    return attrs.evolve(grid, rows=[row for row in rows if row.filled])


def split_matrix(grid: Grid, system: System) -> tuple[list[Row], list[str], list[str], list[Row]]:
    """The rows of numbers, the label of each, the labels of the columns, and each row's text."""
    grid = _labels_first(grid, system)
    rows: list[Row] = []
    texts: list[Row] = []
    header: list[str] = []
    labels, pending = [], ""
    names, roster = set(system.names), Roster(system.names)
    for row in grid.rows:
        cells = row.filled if rows else _joined_names(row.filled)
        if is_total(cells[0]) and cells[0] not in names:
            note_skipped(grid, [row], "totals")
            continue
        numbering = cells if is_number(cells[0]) or len(cells) == len(names) else cells[1:]
        is_header = len(set(numbering)) == len(numbering) > 1 and (
            counts_up(numbering) or all(map(roster.find, numbering))
        )
        is_data = has_data(row) or isinstance(cells[-1], Formula) or _MISTYPED.fullmatch(cells[-1])
        is_title = cells[-1] == "*" or (not rows and sum(map(is_number, cells)) * 2 < len(cells))
        if (is_header and not rows) or not is_data or is_title or is_remark(row):
            texts.append(Row(row.number, [" ".join(cells)[:500]]))
            header = cells if len(cells) > 1 and not rows else header
            pending = cells[0] if len(cells) == 1 else pending
            continue
        start, end = row.cells.index(cells[0]), len(row.cells) - row.cells[::-1].index(cells[-1])
        is_label = not (is_number(cells[0]) or isinstance(cells[0], Formula))
        if is_label and len(cells) > 1 and (cells[0] in names or not _MISTYPED.fullmatch(cells[0])):
            texts.append(Row(row.number, [cells[0][:500]]))
            pending, start = cells[0], row.cells.index(cells[1], start + 1)
        rows.append(Row(row.number, row.cells[start:end]))
        labels.append(pending)
        pending = ""
    if not rows:
        raise InputError(f"{grid.place}: there are no numbers in it")
    if header and is_total(header[-1]):
        rows, header = (
            [Row(r.number, r.cells[: len(r.cells) - (len(r.cells) > len(names))]) for r in rows],
            header[:-1],
        )
    size = len(system.units) if len(rows[0].cells) == 2 < len(rows) else len(rows[0].cells) - 1
    firsts = [row.cells[0] for row in rows[:size]]
    if size in (len(system.units), len(names)) and (
        counts_up(firsts) or all(map(roster.find, firsts))
    ):
        rows[:size] = [Row(row.number, row.cells[1:]) for row in rows[:size]]
        labels[:size] = firsts
    return rows, labels, header, texts


def _joined_names(cells: list[str]) -> list[str]:
    """A header whose names, such as `Unit 1`, were split at their spaces."""
    line = " ".join(cells[:10_000])
    names = re.findall(r"(?:unit|gen|generator|plant) \d+\b", line, re.IGNORECASE)
    return names if len(names) > 1 and line.endswith(" ".join(names)) else cells
