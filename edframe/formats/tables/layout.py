"""Finding the header and the data among a grid's titles, rows of measures and footnotes."""

import re
from collections.abc import Iterable

import attrs

from edframe.formats.account import note, warn
from edframe.formats.cells.grid import MAX_TITLE_ROWS, Date, Grid, Row, listing, quote
from edframe.formats.cells.headings import Knows
from edframe.formats.cells.measures import parse_measure
from edframe.formats.cells.numbers import is_number
from edframe.formats.cells.vocabulary import WORDING

_HEADINGS_TRIED = 300


@attrs.frozen
class Layout:
    """A table's parts: the rows `above` its header, a title for each column, and the `body`."""

    grid: Grid
    above: list[Row]
    titles: list[str]
    body: list[Row]


def is_total(cell: str) -> bool:
    """Whether a cell is the label of a row of totals."""
    return len(cell) < 60 and bool(WORDING["total"].fullmatch(cell))


def has_data(row: Row) -> bool:
    """Whether a row holds a number or a date."""
    return any(isinstance(cell, Date) or is_number(cell) for cell in row.cells)


def is_remark(row: Row) -> bool:
    """Whether a row is a line of prose, and so no part of a table."""
    filled = row.filled
    if filled[0][0] in "Tt(" and WORDING["continued"].match(" ".join(filled[:5])[:100]):
        return True
    if has_data(row):
        return bool(WORDING["remark"].match(filled[0])) and filled[0][0] not in "#%"
    if WORDING["remark"].match(filled[0]) or (filled[0][0] == "#" and not filled[0][1:2].isupper()):
        return True
    return len(filled) == 1 and bool(re.search(r"[^\W\d]{2}.*[ :]", filled[0][:200]))


def note_skipped(grid: Grid, rows: Iterable[Row], what: str) -> None:
    """Tell the user of rows that were not read as data."""
    if found := [f"{grid.axis} {row.number} ({quote(row.filled[0])})" for row in rows]:
        note(grid.place, f"skipped as {what}: {listing(found)}")


def without_remarks(grid: Grid, rows: list[Row]) -> list[Row]:
    """Drop comments, and the prose after the table. Other prose may stand for a lost value."""
    end = len(rows)
    while end and is_remark(rows[end - 1]):
        end -= 1
    comments = {row.number for row in rows[:end] if row.cells[0][:2] == "# " and is_remark(row)}
    note_skipped(grid, [row for row in rows if row.number in comments] + rows[end:], "text")
    return [row for row in rows[:end] if row.number not in comments]


def find_layout(grid: Grid, knows: Knows, least: int = 1) -> Layout | None:
    """Find a header with at least `least` known headings, along a row or down the first column."""
    rows = grid.rows[:MAX_TITLE_ROWS]
    if not rows:
        return None
    scores = [(_score(row.filled, knows), len(row.filled) > 1) for row in rows]
    top = scores.index(max(scores))
    along, (start, down) = scores[top][0], _first_column(rows, knows)
    labels_a_row = down == along and sum(map(is_number, rows[top].cells)) > along[1]
    enough = down[0] >= least if least > 1 else down[1] > 0  # A fleet's letters may be names.
    if enough and (down > along or labels_a_row):
        turned = grid.transposed(start)
        return attrs.evolve(layout_at(turned, 0, knows), above=grid.rows[:start])
    return layout_at(grid, top, knows) if along[1] >= least else None


def _score(cells: list[str], knows: Knows) -> tuple[int, int]:
    """The number of headings that are words, and of all: A, B and C may be units' names."""
    known = list(filter(knows, set(cells[:_HEADINGS_TRIED])))
    return sum(len(cell) > 1 for cell in known), len(known)


def _first_column(rows: list[Row], knows: Knows) -> tuple[int, tuple[int, int]]:
    """The first row with data, and the score of the cells that lead the rows from there on."""
    start = next((k for k, row in enumerate(rows) if has_data(row)), len(rows))
    if start and len(rows[start - 1].filled) > 1 and start < len(rows):
        start -= 1
    firsts = [row.filled[0] for row in rows[start:] if len(row.filled) > 1]
    score = _score(firsts, knows)
    return start, score if 2 * sum(map(knows, firsts)) >= len(firsts) else (0, 0)


def layout_at(grid: Grid, top: int, knows: Knows) -> Layout:
    """The table whose header is row `top`, with any row of the header above or below that."""
    header, above, body = grid.rows[top], grid.rows[:top], grid.rows[top + 1 :]
    titles = list(header.cells)
    if above and any(above[-1].cells[1:]) and not has_data(above[-1]):
        titles = _merge(above[-1].cells, titles, knows, measures=False)
    repeats = [header.cells]
    while len(repeats) < 3 and body and _is_header(body[0], knows):
        lower = body[0].cells
        if grid.delimiter == " " and len(lower) < len(titles):
            lower = _spread(lower, titles)
        titles = _merge(titles, lower, knows, measures=True)
        above, body = [*above, header], body[1:]
        repeats.append(lower)
    body = without_remarks(grid, [row for row in body if row.cells not in repeats])
    if suspects := [row for row in above if sum(map(is_number, row.cells)) > 2 and row != header]:
        warn(
            grid.place,
            f"the numbers above the header are skipped, from {grid.axis} {suspects[0].number}",
        )
    is_named = all(
        len(row.cells) == len(titles) + 1 and not is_number(row.cells[0]) for row in body
    )
    if body and is_named and knows(titles[0]) and not any(map(WORDING["label"].match, titles)):
        titles = ["", *titles]  # As R, GAMS and AMPL write them, the names have no heading.
    return _stacked(Layout(grid, above, titles, body))


def _is_header(row: Row, knows: Knows) -> bool:
    """Whether a row below the header belongs to it, as a row of measures does."""
    if has_data(row):
        return False
    filled = [cell for cell in row.filled[:_HEADINGS_TRIED] if cell.strip("-–—[]()")]
    measures = [cell for cell in filled if parse_measure(cell)]
    # Among names, W is the west and no watt.
    measured = sum(len(cell) > 1 or not cell.isalpha() or measures == filled for cell in measures)
    return measured >= min(2, len(filled) / 3) or sum(map(knows, filled)) > 1


def _spread(measures: list[str], titles: list[str]) -> list[str]:
    """Spaces don't show empty cells, so each measure goes under the next title of its kind."""
    cells, waiting = [], measures[::-1]
    for title in titles:
        measure = parse_measure(waiting[-1]) if waiting else None
        fits = not measure or (
            not WORDING["label"].match(title)
            and (measure.power == 1) == bool(WORDING["power"].search(title))
        )
        cells.append(waiting.pop() if waiting and fits else "")
    return cells if not waiting else [""] * (len(titles) - len(measures)) + measures


def _merge(upper: list[str], lower: list[str], knows: Knows, measures: bool) -> list[str]:
    """One title per column from two rows. A title above may span the next columns too."""
    titles, spanning, emitted = [], "", False
    for index in range(max(len(upper), len(lower))):
        first, second = (Row(0, cells).cell(index) for cells in (upper, lower))
        spanning = first or spanning
        if first:
            emitted = bool(
                WORDING["emission_group"].match(first[:100]) and WORDING["letter"].match(second)
            )
        name, _, measure = spanning.partition(" (")
        if not second.strip("-–—()[] ") or second == first:
            titles.append(first)
        elif emitted and WORDING["letter"].match(second):
            titles.append(f"{spanning} {second}")
        elif measure and knows(f"{name} {second}") and (knows(second) or not parse_measure(second)):
            titles.append(f"{name} {second} ({measure}")  # `Up` below `Ramp (MW/min)`.
        elif not measures and knows(second):
            is_measured = parse_measure(first) and not knows(first) and knows(f"{second} ({first})")
            titles.append(f"{second} ({first})" if is_measured and "(" not in second else second)
        elif knows(both := f"{spanning} {second}") and (first or not parse_measure(second)):
            titles.append(both)
        elif measures and first and (knows(first) or not knows(second)):
            titles.append(f"{first} ({second})")
        else:
            titles.append(second)
    return titles


def _stacked(layout: Layout) -> Layout:
    """A table printed in blocks side by side, as one block under the other."""
    named = [index for index, title in enumerate(layout.titles) if title]
    titles = [layout.titles[index] for index in named]
    size = titles.index(titles[0], 1) if titles and titles[0] in titles[1:] else 0
    if size < 2 or titles != titles[:size] * (len(titles) // size):
        return layout
    if any(any(row.cells[len(layout.titles) :]) for row in layout.body):
        return layout
    body = [
        Row(row.number, cells)
        for start in range(0, len(named), size)
        for row in layout.body
        if any(cells := [row.cell(index) for index in named[start : start + size]])
    ]
    return attrs.evolve(layout, titles=titles[:size], body=body)
