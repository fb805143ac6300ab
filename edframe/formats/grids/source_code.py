"""Tables pasted from source code: LaTeX's, GAMS's and AMPL's, and MATLAB and Python arrays."""

import re
from decimal import Decimal

from edframe.model.errors import InputError

_LATEX_ROW = re.compile(r"&[^&\n]*\\\\(?!\w)")
_LATEX_MARKUP = re.compile(
    r"(?:\w+ *= *)?\\(?:begin|end)\{.?matrix\}"
    r"|\\(?:begin|end|caption|label|centering)\b.*|\\(?:hline|(?:top|mid|bottom)rule)"
    r"|\\c(?:line|midrule)\S*|\\(?:text|math)[a-z]*|\\[\\,]|(?<!\\)[${}]"
)
_ARRAY = re.compile(r"^[ \t]*\w+ *= *(?:\S+ ?\* ?)?\[\s*[-.\d[]|\A\s*\[[\s[]*[-.\d]", re.MULTILINE)
_FACTOR = re.compile(r"\* ?\[|\] *\.?[*/]|\d \*$", re.MULTILINE)
_NUMBER = r"(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,3})?"
_ELEMENT = re.compile(rf"(?<![\w.]){_NUMBER}(?![\w.])")
_SCALED = re.compile(
    rf"(?<==) *(?:({_NUMBER}) ?\.?\* ?)?(\[[][\s\d.,;eE+-]*\])(?: ?\.?([*/]) ?({_NUMBER}))?"
    r"(?= *(?:[;%#]|$))",
    re.MULTILINE,
)
_MATRIX_NAME = re.compile(r"^[ \t]*\w+ *= *(?=\[(?![^];[]*\]))")
"""A vector's name labels its row, but that of a matrix would shift its first row."""
_STATEMENT = re.compile(
    r"^[ \t]*(?:table +\w+ *(?:\(|['\"]|$).*\n(.*)|param\b[^\n=]*:([^=\n]*):=)([^;]*);",
    re.MULTILINE | re.IGNORECASE,
)
_ASSIGNED = re.compile(
    r"^([^\n:=,;]{1,80}?) *(?:: |=) *([-\d.,]+(?:[eE]-?\d+)?)(?: ?MW)?[ ;]*$", re.MULTILINE
)


def unassigned(text: str) -> str:
    """Lines such as `P1 = 300 MW` as the rows of a table, if most lines are such."""
    start = text[:10_000].strip()
    is_list = 2 * len(_ASSIGNED.findall(start)) > start.count("\n") + 1
    return _ASSIGNED.sub(r"\1\t\2", text) if is_list else text


def without_statement(text: str) -> str:
    """The header and the rows of a GAMS or AMPL table, in their lines; other text as it is."""
    if not (table := _STATEMENT.search(text[:1_000_000])) or not re.match(r"\s*\w", table[3]):
        return text.rstrip().removesuffix(";") if text.count(";") == 1 else text
    header, start = (table[1], table.start(1)) if table[1] else (table[2], table.start())
    rows = re.sub(r"^\*.*", "", re.sub(r"(?<!\S)\.(?!\S)", "-", table[3]), flags=re.MULTILINE)
    return "\n" * text.count("\n", 0, start) + re.sub(r"[ \t]+", " ", f"unit {header}{rows}")


def as_tabbed(text: str, place: str) -> str | None:
    """The cells parted by tabs, or None if `text` is not source code."""
    if re.search(r"(array|diag)\(\[", text[:10_000]):
        text = re.sub(r"(?:\w+\.)?(?:array|diag)\((?=\[)|(?<=\])\)", "", text)
    start = text[:10_000]
    if _LATEX_ROW.search(start):
        text = _LATEX_MARKUP.sub("", re.sub(r"\\(?:times|cdot)\b", "×", text))
        return text.replace("\\", "").replace("\t", " ").replace("&", "\t")
    if not _ARRAY.search(start):
        return None
    text = _SCALED.sub(_multiplied, re.sub(r"\.\.\. *\n", " ", text))
    if factor := _FACTOR.search(text):
        row = text.count("\n", 0, factor.start()) + 1
        raise InputError(
            f"{place}, row {row}: the array has a factor; multiply it into the numbers"
        )
    if re.match(r"\s*\[\s*\[", start):  # Brackets end the rows, and lines may break anywhere.
        text = " ".join(text.split())
    return "\n".join(map(_array_line, text.split("\n")))


def _multiplied(array: re.Match[str]) -> str:
    """An array such as `1e-5*[3 1]` with the factor in its numbers."""
    before, body, sign, after = array.groups()
    if not (before or after) or float(after or 1) == 0:
        return array[0]
    factor = Decimal(before or 1) * Decimal(after or 1) ** (-1 if sign == "/" else 1)
    return _ELEMENT.sub(lambda number: str(Decimal(number[0]) * factor), body)


def _array_line(line: str) -> str:
    """A comment on a line of its own stays, since it often names the columns."""
    code, *comment = re.split("[%#]", line, maxsplit=1)
    line = _MATRIX_NAME.sub("", code) if code.strip() else "".join(comment)
    rows = ("\t".join(re.findall(r"[^][\s,=]+", row)) for row in re.split(r";|\],? *\[", line))
    return "\n".join(filter(None, rows))
