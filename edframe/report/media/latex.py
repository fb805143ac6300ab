"""Text and tables in LaTeX, in which the user's names stay text."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from edframe.report.media.terminal import Table
from edframe.report.media.text import printable, shortened

LONGEST_NAME = 60

_ROWS_PER_PAGE = 45
_UNWRAPPED = 28
"""Longer names take two lines."""

_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\raggedright
\begin{document}"""

_LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {
    # After the end of a row, LaTeX would take these for its options.
    **{char: f"{{{char}}}" for char in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "`": r"\textasciigrave{}",
    "×": r"$\times$",
    "−": "$-$",
    "–": r"\textendash{}",
    "…": r"\dots{}",
    "λ": r"$\lambda$",
}
_GREEK = "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"
_LATIN = re.compile(r"(?![ĦħĸĿŀŉŦŧ])[ -~À-ž]")
"""The characters that pdfLaTeX sets by itself."""


def document(blocks: Iterable[str]) -> str:
    """A whole document, whose tables need only booktabs to be pasted into another."""
    return "\n\n".join([_PREAMBLE, *blocks, r"\end{document}"]) + "\n"


def escape(text: str) -> str:
    """Text that is set as it reads. A character that pdfLaTeX lacks is given by its number."""

    def spelled(char: str) -> str:
        if char in _GREEK:
            name = unicodedata.name(char).split()[-1]
            return f"$\\{name.lower() if char.islower() else name.title()}$"
        return _LATEX.get(char) or (char if _LATIN.match(char) else f"(U+{ord(char):04X})")

    characters = unicodedata.normalize("NFC", printable(text))
    return re.sub(r"([-,'])(?=\1)", r"\1{}", "".join(map(spelled, characters)))


def table(content: Table) -> str:
    """A table in the running text. A long one is cut, so that pages can break."""

    def cells(line: Sequence[str]) -> list[str]:
        return [escape(shortened(cell.replace("\n", " "), LONGEST_NAME)) for cell in line]

    longest = max((len(cell) for row in content.rows for cell in row[: content.left]), default=0)
    words = "l" if longest <= _UNWRAPPED else "p{4.5cm}"
    columns = words * content.left + "r" * (len(content.header) - content.left)
    rows = [cells(row) for row in content.rows]
    step = _ROWS_PER_PAGE if words == "l" else _ROWS_PER_PAGE // 2
    pages = (rows[start : start + step] for start in range(0, len(rows), step))
    return "\n\n".join(
        rf"{{\small{tabular(columns, [cells(content.header)], page)}}}" for page in pages
    )


def tabular(columns: str, *parts: Sequence[Sequence[str]]) -> str:
    """Rows of cells that are LaTeX already, with a rule between the parts."""
    bodies = ["\n".join(" & ".join(row) + r" \\" for row in part) for part in parts if part]
    body = "\n\\midrule\n".join(bodies)
    return "\n".join(
        [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", body, r"\bottomrule", r"\end{tabular}"]
    )
