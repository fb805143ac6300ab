"""The columns of a demand table that belong to a unit, a bus or a constraint."""

import re
from collections.abc import Collection
from typing import Any

import attrs

from edframe.formats.account import Account, Taken
from edframe.formats.tables.grid import quote
from edframe.formats.tables.headings import Heading, fold, stem, vocabulary
from edframe.formats.tables.measures import POWER, measure_in
from edframe.formats.tables.table import Column, Table
from edframe.formats.tables.unused import warn_of_unused
from edframe.model.units import Unit

_WORDS = vocabulary("series")
_AT_BUS = re.compile(r"^(?:load|demand|pd)?(?:at)?(?:bus|area|node|zone)?(.+?)(?:load|demand)?$")


class Series(dict[str, tuple[float, ...]]):
    """A demand table's further columns, as `System.series`. To look one up is to use it.

    A unit's goes by `NAME available` (MW), `NAME price` ($/MWh) or `NAME fuel_price`, whatever its
    heading. Any other goes by its heading, and is in MW. The buses' demands are in `buses`.
    """

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}
        self._columns: dict[Taken, tuple[list[str], bool]] = {}
        self._used: set[str] = set()
        self.buses: dict[str, tuple[float, ...]] = {}

    def add(self, names: list[str], values: list[float], column: Taken, matters: bool) -> None:
        """Offer a column under some names. If it `matters`, it must be used or warned of."""
        self.update(dict.fromkeys(names, tuple(values)))
        self._columns[column] = (names, matters)

    def spell_loosely(self, title: str) -> None:
        """Let a column be found whatever the case and the spacing, and without its measure."""
        bare = title.replace(measure_in(title)[0], "")
        self._spellings |= {fold(stem(bare)): title, fold(title): title}

    def _key(self, name: object) -> str:
        return str(name) if super().__contains__(name) else self._spellings.get(fold(str(name)), "")

    def __contains__(self, name: object) -> bool:
        return bool(self._key(name))

    def __getitem__(self, name: str) -> tuple[float, ...]:
        self._used.add(key := self._key(name) or name)
        return super().__getitem__(key)

    def get(self, name: str, default: Any = None) -> Any:
        """The values of a column, if there is one of this name."""
        return self[name] if name in self else default  # noqa: SIM401

    def settle(self, account: Account) -> None:
        """Record what each column was taken for, and warn of those that nothing looked up."""
        idle = []
        for column, (names, matters) in self._columns.items():
            if not self._used.intersection(names):
                idle += [column] * matters
                column = column._replace(meaning="not used" if matters else "not needed")
            account.taken.append(column)
        if idle:
            warn_of_unused(idle[0].place, [quote(column.heading) for column in idle])


class Owners:
    """Matches headings with units and buses. A key is `SERIES/UNIT`, or `bus/BUS`."""

    def __init__(self, units: Collection[Unit], buses: Collection[str]) -> None:
        self._units: dict[str, list[Unit]] = {}
        for unit in units:  # A fleet's copies share their series.
            for name in {unit.name, re.sub(r"(?<=.)#\d+$", "", unit.name)}:
                self._units.setdefault(name, []).append(unit)
        self._folded = {fold(name): name for name in self._units}
        self._buses = {fold(bus): bus for bus in buses} | {bus: bus for bus in buses}

    def read(self, title: str) -> Heading | None:
        """The meaning of `NAME available`, `price NAME`, `north`, `Load at bus 3` and the like."""
        for cut in [*re.finditer(r"[ _.:-]+", title[:200])][:12]:
            sides = title[: cut.start()], title[cut.end() :]
            for name, rest in (sides, sides[::-1]):
                name = name if name in self._units else self._folded.get(fold(name), "")
                if name and (heading := _WORDS.read(rest)):
                    return attrs.evolve(heading, key=f"{heading.key}/{name}")
        rest, measure = measure_in(title)
        name = fold(title.replace(rest, ""))
        for bus in (title, stem(title) if rest else title, name, _AT_BUS.sub(r"\1", name)):
            if bus in self._buses:
                return Heading(f"bus/{self._buses[bus]}", 0, rest, measure)
        return None

    def is_unit(self, name: str) -> bool:
        """Whether a unit has this name, however it is spelled."""
        return fold(name) in self._folded

    def offer(self, table: Table, column: Column, found: Series) -> None:
        """Add a unit's column to the series."""
        series, _, name = column.heading.key.partition("/")
        units, title = self._units[name], quote(column.title)
        curve, size = units[0].segments[0], units[0].p_max
        whole = size if series == "available" else None
        quantity = _WORDS.quantities[series]
        values = table.series(column.taken_for(series), quantity, whole)
        if series == "marginal_cost":
            own = curve.fuel_price * curve.linear + curve.variable_om
            flag = f'--define "{name} price={table.name(column)}-({own!r})"'
            table.faults.add(
                table.place, f"{title} is not a series; to replace the cost, pass {flag}"
            )
        elif whole and 0 < max(values) <= min(1, size / 10) and not column.heading.rest:
            doubt = f"{title} is at most 1; if that is MW, say so in the heading"
            table.ask(f"{doubt}. If it is a share of p_max, pass", f"{name} available (pu)", column)
        taken = Taken(table.place, column.title, f"{name} {series}", quantity.measure)
        found.add([f"{unit.name} {series}" for unit in units], values, taken, matters=True)


def offer_other(table: Table, column: Column, found: Series, matters: bool) -> None:
    """Add a column to the series, in MW, if it has a number in every row."""
    rest, measure = measure_in(column.title)
    is_power = measure and POWER.admits(measure)
    heading = Heading("", 0, rest, measure) if is_power else Heading("")
    with table.trying() as faults:
        values = table.series(column._replace(heading=heading), POWER)
    if not faults:
        found.add(
            [column.title], values, Taken(table.place, column.title, "a series", rest), matters
        )
        found.spell_loosely(column.title)
        table.offered.add(column.position)
