"""The cells of a text table or a worksheet, before any of them has a meaning."""

import os
import re
from collections.abc import Iterable
from itertools import zip_longest
from typing import NamedTuple

import attrs

from edframe.model.errors import InputError
from edframe.model.limits import MAX_PERIODS

MAX_CELLS = 20_000_000
MAX_ROWS = 500_000
MAX_TITLE_ROWS = 100
MAX_COLUMNS = MAX_PERIODS + MAX_TITLE_ROWS
_ALL = "set EDFRAME_ALL=1 to list them all"


class Number(str):
    """A number that a workbook stores as one, so that its point is never in doubt."""

    __slots__ = ()


class Date(str):
    """A date or a time that a workbook stores as one, in ISO form."""

    __slots__ = ()


class Formula(str):
    """A formula without a value: a workbook's, or one from --define with the reason for that."""

    __slots__ = ()


class Row(NamedTuple):
    """A row that holds something. `number` is the one that an editor or a spreadsheet shows."""

    number: int
    cells: list[str]

    def cell(self, index: int) -> str:
        """The cell at `index`, which is empty past the end of the row."""
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        """The cells that aren't empty."""
        return [cell for cell in self.cells if cell]


@attrs.frozen
class Grid:
    """Rows of cells. `delimiter` is None for a worksheet, and "" for one column of text."""

    place: str
    rows: list[Row]
    delimiter: str | None = None
    axis: str = "row"

    def at(self, row: Row) -> str:
        """Where a row is, for a message."""
        return f"{self.place}, {self.axis} {row.number}"

    def transposed(self, start: int = 0) -> "Grid":
        """The grid with a row for each column of the rows from `start` on."""
        cells = [row.cells for row in self.rows[start:]]
        check_size(self.place, len(cells) * max(map(len, cells), default=0), MAX_CELLS, "cells")
        columns = enumerate(zip_longest(*cells, fillvalue=""), start=1)
        rows = [Row(number, list(column)) for number, column in columns if any(column)]
        return attrs.evolve(self, rows=rows, axis="column")


class Faults:
    """Gathers what is wrong with a file, so that the user sees every cause, and each once."""

    def __init__(self) -> None:
        self._causes: dict[str, tuple[str, list[str]]] = {}
        self._renames: dict[str, list[str]] = {}
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, place: str, *messages: str, row: str = "", column: str = "") -> None:
        """Record faults at one place. Those of a `row` join their like in the same column."""
        for message in messages:
            self._count += 1
            cause = column + re.sub(r"'.*?'|-?\d[\d.e+-]*", "", message) if row else place + message
            self._causes.setdefault(cause, (f"{place}: {message}", []))[1].append(row)

    def ask(self, place: str, message: str, rename: str) -> None:
        """Record a fault that an OLD=NEW mends. Those with one message share one flag."""
        self._count += 1
        self._renames.setdefault(f"{place}: {message}", []).append(rename)

    def messages(self) -> list[str]:
        """A message for each cause."""
        found = [
            f'{text} --columns "{",".join(dict.fromkeys(pairs))}"'
            for text, pairs in self._renames.items()
        ]
        for text, rows in self._causes.values():
            others = list(dict.fromkeys(rows))[1:]
            found.append(f"{text}; likewise in {listing(others)}" if others else text)
        return found

    def raise_any(self) -> None:
        """Raise an InputError with the faults so far, if there are any."""
        shown, rest = _first(self.messages(), 50)
        if shown:
            raise InputError(*shown, *[f"and {rest:,} more problems; {_ALL}"] * bool(rest))


def check_size(place: str, count: int, limit: int, what: str) -> None:
    """Refuse a file that has too much of something."""
    if count > limit:
        raise InputError(f"{place}: there are more {what} than the limit of {limit:,}")


def quote(text: str) -> str:
    """A user's text, on one line and short enough for a message."""
    line = " ".join(text[:200].split())
    return f"'{line}'" if len(line) <= 40 else f"'{line[:37]}...'"


def listing(items: Iterable[str], most: int = 8) -> str:
    """The first items, and how to see the rest."""
    shown, rest = _first(list(items), most)
    return ", ".join(shown) + f" and {rest:,} more ({_ALL})" * bool(rest)


def _first(items: list[str], most: int) -> tuple[list[str], int]:
    shown = items if os.environ.get("EDFRAME_ALL", "0") not in ("", "0") else items[:most]
    return shown, len(items) - len(shown)
