"""A reproduced study as text and as JSON, with the reason for each verdict."""

from collections.abc import Callable, Iterator
from typing import Any

from edframe.model.check import Violation
from edframe.report.media import terminal
from edframe.report.media.terminal import Table
from edframe.report.media.text import amount, counted, number, percent
from edframe.study.reproduction import Finding, Reproduction

_HEADER = ("#", "case", "published", "ours", "optimum", "verdict")
_QUIET = (None, "reproduced", "confirmed", "possible")
"""The verdicts that need no reason."""


def as_text(reproduction: Reproduction) -> list[str]:
    """Blocks for a terminal: the paper, the table, how each row was run, and the reasons."""
    study = reproduction.study
    heading = [f"{study.name}: {study.title}" if study.title else study.name, study.citation]
    runs = [
        *_grouped(reproduction, "System", lambda finding: finding.case.problem.system.name),
        *_grouped(reproduction, "Ours", _method),
        ("Seed", str(reproduction.seed)),
    ]
    if reproduction.shortened:
        runs.append(("Shortened", "fewer trials than the study asks for, so verdicts may differ"))
    return [
        "\n".join(terminal.paragraph(line) for line in heading if line),
        terminal.table(Table(_HEADER, list(_rows(reproduction)), left=2)),
        terminal.facts(runs),
        terminal.facts(_remarks(reproduction)),
        *map(terminal.paragraph, study.notes),
    ]


def as_record(reproduction: Reproduction) -> dict[str, Any]:
    """One study of `reproduce --json`."""
    study = reproduction.study
    return {
        "name": study.name,
        "title": study.title,
        "citation": study.citation,
        "notes": list(study.notes),
        "shortened": reproduction.shortened,
        "rows": [_row_record(finding, reproduction) for finding in reproduction.findings],
    }


def _row_record(finding: Finding, reproduction: Reproduction) -> dict[str, Any]:
    case, ran = finding.case, finding.case.recipe if finding.trials else None
    return {
        "case": case.name,
        "figure": finding.figure,
        "system": case.problem.system.name,
        "demand": case.problem.demand.tolist(),
        "method": ran.label if ran else None,
        "settings": ran.record() if ran else None,
        "trials": finding.trials,
        "published": None if finding.published is None else float(finding.published),
        "cheaper_than": case.cheaper_than if finding.figure == "order" else None,
        "ours": finding.ours,
        "optimum": finding.optimum,
        "lower_bound": finding.lower_bound,
        "verdict": finding.verdict,
        "reason": _reason(finding, reproduction),
        "violations": [violation.to_dict() for violation in finding.violations],
        "note": case.note,
    }


def _rows(reproduction: Reproduction) -> Iterator[list[str]]:
    last = None
    for row, finding in enumerate(reproduction.findings, 1):
        case, figure = finding.case, finding.figure
        if case is last:
            label = f"  {figure}"
        else:
            label = f"{case.name}, {figure}" if figure in ("mean", "worst") else case.name
        last = case
        published = "-" if finding.published is None else f"{finding.published:,f}"
        if figure == "order":
            published = f"< row {_rival(finding, reproduction)[0]}"
        decimals = _decimals(finding)
        optimum = number(finding.optimum, decimals)
        if finding.optimum is None and finding.lower_bound is not None:
            optimum = f">={number(finding.lower_bound, decimals)}"
        ours = number(finding.ours, decimals)
        yield [str(row), label, published, ours, optimum, finding.verdict or "-"]


def _decimals(finding: Finding) -> int:
    """Four, or as many as the paper prints, so that the verdict can be seen in the figures."""
    printed = 0 if finding.published is None else -int(finding.published.as_tuple().exponent)
    return min(max(printed, 4), 8)


def _rival(finding: Finding, reproduction: Reproduction) -> tuple[int, Finding]:
    """The first row of the case that this one is said to beat, and its number."""
    rows = enumerate(reproduction.findings, 1)
    return next(row for row in rows if row[1].case.name == finding.case.cheaper_than)


def _grouped(
    reproduction: Reproduction, label: str, describe: Callable[[Finding], str]
) -> Iterator[tuple[str, str]]:
    """A line for each distinct description, with the rows that it applies to."""
    rows: dict[str, list[int]] = {}
    for row, finding in enumerate(reproduction.findings, 1):
        rows.setdefault(describe(finding), []).append(row)
    for text, numbers in rows.items():
        yield label, f"{text} ({_listed(numbers)})" if len(rows) > 1 else text
        label = ""


def _method(finding: Finding) -> str:
    recipe, asked = finding.case.recipe, finding.case.trials
    if finding.figure == "dispatch":
        return "the cost of the printed dispatch"
    if recipe is None:
        return "no run: the cost is only held against the bound"
    parts = [recipe.label]
    if asked > 1:
        parts.append(f"{finding.trials:,} of " * (finding.trials < asked) + counted(asked, "trial"))
    if recipe.handler:
        parts.append(f"{counted(recipe.evaluations, 'evaluation')} a trial")
    return ", ".join(parts)


def _listed(rows: list[int]) -> str:
    """Row numbers, with runs joined: rows 1-3, 5."""
    among = set(rows)
    starts = [row for row in rows if row - 1 not in among]
    ends = [row for row in rows if row + 1 not in among]
    spans = [f"{a}" if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True)]
    return f"{'row' if len(rows) == 1 else 'rows'} {', '.join(spans)}"


def _remarks(reproduction: Reproduction) -> Iterator[tuple[str, str]]:
    last = None
    for row, finding in enumerate(reproduction.findings, 1):
        note = None if finding.case is last else finding.case.note
        last = finding.case
        if text := " ".join(filter(None, [_reason(finding, reproduction), note])):
            yield f"Row {row}", text


def _reason(finding: Finding, reproduction: Reproduction) -> str | None:
    if finding.verdict in _QUIET:
        return None
    if finding.figure == "order":
        return f"It costs no less than row {_rival(finding, reproduction)[0]}."
    sentences = []
    if finding.published is not None:
        published, ours = float(finding.published), finding.ours
        if finding.verdict == "impossible" and finding.lower_bound is not None:
            proof = "proven lower bound" if finding.optimum is None else "proven optimum"
            below = amount(finding.lower_bound - published)
            sentences.append(f"The published cost is {below} below the {proof}.")
        elif ours is not None and finding.figure != "dispatch":
            sentences.append(f"Ours is {_beside(ours, published)} the published {finding.figure}.")
        if ours is not None and finding.figure == "dispatch" and finding.verdict != "infeasible":
            sentences.append(f"The dispatch costs {_beside(ours, published)} the published cost.")
    if finding.violations:
        sentences.append(_violated(finding.violations))
    return " ".join(sentences)


def _beside(ours: float, published: float) -> str:
    share = f" ({percent(abs(ours / published - 1))})" if published else ""
    return f"{amount(abs(ours - published))}{share} {'above' if ours > published else 'below'}"


def _violated(violations: tuple[Violation, ...]) -> str:
    worst = max(violations, key=lambda violation: violation.amount)
    size = f"{amount(worst.amount)} {worst.measured_in}".strip()
    what = f"a {worst.kind} of {size}"
    if worst.name is not None:
        what = f"a violation of {size} in the constraint '{worst.name}'"
    elif worst.unit is not None:
        what = f"a {worst.kind} violation of {size} at unit {worst.unit}"
    more = f", and {counted(len(violations) - 1, 'lesser violation')}" * (len(violations) > 1)
    return f"The dispatch has {what}{more}."
