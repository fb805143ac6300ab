"""Telling the numbers of a matrix over the units from its labels, titles and totals."""

import re

import attrs

from edframe.formats.account import note
from edframe.formats.cells.grid import Formula, Grid, Row, listing
from edframe.formats.cells.headings import fold
from edframe.formats.cells.numbers import counts_up, is_number
from edframe.formats.tables.layout import has_data, is_remark, is_total, note_skipped
from edframe.formats.tables.roster import Roster
from edframe.model.errors import InputError
from edframe.model.system import System

PARTS = {"b0": "B0", "bo": "B0", "b0i": "B0", "bi0": "B0", "boi": "B0", "b00": "B00", "boo": "B00"}

_ENTRY = re.compile(r"B_?(\d)(\d)", re.IGNORECASE)
_WORDS = re.compile(r"(?!nan$|inf$)[^\W\d]", re.IGNORECASE)
_MISTYPED = re.compile(r"[-+]?\d*[.,]\d\S*|nan|-?inf|#.*", re.IGNORECASE)


def _from_entries(grid: Grid, system: System) -> Grid:
    """Rows such as `1, 2, 0.0001` or `B12, 0.0001` as a matrix. One stands for its mirror too."""
    roster, size = Roster(system.names), len(system.units)
    places = {str(k + 1): k for k in range(size)} | roster.position
    entries: dict[tuple[int | None, ...], Row] = {}
    for row in grid.rows:
        *names, value = row.filled
        names = [*found.groups()] if (found := _ENTRY.fullmatch(" ".join(names[:3]))) else names
        pair = tuple(places.get(roster.find(name) or name) for name in names[:3])
        is_entry = len(pair) == 2 and None not in pair and is_number(value)
        if is_entry and entries.setdefault(pair, row) is not row:
            return grid
    if not all((k, k) in entries for k in range(size)):
        return grid

    def entry(i: int, j: int) -> str:
        return row.filled[-1] if (row := entries.get((i, j)) or entries.get((j, i))) else "0"

    note(grid.place, "each row was read as one entry of a symmetric B")
    rows = [Row(entries[i, i].number, [entry(i, j) for j in range(size)]) for i in range(size)]
    used = {row.number for row in entries.values()}
    rest = [row for row in grid.rows if row.number not in used]
    titles = [Row(row.number, [" ".join(row.filled)]) for row in rest if not has_data(row)]
    return attrs.evolve(grid, rows=[*titles, *rows, *filter(has_data, rest)])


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
    grid = _labels_first(_from_entries(grid, system), system)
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
    while (
        header
        and fold(header[-1]) in PARTS
        and header[-1] not in names
        and 1 < len(rows[0].cells) in (len(header), len(header) - 1)
    ):
        width = len(rows[0].cells)  # B0 or B00 as a last column becomes a last row.
        column = [row.cells.pop() for row in rows[: len(names)] if len(row.cells) == width]
        labels.append(header.pop())
        rows.append(Row(rows[0].number, column[:1] if PARTS[fold(labels[-1])] == "B00" else column))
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
