"""Units of measure in headers, such as kW or $/MW²h, and their conversion to MW and hours."""

import re
from fractions import Fraction

import attrs

from edframe.formats.cells.numbers import plain_text
from edframe.formats.cells.vocabulary import DATA


@attrs.frozen(kw_only=True)
class Measure:
    """`scale` times MW to the power of `power`, in `kind`: a currency, a unit of heat or "".

    `per` is the unit of heat that a price is for. `timed` marks a rate, and `energy` an MWh.
    `foreign` marks a power that is not in MW.
    """

    scale: Fraction = Fraction(1)
    power: int = 0
    kind: str = ""
    per: str = ""
    timed: bool = False
    energy: bool = False
    foreign: bool = False


JOULES = {"MMBtu": 1.05505585262, "GJ": 1.0, "Gcal": 4.1868}
"""The GJ in each kind of heat."""
_NAMED = {
    name: Measure(kind=kind, scale=Fraction(scale))
    for kind, sizes in DATA["measures"].items()
    for scale, names in sizes.items()
    for name in names.split()
}
_WATTS = {"": Fraction(1, 10**6), "k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000)}
_MANY = {"k": 10**3, "m": 10**6}
_PER_DAY = {"d": 1, "h": 24, "m": 1440, "s": 86_400}
_TOKEN = re.compile(
    r"^(?P<share>(?P<percent>%|pct|percent(?:age)?)|p\.?u\.?|perunit|share|frac(?:tion)?)"
    r"(?:(?:of)?(?:p_?(?:max|nom)|max|cap(?:acity)?|rating))?"
    r"|^(?P<mass>kg|g|lbs?|t|tons?|tonnes?)(?:_?co2e?)?(?=/|_?per)"
    rf"|(?P<over>/|per)|(?P<heat>{'|'.join(n for n in _NAMED if _NAMED[n].kind in JOULES)})"
    rf"|(?:20[0-9][0-9])?(?P<many>k|m(?=€|eur))?(?P<money>{DATA['money']['whole']})(?:20[0-9][0-9])?"
    rf"|(?P<cent>{DATA['money']['hundredth']})"
    r"|(?P<watt>[kmg]?)w(?:el?|ac|p(?!er))?(?P<energy>-?hr?(?:_?el?$)?)?(?P<exponent>-?[123])?"
    r"|(?P<count>[1-9][0-9]{0,2})?(?P<time>day|hours?|hrs?|h|minutes?|mins?|sec|s)(?P<inverse>-1)?2?"
    r"|rad(?:ians?)?|1(?=/)|[-.*·_]"
)


def parse_measure(text: str) -> Measure | None:
    """Read a unit of measure, or return None if `text` is not one."""
    text = re.sub(r"[][(){}\s^]", "", plain_text(text[:60]).lower())
    if text in _NAMED:
        return _NAMED[text]
    measure, position, sign = Measure(), 0, 1
    while token := _TOKEN.match(text, position):
        position = token.end()
        if token["over"]:
            sign = -1
        elif (extended := _times(measure, token, sign)) is None:
            return None
        else:
            measure = extended
    complete = position == len(text) and re.search(r"[^-.*·_/]", text)
    return measure if complete else None


def _times(measure: Measure, token: re.Match[str], sign: int) -> Measure | None:
    """Multiply `measure` by a token, or divide by it if `sign` is −1."""
    scale = measure.scale
    if token["share"]:
        return Measure(kind="share", scale=Fraction(1, 100 if token["percent"] else 1))
    if token["mass"]:
        return Measure(kind="mass")
    if token["heat"]:
        kind, size = _NAMED[token["heat"]].kind, _NAMED[token["heat"]].scale
        measure = attrs.evolve(measure, scale=scale * size**sign)
        return attrs.evolve(measure, kind=kind) if sign > 0 else attrs.evolve(measure, per=kind)
    if token["money"] or token["cent"]:
        size = Fraction(1, 100) if token["cent"] else Fraction(_MANY.get(token["many"], 1))
        kind = DATA["money"]["same"].get(token["money"], token["money"] or "cent")
        return attrs.evolve(measure, kind=kind, scale=scale * size) if sign > 0 else None
    if token["watt"] is not None:
        exponent = sign * int(token["exponent"] or 1)
        return attrs.evolve(
            measure,
            scale=scale * _WATTS[token["watt"]] ** exponent,
            power=measure.power + exponent,
            energy=bool(token["energy"]),
            foreign=measure.foreign or token["watt"] != "m",
        )
    if token["time"]:
        rate = Fraction(_PER_DAY[token["time"][0]], 24 * int(token["count"] or 1))
        if sign < 0 or token["inverse"]:
            return attrs.evolve(measure, scale=scale * rate, timed=True)
        return attrs.evolve(measure, energy=True) if rate == 1 else None
    return measure


def measure_in(title: str) -> tuple[str, Measure | None]:
    """The unit of measure that a heading ends in, as text and by its meaning."""
    for cut in re.finditer(r"[(\[ _]|^(?=\W|\w+/)", title[:120]):
        rest = title[cut.start() :].strip(" _").removeprefix("in ")
        if (measure := parse_measure(rest)) and (measure.kind != "time" or rest[0] in "(["):
            return rest[1:-1] if rest[0] in "([" else rest, measure
    return "", None


@attrs.frozen
class Quantity:
    """What a column holds: `measure` is the one that edframe works in."""

    measure: str
    power: int = 0
    kind: str = ""

    def admits(self, given: Measure) -> bool:
        """Whether `given` measures this quantity."""
        is_cost = given.kind not in ("speed", "irradiance", "time", "share", "mass")
        match self.kind:
            case "cost":
                return given.power == self.power and is_cost and not given.per
            case "fuel price":
                return given.power == 0 and is_cost and not given.timed
            case "mass":
                is_per_fuel = self.measure.endswith("Btu")
                fits = given.power == self.power and bool(given.per) == is_per_fuel
                return fits and given.kind in ("", "mass")
            case "rate":
                return not given.kind and (given.power == 1 or (given.power == 0 and given.timed))
            case "load":
                return given.power == 1 and not given.kind and (not given.timed or given.scale == 1)
            case "angle":
                return given.power in (0, -1) and not (given.kind or given.timed)
        same = (given.power, given.kind) == (self.power, self.kind)
        return same and not given.timed and given.energy == (self.measure == "MWh")


QUANTITIES = {
    measure: Quantity(measure, power, kind)
    for kind, powers in DATA["quantities"].items()
    for measure, power in powers.items()
}
"""By the measures that a vocabulary can give its columns."""
POWER, HOURS = QUANTITIES["MW"], QUANTITIES["h"]
