"""A front in the words and tables that the terminal, the page and a notebook share."""

import math
from collections.abc import Iterable

import numpy as np

from edframe.report.media import terminal
from edframe.report.media.terminal import Table
from edframe.report.media.text import counted, duration, number, percent, places, shortened
from edframe.report.result.summary import extent
from edframe.study.fronts import geometry
from edframe.study.fronts.result import Front

TERMINAL_POINTS = 60
_TERMINAL_UNITS = 24


def as_text(front: Front) -> list[str]:
    """The blocks that `edframe front` prints."""
    blocks = [terminal.facts(setting(front)), terminal.table(points(front, TERMINAL_POINTS))]
    if front.points[0].dispatch.shape[-1] <= _TERMINAL_UNITS:
        blocks.append(terminal.table(outputs(front)))
    return [*blocks, terminal.facts(outcome(front))]


def currency(front: Front) -> str:
    """A cost is for all the periods together, and so is a rate only if they make one hour."""
    return "$/h" if front.problem.shape[0] == 1 and front.problem.hours == 1 else "$"


def decimals(masses: Iterable[float]) -> int:
    """The decimals that give a column of masses about eight digits."""
    largest = max(map(abs, masses), default=0) or 1
    return min(max(7 - math.floor(math.log10(largest)), 0), 14)


def setting(front: Front) -> list[tuple[str, str]]:
    """What was traced, and how."""
    way = {"caps": ", under caps", "prices": ", at prices"}.get(front.settings["by"], "")
    return [
        ("system", f"{front.system}: {extent(front.problem.system)}"),
        ("front", f"cost against {front.against}, {counted(len(front.points), 'point')}"),
        ("method", front.method + way),
        ("seed", str(front.seed)),
    ]


def points(front: Front, most: int) -> Table:
    """A row for each point. Past `most`, the compromise and an even choice of the others."""
    pairs = np.array([(point.cost, point.emission) for point in front.points])
    shown = sorted({*geometry.spaced(pairs, most).tolist(), front.compromise})
    money, cost_places, mass_places = currency(front), places(pairs[:, 0]), decimals(pairs[:, 1])
    rows = [
        [
            f"{index}{' compromise' * (index == front.compromise)}",
            number(front.points[index].cost, cost_places),
            number(front.points[index].emission, mass_places),
            number(front.points[index].lower_bound, cost_places),
            percent(front.points[index].gap),
        ]
        for index in shown
    ]
    header = ["point", f"cost\n{money}", _heading(front), f"lower bound\n{money}", "gap"]
    left_out = len(pairs) - len(shown)
    return Table(header, rows, footer=[f"{left_out:,} more", *[""] * 4] if left_out else ())


def _heading(front: Front) -> str:
    return shortened(front.against, 16) + ("\nper h" if currency(front) == "$/h" else "")


def outputs(front: Front) -> Table:
    """Each unit at the front's ends and at the compromise: its MW, or its MWh over many periods."""
    named = {"cheapest": 0, "compromise": front.compromise, "cleanest": -1}
    problem, ledger = front.problem, front.points[0].ledger
    measure, hours = ("MW", 1) if problem.shape[0] == 1 else ("MWh", problem.hours)
    totals = [hours * front.points[index].ledger.schedule.sum(axis=0) for index in named.values()]
    rows = [
        [problem.system.names[column], *(number(own[column]) for own in totals)]
        for column in ledger.shown
    ]
    return Table(["unit", *(f"{name}\n{measure}" for name in named)], rows)


def outcome(front: Front) -> list[tuple[str, str]]:
    """The compromise, and what is proven about the front."""
    best, money = front.points[front.compromise], currency(front)
    cost, emission = front.reference
    facts = [
        ("compromise", f"{number(best.cost)} {money}, emitting {_mass(best.emission)}"),
        (
            "hypervolume",
            f"{front.hypervolume:,.8g}, up to {number(cost)} {money} and {_mass(emission)}",
        ),
    ]
    if front.ceiling:
        share = f"{front.hypervolume / front.ceiling:.2%}"
        facts.append(("ceiling", f"{front.ceiling:,.8g} for any front; this one has {share} of it"))
    gaps = [point.gap for point in front.points if point.gap is not None]
    if len(gaps) == len(front.points):
        facts.append(("largest gap", percent(max(gaps)) + " (proven)" * front.proven))
    spent = f", {counted(front.evaluations, 'evaluation')}" if front.settings["handler"] else ""
    return [*facts, ("time", duration(front.seconds) + spent)]


def _mass(value: float) -> str:
    return number(value, decimals([value]))
