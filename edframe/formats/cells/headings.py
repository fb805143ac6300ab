"""What a column's heading means, whatever its case, spacing and unit of measure."""

import functools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from edframe.formats.cells.grid import quote
from edframe.formats.cells.measures import QUANTITIES, Measure, parse_measure
from edframe.formats.cells.numbers import plain_text
from edframe.formats.cells.vocabulary import DATA

Knows = Callable[[str], bool]
"""Tells whether a cell is the heading of a column that a reader understands."""

VAGUE = 3
"""The rank of a heading such as `Cost ($/h)`, which only its measure explains."""
_LONGEST = 120
_WORD_END = re.compile(r"(?<=[^\W_])(?=[\W_]|$|[kmg]wh?$)")


class Column(NamedTuple):
    """A column whose `title` stands for `key`, or for nothing known. One from --define has a
    `position` below 0.

    Of several for one key the lowest `rank` is taken, and a flag gives a rank below 0. `rest` is
    what follows the name in the title, and `measure` is its meaning as a unit of measure.
    """

    key: str = ""
    rank: int = 0
    rest: str = ""
    measure: Measure | None = None
    title: str = ""
    position: int = 0

    def __str__(self) -> str:
        return quote(self.title) if self.title else f"column {self.position + 1}"

    def meaning(self, heading: "Column") -> "Column":
        """This column, taken for what another heading stands for."""
        return heading._replace(title=self.title, position=self.position)

    def says(self, pattern: str) -> bool:
        """Whether a pattern is in the title, spelled as lower-case words."""
        title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain_text(self.title[:_LONGEST]))
        return bool(re.search(pattern, " ".join(re.findall(r"[^\W_]+", title.lower()))))


def fold(text: str) -> str:
    """Only the letters and digits of `text`, in lower case."""
    return re.sub(r"[\W_]", "", plain_text(text).casefold())


def stem(title: str) -> str:
    """A heading without what it has in brackets."""
    return re.split(r"[(\[]", title)[0].strip()


def matches(name: str, titles: Sequence[str]) -> list[int]:
    """Which of the titles a name in a flag is for: as it is, or else as loosely as need be."""
    for loosen in (str, fold, lambda title: fold(stem(title))):
        wanted = name if loosen is str else fold(name)
        if found := [k for k, title in enumerate(titles) if wanted and loosen(title) == wanted]:
            return found
    return []


def _spellings(word: str) -> list[str]:
    """Every word that one with choices stands for, as `p{min,max}` does."""
    choices = [part.split(",") for part in re.split("[{}]", word)]
    return ["".join(parts) for parts in product(*choices)]


@functools.cache
def vocabulary(section: str) -> "Vocabulary":
    """A section of vocabulary.toml."""
    return Vocabulary(DATA[section])


class Vocabulary:
    """Some columns, each with its measure and perhaps its spellings, as in vocabulary.toml."""

    def __init__(self, columns: Mapping[str, str | Sequence[str]]) -> None:
        entries = {key: (e, "") if isinstance(e, str) else e for key, e in columns.items()}
        self.quantities = {key: QUANTITIES[entry[0]] for key, entry in entries.items()}
        self._texts = [key for key, entry in entries.items() if entry[0] in ("text", "unused")]
        spellings = [
            (name, Column(key, rank))
            for key, (_, ranks) in entries.items()
            for rank, words in enumerate(f"{fold(key)} {ranks}".split("|"))
            for word in words.split()
            for name in _spellings(word)
        ]
        self._names = {name: column for name, column in spellings if "*" not in name}
        self._measured = [(name[:-1], column) for name, column in spellings if "*" in name]

    def knows(self, title: str) -> bool:
        """Whether `title` names a column."""
        return self.read(title) is not None

    def read(self, title: str) -> Column | None:
        """The meaning of `title`: a name, perhaps with a measure or anything in brackets."""
        if re.match(r"\W?\w+ ?/", title) and parse_measure(title):  # MW/min is no minimum.
            return None
        for heading, bracketed in self._starts("no" if title == "#" else title):
            if not heading.rest or bracketed:
                return heading
            if heading.measure and heading.key not in self._texts:
                is_time = heading.measure.kind == "time"  # As in `max min`, which is no measure.
                if not is_time or self.quantities[heading.key].kind == "time":
                    return heading
        return self._by_measure("", title)

    def _by_measure(self, name: str, rest: str) -> Column | None:
        """The column that a name, or none, stands for only beside the measure in `rest`."""
        for column in (column for spelling, column in self._measured if spelling == name):
            if (measure := parse_measure(rest)) and self.quantities[column.key].admits(measure):
                return column._replace(rest=rest, measure=measure)
        return None

    def resembles(self, title: str, present: Collection[str], minor: Collection[str]) -> str | None:
        """The column, other than a `minor` one, that the unknown `title` is probably meant for."""
        typed = _slips(fold(re.split(r"[(\[]|[ _][kmgKMG][wW]\b", title[:_LONGEST])[0]))
        taken = {*present, *minor, *self._texts}
        for known, meant in sorted(self._names.items(), key=lambda n: n[0] != fold(n[1].key)):
            # Beside p_min, `qmin` is another quantity. Beside `const`, `constt` is still a slip.
            is_own = known == fold(meant.key) and (len(known) > 4 or meant.key not in present)
            is_open = meant.key not in minor if is_own else not (meant.rank or meant.key in taken)
            if len(known) > 3 and is_open and typed & _slips(known):
                return meant.key
        for column, _ in self._starts(title):
            is_word = len(fold(title)) - len(fold(column.rest)) > 1 or "10" in column.rest
            if is_word and column.rank == 0 and column.key not in taken:
                return column.key
        return None

    def _starts(self, title: str) -> list[tuple[Column, bool]]:
        """Each name that `title` starts with, the longest first, and whether brackets follow."""
        text = plain_text(title[:_LONGEST]).casefold()
        found = []
        for end in _WORD_END.finditer(text):
            name, rest = text[: end.start()], text[end.start() :]
            is_measure = re.search(r"[(\[]\w+$", name) and rest[:1] in ("/", "$")  # Cost (c/kWh)
            rest = re.sub(r"^[])}\s_,:;.*#†-]*(?:in\b)?\s*", "", rest)
            bracketed = _is_bracketed(rest)
            rest = re.sub(r"^(?:in |-+$)", "", rest[1:-1].strip() if bracketed else rest)
            heading = self._by_measure(name := fold(name), rest) or self._names.get(name)
            if heading and not is_measure:
                found.append((heading._replace(rest=rest, measure=parse_measure(rest)), bracketed))
        return found[::-1]


def _is_bracketed(text: str) -> bool:
    """Whether `text` is all in brackets, as `($/(MW)2)` is and `($) b ($/MW)` is not."""
    depth = 0
    for character in text:
        if not depth and character not in "([ ":
            return False
        depth += (character in "([") - (character in ")]")
    return bool(text) and not depth


def _slips(word: str) -> set[str]:
    """A word, and it less each letter. Two words a slip apart have one of these in common."""
    return {word[:k] + word[k + 1 :] for k in range(len(word) + 1)}
