"""A comparison as headings, sentences and tables, which every format lays out in its own way."""

import collections
from collections.abc import Sequence

import attrs

from edframe.report.media import terminal
from edframe.report.media.terminal import Table
from edframe.report.media.text import amount, counted, duration, number, percent, shortened
from edframe.study.comparison import REACHED, Comparison, Summary
from edframe.study.optimum import Yardstick
from edframe.study.significance import LEVEL, Friedman, Wilcoxon

_MOST_REMARKS = 3
_NAME = 60
"""The characters of a method's name that are kept, since a grid's differ only in a figure."""
_LONGEST_IN_A_ROW = 24
"""A longer name leaves a terminal no room for the figures, so the methods then go by number."""


@attrs.frozen
class Section:
    """A heading, with sentences and tables under it. One about a system may test its pairs."""

    title: str
    parts: Sequence[str | Table]
    system: Yardstick | None = None
    pairs: Table | None = None


def as_text(comparison: Comparison) -> list[str]:
    """The blocks for a terminal, which leave the tests of all pairs to the files."""
    blocks = [terminal.paragraph(overview(comparison))]
    names = [method["name"] for method in comparison.methods]
    is_long = max(map(len, names)) > _LONGEST_IN_A_ROW
    labels = {name: str(place) if is_long else name for place, name in enumerate(names, start=1)}
    for section in sections(comparison):
        if is_long and section.system is comparison.systems[0]:
            key = terminal.facts((f"  {label}", name) for name, label in labels.items())
            blocks.append(f"The methods below are\n{key}")
        blocks.append(terminal.paragraph(section.title))
        for part in section.parts:
            if isinstance(part, str):
                blocks.append(terminal.paragraph(part))
                continue
            rows = [[labels[row[0]] if section.system else row[0], *row[1:]] for row in part.rows]
            blocks.append(terminal.table(attrs.evolve(part, rows=rows)))
    return [*blocks, terminal.paragraph(legend(comparison))]


def overview(comparison: Comparison) -> str:
    """What was run, with all that a rerun needs."""
    limit = f" and {amount(comparison.time_limit)} s" if comparison.time_limit else ""
    return (
        f"{counted(len(comparison.methods), 'method')} on "
        f"{counted(len(comparison.systems), 'system')}: {counted(comparison.trials, 'trial')} "
        f"of at most {counted(comparison.evaluations, 'evaluation')}{limit}, seed {comparison.seed}"
    )


def legend(comparison: Comparison) -> str:
    """What the columns mean."""
    text = (
        f"Reached: trials within {percent(REACHED)} of the optimum. Time, and violation in MW "
        "before restoration: means per trial."
    )
    if any(method["post"] for method in comparison.methods):
        text += " Post-optimizers work beyond the budget, and count in the time."
    if comparison.wilcoxon:
        text += (
            " p: Wilcoxon's signed-rank test against the best-ranked method, with Holm's"
            f" correction; * marks worse at the {percent(LEVEL)} level."
        )
    return text


def warnings(comparison: Comparison) -> list[str]:
    """What was left out or assumed in making the systems, each once."""
    return list(dict.fromkeys(each for system in comparison.systems for each in system.warnings))


def overall_ranking(comparison: Comparison) -> Friedman | None:
    """The ranks over the systems, or over the trials if only one system has any."""
    rankings = {ranking.system: ranking for ranking in comparison.friedman}
    return comparison.friedman[0] if len(rankings) == 1 else rankings.get(None)


def against_leader(comparison: Comparison, system: str) -> dict[str, Wilcoxon]:
    """Each other method's test against the best-ranked one on a system."""
    ranks = next((each.ranks for each in comparison.friedman if each.system == system), {})
    leader = min(ranks, key=ranks.__getitem__, default=None)
    return {
        test.first if test.second == leader else test.second: test
        for test in comparison.wilcoxon
        if test.system == system and leader in (test.first, test.second)
    }


def too_few_trials(comparison: Comparison, system: str) -> bool:
    """Whether even a method that won every trial would not pass the corrected test."""
    pairs = sum(test.system == system for test in comparison.wilcoxon)
    return pairs * 0.5 ** (comparison.trials - 1) >= LEVEL


def cost_decimals(results: Sequence[Summary]) -> int:
    """The decimals with which a system's costs are shown."""
    largest = max(abs(result.worst or 0) for result in results)
    return 7 if 0 < largest < 0.5 else 4 if largest < 1e4 else 2


def sections(comparison: Comparison) -> list[Section]:
    """The ranking, and then one for each system."""
    rankings = {ranking.system: ranking for ranking in comparison.friedman}
    overall = overall_ranking(comparison)
    found = [_overall(comparison, overall)] if overall else []
    for system in comparison.systems:
        results = [result for result in comparison.results if result.system == system.name]
        tests = [test for test in comparison.wilcoxon if test.system == system.name]
        ran = [result for result in results if result.refusal is None]
        ranking = rankings.get(system.name)
        against = against_leader(comparison, system.name)
        parts: list[str | Table] = [_costs(ran), _merits(ran, ranking, against)] if ran else []
        parts += _verdict(ranking) if ranking is not overall else []
        if too_few_trials(comparison, system.name):
            parts.append("These trials are too few for Wilcoxon's test to show any difference.")
        parts += [remark for result in results for remark in _remarks(result)]
        goal = f", by its emission of {system.minimized}" * (system.minimized != "cost")
        title = f"{system.name}{goal}: {_yardstick(system)}"
        found.append(Section(title, parts, system, _pairs(tests) if tests else None))
    return found


def _yardstick(system: Yardstick) -> str:
    if system.lower_bound is None:
        return "no lower bound is known"
    if system.proven:
        return f"proven optimum {number(system.lower_bound)}"
    return f"lower bound {number(system.lower_bound)} (gaps are to this bound)"


def _costs(results: list[Summary]) -> Table:
    decimals = cost_decimals(results)
    rows = [
        [r.method, *(number(cost, decimals) for cost in (r.best, r.mean, r.median, r.worst, r.std))]
        for r in results
    ]
    return Table(["Method", "Best", "Mean", "Median", "Worst", "Std"], rows, narrowest=_NAME)


def _merits(
    results: list[Summary], ranking: Friedman | None, against: dict[str, Wilcoxon]
) -> Table:
    header = ["Method", "Median\ngap", "Reached", "Time", "Violation"]
    rows = [
        [
            r.method,
            percent(r.gap if r.gap is None else round(r.gap, 9)),
            percent(r.success_rate),
            "-" if r.seconds is None else duration(r.seconds),
            _violation(r.violation_before_restoration),
        ]
        for r in results
    ]
    if ranking is None:
        return Table(header, rows, narrowest=_NAME)
    for row in rows:
        test = against.get(row[0])
        mark = "*" if test and test.better not in (None, row[0]) else ""
        row += [number(ranking.ranks[row[0]], 2), mark + _p(test.p_holm) if test else "-"]
    return Table([*header, "Mean\nrank", "p"], rows, narrowest=_NAME)


def _violation(megawatts: float | None) -> str:
    if megawatts is None or megawatts >= 100:
        return number(megawatts, 0)
    return f"{round(megawatts, 9):.3g}"


def _p(value: float) -> str:
    return f"{value:.3f}" if value >= 0.001 else f"{value:.1e}"


def _pairs(tests: list[Wilcoxon]) -> Table:
    def row(test: Wilcoxon) -> list[str]:
        better = {test.first: "first", test.second: "second", None: "-"}[test.better]
        score = f"{test.wins}/{test.ties}/{test.losses}"
        return [test.first, test.second, score, _p(test.p), _p(test.p_holm), better]

    header = ["First", "Second", "Won/tied/lost", "Wilcoxon\np", "Holm\np", "Better"]
    return Table(header, [row(test) for test in tests], left=2)


def _blocks(ranking: Friedman) -> str:
    return counted(ranking.blocks, "system" if ranking.system is None else "trial")


def _verdict(ranking: Friedman | None) -> list[str]:
    if ranking is None or ranking.p is None:
        return []
    return [
        f"Friedman's test over {_blocks(ranking)}: "
        f"chi-square {number(ranking.statistic, 2)}, p = {_p(ranking.p)}."
    ]


def _remarks(result: Summary) -> list[str]:
    """Why a method has no trials, why some failed, and what the others noted."""
    if result.refusal is not None:
        return [f"{result.method} was not run: {result.refusal}"]
    seeds = collections.defaultdict(list)
    for trial in sorted(result.trials, key=lambda trial: trial.error is None):
        for remark in [("failed in", trial.error)] if trial.error else []:
            seeds[remark].append(trial.seed)
        for note in trial.notes:
            seeds["noted in", note].append(trial.seed)
    remarks = [
        f"{result.method} {verb} {counted(len(which), 'trial')} "
        f"({'first at ' if len(which) > 1 else ''}seed {which[0]}): {shortened(text, 400)}"
        for (verb, text), which in seeds.items()
    ]
    if (more := len(remarks) - _MOST_REMARKS) > 0:
        remarks[_MOST_REMARKS:] = [f"The JSON has {counted(more, 'more such message')}."]
    return remarks


def _overall(comparison: Comparison, ranking: Friedman) -> Section:
    ordered = sorted(ranking.ranks.items(), key=lambda item: item[1])
    rows = [[name, number(rank, 2)] for name, rank in ordered]
    parts: list[str | Table] = [Table(["Method", "Mean rank"], rows), *_verdict(ranking)]
    if missing := [m["name"] for m in comparison.methods if m["name"] not in ranking.ranks]:
        parts.append(f"Not ranked, for refusing a system: {', '.join(missing)}.")
    if ranking.system is None:
        return Section(f"Ranks by median cost over {_blocks(ranking)}", parts)
    return Section(f"Ranks by cost over {_blocks(ranking)} on {ranking.system}", parts)
