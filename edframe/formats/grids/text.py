"""From text to cells, in three steps: find the delimiter, split by it, and undo any escapes."""

import contextlib
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from edframe.formats.cells.grid import MAX_CELLS, MAX_COLUMNS, MAX_TITLE_ROWS, Grid, Row, check_size
from edframe.formats.cells.headings import Knows
from edframe.formats.cells.numbers import counts_up, is_number
from edframe.formats.grids.source_code import as_tabbed, unassigned, without_statement
from edframe.formats.grids.spaced import split_spaced
from edframe.formats.grids.survey import Wanted, survey
from edframe.formats.output import unescape_cell
from edframe.model.errors import InputError

_DELIMITERS = "\t|;, "
"""Where two fit equally, the first wins: a comma or a space may be part of a number."""
_SAMPLE = 30_000
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;]*(?=\n)', re.IGNORECASE)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_WORD = re.compile(r"[^\s,;|&]+")
_MARKDOWN = re.compile(r"^\|?(?: ?:?-{3,200}:? ?\|){2}", re.MULTILINE)
_RULE = re.compile(r"[-=:+ ]*[-=]{2}[-=:+ ]*")


def split_text(text: str, place: str, wanted: Wanted) -> Grid:
    """Split a table in text into cells, unless it is too large."""

    def split(lines: list[str]) -> Grid:
        return _grid("\n".join(lines), place, wanted.knows)

    most = 2 * (wanted.rows + 1000)  # Every other line may be empty.
    lines = [line for line in text.split("\n", most)[:most] if line[:MAX_COLUMNS].strip(" \t,;")]
    for line in (line for line in lines if len(line) > MAX_COLUMNS):
        sizes = [len(word[0]) for word in islice(_WORD.finditer(line, 0, 2**24), MAX_COLUMNS + 1)]
        check_size(place, len(sizes), MAX_COLUMNS, "values in a row")
        check_size(place, max(sizes, default=0), csv.field_size_limit(), "characters in a cell")
    survey(place, wanted, lines, split, _scan)
    if not (grid := _grid(text, place, wanted.knows)).rows:
        raise InputError(f"{place}: the file is empty")
    check_size(place, len(grid.rows) - MAX_TITLE_ROWS, wanted.rows, "rows")
    return grid


def _scan(lines: list[str], ends: Grid, position: int) -> Iterator[str]:
    """Each line's cell at a position. Where spaces part them, a short line has none."""
    delimiter, least = ends.delimiter or "\0", position + 1
    if delimiter == " ":
        least = max(least, *(len(row.cells) for row in ends.rows))
        records: Iterable[list[str]] = (line.rsplit(None, least - 1) for line in lines)
    else:
        is_latex = delimiter == "\t" and "\t" not in lines[len(lines) // 2]
        records = csv.reader(lines, delimiter="&" if is_latex else delimiter, skipinitialspace=True)
    with contextlib.suppress(csv.Error):
        yield from (cells[position].strip() if len(cells) >= least else "" for cells in records)


def _grid(text: str, place: str, knows: Knows) -> Grid:
    """`knows` tells headings, which show the delimiter best."""
    text, delimiter = _delimited(text if text.isascii() else _INVISIBLE.sub("", text), place, knows)
    if delimiter == " ":
        filled = np.frombuffer(text.encode(errors="replace"), np.uint8) > ord(" ")
        check_size(place, int(np.count_nonzero(filled[1:] > filled[:-1])), MAX_CELLS, "cells")
        return Grid(place, split_spaced(text.split("\n"), knows), delimiter)
    check_size(place, text.count(delimiter or "\0") + text.count("\n"), MAX_CELLS, "cells")
    rows = _split_quoted(text, delimiter or "\0", place)
    return Grid(place, _without_markdown(rows) if delimiter == "|" else rows, delimiter)


def _delimited(text: str, place: str, knows: Knows) -> tuple[str, str]:
    """The text of the table, and its delimiter, which is "" if each line is one cell."""
    if declared := _DECLARED.match(text):
        return text[declared.end() :], declared[1]
    if (tabbed := as_tabbed(text, place)) is not None:
        return tabbed, "\t"
    text = without_statement(unassigned(text))
    sample = "\n".join(text.lstrip()[:_SAMPLE].split("\n")[: 2 * MAX_TITLE_ROWS])
    if _MARKDOWN.search(sample):
        return text, "|"
    trials = {delimiter: _split_sample(sample, delimiter, knows) for delimiter in _DELIMITERS}
    best = _best_delimiter(trials, knows)
    if any(len(row.cells) > 1 for row in trials[best]):
        return text, best
    return text, _delimiter_of_numbers(trials, knows) or "," * (
        '"' in sample and not _has_split(trials[","])
    )


def _split_sample(sample: str, delimiter: str, knows: Knows) -> list[Row]:
    if delimiter == " ":
        return split_spaced(sample.split("\n"), knows)
    return [row for row, _ in _records(sample, delimiter, strict=False)]


def _best_delimiter(trials: dict[str, list[Row]], knows: Knows) -> str:
    """The delimiter that brings out the most headings, and then the most digits in numbers."""
    digits = {delimiter: _digits(rows) for delimiter, rows in trials.items()}

    def score(delimiter: str) -> tuple[int, bool, int]:
        # A title or a note yields a heading or two under the wrong delimiter, but no numbers.
        has_numbers = 3 * digits[delimiter] >= max(digits.values())
        headings = _headings(trials[delimiter], knows) * has_numbers
        # Spaces also bring out the numbers inside a formula or a name.
        return (
            headings,
            headings > 1 and delimiter != " " and _has_split(trials[delimiter]),
            digits[delimiter],
        )

    return max(trials, key=score)


def _digits(rows: list[Row]) -> int:
    cells = (re.sub(" [kMG]Wh?$", "", cell) for row in rows for cell in row.cells)
    return sum(sum(map(str.isdigit, cell)) for cell in cells if is_number(cell))


def _headings(rows: list[Row], knows: Knows) -> int:
    """The most in one row. A title such as `Load by hour` heads no more columns than are filled."""
    most = max((sum(map(knows, row.filled[:300])) for row in rows), default=0)
    widths = sorted(len(cells) - cells.count("") for cells in _numeric(rows))
    return min(most, widths[len(widths) // 2]) if widths else most


def _numeric(rows: list[Row]) -> list[list[str]]:
    return [row.cells for row in rows if any(map(is_number, row.cells))]


def _has_split(rows: list[Row]) -> bool:
    return any(len(cells) > 1 for cells in _numeric(rows))


def _delimiter_of_numbers(trials: dict[str, list[Row]], knows: Knows) -> str:
    """Each line is one number, such as `1,500` or `1 500`, unless something shows it to be two."""
    commas, spaces = _numeric(trials[","]), _numeric(trials[" "])
    header = next((row.cells for row in trials[","] if any(map(knows, row.filled))), None)
    if _has_split(trials[","]):
        is_numbered = len(commas) == 1 or counts_up([cells[0] for cells in commas])
        return "," * (len(header) > 1 if header else is_numbered)
    return " " * bool(not header and spaces and all(len(cells) > 1 for cells in spaces))


def _split_quoted(text: str, delimiter: str, place: str) -> list[Row]:
    """Split as CSV. A stray quotation mark is forgiven, unless it swallows the rows after it."""
    for strict in (True, False):
        try:
            records = list(_records(text, delimiter, strict))
        except csv.Error:
            continue
        numbers = re.compile(rf"(?:{re.escape(delimiter)} *[-\d.]+){{3}}")
        for row in (row for row, lines in records if lines > 1):
            if not strict or any("\n" in cell and numbers.search(cell) for cell in row.cells):
                raise InputError(f"{place}, row {row.number}: a quotation mark is left open")
        return [row for row, _ in records]
    fault = f"a cell is longer than {csv.field_size_limit():,} characters"
    raise InputError(f"{place}: {fault}; is a quotation mark left open?")


def _records(text: str, delimiter: str, strict: bool) -> Iterator[tuple[Row, int]]:
    """Each row that holds something, and how many lines it takes."""
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    escaped = "'" in text or '="' in text
    line = 0
    for record in reader:
        cells = [cell.strip() for cell in record]
        if any(cells):
            cells = [_unescaped(cell) for cell in cells] if escaped else cells
            yield Row(line + 1, cells), reader.line_num - line
        line = reader.line_num


def _unescaped(cell: str) -> str:
    """Undo what keeps a spreadsheet from taking text for a number or a formula."""
    is_wrapped = cell.startswith('="') and cell.endswith('"') and len(cell) > 2
    return cell[2:-1] if is_wrapped else unescape_cell(cell)


def _without_markdown(rows: list[Row]) -> list[Row]:
    kept = (row for row in rows if not _RULE.fullmatch("".join(row.cells)[:2000]))
    return [Row(row.number, [_unmarked(cell) for cell in row.cells]) for row in kept]


def _unmarked(cell: str) -> str:
    """A Markdown cell without the marks for bold, code or subscripts."""
    cell = re.sub("</?su[bp]>", "", cell.replace("<sup>-", "^-"))
    match = re.fullmatch(r"(\*\*|`)(.+)\1", cell)
    return match[2] if match else cell
