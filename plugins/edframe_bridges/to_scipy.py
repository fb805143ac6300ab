"""SciPy's global optimizers, and those of its local ones that take bounds."""

import warnings
from collections.abc import Collection
from typing import Any

import attrs

from edframe_bridges.box import Box
from edframe_bridges.bridge import Bridge, keywords

# `shgo` and `brute` are left out: their work before or between evaluations explodes with size.
_GLOBAL = ("basinhopping", "differential_evolution", "direct", "dual_annealing")
_LOCAL = ("COBYLA", "COBYQA", "L-BFGS-B", "Nelder-Mead", "Powell", "SLSQP", "TNC", "trust-constr")
_OURS = {"args", "callback", "constraints", "disp", "rng", "seed", "vectorized", "workers", "x0"}
_MOST_DIRECT = 1_000_000
"""Evaluations. DIRECT sets memory aside for all of them before it begins."""


@attrs.frozen(kw_only=True)
class Scipy(Bridge):
    """An optimizer from scipy.optimize, as in scipy:differential_evolution or scipy:Powell.

    The budget ends the run. So unless you set them, differential_evolution has tol=0, polish=False
    and updating=deferred, and basinhopping steps by a tenth of the mean range. SciPy gets only the
    merits, and not the points as the handler adjusted them.
    """

    library = "scipy"
    requirement = "scipy"

    def _algorithms(self) -> Collection[str]:
        return _GLOBAL + _LOCAL

    def _keywords(self) -> Collection[str]:
        from scipy import optimize

        if self.algorithm in _GLOBAL:
            return keywords(getattr(optimize, self.algorithm)) - _OURS
        return self.options  # `minimize` lists none, but objects to a wrong one as it runs.

    def _run(self, box: Box, seed: int) -> None:
        from scipy import optimize

        bounds = optimize.Bounds(box.lower, box.upper)
        if self.algorithm in _LOCAL:
            if taken := sorted(_OURS & self.options.keys()):
                raise ValueError(f"edframe sets {taken[0]} itself")
            warnings.filterwarnings("error", "Unknown solver options")  # Until `seeded` ends.
            start, options = box.next_start(), dict(self.options)
            optimize.minimize(
                box.merit, start, method=self.algorithm, bounds=bounds, options=options
            )
            return
        function = getattr(optimize, self.algorithm)
        settings = self._schedule(box) | self.options
        if self.algorithm != "direct":  # It draws nothing.
            settings["rng"] = seed
        if self.algorithm == "basinhopping":
            local = {"method": "L-BFGS-B", **settings.pop("minimizer_kwargs", {}), "bounds": bounds}
            function(box.merit, box.next_start(), minimizer_kwargs=local, **settings)
            return
        if len(box.starts) and self.algorithm != "direct":
            # A start on a bound can land outside it, once SciPy has rescaled it.
            margin = 1e-9 * (box.upper - box.lower)
            settings["x0"] = box.next_start().clip(box.lower + margin, box.upper - margin)
        if settings.get("updating") == "deferred":
            function(lambda columns: box(columns.T)[1], bounds, vectorized=True, **settings)
            return
        try:
            function(box.merit, bounds, **settings)
        except SystemError as error:  # Older DIRECTs wrap the exception that ends a search.
            raise error.__cause__ or error from None

    def _schedule(self, box: Box) -> dict[str, Any]:
        """The settings under which the budget ends the run, and not SciPy's own limits."""
        budget = box.remaining
        if self.algorithm == "differential_evolution":
            size = min(max(budget // box.size, 1), 15)
            endless = {"maxiter": budget, "tol": 0, "polish": False}
            return endless | {"popsize": size, "updating": "deferred"}
        if self.algorithm == "direct":
            budget = min(budget, _MOST_DIRECT)
            return {"maxiter": budget, "maxfun": budget, "vol_tol": 0, "len_tol": 0}
        if self.algorithm == "dual_annealing":
            return {"maxiter": budget, "maxfun": budget}
        return {"niter": budget, "stepsize": float((box.upper - box.lower).mean()) / 10}
