"""The repair under constraints, as plain loops: walk the periods, and trade until the rows hold.

`balance.py` describes the fleet's tables, `tally.py` the rows, and `exchange.py` the trades.
"""

from edframe.model.arrays import Array
from edframe.model.loops.balance import (
    END,
    HIGH,
    LOW,
    START,
    balance,
    chance,
    draw,
    keep_to_bands,
    leave_zone,
    narrow,
    open_window,
    widen,
)
from edframe.model.loops.compiling import compiled
from edframe.model.loops.exchange import Work, lower, term_at
from edframe.model.loops.tally import Tally

_TURNS, _LEAPS, _PASSES = 7, 3, 40
"""At most: walks through the periods, changes of band in a period, and passes after each."""
_PATIENCE = 4
"""Passes that gain little."""


@compiled
def mend(
    power: Array,
    demand: Array,
    limits: Array,
    coupled: bool,
    totals: Array,
    rows: Tally,
    work: Work,
) -> None:
    """Make balanced schedules, (count, periods, units), meet the rows if that can be done.

    Every third turn starts anywhere, and leaves each period within reach of both neighbours. The
    others go forward and back, pull the next period along, and spread a long row's excess.
    """
    periods, window = len(demand), work.window
    for point in range(len(power)):
        schedule, balanced = power[point], True
        _add_up(schedule, totals, rows)
        for turn in range(_TURNS):
            if balanced and _all_met(totals, rows, work.slack):
                break
            gentle, ahead = turn % 3 == 0, 1 if turn % 3 == 1 else -1
            start = int(chance(work.order) * periods) if gentle else min(ahead, 0)
            balanced, leaps = True, 0 if gentle and periods > 1 else _LEAPS
            for step in range(periods):
                period = (start + ahead * step) % periods
                open_window(window, limits, period)
                for other in (period - ahead, period + ahead):
                    if coupled and 0 <= other < periods and (gentle or other == period - ahead):
                        narrow(window, schedule, other, period, limits, work.first, work.bands)
                outputs, share = schedule[period], 1.0 if gentle else 1 / (periods - step)
                if gentle:
                    widen(window, outputs)
                wanted = demand[period]
                balanced &= _settle(outputs, period, wanted, share, leaps, totals, rows, work)


@compiled
def mend_period(
    power: Array, period: int, demand: float, windows: Array, totals: Array, rows: Tally, work: Work
) -> None:
    """Balance and mend one period of each schedule, within its window, (2, count, units).

    The periods must come in order, since `totals`, (count, rows), carries over from the last.
    """
    share = min(2 / (power.shape[1] - period), 1.0)
    for point in range(len(power)):
        if not period:
            _add_up(power[point], totals[point], rows)
        open_window(work.window, windows, point)
        _settle(power[point, period], period, demand, share, _LEAPS, totals[point], rows, work)


def _settle(
    outputs: Array,
    period: int,
    demand: float,
    share: float,
    leaps: int,
    totals: Array,
    rows: Tally,
    work: Work,
) -> bool:
    """Meet a period's own rows, and a share of what longer ones miss. Say if it is balanced."""
    window, first, bands, balanced = work.window, work.first, work.bands, False
    last = 2 * leaps if len(bands) > len(outputs) else 0
    for attempt in range(last + 1):
        if attempt % 2:  # The bands are wrong, so trade as if there were no zones.
            for unit in range(len(outputs)):
                window[START, unit], window[END, unit] = window[LOW, unit], window[HIGH, unit]
        else:
            _count(outputs, period, -1.0, totals, rows)
            if attempt:
                _leap(outputs, work)
            losses, order = work.losses, work.order
            balanced = balance(outputs, demand, window, first, bands, losses, work.slack, order)
            _count(outputs, period, 1.0, totals, rows)
            keep_to_bands(window, outputs, first, bands)
        if not attempt:
            for part in range(rows.first_part[period], rows.first_part[period + 1]):
                row = rows.row[rows.first_term[part]]
                left = (1 - share) * (rows.periods[row] > 1)
                work.aim[row] = rows.limit[row] + left * max(totals[row] - rows.limit[row], 0.0)
        if _passes(outputs, period, totals, rows, work) and balanced and not attempt % 2:
            break
    return balanced


def _passes(outputs: Array, period: int, totals: Array, rows: Tally, work: Work) -> bool:
    """Lower each row that is above its aim, again and again. Say if all are met in the end.

    At first a trade must spare the other rows. Where that leads nowhere, it need not.
    """
    least, idle = 1e300, 0
    for number in range(_PASSES):
        missed = 0.0
        for part in range(rows.first_part[period], rows.first_part[period + 1]):
            row = rows.row[rows.first_term[part]]
            excess = totals[row] - work.aim[row]
            if excess > max(work.slack, rows.noise[row] / 2):
                # Going further than needed ends a tug between rows.
                further = rows.noise[row] + (excess / 2 if number > 3 else 0.0)
                aim = work.aim[row] - min(further, rows.width[row] / 2)
                rude = idle % 2 == 1 and rows.periods[row] == 1
                lower(outputs, period, part, aim, rude, totals, rows, work)
                missed += excess / rows.scale[row]
        least, idle = (missed, 0) if missed < 0.8 * least else (least, idle + 1)
        if not missed or idle == _PATIENCE:
            return not missed
    return False


def _leap(outputs: Array, work: Work) -> None:
    """Send each unit that is in a zone to either edge. If none is, take one over a zone.

    That one goes up if it weighs less than most in the last row, and otherwise down.
    """
    window, first, bands, mean, stray = work.window, work.first, work.bands, 0.0, False
    for unit in range(len(outputs)):
        edge = leave_zone(outputs[unit], chance(work.order) - 0.5, unit, first, bands)
        stray |= edge != outputs[unit]
        outputs[unit] = edge
        mean += work.up[unit] / len(outputs)
    for place in range(0 if stray else len(outputs)):
        unit = draw(work.order, place)
        band, last = first[unit], first[unit + 1] - 1
        while band < last and bands[band, 1] < outputs[unit]:
            band += 1
        if work.up[unit] <= mean and band < last and bands[band + 1, 0] <= window[HIGH, unit]:
            outputs[unit] = bands[band + 1, 0]
            return
        if work.up[unit] > mean and band > first[unit] and bands[band - 1, 1] >= window[LOW, unit]:
            outputs[unit] = bands[band - 1, 1]
            return


def _all_met(totals: Array, rows: Tally, slack: float) -> bool:
    broken = 0
    for row in range(len(totals)):
        broken += totals[row] - rows.limit[row] > max(slack, rows.noise[row] / 2)
    return not broken


def _add_up(schedule: Array, totals: Array, rows: Tally) -> None:
    for row in range(len(totals)):
        totals[row] = 0.0
    for period in range(len(schedule)):
        _count(schedule[period], period, 1.0, totals, rows)


def _count(outputs: Array, period: int, sign: float, totals: Array, rows: Tally) -> None:
    """Add a period's terms to the totals, or take them off."""
    for part in range(rows.first_part[period], rows.first_part[period + 1]):
        total = 0.0
        for term in range(rows.first_term[part], rows.first_term[part + 1]):
            total += term_at(term, outputs[rows.unit[term]], rows)
        totals[rows.row[rows.first_term[part]]] += sign * total
