"""Tables whose cells are parted only by spaces, as when they are pasted from a paper."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from edframe.formats.cells.grid import MAX_TITLE_ROWS, Row
from edframe.formats.cells.headings import Knows
from edframe.formats.cells.numbers import is_consecutive, is_number

_BRACKETED = r"[\[(] ?[-−+.\d][^][()]{0,200}[\])]"
_TOKEN = re.compile(
    r'"[^"]{0,200}"(?!\S)'
    r"|^ *(?i:unit|gen|generator|hour|period) \d+(?!\S)(?= +\S)"
    r"|[-−\d.,]{1,30} ?× ?10\S+"
    rf"|{_BRACKETED}(?:[,;]? *{_BRACKETED})*(?!\S)"
    r"|[\[(][^][()]{0,60}[\])](?!\S)"
    r"|\S+"
)
_WORD = re.compile(r"\S+")
_FILLED = re.compile(r"[^-\s=_+─━═]")
_CHUNK = re.compile(r"\S+(?: \S+)*")
_RANGE = re.compile(r"[\d.,]+[-–:][\d.,]+[,;]?")
_CLOCK = re.compile(r"\d\d?:\d\d\S*|[AaPp][Mm]")
_CAPTION = re.compile(r" *table [\dIVX]", re.IGNORECASE)
_LONGEST_NAME = 5
"""Words in a heading."""


class Span(NamedTuple):
    """Some text, and the part of its line that it takes up."""

    start: int
    end: int
    text: str


def split_spaced(lines: Sequence[str], knows: Knows) -> list[Row]:
    """Split lines into cells. A row that doesn't fit the header keeps its own length."""
    numbered = [(n, line) for n, line in enumerate(lines, 1) if _FILLED.search(line)]
    texts = [line.expandtabs().replace("\xa0", " ").rstrip() for _, line in numbered]
    top, header = _header(texts[:MAX_TITLE_ROWS], knows)
    rows = []
    for index, ((number, _), line) in enumerate(zip(numbered, texts, strict=True)):
        if index == top:
            cells = [span.text for span in header]
        elif index > top and header:
            cells = _under(header, line, measures=index == top + 1)
        else:
            cells = [span.text for span in _words(line)]
            is_text = _CAPTION.match(line) or 3 * sum(map(is_number, cells)) < len(cells)
            cells = [line.strip()] if header and is_text else cells
        rows.append(Row(number, [cell.strip().strip('"') for cell in cells]))
    return [row for row in rows if any(row.cells)]


def _spans(pattern: re.Pattern[str], line: str) -> list[Span]:
    return [
        Span(match.end() - len(text := match[0].lstrip()), match.end(), text)
        for match in pattern.finditer(line)
    ]


def _joined(spans: Sequence[Span]) -> Span:
    return Span(spans[0].start, spans[-1].end, " ".join(span.text for span in spans))


def _words(line: str) -> list[Span]:
    """The words of a line, with a measure kept by its name, a time by its date, zones together."""
    words: list[list[Span]] = []
    # A line such as `Hour 13 14 15` heads columns, and isn't the row of hour 13.
    is_numbering = len(rest := line.split()[1:]) > 1 and is_consecutive(rest)
    for span in _spans(_WORD if is_numbering else _TOKEN, line):
        last = words[-1][-1].text if words else ""
        if last and not (span.text.isdigit() or last.isdigit()) and _belongs(last, span.text):
            words[-1].append(span)
        else:
            words.append([span])
    return [word[0] if len(word) == 1 else _joined(word) for word in words]


def _belongs(last: str, text: str) -> bool:
    if text[0] in "([" and not text[1:2].isdigit():
        return last[0].isalpha()
    if _CLOCK.fullmatch(text) and not is_number(last):
        return last[0].isdigit()
    return bool(_RANGE.fullmatch(last) and _RANGE.fullmatch(text))


def _header(lines: Sequence[str], knows: Knows) -> tuple[int, list[Span]]:
    """The index and the cells of the line with the most headings; none if no line has one."""
    words = [_words(line) for line in lines]
    phrases = [_phrases(line, knows) for line in words]
    counts = [
        max(sum(knows(span.text) for span in spans) for spans in ways)
        for ways in zip(words, phrases, strict=True)
    ]
    # A title such as `Load by hour and day` can't head more columns than the numbers fill.
    filled = [len(line) for line in words if 2 * sum(is_number(s.text) for s in line) > len(line)]
    scores = [
        0 if _CAPTION.match(line) else min(count, max(filled, default=count)) - len(spans) / 1000
        for line, count, spans in zip(lines, counts, phrases, strict=True)
    ]
    if max(scores, default=0) <= 0:
        return -1, []
    top = scores.index(max(scores))
    width = max(
        (len(line) for line in words[top + 1 :] if is_number(line[-1].text)), default=len(words)
    )

    def misfit(spans: list[Span]) -> tuple[int, bool, int]:
        return sum(not knows(span.text) for span in spans), len(spans) != width, -len(spans)

    chunks = _spans(_CHUNK, lines[top])
    best = min(words[top], phrases[top], key=misfit)
    keeps_names = sum(knows(s.text) for s in chunks) >= sum(knows(s.text) for s in phrases[top])
    return top, chunks if keeps_names and len(chunks) > 1 else best


def _phrases(words: list[Span], knows: Knows) -> list[Span]:
    """Join the words that make one heading together, such as `P min`."""
    phrases, start = [], 0
    while start < len(words):
        longest = 1 if is_number(words[start].text) else min(_LONGEST_NAME, len(words) - start)
        sizes = range(longest, 1, -1)
        size = next((n for n in sizes if knows(_joined(words[start : start + n]).text)), 1)
        phrases.append(_joined(words[start : start + size]))
        start += size
    return phrases


def _under(header: list[Span], line: str, measures: bool) -> list[str]:
    """The cells of a line below the header."""
    chunks, words = _spans(_CHUNK, line), _words(line)
    if len(chunks) == len(header):
        return [chunk.text for chunk in chunks]
    if not any(is_number(word.text) for word in words):
        if not measures:
            return [line]
        words = _spans(_TOKEN, line)
    if len(words) != len(header) or len(chunks) > 1:
        for spans in (chunks, words):
            if (len(chunks) > 1 or line[0] == " ") and (cells := _aligned(header, spans)):
                return cells
    extra = len(words) - len(header)
    if extra > 0 and not any(is_number(word.text) for word in words[: extra + 1]):
        words = [_joined(words[: extra + 1]), *words[extra + 1 :]]
    return [word.text for word in words]


def _aligned(header: list[Span], spans: list[Span]) -> list[str] | None:
    """Cells by position, if each span stands under one heading of its own."""
    cells, column = [""] * len(header), 0
    for span in spans:
        while column < len(header) and header[column].end <= span.start:
            column += 1
        if column == len(header) or span.end <= header[column].start or cells[column]:
            return None
        if column + 1 < len(header) and header[column + 1].start < span.end:
            return None
        if " " in span.text and all(map(is_number, span.text.split())):
            return None
        cells[column] = span.text
    return cells
