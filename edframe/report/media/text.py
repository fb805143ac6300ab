"""Users' text made safe to show, and numbers as people read them. None is shown as a dash."""

import math
import re
from collections.abc import Iterable

_HIDDEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
"""Characters that would steer a terminal, reorder a line or break a file's encoding."""


def printable(text: str) -> str:
    """Spell out control characters, as in `\\x1b`, so that the text is one harmless line."""
    if text.isprintable():
        return text
    return _HIDDEN.sub(lambda match: ascii(match[0])[1:-1], text)


def shortened(text: str, length: int) -> str:
    """Printable text of at most `length` characters. Names differ at their ends, so both stay."""
    text = printable(text)
    if len(text) <= length:
        return text
    tail = (length - 1) // 2
    return f"{text[: length - 1 - tail]}…{text[len(text) - tail :]}"


def places(values: Iterable[float]) -> int:
    """The decimals for a column of figures: four, or two if it reaches a million."""
    return 2 if any(abs(value) >= 999_999.99995 for value in values) else 4


def number(value: float | None, decimals: int | None = None) -> str:
    """A figure for a column: 121,412.5355 or 1,655,679.43."""
    if value is None or math.isnan(value):
        return "-"
    decimals = places([value]) if decimals is None else decimals
    return f"{value:z,.{decimals}f}" if abs(value) < 1e13 else f"{value:.6e}"


def amount(value: float | None) -> str:
    """A figure for a sentence, with no idle zeros and never rounded to 0: 2,700, 0.13 or 2e-07."""
    if value is None or abs(value) >= 1e13:
        return number(value)
    return f"{value:z.3g}" if abs(value) < 0.01 else number(value).rstrip("0").rstrip(".")


def percent(share: float | None) -> str:
    """A gap or another share, to three digits: 0.0213%. Up to 1e-9 it is 0%."""
    if share is None:
        return "-"
    value = 0.0 if abs(share) <= 1e-9 else 100 * share
    return f"{value:.3g}%" if abs(value) < 999 else f"{number(value, 0)}%"


def duration(seconds: float) -> str:
    """A time: 4.2 ms or 12.5 s."""
    return f"{1000 * seconds:.1f} ms" if seconds < 1 else f"{seconds:,.1f} s"


def counted(count: int, noun: str) -> str:
    """A count with its noun: 1 unit or 1,400 units."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
