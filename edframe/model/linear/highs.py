"""The one place that speaks to HiGHS, the solver of linear and mixed-integer programs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edframe.model.arrays import Array, Index

_HINTS = ("mip_heuristic_run_", "mip_find_", "dual_simplex_cost_perturbation")
"""Options that only steer the search. Older versions of HiGHS lack some, and do without."""


class Highs:
    """A silent model that can grow between solves. `raw` is highspy's own object."""

    def __init__(self, **options: float | str) -> None:
        import highspy  # It is slow to import.

        self._highspy = highspy
        self.raw: Any = highspy.Highs()
        self.set(output_flag=False, **options)

    def set(self, **options: float | str) -> None:
        """Set options, and raise if HiGHS rejects one that matters."""
        for name, value in options.items():
            status = self.raw.setOptionValue(name, value)
            if status != self._highspy.HighsStatus.kOk and not name.startswith(_HINTS):
                raise RuntimeError(f"HiGHS {self.raw.version()} rejects {name} = {value!r}")

    def add_columns(
        self,
        cost: Array,
        least: ArrayLike,
        most: ArrayLike,
        entries: tuple[Index, Array] | None = None,
        integer: bool = False,
    ) -> Index:
        """Add variables and return their numbers.

        `entries` are their rows and weights in the rows so far, each of shape (columns, entries).
        """
        count, first = len(cost), self.raw.getNumCol()
        rows, weights = entries or (np.empty((count, 0), np.intp), np.empty((count, 0)))
        starts = rows.shape[1] * np.arange(count)
        limits = np.full(count, least, float), np.full(count, most, float)
        self._check(
            self.raw.addCols(count, cost, *limits, rows.size, starts, rows.ravel(), weights.ravel())
        )
        columns = np.arange(first, first + count)
        if integer:
            self.raw.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
        return columns

    def add_rows(self, matrix: Any, lower: ArrayLike, upper: ArrayLike) -> Index:
        """Add rows, given as a sparse array in CSR form, and return their numbers."""
        count, first = matrix.shape[0], self.raw.getNumRow()
        limits = np.full(count, lower, float), np.full(count, upper, float)
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self._check(self.raw.addRows(count, *limits, *entries))
        return np.arange(first, first + count)

    def _check(self, status: Any) -> None:
        if status == self._highspy.HighsStatus.kError:
            raise OverflowError("HiGHS can't take numbers of this size")

    def run(self, seconds: float = np.inf) -> str:
        """Solve, and say how it ended: "optimal", "infeasible", "limit" or "failed"."""
        self.set(time_limit=self.raw.getRunTime() + max(seconds, 0.0))
        self.raw.run()
        return {
            "kOptimal": "optimal",
            "kInfeasible": "infeasible",
            "kTimeLimit": "limit",
            "kIterationLimit": "limit",
            "kSolutionLimit": "limit",
            "kObjectiveTarget": "limit",
        }.get(self.raw.getModelStatus().name, "failed")

    def solution(self) -> tuple[Array, Array]:
        """The columns' values and the rows' duals: what one more unit of a limit would cost."""
        solution = self.raw.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)
