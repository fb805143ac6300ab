"""Text and tables in LaTeX, in which the user's names stay text."""

import logging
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
\usepackage{iftex}
\ifpdftex
  \usepackage[T1]{fontenc}
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
%s\fi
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
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "λ": r"$\lambda$",
    **{chr(0x2080 + digit): rf"\textsubscript{{{digit}}}" for digit in range(10)},
}
_GREEK = "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"
_KNOWN = re.compile(r"(?![ĦħĸĿŀŉŦŧ])[\n -~\xa0-žȘ-ț—\u2018\u2019“”€]")
"""The characters that pdfLaTeX sets by itself."""
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030c\u0323", "`'^~=u.\"vd", strict=True)
)

_log = logging.getLogger("edframe")


def document(blocks: Iterable[str]) -> str:
    """A whole document, whose tables need only booktabs to be pasted into another.

    Other scripts stay in the text, for a paper that has their fonts. Here pdfLaTeX sets them as ?.
    """
    body = "\n\n".join([*blocks, r"\end{document}"])
    lacking = sorted(char for char in set(body) if not _KNOWN.match(char))
    if lacking:
        _log.info("pdfLaTeX lacks some characters of the names, and prints each of them as ?")
    stand_ins = "".join(f"  \\DeclareUnicodeCharacter{{{ord(c):04X}}}{{?}}\n" for c in lacking)
    return f"{_PREAMBLE % stand_ins}\n\n{body}\n"


def escape(text: str) -> str:
    """Text that is set as it reads."""
    characters = unicodedata.normalize("NFC", printable(text))
    return re.sub(r"([-,'])(?=\1)", r"\1{}", "".join(map(_spelled, characters)))


def _spelled(char: str) -> str:
    """One character. A Latin letter that pdfLaTeX lacks is built from the accents that it has."""
    if char in _GREEK:
        name = unicodedata.name(char).split()[-1]
        return f"$\\{name.lower() if char.islower() else name.title()}$"
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if _KNOWN.match(char) or not (letter.isascii() and letter.isalpha()):
        return _LATEX.get(char, char)
    # An accent below goes on last, since TeX can't put one above what that makes.
    for mark in sorted((mark for mark in marks if mark in _ACCENTS), key=lambda m: m == "\u0323"):
        letter = f"\\{_ACCENTS[mark]}{{{letter}}}"
    return letter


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
