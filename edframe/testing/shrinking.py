"""Strip a failing case of everything that its fault doesn't need.

Hypothesis shrinks the draws behind a case, and stalls where one draw decides what the later ones
mean. Taking parts off the finished system doesn't.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import EdframeError, InputError
from edframe.model.losses import Losses
from edframe.model.renewables import Renewable
from edframe.model.system import System
from edframe.model.units import Segment, Unit
from edframe.testing.arithmetic import available, balanced, violations_of
from edframe.testing.case import Case

Changes = dict[str, Any]


def size(case: Case) -> int:
    """How much there is to read in a case."""
    return len("".join(repr(case).split()))


def shrink(case: Case, fails: Callable[[Case], bool]) -> Case:
    """Return a case that still fails, and that no single step makes smaller."""
    while smaller := next(filter(fails, sorted(_smaller(case), key=size)), None):
        case = smaller
    return case


def _smaller(case: Case) -> list[Case]:
    """The feasible cases one step away. The demand follows the schedule."""
    found = []
    for changes, schedule in _steps(case.system, np.array(case.schedule)):
        with contextlib.suppress(EdframeError):
            system = attrs.evolve(case.system, demand=(0.0,) * len(schedule), **changes)
            if schedule.shape != (system.periods, len(system.names)):
                continue
            system = balanced(system, schedule.tolist())
            if system.constraints:  # One may need what was taken away.
                DispatchProblem(system)
            if not violations_of(system, schedule, 1e-9):
                found.append(Case(system=system, schedule=schedule))
    limit = size(case)
    return [each for each in found if size(each) < limit]


def _steps(system: System, schedule: Array) -> Iterator[tuple[Changes, Array]]:
    periods = np.arange(len(schedule))
    yield {"losses": None}, schedule
    yield {"period_hours": 1}, schedule
    for kept in (periods[:-1], periods[1:], periods):
        plants = [
            Renewable(name=p.name, available=tuple(available(p, k) for k in kept), price=p.price)
            for p in system.renewables
        ]
        yield {"renewables": plants}, schedule[kept]
    own = len(system.units) + len(system.renewables)
    for k in range(len(system.constraints)):
        rest = system.constraints[:k] + system.constraints[k + 1 :]
        yield {"constraints": rest}, schedule
        yield {"constraints": rest}, schedule[:, :own]
    for column in range(own):
        yield _without(system, column), np.delete(schedule, column, axis=1)
    for column, unit in enumerate(system.units):
        for changes in _unit_steps(unit, schedule[:, column]):
            units = list(system.units)
            with contextlib.suppress(InputError):
                units[column] = attrs.evolve(unit, **changes)
            yield {"units": units}, schedule


def _without(system: System, column: int) -> Changes:
    name, losses = system.names[column], system.losses
    if losses is not None:
        kept = np.flatnonzero(np.arange(len(losses.b)) != column)
        losses = Losses(b=losses.b[np.ix_(kept, kept)], b0=losses.b0[kept], b00=losses.b00)
    return {
        "units": [unit for unit in system.units if unit.name != name],
        "renewables": [plant for plant in system.renewables if plant.name != name],
        "losses": losses,
    }


def _unit_steps(unit: Unit, outputs: Array) -> Iterator[Changes]:
    zones, segments = unit.zones, unit.segments
    yield from ({name: None} for name in ("p_previous", "ramp_up", "ramp_down"))
    yield from ({"zones": zones[:k] + zones[k + 1 :]} for k in range(len(zones)))
    yield {"segments": [Segment(p_min=unit.p_min, p_max=unit.p_max, linear=1)]}
    if zones or unit.p_previous is not None:
        # These may matter only in that they narrow the limits.
        narrow = Segment(p_min=outputs.min(), p_max=outputs.max(), linear=1)
        yield {"segments": [narrow], "zones": (), "p_previous": None}
    for k, segment in enumerate(segments):
        yield {"segments": segments[:k] + segments[k + 1 :]}
        for field in attrs.fields(Segment):
            if field.default is not attrs.NOTHING:
                reset: Changes = {field.name: field.default}
                plainer = attrs.evolve(segment, **reset)
                yield {"segments": (*segments[:k], plainer, *segments[k + 1 :])}
