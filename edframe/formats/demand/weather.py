"""The columns of a demand table that give each plant's weather, or its available power."""

import re
from collections.abc import Callable, Sequence

import attrs

from edframe.formats.cells import measures
from edframe.formats.cells.grid import listing, quote
from edframe.formats.cells.headings import Column, fold, vocabulary
from edframe.formats.tables.table import Table
from edframe.formats.tables.values import series
from edframe.model.errors import InputError
from edframe.model.renewables import Plant, Renewable, SolarPlant, WindFarm

SERIES = vocabulary("weather")
_OWN = {WindFarm: "wind_speed", SolarPlant: "irradiance", Renewable: "available"}
_SOURCE = re.compile(
    r"(?:available[ _]|p_?(?=wind|solar|pv))?"
    r"((?:(?:o(?:n|ff)shore[ _])?(wind)|solar[ _]?pv|solar|pv|photovoltaics?|(renewables?))"
    r"(?:[ _]?(?:farm|plant|park|o(?:n|ff)shore))?(?:[ _]?\d+)?)"
    r"(?:[ _]?(?:power|generation|gen|output|forecast))?(?![a-z])(.*)",
    re.IGNORECASE,
)


class Weather:
    """Matches headings with a system's plants. A heading's key is `SERIES:PLANT`."""

    def __init__(self, plants: Sequence[Plant]) -> None:
        self._plants = {plant.name: plant for plant in plants}
        self._folded = {fold(name): name for name in self._plants}

    def read(self, title: str) -> Column | None:
        """The meaning of `NAME wind_speed`, `irradiance`, `NAME (MW)`, `wind` and the like."""
        for name in (title.rpartition(" ")[0], ""):
            heading = SERIES.read(title[len(name) :])
            if heading and (name in self._plants or not name):
                return heading._replace(key=f"{heading.key}:{name}")
        cuts = [match.start() for match in re.finditer(r"[ _.:(\[]|$", title[:200])][:12]
        for cut in reversed(cuts):
            name, rest = self._folded.get(fold(title[:cut]), ""), title[cut:]
            if name and (heading := SERIES.read(rest) or _by_measure(rest, self._plants[name])):
                return heading._replace(key=f"{heading.key}:{name}")
        for cut in cuts:
            if (heading := SERIES.read(title[cut:])) and (name := title[:cut].strip()):
                source = _SOURCE.fullmatch(name)
                name = self._sole(source) if source and not source[4] else name
                return heading._replace(key=f"{heading.key}:{name}")
        if source := _SOURCE.fullmatch(title):
            name = self._sole(source)
            if heading := _by_measure(source[4], self._plants.get(name)):
                is_new = heading.key != "available" and name not in self._plants
                return heading._replace(key=f"{heading.key}:{'' if is_new else name}")
        return None

    def _sole(self, source: re.Match[str]) -> str:
        """A column headed `wind` is for the system's wind farm, if it has just one."""
        names = self._like(source[1])
        return names[0] if len(names) == 1 and not re.search(r"\d", source[1]) else source[1]

    def _like(self, title: str) -> list[str]:
        """The plants of the kind that `title` starts with."""
        source = _SOURCE.match(title)
        if not source or source[3]:
            return []
        kind, word = (WindFarm, "wind") if source[2] else (SolarPlant, "solar|pv")
        plants = self._plants.items()
        return [n for n, plant in plants if isinstance(plant, kind) or re.search(word, n.lower())]

    def apply(self, table: Table, unit_like: Callable[[str], str]) -> list[Plant]:
        """The plants with their series from the table, and after them any that it adds."""
        plants = dict(self._plants)
        columns = {key: c for key, c in table.columns.items() if re.match(r"\w+:", key)}
        given: dict[str, Column] = {}
        # A column with no plant's name serves the plants that have none of their own.
        for key in sorted(columns, key=lambda key: key.endswith(":")):
            column, (kind, _, name) = columns[key], key.partition(":")
            fitting = [n for n, p in self._plants.items() if _OWN[type(p)] == kind]
            names = [name] if name else [n for n in fitting if n not in given]
            if kind == "available" and not name and len(fitting) != 1:
                table.refuse("name the plant, as in 'wind available'")
                continue
            if not name and not fitting:
                advice = "to add one, give its power in a column such as 'wind available'"
                unused = f"{column} is not used, as the system has no such plant"
                table.warn(f"{unused}; {advice}")
                continue
            quantity = SERIES.quantities.get(kind, measures.POWER)
            values = series(table, column._replace(key=kind), quantity)
            for index in (k for k, value in enumerate(values) if value < 0):
                table.fault(index, f"{values[index]:g} is negative", column=column)
            for name in names if all(value >= 0 for value in values) else ():
                try:
                    if (first := given.setdefault(name, column)) is not column:
                        raise InputError(f"{first} is for {quote(name)} too; keep one")
                    plants[name] = self._with_series(name, kind, values)
                except InputError as error:
                    table.faults.add(f"{table.place}, column {column}", *error.args)
        for name in [name for name in plants if name not in self._plants]:
            column = given[name]
            table.note(f"{column} adds a plant with that many MW free to use")
            if 0 < max(plants[name].available) <= 1 and not column.rest:
                table.warn(f"if {column} is a share of capacity, turn it into MW with --define")
            if unit := unit_like(name):
                flag = f'--columns "{table.name(column)}={unit} available"'
                table.warn(
                    f"{column} adds a free plant; to limit the unit {quote(unit)}, pass {flag}"
                )
        return list(plants.values())

    def _with_series(self, name: str, kind: str, values: list[float]) -> Plant:
        plant = self._plants.get(name)
        if plant is None and kind == "available":
            if len(like := self._like(name)) > 1 and not re.search(r"\d", name):
                raise InputError(f"say which plant this is for: {listing(map(quote, like))}")
            return Renewable(name=name, available=tuple(values))
        if plant is None:
            raise InputError(f"the system has no plant {quote(name)}")
        if kind == _OWN[type(plant)]:
            return attrs.evolve(plant, **{kind: values})  # type: ignore[arg-type]
        if kind != "available" or isinstance(plant, Renewable):
            options = dict.fromkeys((_OWN[type(plant)], "available"))
            raise InputError("head it " + " or ".join(f"'{name} {one}'" for one in options))
        if max(values) > plant.capacity:
            raise InputError(f"{max(values):g} MW is above the capacity, {plant.capacity:g} MW")
        return Renewable(name=name, available=tuple(values), price=plant.price)


def _by_measure(rest: str, plant: Plant | None) -> Column | None:
    """The series that a plant's name stands for, going by the measure after it."""
    rest = rest.strip(" _,:")
    if not rest:  # For a plant that has weather, a bare name could mean that or its power.
        return Column("available" if plant is None or isinstance(plant, Renewable) else "unclear")
    measure = measures.parse_measure(rest)
    if measure is None and rest[0] not in "([":
        return None
    kinds = {"speed": "wind_speed", "irradiance": "irradiance"}
    return Column(kinds.get(measure.kind if measure else "", "available"), 0, rest, measure)
