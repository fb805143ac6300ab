"""The cheapest flow from the areas with power to spare to those that lack it.

This is the method of successive shortest paths (Ahuja, Magnanti and Orlin 1993, section 9.7).
"""

import numpy as np

import edframe
from edframe import Array, Index

_TAIL, _HEAD, _TIE, _WAY = range(4)
"""The columns of `arcs`. The way is 1 along a tie, and −1 against it."""
_ARC, _UNDOES, _QUEUE, _QUEUED = range(4)
"""The rows of `tree`: the arc into each area, whether it undoes a flow, and the queue."""
_NOTHING = 1e-12
"""MW."""


@edframe.compiled
def route(
    flows: Array,
    spare: Array,
    first: Index,
    arcs: Index,
    limit: Array,
    cost: Array,
    distance: Array,
    tree: Index,
) -> None:
    """Fill `flows`, (count, ties), and leave in `spare`, (count, areas), what can't be moved."""
    for point in range(len(spare)):
        moved = True
        while moved:
            _find_paths(flows[point], spare[point], first, arcs, limit, cost, distance, tree)
            moved = False
            for area in range(spare.shape[1]):
                if spare[point, area] < -_NOTHING and tree[_ARC, area] >= 0:
                    moved |= _send(area, flows[point], spare[point], arcs, limit, tree)


def _find_paths(
    flows: Array,
    spare: Array,
    first: Index,
    arcs: Index,
    limit: Array,
    cost: Array,
    distance: Array,
    tree: Index,
) -> None:
    """Bellman and Ford's cheapest paths from the areas with power to spare."""
    areas, taken, added = len(spare), 0, 0
    for area in range(areas):
        distance[area], tree[_ARC, area], tree[_QUEUED, area] = np.inf, -1, 0
        if spare[area] > _NOTHING:
            distance[area], tree[_QUEUE, added], tree[_QUEUED, area] = 0.0, area, 1
            added += 1
    while taken < added:
        area = tree[_QUEUE, taken % areas]
        tree[_QUEUED, area] = 0
        taken += 1
        for arc in range(first[area], first[area + 1]):
            head, tie = arcs[arc, _HEAD], arcs[arc, _TIE]
            carried = arcs[arc, _WAY] * flows[tie]
            undoes = carried < -_NOTHING
            length = distance[area] + (-cost[tie] if undoes else cost[tie])
            shorter = length + 1e-12 * (abs(length) + cost[tie]) < distance[head]
            if shorter and (undoes or carried < limit[tie] - _NOTHING):
                distance[head], tree[_ARC, head], tree[_UNDOES, head] = length, arc, undoes
                if not tree[_QUEUED, head]:
                    tree[_QUEUE, added % areas], tree[_QUEUED, head] = head, 1
                    added += 1


def _send(goal: int, flows: Array, spare: Array, arcs: Index, limit: Array, tree: Index) -> bool:
    """Send an area as much as its path still takes, and say whether that was anything."""
    amount, area = -spare[goal], goal
    while tree[_ARC, area] >= 0:
        arc = tree[_ARC, area]
        tie = arcs[arc, _TIE]
        most = 0.0 if tree[_UNDOES, area] else limit[tie]
        amount, area = min(amount, most - arcs[arc, _WAY] * flows[tie]), arcs[arc, _TAIL]
    amount = min(amount, spare[area])
    if amount <= _NOTHING:
        return False
    spare[area] -= amount
    spare[goal] += amount
    area = goal
    while tree[_ARC, area] >= 0:
        arc = tree[_ARC, area]
        flows[arcs[arc, _TIE]] += arcs[arc, _WAY] * amount
        area = arcs[arc, _TAIL]
    return True
