"""A comparison of fronts as sentences and tables."""

from collections import Counter

from edframe.report.comparison.words import Section
from edframe.report.media import terminal
from edframe.report.media.terminal import Table
from edframe.report.media.text import amount, counted, duration, number, percent, shortened
from edframe.study.fronts.comparison import FrontComparison, Standing
from edframe.study.fronts.result import Front
from edframe.study.significance import LEVEL

_MOST_REMARKS = 3


def as_text(comparison: FrontComparison) -> list[str]:
    """The blocks that `edframe compare` prints."""
    parts = [part for each in sections(comparison) for part in (each.title, *each.parts)]
    return [
        terminal.paragraph(part) if isinstance(part, str) else terminal.table(part)
        for part in (overview(comparison), *parts, legend(comparison))
    ]


def overview(comparison: FrontComparison) -> str:
    """What was run, with all that a rerun needs."""
    limit = f" and {amount(comparison.time_limit)} s" if comparison.time_limit else ""
    return (
        f"{counted(len(comparison.methods), 'method')} on "
        f"{counted(len(comparison.fronts), 'system')}: {counted(comparison.trials, 'trial')} of "
        f"at most {counted(comparison.evaluations, 'evaluation')}{limit}, for fronts of "
        f"{comparison.points:,} points, seed {comparison.seed}"
    )


def legend(comparison: FrontComparison) -> str:
    """What the columns mean."""
    text = (
        "Medians over the trials. Hypervolume: as a share of the exact front's. IGD+: the mean "
        "distance behind that front, whose ranges count as 1."
    )
    if comparison.wilcoxon:
        text += (
            " Ranks: means over the trials. p: Wilcoxon's signed-rank test of the hypervolume "
            "against the best-ranked method, with Holm's correction; * marks worse at the "
            f"{percent(LEVEL)} level."
        )
    return text


def warnings(comparison: FrontComparison) -> list[str]:
    """What was left out or assumed in making the systems, each once."""
    return list(dict.fromkeys(each for own in comparison.fronts.values() for each in own.warnings))


def sections(comparison: FrontComparison) -> list[Section]:
    """One for each system, with its best method first."""
    found = []
    for name, front in comparison.fronts.items():
        results = [result for result in comparison.results if result.system == name]
        ran = sorted((r for r in results if not r.refusal), key=lambda result: result.rank or 0)
        tables = [_table(comparison, ran)] if ran else []
        remarks = [remark for result in results for remark in _remarks(result)]
        title = f"{name}: cost against {front.against}"
        found.append(Section(title, [*tables, _yardstick(front), *remarks]))
    return found


def _yardstick(front: Front) -> str:
    text = (
        f"The exact front is {'proven' if front.proven else 'not proven'}, with "
        f"{counted(len(front.points), 'point')} and a hypervolume of {front.hypervolume:,.8g}."
    )
    if front.ceiling:
        text += f" No front can have more than {front.ceiling / front.hypervolume:.2%} of that."
    return text


def _table(comparison: FrontComparison, ran: list[Standing]) -> Table:
    leader = ran[0]
    tests = {
        test.first if test.second == leader.method else test.second: test
        for test in comparison.wilcoxon
        if test.system == leader.system and leader.method in (test.first, test.second)
    }

    def row(result: Standing) -> list[str]:
        share = "-" if result.share is None else f"{result.share:.2%}"
        time = "-" if result.seconds is None else duration(result.seconds)
        cells = [result.method, share, number(result.igd_plus, 5), time]
        if tests:
            test = tests.get(result.method)
            mark = "*" * bool(test and test.better == leader.method)
            cells += [number(result.rank, 2), number(result.igd_plus_rank, 2)]
            cells.append(f"{mark}{test.p_holm:.2g}" if test else "-")
        return cells

    header = ["Method", "Hyper-\nvolume", "IGD+", "Time"]
    header += ["Rank by\nvolume", "Rank by\nIGD+", "p"] * bool(tests)
    return Table(header, [row(result) for result in ran], narrowest=24)


def _remarks(result: Standing) -> list[str]:
    if result.refusal is not None:
        return [f"{result.method} was not run: {result.refusal}"]
    said = Counter(("failed in", trial.error) for trial in result.trials if trial.error)
    said.update(("noted in", note) for trial in result.trials for note in trial.notes)
    return [
        f"{result.method} {verb} {counted(count, 'trial')}: {shortened(text, 400)}"
        for (verb, text), count in list(said.items())[:_MOST_REMARKS]
    ]
