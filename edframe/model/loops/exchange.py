"""Trades of power between pairs of units that bring a row's total down, as plain loops.

A trade keeps the balance and moves only two units, so the rest stay where the search put them.
"""

from typing import NamedTuple

from edframe.model.arrays import Array, Index
from edframe.model.loops.balance import END, START, chance, delivered, draw, move
from edframe.model.loops.costing import curve_at
from edframe.model.loops.tally import CONST, FACTOR, SLOPE, Tally

_TRIES = 8
"""Steps of one pair, for curved rows and for those that other rows cut short."""
_NUDGE = 1e-5
"""MW, for slopes."""
_LENIENCE = 0.25
"""The harm to other rows that any trade may do, as a share of its gain."""


class Work(NamedTuple):
    """The fleet's tables, and room to work in."""

    first: Index
    bands: Array
    losses: Array
    slack: float
    window: Array
    order: Index
    up: Array
    down: Array
    """What a row gains as each unit supplies one MW more, and loses as it supplies one less."""
    aim: Array
    before: Array
    """For each row: the limit that is sought in this period, and its total before a trade."""


def lower(
    outputs: Array,
    period: int,
    part: int,
    aim: float,
    rude: bool,
    totals: Array,
    rows: Tally,
    work: Work,
) -> None:
    """Pair off, in random order, units that weigh little in a row with units that weigh much."""
    units, window, order = len(outputs), work.window, work.order
    row, up, down = rows.row[rows.first_term[part]], work.up, work.down
    _slopes(outputs, part, rows, work)
    least, most, room = 1e300, -1e300, 0.0
    for place in range(units):
        unit = draw(order, place)
        room += window[END, unit] - window[START, unit]
        if outputs[unit] < window[END, unit] - work.slack / 4:
            least = min(least, up[unit])
        if outputs[unit] > window[START, unit] + work.slack / 4:
            most = max(most, down[unit])
    # Units that differ only by their losses would move far for next to nothing.
    if most - least < min(0.1 * rows.scale[row], 4 * (totals[row] - aim) / (room + work.slack)):
        return
    if most - least < 1e-6 * rows.scale[row]:
        return
    gap = (most - least) * (0.05 + 0.45 * chance(order))
    pivot = least + (most - least - gap) * chance(order)
    one = other = 0
    while one < units and other < units and totals[row] > aim + rows.noise[row] / 2:
        riser, faller = order[one], order[other]
        if up[riser] > pivot or outputs[riser] >= window[END, riser] - work.slack / 4:
            one += 1
        elif (
            down[faller] < pivot + gap or outputs[faller] <= window[START, faller] + work.slack / 4
        ):
            other += 1
        else:
            if riser != faller:
                _trade(outputs, period, riser, faller, row, aim, rude, totals, rows, work)
            if outputs[faller] > window[START, faller] and outputs[riser] < window[END, riser]:
                first = chance(order) < 0.5
                one, other = one + first, other + (not first)


def _trade(
    outputs: Array,
    period: int,
    riser: int,
    faller: int,
    row: int,
    aim: float,
    rude: bool,
    totals: Array,
    rows: Tally,
    work: Work,
) -> None:
    """Shift supply from one unit to another until the row meets its aim, or gains no more."""
    low, high, losses, before = work.window[START], work.window[END], work.losses, work.before
    rate = work.down[faller] - work.up[riser]
    step, least_rate = (totals[row] - aim) / rate, rate / 4
    for _ in range(_TRIES):
        old = outputs[riser], outputs[faller]
        added = move(outputs, riser, step, low[riser], high[riser], losses)
        taken = -move(outputs, faller, -added, low[faller], high[faller], losses)
        if added - taken > work.slack / 1000:
            move(outputs, riser, taken - added, low[riser], high[riser], losses)
        cells = period * len(outputs) + riser, period * len(outputs) + faller
        _book(cells, old, (outputs[riser], outputs[faller]), totals, rows, before)
        gain = before[row] - totals[row]
        harm, harmless = _harm(cells, totals, rows, before)
        if gain > 0 and (rude or harm <= _LENIENCE * gain / rows.scale[row]):
            rate = 2 * gain / max(taken, 1e-100) - rate  # This is exact on a parabola.
            if taken < 0.999 * step or rate < least_rate or totals[row] <= aim + work.slack / 2:
                return
            step = (totals[row] - aim) / rate
            continue
        outputs[riser], outputs[faller] = old
        for cell in cells:
            for place in range(rows.first_of_cell[cell], rows.first_of_cell[cell + 1]):
                other = rows.row[rows.of_cell[place]]
                totals[other] = before[other]
        if gain > 0 and harmless < 1e-4:
            return
        step = taken * (harmless if gain > 0 else 0.4)


def _book(
    cells: tuple[int, int],
    old: tuple[float, float],
    new: tuple[float, float],
    totals: Array,
    rows: Tally,
    before: Array,
) -> None:
    """Bring the totals up to date with two outputs, and keep what they were."""
    for cell in cells:
        for place in range(rows.first_of_cell[cell], rows.first_of_cell[cell + 1]):
            row = rows.row[rows.of_cell[place]]
            before[row] = totals[row]
    for which, cell in enumerate(cells):
        for place in range(rows.first_of_cell[cell], rows.first_of_cell[cell + 1]):
            term = rows.of_cell[place]
            totals[rows.row[term]] += term_at(term, new[which], rows) - term_at(
                term, old[which], rows
            )


def _harm(cells: tuple[int, int], totals: Array, rows: Tally, before: Array) -> tuple[float, float]:
    """The most MW by which a trade broke any row further, and the share of it that broke none."""
    harm, harmless = 0.0, 1.0
    for cell in cells:
        for place in range(rows.first_of_cell[cell], rows.first_of_cell[cell + 1]):
            row = rows.row[rows.of_cell[place]]
            allowed = max(rows.limit[row], before[row])
            if totals[row] > allowed + rows.noise[row]:
                harm = max(harm, (totals[row] - allowed) / rows.scale[row])
                harmless = min(harmless, (allowed - before[row]) / (totals[row] - before[row]))
    return harm, harmless


def _slopes(outputs: Array, part: int, rows: Tally, work: Work) -> None:
    """Fill in `up` and `down` for one row."""
    for unit in range(len(outputs)):
        work.up[unit] = work.down[unit] = 0.0
    for term in range(rows.first_term[part], rows.first_term[part + 1]):
        unit, option = rows.unit[term], rows.first_option[term]
        up = down = rows.options[option, SLOPE]
        if rows.stretch[option] >= 0 or rows.first_option[term + 1] > option + 1:
            here = term_at(term, outputs[unit], rows)
            up = (term_at(term, outputs[unit] + _NUDGE, rows) - here) / _NUDGE
            down = (here - term_at(term, outputs[unit] - _NUDGE, rows)) / _NUDGE
        delivery = max(delivered(outputs, unit, work.losses), 0.01) if len(work.losses) else 1.0
        work.up[unit] += up / delivery
        work.down[unit] += down / delivery


def term_at(term: int, power: float, rows: Tally) -> float:
    """A term's value at this output."""
    best = -1e300
    for option in range(rows.first_option[term], rows.first_option[term + 1]):
        value = rows.options[option, CONST] + rows.options[option, SLOPE] * power
        if rows.stretch[option] >= 0:
            value += rows.options[option, FACTOR] * curve_at(
                rows.curves, rows.stretch[option], power
            )
        best = max(best, value)
    return best
