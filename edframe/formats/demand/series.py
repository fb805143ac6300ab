"""The columns of a demand table that belong to a unit, a bus or a constraint."""

import re
from collections.abc import Collection
from typing import Any

from edframe.formats.account import Account, Taken, warn
from edframe.formats.cells.grid import quote
from edframe.formats.cells.headings import Column, fold, stem, vocabulary
from edframe.formats.cells.measures import POWER, measure_in
from edframe.formats.tables.roster import Roster
from edframe.formats.tables.table import Table
from edframe.formats.tables.unused import UNKNOWN, unused_warning
from edframe.formats.tables.values import series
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
            warn(idle[0].place, unused_warning([quote(c.heading) for c in idle], UNKNOWN))


class Owners:
    """Matches headings with units and buses. A key is `SERIES/UNIT`, or `bus/BUS`."""

    def __init__(self, units: Collection[Unit], buses: Collection[str]) -> None:
        self._units: dict[str, list[Unit]] = {}
        for unit in units:  # A fleet's copies share their series.
            for name in {unit.name, re.sub(r"(?<=.)#\d+$", "", unit.name)}:
                self._units.setdefault(name, []).append(unit)
        self._folded = {fold(name): name for name in self._units}
        self._roster = Roster(list(self._units))
        self._buses = {fold(bus): bus for bus in buses} | {
            bus + point: bus for point in (".0", "") for bus in buses
        }

    def read(self, title: str) -> Column | None:
        """The meaning of `NAME available`, `price NAME`, `north`, `Load at bus 3` and the like."""
        for cut in [*re.finditer(r"[ _.:-]+", title[:200])][:12]:
            sides = title[: cut.start()], title[cut.end() :]
            for name, rest in (sides, sides[::-1]):
                if (heading := _WORDS.read(rest)) and (name := self.find(name)):
                    return heading._replace(key=f"{heading.key}/{name}")
        rest, measure = measure_in(title)
        name = fold(title.replace(rest, ""))
        for bus in (title, stem(title) if rest else title, name, _AT_BUS.sub(r"\1", name)):
            if bus in self._buses:
                return Column(f"bus/{self._buses[bus]}", 0, rest, measure)
        return None

    def find(self, name: str) -> str:
        """The unit that a name is for, however it is spelled; "" if there is none."""
        return (
            name
            if name in self._units
            else self._folded.get(fold(name)) or self._roster.find(name) or ""
        )

    def like(self, name: str) -> str:
        """A unit whose name has this one in it, or the other way round; "" if there is none."""
        words = set(re.findall(r"[^\W\d_]{2,}", name.lower()))
        found = (u for u in self._units if words & set(re.findall(r"[^\W\d_]+", u.lower())))
        return next(found, "")

    def offer(self, table: Table, column: Column, found: Series) -> None:
        """Add a unit's column to the series. A marginal cost becomes a price on top of its own."""
        kind, _, name = column.key.partition("/")
        units, quantity = self._units[name], _WORDS.quantities[kind]
        size = units[0].p_max * (kind == "available")
        values = series(table, column._replace(key=kind), quantity, size)
        if kind == "marginal_cost":
            curve, *others = units[0].segments
            if others or curve.points:
                table.refuse(f"{column} can't replace a curve; '{name} price' adds to one")
            own = curve.fuel_price * curve.linear + curve.variable_om
            table.note(f"{column} replaces that unit's {own:g} $/MWh")
            kind, values = "price", [value - own for value in values]
        elif 0 < max(values) <= min(1, size / 10) and not column.rest:
            doubt = f"{column} is at most 1; if that is MW, say so in the heading"
            table.ask(f"{doubt}. If it is a share of p_max, pass", f"{name} available (pu)", column)
        if f"{units[0].name} {kind}" in found.keys():  # noqa: SIM118
            table.refuse(f"{column} is a second series of {kind} for that unit; keep one")
        taken = Taken(table.place, column.title, f"{name} {kind}", quantity.measure)
        found.add([f"{unit.name} {kind}" for unit in units], values, taken, matters=True)
        table.spent[column.position] = ""


def offer_other(table: Table, column: Column, found: Series, matters: bool) -> None:
    """Add a column to the series, in MW, if it has a number in every row."""
    is_power = column.measure and POWER.admits(column.measure)
    with table.trying() as faults:
        values = series(
            table, column if is_power else column._replace(rest="", measure=None), POWER
        )
    if not faults:
        taken = Taken(table.place, column.title, "a series", column.rest)
        found.add([column.title], values, taken, matters)
        found.spell_loosely(column.title)
        table.spent[column.position] = ""
