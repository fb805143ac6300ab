"""Plain text for a terminal of 80 columns. Nothing in it is read as markup."""

import textwrap
from collections.abc import Iterable, Sequence

import attrs

from edframe.report.media.text import printable, shortened

WIDTH = 80


@attrs.frozen
class Table:
    """Cells of text, for a terminal or a page.

    The first `left` columns hold words and the others figures. A heading may have two lines.
    To fit a terminal, words may be shortened to `narrowest` characters.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = attrs.field(default=1, kw_only=True)
    footer: Sequence[str] = attrs.field(default=(), kw_only=True)
    narrowest: int = attrs.field(default=16, kw_only=True)


def table(content: Table) -> str:
    """Lay a table out. To make it fit, long words are shortened, and then it is cut in two."""
    depth = max(heading.count("\n") for heading in content.header)
    stacks = [("\n" * (depth - name.count("\n")) + name).split("\n") for name in content.header]
    lines = [*zip(*stacks, strict=True), *content.rows, *filter(None, [content.footer])]
    cells = [[printable(cell) for cell in line] for line in lines]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    gaps = 2 * (len(widths) - 1)
    while sum(widths) + gaps > WIDTH and max(widths[: content.left], default=0) > content.narrowest:
        widths[widths.index(max(widths[: content.left]))] -= 1
    figures = range(content.left, len(widths))
    if sum(widths) + gaps > WIDTH and (half := len(figures) // 2):
        return "\n\n".join(table(_part(content, i)) for i in (figures[:-half], figures[-half:]))

    def joined(line: list[str]) -> str:
        columns = enumerate(zip(line, widths, strict=True))
        return "  ".join(_fit(cell, width, i < content.left) for i, (cell, width) in columns)

    text, rule = [joined(line).rstrip() for line in cells], "─" * (sum(widths) + gaps)
    text.insert(depth + 1, rule)
    if content.footer:
        text.insert(-1, rule)
    return "\n".join(text)


def _part(content: Table, figures: range) -> Table:
    def cut(line: Sequence[str]) -> list[str]:
        return [cell for i, cell in enumerate(line) if i < content.left or i in figures]

    rows = [cut(row) for row in content.rows]
    return attrs.evolve(content, header=cut(content.header), rows=rows, footer=cut(content.footer))


def facts(pairs: Iterable[tuple[str, str]]) -> str:
    """Labels in a column, each with its text wrapped beside it."""
    rows = [(printable(label), text) for label, text in pairs]
    width = min(max((_width(label) for label, _ in rows), default=0), WIDTH // 2) + 2
    return "\n".join(
        paragraph(text, f"{label}  " + " " * (width - 2 - _width(label)), " " * width) or label
        for label, text in rows
    )


def paragraph(text: str, first: str = "", later: str = "") -> str:
    """Wrap text, with a prefix for the first line and one for the later lines."""
    words = printable(text.replace("\n", " "))
    return textwrap.fill(
        words, WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def _fit(cell: str, width: int, left: bool) -> str:
    text, length = cell, min(len(cell), width + 1)
    while _width(text) > width:
        length -= 1
        text = shortened(cell, length)
    padding = " " * (width - _width(text))
    return text + padding if left else padding + text


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
