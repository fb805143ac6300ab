"""The result of a comparison, whose attributes mirror its JSON."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from edframe.engine.answers.result import Statistics
from edframe.engine.bounds import relative_gap
from edframe.engine.recipe import Recipe
from edframe.model.arrays import Array
from edframe.model.display import Displayed
from edframe.model.version import __version__
from edframe.study import significance
from edframe.study.optimum import Yardstick
from edframe.study.outcomes import Outcome
from edframe.study.significance import Friedman, Wilcoxon

if TYPE_CHECKING:
    import pandas

FORMAT = 1

REACHED = 1e-6
"""The relative gap within which a trial has reached the optimum."""


@attrs.frozen(kw_only=True, eq=False)
class Summary:
    """One method on one system. A figure is None where no trial finished, or no bound is known.

    Attributes:
        refusal: why the method ran no trial on this system.
        costs: in trial order, with None for a trial that failed.
        best, mean, median, worst, std: of the finished trials.
        gap, best_gap: of the median and of the best cost.
        success_rate: the share of all trials that reached the optimum, if that is proven.
        evaluations, seconds, violation_before_restoration: means over the finished trials.
    """

    system: str
    method: str
    refusal: str | None = None
    costs: tuple[float | None, ...] = attrs.field(default=(), repr=False)
    failed: int = 0
    best: float | None = None
    mean: float | None = None
    median: float | None = None
    worst: float | None = None
    std: float | None = None
    gap: float | None = None
    best_gap: float | None = None
    success_rate: float | None = None
    evaluations: float | None = None
    seconds: float | None = None
    violation_before_restoration: float | None = None
    trials: tuple[Outcome, ...] = attrs.field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """An item of the JSON's `results`."""
        keys = ("seed", "cost", "evaluations", "seconds", "error")
        trials = [
            {key: getattr(trial, key) for key in keys}
            | {"violation_before_restoration": trial.violation, "notes": list(trial.notes)}
            for trial in self.trials
        ]
        return attrs.asdict(self, recurse=False) | {"costs": list(self.costs), "trials": trials}


def summarize(system: Yardstick, method: str, trials: Sequence[Outcome]) -> Summary:
    """The figures of a method's trials on a system."""
    costs, bound = [trial.cost for trial in trials if trial.cost is not None], system.lower_bound
    reached = [cost for cost in costs if (relative_gap(cost, bound) or 0) <= REACHED]
    summary = Summary(
        system=system.name,
        method=method,
        costs=tuple(trial.cost for trial in trials),
        failed=len(trials) - len(costs),
        success_rate=len(reached) / len(trials) if system.proven else None,
        trials=tuple(trials),
    )
    if not costs:
        return summary

    def mean(name: str) -> float:
        return statistics.fmean(getattr(trial, name) for trial in trials if trial.cost is not None)

    spread = Statistics.of(costs)
    return attrs.evolve(
        summary,
        **attrs.asdict(spread),
        gap=relative_gap(spread.median, bound),
        best_gap=relative_gap(spread.best, bound),
        evaluations=mean("evaluations"),
        seconds=mean("seconds"),
        violation_before_restoration=mean("violation"),
    )


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Comparison(Displayed):
    """Every method's figures on every system, and the tests of their differences.

    `results` runs through the methods for each system in turn, and `comparison[system, method]`
    is one of them. `methods` holds each one's parameters. `seeds` are those of the trials.
    """

    _headline = "systems methods trials evaluations seed"

    seed: int
    trials: int
    evaluations: int
    time_limit: float | None
    seeds: tuple[int, ...]
    systems: tuple[Yardstick, ...]
    methods: tuple[dict[str, Any], ...]
    results: tuple[Summary, ...]
    wilcoxon: tuple[Wilcoxon, ...]
    friedman: tuple[Friedman, ...]
    format: int = attrs.field(default=FORMAT, init=False)
    version: str = attrs.field(default=__version__, init=False)

    def __getitem__(self, which: tuple[str, str]) -> Summary:
        return {(result.system, result.method): result for result in self.results}[which]

    def to_frame(self, *, trials: bool = False) -> "pandas.DataFrame":
        """A row per system and method, or with `trials` per trial. It needs pandas.

        A parameter that differs among the methods has a column too, such as `pso.particles`.
        """
        import pandas

        settings = {method["name"]: _settings(method) for method in self.methods}
        rows = self.trial_rows() if trials else self.result_rows()
        frame = pandas.DataFrame(rows)
        for key in dict.fromkeys(key for own in settings.values() for key in own):
            if len({repr(own[key]) for own in settings.values() if key in own}) > 1:
                frame[key] = [settings[row["method"]].get(key) for row in rows]
        return frame

    def result_rows(self) -> list[dict[str, Any]]:
        """The figures of each method on each system, as the CSV holds them."""
        systems = {system.name: system for system in self.systems}
        ranks = {ranking.system: ranking.ranks for ranking in self.friedman}
        rows = []
        for result in self.results:
            figures = attrs.asdict(result, recurse=False)
            del figures["costs"], figures["trials"], figures["refusal"]
            which = {"system": result.system, "method": result.method, "trials": len(result.costs)}
            context = {
                "rank": ranks.get(result.system, {}).get(result.method),
                "lower_bound": systems[result.system].lower_bound,
                "proven": systems[result.system].proven,
                "seed": str(self.seed),
                "refusal": result.refusal,
            }
            rows.append(which | figures | context)
        return rows

    def trial_rows(self) -> list[dict[str, Any]]:
        """Every trial, as the workbook holds it."""
        rows = []
        for result in self.results:
            which = {"system": result.system, "method": result.method}
            for trial in result.to_dict()["trials"]:
                rows.append(which | trial | {"notes": "; ".join(trial["notes"])})
        return rows

    def to_dict(self) -> dict[str, Any]:
        """The comparison as `compare --json` prints it."""
        plain = ("format", "version", "seed", "trials", "evaluations", "time_limit")
        return {key: getattr(self, key) for key in plain} | {
            "seeds": list(self.seeds),
            "systems": [attrs.asdict(system) for system in self.systems],
            "methods": list(self.methods),
            "results": [result.to_dict() for result in self.results],
            "wilcoxon": [attrs.asdict(test) for test in self.wilcoxon],
            "friedman": [attrs.asdict(test) for test in self.friedman],
        }


def _settings(method: dict[str, Any]) -> dict[str, Any]:
    """A method's parameters, under their names for `--set`."""
    steps = filter(None, [method["optimizer"], method["handler"], *method["post"]])
    return {f"{s['name']}.{key}": value for s in steps for key, value in s["parameters"].items()}


def build_comparison(
    systems: Sequence[Yardstick],
    recipes: Mapping[str, Recipe],
    seeds: Sequence[int],
    results: Sequence[Summary],
) -> Comparison:
    """Add the tests to the figures. A method takes no part on a system that it refused."""
    costs: dict[str, dict[str, Array]] = {system.name: {} for system in systems}
    for result in results:
        if result.refusal is None:
            ranked = [math.inf if cost is None else cost for cost in result.costs]
            costs[result.system][result.method] = np.array(ranked)
    contested = {system: samples for system, samples in costs.items() if len(samples) > 1}
    rankings = [significance.friedman(*item) for item in contested.items()]
    everywhere = [name for name in recipes if all(name in each for each in contested.values())]
    if len(contested) > 1 and len(everywhere) > 1:
        medians = {
            name: np.array([np.median(samples[name]) for samples in contested.values()])
            for name in everywhere
        }
        rankings.append(significance.friedman(None, medians))
    limits = next(iter(recipes.values()))
    return Comparison(
        seed=seeds[0],
        trials=len(seeds),
        evaluations=limits.evaluations,
        time_limit=limits.time_limit,
        seeds=tuple(seeds),
        systems=tuple(systems),
        methods=tuple({"name": name} | recipe.record() for name, recipe in recipes.items()),
        results=tuple(results),
        wilcoxon=tuple(test for item in contested.items() for test in significance.wilcoxon(*item)),
        friedman=tuple(rankings),
    )
