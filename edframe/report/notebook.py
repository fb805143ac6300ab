"""Results, comparisons, verdicts and systems as the HTML that a notebook shows under a cell."""

import functools
from collections.abc import Iterable, Sequence

from edframe.engine.answers.result import Result
from edframe.engine.answers.verdict import Verdict
from edframe.model.system import System
from edframe.report import catalog, verdict
from edframe.report.comparison import words as comparison
from edframe.report.front import comparison as front_comparison
from edframe.report.front import words as front
from edframe.report.media import pages
from edframe.report.media.terminal import Table
from edframe.report.media.text import amount
from edframe.report.result import dispatch, summary
from edframe.study.comparison import Comparison
from edframe.study.fronts.comparison import FrontComparison
from edframe.study.fronts.result import Front, Point

_MOST_ROWS = 40


@functools.singledispatch
def as_html(subject: object) -> str:
    """Facts, warnings and short tables. Each kind of subject registers its own."""
    raise TypeError(f"a {type(subject).__name__} has no HTML")


@as_html.register
def _result(result: Result) -> str:
    tables = summary.tables(result, _MOST_ROWS, widest=0, brief=True)
    tables.pop("Periods", None)
    facts = summary.setting(result) + summary.outcome(result)
    facts += [("note", note) for note in result.notes]
    steps = [part for titled in summary.steps(result) for part in titled]
    return fragment(facts, result.warnings, [*tables.values(), *steps])


@as_html.register
def _verdict(found: Verdict) -> str:
    money = verdict.currency(found.ledger.problem.system) if found.ledger else "$"
    facts = [("system", found.system), *verdict.findings(found, money)]
    return fragment(facts, found.warnings, verdict.tables(found))


@as_html.register
def _system(system: System) -> str:
    units = catalog.unit_table(system) if len(system.units) <= _MOST_ROWS else None
    return fragment(catalog.system_facts(system), system.warnings, [units])


@as_html.register
def _comparison(compared: Comparison) -> str:
    parts: list[str | Table] = [comparison.overview(compared)]
    for section in comparison.sections(compared):
        parts += [section.title, *section.parts]
    return fragment([], comparison.warnings(compared), [*parts, comparison.legend(compared)])


@as_html.register
def _front(found: Front) -> str:
    facts = front.setting(found) + front.outcome(found) + [("note", note) for note in found.notes]
    return fragment(facts, found.warnings, [front.points(found, _MOST_ROWS)])


@as_html.register
def _point(point: Point) -> str:
    facts = [(key, amount(getattr(point, key))) for key in ("cost", "emission", "lower_bound")]
    return fragment(facts, [], [dispatch.energy(point.ledger, _MOST_ROWS)])


@as_html.register
def _front_comparison(compared: FrontComparison) -> str:
    sections = front_comparison.sections(compared)
    parts = [part for section in sections for part in (section.title, *section.parts)]
    opening, legend = front_comparison.overview(compared), front_comparison.legend(compared)
    return fragment([], front_comparison.warnings(compared), [opening, *parts, legend])


def fragment(
    facts: Sequence[tuple[str, str]], warnings: Sequence[str], parts: Iterable[str | Table | None]
) -> str:
    """Labelled facts, then warnings, then sentences and tables, with all text escaped."""
    shown = [part for part in parts if part]
    return pages.page("notebook.html", facts=facts, warnings=warnings, content=shown).decode()
