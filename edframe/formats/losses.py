"""Read loss coefficients: n rows of B, then perhaps a row B0, then perhaps B00."""

import re
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from edframe.formats.account import note, warn
from edframe.formats.tables.bare import counts_up
from edframe.formats.tables.grid import (
    MAX_TITLE_ROWS,
    Faults,
    Formula,
    Grid,
    Row,
    check_size,
    listing,
    quote,
)
from edframe.formats.tables.headings import fold
from edframe.formats.tables.layout import has_data, is_remark, is_total, note_skipped
from edframe.formats.tables.numbers import Notation, is_number, plain_text
from edframe.formats.tables.roster import Roster
from edframe.formats.tables.sheets import read_grid
from edframe.model.arrays import Array
from edframe.model.errors import InputError
from edframe.model.fields import to_number
from edframe.model.limits import MAX_UNITS_WITH_LOSSES
from edframe.model.losses import Losses
from edframe.model.system import System

MAX_LOSS_ROWS = MAX_UNITS_WITH_LOSSES + 10

_PARTS = {"b0": "B0", "bo": "B0", "b0i": "B0", "bi0": "B0", "boi": "B0", "b00": "B00", "boo": "B00"}
_FACTOR = re.compile(
    r"(?:[x×*·(] ?10|\b10) ?(?:\^|\*\*|(?=-))[({]?-?\d|\b1(?:\.0*)?e[-+]?\d|[x×*] ?1000"
)
_TENTHS = r"(?:10 ?(?:\^|\*\*)?[({]?|1(?:\.0*)?e)-0*(\d)(?!\.?\d)"
_SMALL_POWER = re.compile(rf"(?<!\d)(?<!\d )[x×*·(\[] ?{_TENTHS}|(?:^|= ?){_TENTHS} ?[x×*·]")
_WORDS = re.compile(r"(?!nan$|inf$)[^\W\d]", re.IGNORECASE)
_PER_UNIT = re.compile(r"\bp\.?u\b|per[ -]unit|\d ?mva\b")
_MISTYPED = re.compile(r"[-+]?\d*[.,]\d\S*|nan|-?inf|#.*", re.IGNORECASE)


def read_losses(source: Any, system: System, base: float | None = None) -> System:
    """Return the system with the losses in a table; `base` is in MVA if they are per unit."""
    check_size(system.name, len(system.units), MAX_UNITS_WITH_LOSSES, "units with losses")
    most = min(len(system.names) + 2 * MAX_TITLE_ROWS, MAX_LOSS_ROWS)
    grid = read_grid(source, "losses", lambda title: fold(title) == "bii", most)
    return with_losses(grid, system, base)


def with_losses(grid: Grid, system: System, base: float | None) -> System:
    """As `read_losses`, from the table's cells."""
    widest = max((len(row.filled) for row in grid.rows), default=0)
    check_size(grid.place, widest, len(system.names) + 2 * MAX_TITLE_ROWS, "values in a row")
    rows, labels, header, texts = _split(_labels_first(grid, system), system)
    values, size = _values(grid, rows), len(system.units)
    count = next((k for k, label in enumerate(labels) if fold(label) in _PARTS), len(rows))
    if size > 1 and [*map(len, values[:count])] in ([size], [1] * size):
        note(grid.place, "there is one number for each unit, so they were read as B's diagonal")
        labels[:count] = labels[:count] if count > 1 else [*[""] * size, *header][-size:]
        rows[:count], header = rows[:1] * size, []
        values[:count] = np.diag(np.ravel(values[:count])).tolist()
    values = _mirrored(grid, system, values)
    b, b0, b00 = _parts(grid, system, rows, labels, values)
    _check_per_unit(grid, texts, base)
    b = b / _divisor(grid, texts, alone=len(rows) == len(b))
    down = _order(grid, labels[: len(b)], system.names[: len(b)])
    across = _order(grid, header[-len(b) :], system.names[: len(b)])
    down, across = down or across or [*range(len(b))], across or down or [*range(len(b))]
    return add_losses(grid, system, b[np.ix_(down, across)], b0[across], b00, base)


def add_losses(
    grid: Grid, system: System, b: Array, b0: Array, b00: float, base: float | None
) -> System:
    """Return the system with the coefficients from a table, which are per unit if it has a base."""
    if base is not None and to_number(base, "--loss-base", limit=1e8) < 1e-6:
        raise InputError(f"--loss-base must be above 0 MVA, not {base:g}")
    try:
        losses = Losses(b=b / (base or 1.0), b0=b0, b00=b00 * (base or 1.0))
    except InputError as error:
        raise InputError(f"{grid.place}: {error}") from None
    _warn_if_implausible(grid, system, losses, base)
    return attrs.evolve(system, losses=losses)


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


def _split(grid: Grid, system: System) -> tuple[list[Row], list[str], list[str], list[Row]]:
    """The rows of numbers, the label of each, the labels of the columns, and each row's text."""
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


def _check_per_unit(grid: Grid, texts: list[Row], base: float | None) -> None:
    for row in texts if base is None else ():
        if _PER_UNIT.search(plain_text(text := row.cells[0]).lower()):
            advice = "suggests per-unit values; if so, pass --loss-base"
            warn(grid.at(row), f"{quote(text)} {advice}")


def _divisor(grid: Grid, texts: list[Row], alone: bool) -> float:
    """What a title's factor, such as ×10⁻⁵, divides B by.

    Beside B0 or B00 its reach is in doubt, and ×10⁵ may have been applied or be yet to apply.
    """
    divisor = 1.0
    for row in texts:
        if factors := _FACTOR.findall(plain := plain_text(text := row.cells[0]).lower()):
            power = _SMALL_POWER.search(plain)
            if not (power and alone and divisor == len(factors) == 1):
                raise InputError(
                    f"{grid.at(row)}: {quote(text)} has a factor; multiply it into the numbers"
                )
            divisor = 10.0 ** int(power[1] or power[2])
            note(grid.place, f"B was multiplied by {1 / divisor:g}, as {quote(text)} says")
    return divisor


def _mirrored(grid: Grid, system: System, values: list[list[float]]) -> list[list[float]]:
    """The rows with B in full, if only its upper or lower triangle is given."""
    for size in {len(system.units), len(system.names)} - {1}:
        lengths, rising = [*map(len, values[:size])], [*range(1, size + 1)]
        if lengths in (rising, rising[::-1]):
            half = np.zeros((size, size))
            cells = np.tril_indices(size) if lengths == rising else np.triu_indices(size)
            half[cells] = np.concatenate(values[:size])
            note(grid.place, "B is a triangle, and was taken to be symmetric")
            return [*(half + half.T - np.diag(half.diagonal())).tolist(), *values[size:]]
    return values


def _values(grid: Grid, rows: list[Row]) -> list[list[float]]:
    notation = Notation.of((cell for row in rows for cell in row.cells), grid.delimiter)
    faults, values = Faults(), []
    for row in rows:
        numbers = []
        for position, cell in enumerate(row.cells, start=1):
            try:
                numbers.append(to_number(notation.read(cell), "the number"))
            except InputError as error:
                reason = str(error) if cell else "it is missing"
                faults.add(f"{grid.at(row)}, value {position}", reason, row=f"row {row.number}")
        values.append(numbers)
    faults.raise_any()
    return values


def _parts(
    grid: Grid, system: System, rows: list[Row], labels: list[str], values: list[list[float]]
) -> tuple[Array, Array, float]:
    """B, B0 and B00, by their labels or else by their order."""
    size = len(values[0]) if len(values[0]) == len(system.names) else len(system.units)
    found: dict[str, list[list[float]]] = {"B": [], "B0": [], "B00": []}
    faults = Faults()
    for row, label, numbers in zip(rows, labels, values, strict=True):
        part = None if label in system.names else _PARTS.get(fold(label.split("(")[0]))
        if part is None and len(found["B"]) >= size:
            part = "B00" if found["B0"] or len(numbers) == 1 < size else "B0"
            if label:
                warn(grid.at(row), f"{quote(label)} was read as {part}, since it comes after B")
        if part and found[part]:
            faults.add(grid.at(row), f"one row too many: B has {size} rows, then come B0 and B00")
        elif len(numbers) != (needed := 1 if part == "B00" else size):
            reason = "" if part == "B00" else f", as the system has {size} units"
            fault = f"{len(numbers)} values, but {part or 'B'} needs {needed}{reason}"
            faults.add(grid.at(row), fault, row=f"row {row.number}")
        found[part or "B"].append(numbers)
    if len(found["B"]) < size and not faults:
        faults.add(grid.place, f"B needs a row for each of {size} units, but has {len(found['B'])}")
    faults.raise_any()
    b0 = found["B0"][0] if found["B0"] else [0.0] * size
    return np.array(found["B"]), np.array(b0), found["B00"][0][0] if found["B00"] else 0.0


def _order(grid: Grid, labels: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """Where each unit is among the labels, if they are the units' names."""
    if not counts_up(labels):
        roster = Roster(names)
        labels = [roster.find(label) or label for label in labels]
    position = {label: index for index, label in enumerate(labels)}
    if position.keys() == set(names):
        return [position[name] for name in names]
    misplaced = (label for label, name in zip(labels, names, strict=False) if label != name)
    if (
        len(labels) == len(names)
        and not counts_up(labels)
        and (known := set(misplaced) & set(names))
    ):
        raise InputError(
            f"{grid.place}: {quote(min(known))} is not in the fleet's order, and the other "
            "labels are not all names of units; correct them"
        )
    return None


def _warn_if_implausible(grid: Grid, system: System, losses: Losses, base: float | None) -> None:
    """Real networks lose a few percent, and a wrong base is off by a factor of about 100."""
    power = np.array([(unit.p_min + 3 * unit.p_max) / 4 for unit in system.units])
    power = np.pad(power, (0, len(losses.b) - len(power)))
    total, quadratic = max(np.abs(power).sum(), 1e-9), power @ losses.b @ power
    share = (quadratic + losses.b0 @ power + losses.b00) / total
    said = "with the units at three quarters of their range,"
    if base is None and abs(share) > 0.25:
        advice = "if the coefficients are per unit, pass --loss-base 100"
        warn(grid.place, f"{said} losses are {share:.0%} of the output; {advice}")
    elif base is not None and 0 < abs(quadratic) < 1e-3 * total:
        advice = "if the coefficients are in MW form already, leave out --loss-base"
        warn(
            grid.place,
            f"{said} B loses only {100 * quadratic / total:.2g}% of the output; {advice}",
        )
    elif not 0 <= share <= 0.25:
        warn(
            grid.place,
            f"{said} losses are {100 * share:.2g}% of the output; check the coefficients",
        )
    if np.abs(losses.b - losses.b.T).max() > 0.05 * np.abs(losses.b).max():
        row, column = divmod(int(np.abs(losses.b - losses.b.T).argmax()), len(losses.b))
        pair = f"B[{row + 1},{column + 1}] and B[{column + 1},{row + 1}]"
        warn(grid.place, f"{pair} differ; is a value mistyped, or a row missing?")
