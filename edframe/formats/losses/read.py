"""Read loss coefficients: n rows of B, then perhaps a row B0, then perhaps B00."""

import re
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from edframe.formats.account import note, warn
from edframe.formats.cells.grid import MAX_TITLE_ROWS, Faults, Grid, Row, check_size, quote
from edframe.formats.cells.headings import fold, stem
from edframe.formats.cells.numbers import Notation, counts_up, plain_text
from edframe.formats.cells.vocabulary import WORDING
from edframe.formats.grids.read import read_grid
from edframe.formats.grids.survey import Wanted
from edframe.formats.losses.matrix import PARTS, split_matrix
from edframe.formats.tables.roster import Roster
from edframe.model.arrays import Array
from edframe.model.errors import InputError
from edframe.model.fields import to_number
from edframe.model.limits import MAX_UNITS_WITH_LOSSES
from edframe.model.losses import Losses
from edframe.model.system import System

LOSSES = Wanted("losses", lambda title: fold(title) == "bii", MAX_UNITS_WITH_LOSSES + 10)

_FACTOR = re.compile(
    r"(?:[x×*·(] ?10|\b10) ?(?:\^|\*\*|(?=-))[({]?-?\d|\b1(?:\.0*)?e[-+]?\d|[x×*] ?1000"
)
_TENTHS = r"(?:10 ?(?:\^|\*\*)?[({]?|1(?:\.0*)?e)-0*(\d)(?!\.?\d)"
_SMALL_POWER = re.compile(rf"(?<!\d)(?<!\d )[x×*·(\[] ?{_TENTHS}|(?:^|= ?){_TENTHS} ?[x×*·]")


def read_losses(source: Any, system: System, base: float | None = None) -> System:
    """Return the system with the losses in a table; `base` is in MVA if they are per unit."""
    check_size(system.name, len(system.units), MAX_UNITS_WITH_LOSSES, "units with losses")
    most = len(system.names) + 2 * MAX_TITLE_ROWS
    grid = read_grid(source, LOSSES._replace(rows=min(most, LOSSES.rows), columns=most))
    return with_losses(grid, system, base)


def with_losses(grid: Grid, system: System, base: float | None) -> System:
    """As `read_losses`, from the table's cells."""
    widest = max((len(row.filled) for row in grid.rows), default=0)
    check_size(grid.place, widest, len(system.names) + 2 * MAX_TITLE_ROWS, "values in a row")
    rows, labels, header, texts = split_matrix(grid, system)
    values, size = _values(grid, rows), len(system.units)
    count = next((k for k, label in enumerate(labels) if fold(label) in PARTS), len(rows))
    if size > 1 and [*map(len, values[:count])] in ([size], [1] * size):
        note(grid.place, "there is one number for each unit, so they were read as B's diagonal")
        if count > 1 and header and not WORDING["loss_matrix"].match(fold(stem(header[-1]))):
            warn(grid.place, f"each unit was taken to lose {quote(header[-1])} times P²")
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


def _check_per_unit(grid: Grid, texts: list[Row], base: float | None) -> None:
    for row in texts if base is None else ():
        if WORDING["per_unit"].search(plain_text(text := row.cells[0]).lower()):
            advice = "suggests per-unit values; if so, pass --loss-base"
            warn(grid.at(row), f"{quote(text)} {advice}")
        elif watts := re.search(r"\b[kg]w\b", text.lower()):
            advice = f"if so, pass --loss-base {0.001 if watts[0] == 'kw' else 1000}"
            warn(grid.at(row), f"{quote(text)} suggests outputs that are not in MW; {advice}")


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
        part = None if label in system.names else PARTS.get(fold(label.split("(")[0]))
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
