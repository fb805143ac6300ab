"""mealpy's optimizers."""

import contextlib
import functools
import inspect
import math
import sys
from collections.abc import Collection
from typing import Any

import attrs

import edframe
from edframe_bridges.box import Box, on_bowl
from edframe_bridges.bridge import Bridge, keywords, seeded

_MOST_EPOCHS = 100_000
"""mealpy refuses more."""
_COUNTED_EPOCHS = 8


@attrs.frozen(kw_only=True)
class Mealpy(Bridge):
    """An optimizer from mealpy, as in mealpy:OriginalGWO or mealpy:L_SHADE.

    `epoch` is fitted to the budget, and agents move on from where the handler put them. They are
    evaluated one at a time. mode=swarm evaluates a generation at once, which is quicker but changes
    some algorithms.
    """

    library = "mealpy"
    requirement = "mealpy>=3.0.2,!=3.0.3"  # 3.0.3 would take NumPy back to 1.26.0.

    def _algorithms(self) -> Collection[str]:
        return _classes()

    def _keywords(self) -> Collection[str]:
        return keywords(_classes()[self.algorithm]) | {"mode"}

    def _run(self, box: Box, seed: int) -> None:
        if self.options.get("mode") not in (None, "single", "swarm"):
            raise ValueError("mode must be 'single' or 'swarm'")
        epochs = 1
        if "epoch" not in self.options:
            first, per_epoch = _appetite(self, box.size)
            epochs = math.ceil((box.remaining - first) / per_epoch)
        self._solve(self._model(epochs), box, seed)

    def _model(self, epochs: int) -> Any:
        """Some algorithms refuse a short schedule; they get a longer one, which is cut off."""
        options = {key: value for key, value in self.options.items() if key != "mode"}
        build = functools.partial(_classes()[self.algorithm], **options)
        if "epoch" in options:
            return build()
        epochs = max(epochs, 2)
        while epochs < _MOST_EPOCHS:
            with contextlib.suppress(ValueError):
                return build(epoch=epochs)
            epochs *= 2
        return build(epoch=_MOST_EPOCHS)

    def _solve(self, model: Any, box: Box, seed: int) -> None:
        from mealpy import FloatVar, Problem
        from mealpy.utils.target import Target

        def targets(solutions: list[edframe.Array]) -> list[Any]:
            """The agents move on from where the handler put them."""
            points, merits = box(solutions)
            for solution, point in zip(solutions, points, strict=True):
                solution[:] = point
            return [Target(merit) for merit in merits.tolist()]

        def update(agents: list[Any]) -> list[Any]:
            if model.mode == "swarm" and len(agents):
                found = targets([agent.solution for agent in agents])
                for agent, target in zip(agents, found, strict=True):
                    agent.target = target
                model.nfe_counter += len(agents)
            return agents

        problem = Problem(FloatVar(box.lower, box.upper), "min", log_to=None)
        problem.get_target = lambda solution: targets([solution])[0]
        # mealpy's own draw would repeat the algorithm's stream: it gives both the same seed.
        problem.generate_solution = lambda encoded=True: box.next_start()
        model.update_target_for_population = update
        model.solve(problem, mode=self.options.get("mode") or "single", seed=seed)


@functools.lru_cache(maxsize=64)
def _appetite(bridge: Mealpy, size: int) -> tuple[int, float]:
    """The evaluations before the first epoch, and in each, as counted on a plain function.

    Many algorithms cool off by the share of their epochs that has passed, and an epoch may
    evaluate the population once or dozens of times.
    """
    model = bridge._model(_COUNTED_EPOCHS)
    first = model.pop_size
    with seeded(0):
        total = on_bowl(lambda box: bridge._solve(model, box, 0), size, sys.maxsize)
    return first, max((total - first) / model.epoch, 1)


@functools.cache
def _classes() -> dict[str, Any]:
    import mealpy

    return {
        name: member
        for _, module in inspect.getmembers(mealpy, inspect.ismodule)
        for name, member in inspect.getmembers(module, inspect.isclass)
        if issubclass(member, mealpy.Optimizer) and member is not mealpy.Optimizer
    }
