"""A comparison as Markdown and as LaTeX, in which the user's names stay text."""

import re
from collections.abc import Callable

from edframe.report.comparison import matrix as comparison_matrix
from edframe.report.comparison.words import Section, legend, overview, sections, warnings
from edframe.report.media import latex
from edframe.report.media.terminal import Table
from edframe.report.media.text import printable
from edframe.study.comparison import Comparison


def as_markdown(comparison: Comparison) -> str:
    """GitHub's dialect, with tables."""
    return markdown_of(*_content(comparison))


def as_latex(comparison: Comparison, name: str) -> str:
    """A whole document: the table for a paper, labelled after `name`, and then the details."""
    blocks = latex_of(*_content(comparison))
    return latex.document([*comparison_matrix.floats(comparison, name), r"\clearpage", *blocks])


def _content(comparison: Comparison) -> tuple[str, list[str], list[Section]]:
    opening = f"{overview(comparison)}. {legend(comparison)}"
    return opening, warnings(comparison), sections(comparison)


def markdown_of(opening: str, doubts: list[str], parts: list[Section]) -> str:
    """A comparison's opening sentences, warnings and sections, as a whole document."""
    blocks = _blocks(opening, doubts, parts, _markdown, "## {}".format, _markdown_table)
    return "\n\n".join(["# Comparison", *blocks]) + "\n"


def latex_of(opening: str, doubts: list[str], parts: list[Section]) -> list[str]:
    """The same, as the blocks of a LaTeX document."""
    return _blocks(opening, doubts, parts, latex.escape, r"\subsection*{{{}}}".format, latex.table)


def _blocks(
    opening: str,
    doubts: list[str],
    parts: list[Section],
    escape: Callable[[str], str],
    heading: Callable[[str], str],
    table: Callable[[Table], str],
) -> list[str]:
    blocks = [escape(opening)]
    blocks += [escape(f"Warning: {warning}") for warning in doubts]
    for section in parts:
        blocks.append(heading(escape(section.title)))
        for part in filter(None, [*section.parts, section.pairs]):
            blocks.append(escape(part) if isinstance(part, str) else table(part))
    return blocks


def _markdown(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]<>|&~#$]", r"\\\g<0>", printable(text).strip())
    return re.sub(r"^([-+]|\d+[.)])(?= )", lambda m: f"{m[0][:-1]}\\{m[0][-1]}", escaped)


def _markdown_table(table: Table) -> str:
    names = [name.replace("\n", " ") for name in table.header]
    header, *rows = ([_markdown(cell) for cell in row] for row in (names, *table.rows))
    rule = [":--" if column < table.left else "--:" for column in range(len(header))]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
