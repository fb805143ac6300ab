"""Matching the names in a dispatch with a system's units, and gathering their outputs."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from edframe.formats.cells.grid import Faults, listing, quote
from edframe.formats.cells.headings import Column
from edframe.formats.cells.measures import parse_measure
from edframe.model.arrays import Array
from edframe.model.system import System

_NUMBERED = re.compile(r"(?:p_?g?|g|gen|generator|u|unit)?[ _#]?0*(\d{1,9})(?:\.0)?")
_MEASURED = re.compile(r"(.+?)(?: ?[(\[]([^()]*)[)\]]|[ _]([kMG]W))")


def _loose(name: str) -> str:
    """Papers write unit 1 as P1, G1 or Unit 1."""
    name = " ".join(name.casefold().removesuffix("(mw)").removesuffix("[mw]").split())
    return match[1] if (match := _NUMBERED.fullmatch(name)) else name


class Roster:
    """A system's names. One matches as it is, or else loosely where that leaves no doubt."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.position = {name: index for index, name in enumerate(names)}
        uses = Counter(map(_loose, names))
        self._loose = {key: name for name in names if uses[key := _loose(name)] == 1}

    def find(self, text: str) -> str | None:
        """The system's name for `text`."""
        return text if text in self.position else self._loose.get(_loose(text))

    def titled(self, title: str) -> Column | None:
        """The unit that a column is for, as in `G1` or `G1 (MW)`."""
        if title and (name := self.find(title)) is not None:
            return Column(name)
        match = _MEASURED.fullmatch(title[:200])
        if match and (name := self.find(match[1])) is not None:
            rest = match[2] or match[3] or ""
            return Column(name, 0, rest, parse_measure(rest))
        return None

    def resembles(self, title: str) -> bool:
        """Whether an unknown title is numbered like a unit, as G7 is in a system of six."""
        match = _MEASURED.fullmatch(title[:200])
        return _loose(match[1] if match else title).isdecimal()


class Schedule:
    """Outputs as a file lists them, by period and unit."""

    def __init__(self, system: System, roster: Roster, faults: Faults, place: str) -> None:
        self._system, self._roster, self._faults, self._place = system, roster, faults, place
        self._periods: dict[str, dict[str, float]] = {}
        self._unknown: set[str] = set()

    def put(self, period: str, text: str, power: float) -> str:
        """Record an output, and return what is wrong with it, unless that was said before."""
        if (name := self._roster.find(text)) is None:
            if text in self._unknown:
                return ""
            self._unknown.add(text)
            known = listing(map(quote, self._roster.names))
            return f"the system has no unit {quote(text)}; it has {known}"
        outputs = self._periods.setdefault(period, {})
        if name in outputs:
            return "the unit is listed twice" + (f" in period {period}" if period else "")
        outputs[name] = power
        return ""

    def put_all(self, periods: Sequence[str], text: str, powers: Sequence[float]) -> str:
        """As `put`, for each period. They are numbered, unless each has a label of its own."""
        if len(set(periods)) < len(periods) or not all(periods):
            periods = [str(number) for number in range(1, len(periods) + 1)]
        faults = [self.put(k, text, power) for k, power in zip(periods, powers, strict=True)]
        return next(filter(None, faults), "")

    def outputs(self) -> Array:
        """The outputs, of shape (periods, units), or an error that lists every fault."""
        names, periods = self._roster.names, self._system.periods
        if len(self._periods) != periods and (self._periods or not self._faults):
            count = len(self._periods)
            found = f"{count} period{'s' * (count != 1)}"
            self._faults.add(self._place, f"the dispatch has {found}, but the demand has {periods}")
            self._faults.raise_any()
        for period, outputs in self._periods.items():
            if len(outputs) < len(names):
                missing = listing(quote(name) for name in names if name not in outputs)
                where = f", period {period}" if periods > 1 else ""
                self._faults.add(self._place + where, f"there is no output for {missing}")
        self._faults.raise_any()
        ordered = sorted(self._periods, key=self._order())
        return np.array([[self._periods[period][name] for name in names] for period in ordered])

    def _order(self) -> Callable[[str], int]:
        """Periods go by the system's labels, or by their numbers, or else as they are listed."""
        labels = {label: index for index, label in enumerate(self._system.labels)}
        numbers = {p: int(p) for p in self._periods if p.isdecimal() and len(p) < 10}
        counted = len(numbers) == len(self._periods)
        in_order = counted and list(numbers.values()) == list(range(1, len(numbers) + 1))
        if labels.keys() == self._periods.keys() and not in_order:
            return labels.__getitem__
        return numbers.__getitem__ if counted else lambda _period: 0
