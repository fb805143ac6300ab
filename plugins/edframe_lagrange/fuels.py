"""Moves from one choice of fuels to another, which the methods share."""

from collections.abc import Iterator

import numpy as np

from edframe import Index
from edframe_lagrange.closed_form import ConvexSolver, Dispatch, closed_form, settle
from edframe_lagrange.effort import Effort
from edframe_lagrange.pieces import Pieces

_SPARE_ROUNDS = 50


def shortfall(pieces: Pieces, stretches: Index, demand: float) -> int:
    """1 if the stretches can't give as much as the demand, −1 if not as little, or else 0."""
    if pieces.high[stretches].sum() < demand - pieces.rounding:
        return 1
    return -int(pieces.low[stretches].sum() > demand + pieces.rounding)


def follow(
    pieces: Pieces,
    stretches: Index,
    demand: float,
    effort: Effort,
    solver: ConvexSolver = closed_form,
) -> Dispatch:
    """Solve, move each unit that presses on a fuel break across it, and solve again.

    It ends when a choice of fuels comes round again, and returns the cheapest that it met.
    """
    depth = int((pieces.last - pieces.first).max())
    for _ in range(depth):
        if not (way := shortfall(pieces, stretches, demand)):
            break
        stretches = (stretches + way).clip(pieces.first, pieces.last)
    best = now = settle(pieces, stretches, demand, effort, solver)
    seen = set()
    for _ in range(2 * depth + _SPARE_ROUNDS):
        seen.add(stretches.tobytes())
        at_top = now.power >= pieces.high[stretches] - pieces.rounding
        at_bottom = now.power <= pieces.low[stretches] + pieces.rounding
        up = at_top & (pieces.top_slope[pieces.tails[stretches]] <= now.price)
        down = at_bottom & (pieces.slope[pieces.heads[stretches]] >= now.price)
        stretches = (stretches + up - down).clip(pieces.first, pieces.last)
        if stretches.tobytes() in seen or not effort.take():
            break
        now = settle(pieces, stretches, demand, effort, solver)
        best = now if now.beats(best) else best
    return best


def try_fuels(
    pieces: Pieces, stretches: Index, best: Dispatch, demand: float, effort: Effort
) -> Dispatch:
    """The dispatch on the given stretches if it is cheaper than `best`, or else `best`."""
    if shortfall(pieces, stretches, demand) or not effort.take():
        return best
    trial = settle(pieces, stretches, demand, effort)
    return trial if trial.beats(best) else best


def switch_fuels(pieces: Pieces, best: Dispatch, demand: float, effort: Effort) -> Dispatch:
    """Move units to other stretches until no single move lowers the cost."""
    while True:
        for moves in _promising(pieces, best):
            stretches = best.stretches.copy()
            stretches[pieces.owner[moves]] = moves
            trial = try_fuels(pieces, stretches, best, demand, effort)
            if effort.cut_short:
                return trial
            if trial is not best:
                best = trial
                break
        else:
            return best


def _promising(pieces: Pieces, best: Dispatch) -> Iterator[Index]:
    """Sets of stretches to move to: many at once, then ever fewer, then each alone.

    By duality a move saves at most its fall in `cost − λ·output`, so the rest need no trial.
    """
    net = pieces.net_costs(best.price)
    hope = net[best.stretches][pieces.owner] - net
    worthwhile = hope > 1e-12 * abs(best.cost)
    together = pieces.least(net)
    together = together[worthwhile[together]]
    together = together[np.argsort(-hope[together], kind="stable")]
    while len(together) > 1:
        yield together
        together = together[: len(together) // 2]
    alone = worthwhile.nonzero()[0]
    # One of several identical units stands for them all.
    _, distinct = np.unique(-hope[alone], return_index=True)
    yield from alone[distinct, None]
