"""pymoo's algorithms for real variables, with one objective or with two."""

import contextlib
import copy
import functools
import importlib
import inspect
import pkgutil
from collections.abc import Collection
from typing import Any, cast

import attrs
import numpy as np

import edframe
from edframe_bridges.box import Box
from edframe_bridges.bridge import Bridge, keywords

_OURS = {
    *("archive", "callback", "display", "evaluator", "output", "return_least_infeasible"),
    *("save_history", "seed", "termination", "verbose", "initial", "x0"),
}
_DIRECTIONS = 100


@attrs.frozen(kw_only=True)
class Pymoo(Bridge, edframe.FrontOptimizer):
    """An algorithm from pymoo, as in pymoo:DE, or for a front pymoo:NSGA2 or pymoo:SMSEMOA.

    A population moves on from where the handler put it. A local search gets only the merits.
    """

    library = "pymoo"
    requirement = "pymoo>=0.6.2"

    @property
    def finds_fronts(self) -> bool:
        return self.algorithm not in _classes("soo.nonconvex")

    def minimize_both(self, objectives: edframe.FrontObjective, rng: np.random.Generator) -> None:
        self.minimize(cast(edframe.Objective, objectives), rng)

    def _algorithms(self) -> Collection[str]:
        single = _classes("soo.nonconvex")
        return {**single, **_classes("moo")} if self.finds_fronts else single

    @property
    def _class(self) -> Any:
        return _classes("moo" if self.finds_fronts else "soo.nonconvex")[self.algorithm]

    def _directions(self) -> dict[str, Any]:
        """Evenly spread reference directions, for the algorithms that can't do without."""
        wanted = inspect.signature(self._class.__init__).parameters.get("ref_dirs")
        shares = np.linspace(0, 1, self.options.get("pop_size") or _DIRECTIONS)
        return {"ref_dirs": np.column_stack([shares, 1 - shares])} if wanted else {}

    def _keywords(self) -> Collection[str]:
        from pymoo.algorithms.soo.nonconvex.de import Variant

        # Each class hands the keywords that it doesn't know to its base, and DE to its variant.
        takers = [*self._class.__mro__, *[Variant] * (self.algorithm == "DE")]
        return keywords(*(taker.__init__ for taker in takers)) - _OURS

    def _run(self, box: Box, seed: int) -> None:
        from pymoo.algorithms.base.local import LocalSearch
        from pymoo.core.problem import Problem
        from pymoo.problems.static import StaticProblem

        # The default operators are shared between instances, and some of them hold state.
        algorithm = copy.deepcopy(self._class(**self._directions() | self.options))
        # A local search ends when it has converged, and its points must stay where it put them.
        local = isinstance(algorithm, LocalSearch)
        schedule: dict[str, Any] = {} if local else {"termination": ("n_eval", box.remaining)}
        if hasattr(algorithm, "max_iteration") and "max_iteration" not in self.options:
            schedule["max_iteration"] = -(-box.remaining // algorithm.pop_size)
        count = 2 if self.finds_fronts else 1
        problem = Problem(n_var=box.size, n_obj=count, xl=box.lower, xu=box.upper)
        algorithm.setup(problem, seed=seed, **schedule)
        while algorithm.has_next():
            asked = algorithm.ask()
            if asked is not None:
                batch = _unevaluated(asked)
                if len(box.starts) and self.algorithm != "DIRECT":
                    batch[0].set("X", box.next_start())
                if len(batch):
                    points, merits = box(batch.get("X"))
                    if not local:
                        batch.set("X", points)
                    # Where there is only one objective, it stands for both.
                    merits = merits.reshape(len(points), -1) + np.zeros(count)
                    algorithm.evaluator.eval(StaticProblem(problem, F=merits), batch)
            algorithm.tell(infills=asked)


def _unevaluated(asked: Any) -> Any:
    """The members that need a merit, out of a population or a lone individual."""
    from pymoo.core.population import Population

    members = asked if isinstance(asked, Population) else [asked]
    return Population([member for member in members if "F" not in member.evaluated])


@functools.cache
def _classes(family: str) -> dict[str, Any]:
    from pymoo.core.algorithm import Algorithm

    package = importlib.import_module(f"pymoo.algorithms.{family}")
    # Optuna is another library's, and BGA is for binary variables.
    names = {module.name for module in pkgutil.iter_modules(package.__path__)} - {"optuna"}
    modules = []
    for name in sorted(names):
        with contextlib.suppress(ImportError):  # A few need libraries that pymoo doesn't install.
            modules.append(importlib.import_module(f"{package.__name__}.{name}"))
    return {
        name: member
        for module in modules
        for name, member in inspect.getmembers(module, inspect.isclass)
        if issubclass(member, Algorithm) and member.__module__ == module.__name__ and name != "BGA"
    }
