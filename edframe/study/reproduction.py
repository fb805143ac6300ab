"""Rerun a study, and judge each published figure against ours and the proven optimum."""

import functools
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

import attrs

from edframe.engine.answers.result import Result
from edframe.engine.answers.verdict import verify
from edframe.engine.registry import load_registry
from edframe.model.check import Violation
from edframe.model.errors import InputError, suggestion
from edframe.study.reproduction_file import Case, Study, read_study
from edframe.study.solve import solve

_WORTH_WORKERS = 3_000_000
"""Evaluations that take a few times as long as a worker does to start."""

Outcome = Literal[
    "reproduced",
    "bettered",
    "not reached",
    "impossible",
    "possible",
    "confirmed",
    "mismatch",
    "infeasible",
]


@attrs.frozen(kw_only=True)
class Finding:
    """One claim of a paper, beside what edframe finds. Costs are in $.

    `figure` is "best", "mean" or "worst" of the trials; "order", for a claim that the case costs
    less than another; or "dispatch", where `ours` is the cost of the printed dispatch. `optimum`
    is None unless it is proven, and `verdict` is None where the paper claims nothing.
    """

    case: Case
    figure: str
    trials: int
    published: Decimal | None = None
    ours: float | None = None
    optimum: float | None
    lower_bound: float | None
    verdict: Outcome | None = None
    violations: tuple[Violation, ...] = ()


@attrs.frozen
class Reproduction:
    """A study's findings, with the seed and any cap on the trials."""

    study: Study
    findings: tuple[Finding, ...]
    seed: int

    @property
    def shortened(self) -> bool:
        """Whether any case ran fewer trials than the paper did."""
        return any(0 < finding.trials < finding.case.trials for finding in self.findings)


def load_studies(source: str | None, plugins: Iterable[object] = ()) -> list[Study]:
    """The study with this name or in this file, or without one all that are registered."""
    registry = load_registry(plugins)
    known = registry.entries("studies")
    if source is None or source in known:
        names = known if source is None else [source]
        return [read_study(known[name].value, registry, name) for name in names]
    path = Path(source)
    if not path.suffix and len(path.parts) < 2 and not (source and path.exists()):
        raise InputError(f"there is no study or file '{source}'. {suggestion(source, known)}")
    return [read_study(path, registry)]


def reproduce(
    study: Study,
    *,
    trials: int | None = None,
    seed: int = 1,
    jobs: int | None = 1,
    plugins: Iterable[object] = (),
    progress: Callable[[float], None] = lambda share: None,
) -> Reproduction:
    """Run every case, with at most `trials` trials each. Cases that are alike share one run.

    With `jobs=None`, a long case runs on every core, and a short one in this process.
    """
    plugins = list(plugins)
    counts = {case: min(case.trials, trials or case.trials) for case in study.cases if case.recipe}
    distinct = {_signature(case): case for case in counts}
    total, done = sum(counts[case] for case in distinct.values()), 0
    runs: dict[str, Result] = {}

    def advance(before: int, count: int, share: float) -> None:
        progress((before + count * share) / total)

    for signature, case in distinct.items():
        part = functools.partial(advance, done, counts[case])
        runs[signature] = _run(case, trials=counts[case], seed=seed, jobs=jobs, progress=part)
        done += counts[case]
    results = {case.name: runs[_signature(case)] for case in counts}
    problems = {case.problem.fingerprint: case.problem for case in study.cases}
    proofs = {key: solve(problem, seed=seed, plugins=plugins) for key, problem in problems.items()}
    findings = [
        finding
        for case in study.cases
        for finding in _judge(case, results, proofs[case.problem.fingerprint], plugins)
    ]
    return Reproduction(study, tuple(findings), seed)


def _signature(case: Case) -> str:
    assert case.recipe is not None
    start = None if case.recipe.optimizer or case.dispatch is None else case.dispatch.tolist()
    return repr((case.problem.fingerprint, case.recipe.record(), case.trials, start))


def _run(case: Case, trials: int, jobs: int | None, **options: Any) -> Result:
    recipe = case.recipe
    assert recipe is not None
    if jobs is None and recipe.handler and trials * recipe.evaluations >= _WORTH_WORKERS:
        from joblib import cpu_count  # It is slow to import, and knows a container's share.

        jobs = min(cpu_count(), trials * recipe.evaluations // _WORTH_WORKERS + 1)
    return solve(
        case.problem,
        optimizer=recipe.optimizer.method if recipe.optimizer else "none",
        handler=recipe.handler.method if recipe.handler else "repair",
        post=[step.method for step in recipe.post],
        evaluations=recipe.evaluations,
        start=None if recipe.optimizer else case.dispatch,
        bound=False,
        trials=trials,
        jobs=jobs or 1,
        **options,
    )


def _judge(
    case: Case, results: dict[str, Result], proof: Result, plugins: list[object]
) -> Iterator[Finding]:
    result = results.get(case.name)
    found = functools.partial(
        Finding,
        case=case,
        trials=len(result.trials) if result else 0,
        optimum=proof.cost if proof.optimal else None,
        lower_bound=proof.lower_bound,
    )
    check = functools.partial(verify, case.problem.system, plugins=plugins)
    for figure, published in case.published.items():
        if result is None and figure == "best" and case.dispatch is not None:
            continue
        ours = getattr(result.statistics, figure) if result else None
        verdict = check(claimed_cost=str(published)).claim
        yield found(
            figure=figure,
            published=published,
            ours=ours,
            verdict=verdict if verdict == "impossible" or ours is None else _match(published, ours),
        )
    if result and case.cheaper_than is not None:
        rival = results[case.cheaper_than].cost
        holds = rival - result.cost > 1e-9 * abs(rival)
        yield found(
            figure="order", ours=result.cost, verdict="reproduced" if holds else "not reached"
        )
    elif result and not case.published:
        yield found(figure="best", ours=result.cost)
    if case.dispatch is not None:
        best = case.published.get("best")
        checked = check(case.dispatch, claimed_cost=None if best is None else str(best))
        sound = checked.feasible or checked.claim == "impossible"
        yield found(
            figure="dispatch",
            trials=0,
            published=best,
            ours=checked.cost,
            verdict=(checked.claim or "confirmed") if sound else "infeasible",
            violations=checked.violations,
        )


def _match(published: Decimal, ours: float) -> Outcome:
    """Papers round or cut their figures off, so a match is within one of the last digit."""
    last_digit = 10.0 ** min(int(published.as_tuple().exponent), 0)
    if abs(ours - float(published)) < 0.999 * last_digit:
        return "reproduced"
    return "bettered" if ours < published else "not reached"
