"""The checks of a kind of constraint: its other methods must agree with its `excess`."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from edframe import formats
from edframe.model.arrays import Array
from edframe.model.constraint import Constraint
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import EdframeError
from edframe.model.linear.highs import Highs
from edframe.model.linear.rows import Rows
from edframe.model.tolerances import ROUNDING, TOLERANCE
from edframe.testing.case import Case
from edframe.testing.examples import with_example

_DRAWN, _KEPT, _HALVINGS = 30, 8, 14
_SIGNS = {"shapes": "returned", "no-nan": "gives NaN", "no-error": "failed in `"}
"""The words by which the model's own errors tell a fault from a refusal."""

Fault = tuple[str, str]
"""The name of a check, and what is wrong."""


def examine_kind(cls: type[Constraint], case: Case) -> tuple[dict[str, str], str | None]:
    """Return the first fault under each check's name, and why the case was refused, if it was."""
    faults: dict[str, str] = {}
    refusal = None
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            if not any(type(each) is cls for each in case.system.constraints):
                case = with_example(cls, case)
            for constraint in case.system.constraints:
                if type(constraint) is cls:
                    for name, fault in _Trial(constraint, case).faults():
                        faults.setdefault(name, f"with {constraint!r}, {fault}")
        except EdframeError as error:
            if name := next((name for name, sign in _SIGNS.items() if sign in str(error)), ""):
                faults[name] = str(error)
            else:
                refusal = str(error)
        except Exception as error:
            faults["no-error"] = f"it raised an error: {type(error).__name__}: {error}"
    for each in caught:
        if issubclass(each.category, RuntimeWarning):
            faults.setdefault("no-warning", f"it caused a warning: {each.message}")
    return faults, refusal


class _Trial:
    """One constraint on one system, with schedules that meet it and schedules that may not."""

    def __init__(self, constraint: Constraint, case: Case) -> None:
        self.constraint, self.problem = constraint, DispatchProblem(case.system)
        self.known = np.clip(case.schedule, self.problem.low, self.problem.high)
        self.rng, self.changed = np.random.default_rng(0), set[str]()
        # The repair would follow the very rows that are on trial.
        self.free = self.problem.without([constraint])
        self.drawn = self.free.restore(
            self.rng.uniform(self.problem.low, self.problem.high, (_DRAWN, *self.problem.shape)),
            self.rng,
        )

    def ask(self, method: str, *arguments: Any) -> Any:
        """Call a method on copies of the arrays, and note if it changes them."""
        lent = [each.copy() if isinstance(each, np.ndarray) else each for each in arguments]
        answer = self.problem.ask(self.constraint, method, *lent)
        pairs = zip(arguments, lent, strict=True)
        if any(isinstance(old, np.ndarray) and (old != new).any() for old, new in pairs):
            self.changed.add(method)
        return answer

    def faults(self) -> Iterator[Fault]:
        if misshapen := list(self._shapes()):
            yield from misshapen
            return
        feasible = self._feasible()
        checks: list[Callable[[Array], Iterator[Fault]]] = [self._rows, self._cuts, self._narrow]
        for check in checks:
            yield from check(feasible)
        yield from self._round_trip()
        for method in sorted(self.changed):
            yield "inputs", f"`{method}` changed the array that it was given; work on a copy"

    def _feasible(self) -> Array:
        """The known schedule, and those on the way to the drawn ones that only just meet it."""
        near, far = np.broadcast_to(self.known, self.drawn.shape), self.drawn
        for halving in range(_HALVINGS):
            middle = self.free.restore((near + far) / 2, self.rng) if halving else far
            meets = self.problem.violation(middle.reshape(len(middle), -1)) <= 2 * ROUNDING
            near, far = (
                np.where(meets[:, None, None], *two) for two in ((middle, near), (far, middle))
            )
        distinct = self.rng.permutation(np.unique(near, axis=0))
        return np.concatenate([self.known[None], distinct[:_KEPT]])

    def _shapes(self) -> Iterator[Fault]:
        problem, power, count = self.problem, self.drawn, len(self.drawn)
        limits = problem.limit_shapes[problem.constraints.index(self.constraint)]
        problem.limit_rows  # noqa: B018  It raises if `rows` returns the wrong shape.
        low, high = (np.tile(end[0], (count, 1)) for end in (problem.low, problem.high))
        answers = [
            ("excess", self.ask("excess", power), (count, *limits)),
            ("excess", self.ask("excess", power[:1]), (1, *limits)),
            ("cost", self.ask("cost", power), (count,)),
            (
                "propose",
                problem.ask(self.constraint, "propose", power.copy(), self.rng),
                power.shape,
            ),
        ]
        for method, values, due in answers:
            if np.shape(values) != due:
                yield "shapes", f"`{method}` gave the shape {np.shape(values)}, not {due}"
            elif np.isnan(values).any():
                yield "no-nan", f"`{method}` gave NaN"
        pairs = [
            ("measure", self.ask("measure", self.known), limits),
            ("narrow", self.ask("narrow", power, 0, low, high), low.shape),
        ]
        for method, pair, due in pairs:
            for shape in map(np.shape, pair):
                sizes = zip(reversed(shape), reversed(due), strict=False)
                if len(shape) > len(due) or any(size not in (1, wanted) for size, wanted in sizes):
                    yield "shapes", f"`{method}` gave the shape {shape}, not {due}"
        batch, alone = answers[0][1], answers[1][1]
        if batch.shape[1:] == alone.shape[1:] and not np.allclose(batch[:1], alone, equal_nan=True):
            yield "shapes", "a schedule's `excess` depends on the others in its batch"

    def _rows(self, feasible: Array) -> Iterator[Fault]:
        costs = self.ask("cost", feasible)
        for method in filter(self.constraint.defines, ("rows", "output_rows")):
            rows = Rows(self.problem.low, self.problem.high)
            self.ask(method, rows)
            for schedule, cost in zip(feasible, costs, strict=True):
                if (charge := _least_charge(rows, schedule)) is None:
                    yield "rows", f"`{method}` cuts off the feasible {_shown(schedule)}"
                elif charge - cost > TOLERANCE * (1 + abs(cost) + np.abs(rows.cost).sum()):
                    yield (
                        "cost",
                        (
                            f"`{method}` charges {charge:.10g} for the {_shown(schedule)}, "
                            f"and `cost` only {cost:.10g}"
                        ),
                    )
        if not self.constraint.defines("rows") and costs.min() < 0:
            yield "cost", f"`cost` is {costs.min():.10g}, and no `rows` tell the bound so"

    def _cuts(self, feasible: Array) -> Iterator[Fault]:
        if self.constraint.defines("cuts"):
            rows = Rows(self.problem.low, self.problem.high)
            for schedule in (*self.drawn, *feasible):
                self.ask("cuts", rows, schedule)
            for schedule in feasible:
                if _least_charge(rows, schedule) is None:
                    yield "cuts", f"`cuts` cuts off the feasible {_shown(schedule)}"

    def _narrow(self, feasible: Array) -> Iterator[Fault]:
        for period, ends in enumerate(zip(self.problem.low, self.problem.high, strict=True)):
            window = (np.tile(end, (len(feasible), 1)) for end in ends)
            low, high = self.ask("narrow", feasible, period, *window)
            outside = np.maximum(low - feasible[:, period], feasible[:, period] - high)
            for which, column in np.argwhere(~(outside <= TOLERANCE)):
                yield (
                    "narrow",
                    (
                        f"`narrow` shuts out unit {self.problem.units[column].name}'s output in "
                        f"period {period + 1} of the feasible {_shown(feasible[which])}"
                    ),
                )

    def _round_trip(self) -> Iterator[Fault]:
        from edframe.formats.toml.read import read_toml

        system = self.problem.system
        kinds = {each.kind: type(each) for each in system.constraints}
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "system.toml")
            try:
                formats.write_system(system, path)
                back = read_toml(path, kinds=kinds)
            except (EdframeError, TypeError) as error:
                yield "toml", f"TOML can't carry it: {str(error).replace(str(path), path.name)}"
                return
        for before, after in zip(system.constraints, back.constraints, strict=True):
            if before != after:
                yield "toml", f"it comes back from TOML as {after!r}"


def _least_charge(rows: Rows, schedule: Array) -> float | None:
    """What the rows charge for a schedule at the least, or None if they don't allow it."""
    least, most = rows.least.copy(), rows.most.copy()
    values = [(rows.power, schedule), *((at, curves.cost(schedule)) for curves, at in rows.curves)]
    for columns, value in values:
        if (value < least[columns] - TOLERANCE).any() or (value > most[columns] + TOLERANCE).any():
            return None
        least[columns] = most[columns] = value
    solver = Highs()
    solver.add_columns(rows.cost, least, most)
    solver.add_rows(rows.matrix, rows.lower - TOLERANCE, rows.upper + TOLERANCE)
    status = solver.run()
    if status == "infeasible":
        return None
    return float(rows.cost @ solver.solution()[0]) if status == "optimal" else -np.inf


def _shown(schedule: Array) -> str:
    return f"schedule {schedule.round(6).tolist()}"
