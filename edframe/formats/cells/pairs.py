"""Cells that list pairs of numbers: zones such as `210-240;350-380`, and points."""

import re

from edframe.formats.cells.numbers import is_number, plain_text

_ANY = r"([-+]?[0-9.](?:[0-9.,]{0,40}[0-9.])?(?:e[-+]?[0-9]+)?)"
_NO_COMMA = r"([-+]?[0-9.]{1,40}(?:e[-+]?[0-9]+)?)"
_LINK = r"(?:- ?| - | ?(?:to|:|~) ?)"
"""A dash with a space before it and none after it is a minus, as in `[-20 -10]`."""
_PAIRS = (
    re.compile(_ANY + _LINK + _ANY),
    re.compile(_ANY + r"(?: ?, | )" + _ANY),
    re.compile(_NO_COMMA + "," + _NO_COMMA),
)
_RANGES = (
    re.compile(_ANY + _LINK + _ANY + r"(?:,? |$)"),
    re.compile(_NO_COMMA + _LINK + _NO_COMMA + r"(?:, ?| |$)"),
)
_SEMICOLON_PAIR = re.compile(rf"[\[(] ?{_ANY} ?; ?{_ANY} ?[\])]")
_BETWEEN = re.compile(r"[][(){};|/&\n]|\band\b")


def split_pairs(text: str) -> list[tuple[str, str]] | None:
    """The text of each pair's numbers, or None if `text` is not a list of pairs."""
    text = re.sub(r"[ \t]+", " ", plain_text(text).lower().replace("..", ":"))
    pairs = []
    for part in _BETWEEN.split(_SEMICOLON_PAIR.sub(r"[\1 \2]", text)):
        if group := part.strip(", "):
            if not (found := _one(group) or _several(group)):
                return None
            pairs += found
    return pairs


def split_range(text: str) -> list[tuple[str, str]] | None:
    """As `split_pairs`, for limits, which may also be `10 ≤ P ≤ 100 MW` or `10/100`."""
    text = re.sub(r" ?(?:(?:<=?|≤) ?p\w* ?(?:<=?|≤)|/) ?", ":", text[:200].lower())
    return None if is_number(text) else split_pairs(text.removesuffix("mw"))


def _one(group: str) -> list[tuple[str, str]]:
    match = next(filter(None, (form.fullmatch(group) for form in _PAIRS)), None)
    return [(match[1], match[2])] if match else []


def _several(group: str) -> list[tuple[str, str]]:
    for form in _RANGES:
        pairs, position = [], 0
        while match := form.match(group, position):
            pairs.append((match[1], match[2]))
            position = match.end()
        if position == len(group):
            return pairs
    return []
