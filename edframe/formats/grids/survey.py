"""Refusing a table that is too large, at a small part of the cost of splitting it into cells.

Only the rows at its two ends are split. They hold its titles, header and totals, and show which
columns tell one unit or period from another. The rows in between are counted by those columns.
"""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, islice
from typing import AnyStr, NamedTuple

from edframe.formats.account import rehearsal
from edframe.formats.cells.grid import MAX_COLUMNS, MAX_ROWS, MAX_TITLE_ROWS, Grid, check_size
from edframe.formats.cells.headings import Knows
from edframe.formats.cells.numbers import is_number
from edframe.model.errors import InputError

_END_ROWS, _END_LENGTH = 500, 40_000
_MOST_STRAYS = 10


class Tally(NamedTuple):
    """A grid's count of `what`. Rows that agree in the columns `keys`, if any, count as one."""

    found: int
    limit: int
    what: str
    keys: Sequence[int] = ()


class Wanted(NamedTuple):
    """A kind of table: its name, its headings, and its limits. Titles don't count as `rows`."""

    name: str
    knows: Knows
    rows: int = MAX_ROWS
    columns: int = MAX_COLUMNS
    tally: Callable[[Grid], Tally | None] = lambda _grid: None


def survey(
    place: str,
    wanted: Wanted,
    rows: list[AnyStr],
    split: Callable[[list[AnyStr]], Grid],
    scan: Callable[[list[AnyStr], Grid, int], Iterable[object]],
) -> None:
    """Refuse raw `rows` that are past a limit.

    `split` makes a grid of some of them. `scan` picks one cell from each, quickly and roughly.
    """
    check_size(place, len(rows) - 2 * _END_ROWS, wanted.rows, "rows")
    first = _end(rows)
    ends = first + _end(rows[len(first) :][::-1])[::-1]
    if len(ends) == len(rows) <= wanted.rows:
        return
    grid, tally = Grid(place, []), None
    with rehearsal(), contextlib.suppress(InputError):  # The reading in full reports any fault.
        grid = split(ends)
        tally = wanted.tally(grid) if len(rows) > MAX_TITLE_ROWS else None
    titles = sum(not any(map(is_number, row.cells)) for row in grid.rows)
    check_size(place, len(rows) - titles, wanted.rows, "rows")
    widest = max((len(row.filled) for row in grid.rows), default=0)
    check_size(place, widest, wanted.columns, "values in a row")
    if tally is None or len(rows) <= tally.limit:
        return

    def count(some: list[AnyStr]) -> int:
        seen = set()
        for key in filter(all, zip(*(scan(some, grid, k) for k in tally.keys), strict=False)):
            seen.add(key)
            if len(seen) > tally.limit + _MOST_STRAYS:
                break
        return len(seen) if tally.keys else len(some)

    # A header or a total is a stray. Many of them show that the rough count can't be trusted.
    if (strays := count(ends) - tally.found) <= _MOST_STRAYS:
        check_size(place, count(rows) - strays, tally.limit, tally.what)


def _end(rows: list[AnyStr]) -> list[AnyStr]:
    lengths = accumulate(map(len, islice(rows, _END_ROWS - 1)))
    return rows[: 1 + sum(length < _END_LENGTH for length in lengths)]
