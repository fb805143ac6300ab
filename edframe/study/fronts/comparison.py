"""Methods compared by the fronts that they trace, against the front that `exact` proves."""

import statistics
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from edframe.model.display import Displayed
from edframe.model.version import __version__
from edframe.study import significance
from edframe.study.fronts import geometry
from edframe.study.fronts.plan import Traced
from edframe.study.fronts.result import Front
from edframe.study.runner import describe
from edframe.study.significance import Friedman, Wilcoxon

if TYPE_CHECKING:
    import pandas

FORMAT = 1


@attrs.frozen(kw_only=True)
class Score:
    """One trial. `points` are (cost, emission), and `share` is of the exact front's hypervolume."""

    seed: int
    hypervolume: float | None = None
    share: float | None = None
    igd_plus: float | None = None
    evaluations: int | None = None
    seconds: float | None = None
    error: str | None = None
    notes: tuple[str, ...] = ()
    points: tuple[tuple[float, float], ...] = attrs.field(default=(), repr=False)

    @classmethod
    def of(cls, seed: int, ending: Traced | Exception, best: Front) -> "Score":
        """Measure a trial, or note why it failed."""
        if isinstance(ending, Exception):
            return cls(seed=seed, error=describe(ending))
        hypervolume = geometry.hypervolume(ending.pairs, best.reference)
        exact = np.array([(point.cost, point.emission) for point in best.points])
        return cls(
            seed=seed,
            hypervolume=hypervolume,
            share=hypervolume / best.hypervolume,
            igd_plus=geometry.igd_plus(ending.pairs, exact),
            evaluations=ending.evaluations,
            seconds=ending.seconds,
            notes=ending.notes,
            points=tuple(map(tuple, ending.pairs.tolist())),
        )


@attrs.frozen(kw_only=True, eq=False)
class Standing:
    """One method on one system, with the medians of its finished trials.

    `refusal` says why it ran none. The ranks are means over the trials, 1 being the best.
    """

    system: str
    method: str
    refusal: str | None = None
    failed: int = 0
    hypervolume: float | None = None
    share: float | None = None
    igd_plus: float | None = None
    evaluations: float | None = None
    seconds: float | None = None
    rank: float | None = None
    igd_plus_rank: float | None = None
    trials: tuple[Score, ...] = attrs.field(default=(), repr=False)

    @property
    def typical(self) -> Score | None:
        """The trial of the median hypervolume."""
        done = sorted((t for t in self.trials if not t.error), key=lambda t: t.hypervolume or 0)
        return done[(len(done) - 1) // 2] if done else None


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FrontComparison(Displayed):
    """Every method's fronts on every system, and the tests of their hypervolumes.

    `fronts` has each system's exact front. `comparison[system, method]` is one of `results`.
    """

    _headline = "systems methods trials evaluations seed"

    seed: int
    trials: int
    evaluations: int
    time_limit: float | None
    points: int
    seeds: tuple[int, ...]
    fronts: dict[str, Front]
    methods: tuple[dict[str, Any], ...]
    results: tuple[Standing, ...]
    wilcoxon: tuple[Wilcoxon, ...]
    friedman: tuple[Friedman, ...]
    format: int = attrs.field(default=FORMAT, init=False)
    version: str = attrs.field(default=__version__, init=False)

    def __getitem__(self, which: tuple[str, str]) -> Standing:
        return {(result.system, result.method): result for result in self.results}[which]

    @property
    def systems(self) -> tuple[dict[str, Any], ...]:
        """What each system's methods are measured against."""
        keys = ("fingerprint", "against", "proven", "hypervolume", "ceiling")
        return tuple(
            {"name": name}
            | {key: getattr(front, key) for key in keys}
            | {"reference": list(front.reference), "warnings": list(front.warnings)}
            | {"points": [[point.cost, point.emission] for point in front.points]}
            for name, front in self.fronts.items()
        )

    def result_rows(self) -> list[dict[str, Any]]:
        """The figures of each method on each system, as the CSV holds them."""
        rows = [attrs.asdict(result, recurse=False) for result in self.results]
        return [row | {"trials": len(row["trials"])} for row in rows]

    def trial_rows(self) -> list[dict[str, Any]]:
        """Every trial, as the workbook holds it."""
        return [
            {"system": result.system, "method": result.method}
            | attrs.asdict(trial)
            | {"notes": "; ".join(trial.notes), "points": len(trial.points)}
            for result in self.results
            for trial in result.trials
        ]

    def to_frame(self, *, trials: bool = False) -> "pandas.DataFrame":
        """A row per system and method, or with `trials` per trial. It needs pandas."""
        import pandas

        return pandas.DataFrame(self.trial_rows() if trials else self.result_rows())

    def to_dict(self) -> dict[str, Any]:
        """The comparison as `compare --json` prints it."""
        keys = "format version seed trials evaluations time_limit points"
        data = {key: getattr(self, key) for key in keys.split()}
        data |= {key: list(getattr(self, key)) for key in ("seeds", "systems", "methods")}
        for key in ("results", "wilcoxon", "friedman"):
            data[key] = [attrs.asdict(item) for item in getattr(self, key)]
        return data


def standings(
    system: str, scores: Mapping[str, Sequence[Score]]
) -> tuple[list[Standing], list[Wilcoxon], list[Friedman]]:
    """Summarize and test the methods that ran on a system. A failed trial ranks last."""

    def losses(key: str, sign: int) -> dict[str, Any]:
        return {
            method: np.array([np.inf if t.error else sign * getattr(t, key) for t in trials])
            for method, trials in scores.items()
        }

    def median(trials: Sequence[Score], key: str) -> float | None:
        values = [getattr(trial, key) for trial in trials if not trial.error]
        return statistics.median(values) if values else None

    by_area, by_distance = losses("hypervolume", -1), losses("igd_plus", 1)
    contested = len(scores) > 1
    rankings = [significance.friedman(system, own) for own in (by_area, by_distance) if contested]
    medians = ("hypervolume", "share", "igd_plus", "evaluations", "seconds")
    results = [
        Standing(
            system=system,
            method=method,
            failed=sum(bool(trial.error) for trial in trials),
            rank=rankings[0].ranks[method] if contested else None,
            igd_plus_rank=rankings[1].ranks[method] if contested else None,
            trials=tuple(trials),
            **{key: median(trials, key) for key in medians},  # type: ignore[arg-type]
        )
        for method, trials in scores.items()
    ]
    return results, significance.wilcoxon(system, by_area) if contested else [], rankings[:1]
