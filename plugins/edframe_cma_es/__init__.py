"""CMA-ES through Hansen's `cma` library, restarted with a growing population (IPOP)."""

import math
import warnings
from typing import Any

import attrs
import numpy as np
from attrs import validators

import edframe

_MOST_FULL = 100
"""Past this many variables, a full covariance takes longer to learn than most budgets allow."""


@attrs.frozen(kw_only=True)
class CmaEs(edframe.Metaheuristic):
    """The covariance matrix adaptation evolution strategy, from the `cma` library.

    Whenever it settles, it starts again from a random point with a larger population.

    It learns from its own samples, each with the merit of the point that the handler made of it.
    The step size always follows cumulative adaptation, since the library's other rule draws from
    NumPy's global state.
    """

    population: int | None = attrs.field(
        default=None,
        validator=validators.optional(validators.ge(4)),
        metadata={"help": "The first population; by default 4 + 3·ln(free variables)"},
    )
    growth: float = attrs.field(
        default=2.0,
        validator=validators.ge(1),
        metadata={"help": "What each restart multiplies the population by"},
    )
    sigma: float = attrs.field(
        default=0.3,
        validator=[validators.gt(0), validators.le(1)],
        metadata={"help": "The first step size, as a share of each variable's range"},
    )
    diagonal: bool | None = attrs.field(
        default=None,
        metadata={"help": "Learn variances only; by default past 100 free variables"},
    )

    def minimize(self, objective: edframe.Objective, rng: np.random.Generator) -> None:
        free = np.flatnonzero(objective.upper > objective.lower)
        lower, span = objective.lower[free], (objective.upper - objective.lower)[free]
        start = objective.sample(1, rng)
        objective(start)
        if not free.size:
            return
        # The library searches the unit cube. It needs two variables: a lone one gets a twin.
        mean = np.resize((start[0, free] - lower) / span, max(free.size, 2)).clip(0, 1)
        size = float(self.population or 4 + int(3 * math.log(mean.size)))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"cma\b")
            while objective.remaining:
                size = min(size, max(objective.remaining, 4))
                strategy = self._strategy(mean, int(size), rng)
                while True:
                    asked = strategy.ask()
                    points = start.repeat(len(asked), axis=0)
                    points[:, free] = lower + span * np.array(asked)[:, : free.size]
                    strategy.tell(asked, objective(points)[1].tolist())
                    if strategy.stop():
                        break
                mean, size = rng.random(mean.size), size * self.growth

    def _strategy(self, mean: edframe.Array, size: int, rng: np.random.Generator) -> Any:
        import cma

        options = {
            "bounds": [0, 1],
            "popsize": size,
            "CMA_diagonal": mean.size > _MOST_FULL if self.diagonal is None else self.diagonal,
            # Otherwise the library seeds NumPy's global state, and draws from it: for its samples,
            # and in the step-size rule that it prefers from 300 variables up.
            "seed": math.nan,
            "randn": lambda *shape: rng.standard_normal(shape),
            "AdaptSigma": cma.sigma_adaptation.CMAAdaptSigmaCSA,
            # It prints nothing, writes no log and reads no options from the working folder.
            "verbose": -9,
            "signals_filename": "",
        }
        return cma.CMAEvolutionStrategy(mean, self.sigma, options)


@edframe.hookimpl
def edframe_optimizers() -> dict[str, type[edframe.Optimizer]]:
    return {"cma-es": CmaEs}
