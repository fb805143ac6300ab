"""Which power of P each of the columns a, b, c and d multiplies."""

import re
from typing import NamedTuple

import numpy as np

from edframe.formats.account import current, note, warn
from edframe.formats.tables.grid import quote
from edframe.formats.tables.headings import fold
from edframe.formats.tables.numbers import plain_text
from edframe.formats.tables.table import Column, Table
from edframe.model.errors import InputError

LETTERS = ("a", "b", "c", "d")
TERMS = ("const", "linear", "quadratic", "cubic")

_NAMED = {"ascending": "a+bp+cp2", "descending": "ap2+bp+c"}
_TERM = re.compile(r"(0?\.5|1/2)?([a-d])(/2)?(?:([px])([123])?)?(/2)?")
_HALVED = re.compile(r"(\b0[.,]5|\b1[/\u2044]2\)?)[ *·]*[ac]_?i?[ *·]*P|\b[ac]_?i?/2\b")
_POWERS = ("", "P", "P²", "P³")
_CUBICS = ("a+bP+cP2+dP3", "aP3+bP2+cP+d")
_CHOICES = "a+bP+cP2, aP2+bP+c, a+bP+0.5cP2 or 0.5aP2+bP+c"


class Term(NamedTuple):
    """A letter's term in the cost: `factor` · letter · P to the power of `degree`."""

    degree: int
    factor: float = 1.0


Reading = dict[str, Term]


def parse_formula(formula: str) -> Reading:
    """The reading that --coefficients asks for, such as `aP2+bP+c` or `a + bP + ½cP²`."""
    text = plain_text(str(formula)).lower().replace("\u2044", "/")
    text = re.sub(r"[\s*^()·×]", "", text).rpartition("=")[2]
    parts = _NAMED.get(text, text).split("+")
    reading = {}
    for match in filter(None, map(_TERM.fullmatch, parts)):
        halves = sum(bool(match[group]) for group in (1, 3, 6))
        reading[match[2]] = Term(int(match[5] or 1) if match[4] else 0, 0.5**halves)
    if not len(parts) == len(reading) == len({term.degree for term in reading.values()}):
        raise InputError(
            f"--coefficients {quote(str(formula))} is not a formula such as {_CHOICES}"
        )
    return reading


def spell(reading: Reading) -> str:
    """A reading as a formula."""
    return " + ".join(
        f"{'' if term.factor == 1 else '½'}{letter}{_POWERS[term.degree]}"
        for letter, term in sorted(reading.items())
    )


def settle_letters(table: Table, columns: dict[str, Column]) -> dict[str, float]:
    """Turn the lettered columns into terms, and return the factor on each of those."""
    formula = current().options.get("coefficients")
    asked = None if formula is None else parse_formula(formula)
    if "linear" in columns and "b" in columns:
        named, lettered = columns["linear"].heading.rank, columns["b"].heading.rank
        if named > lettered:
            del columns["linear"]
        elif named < lettered or "quadratic" in columns:  # The letters are emissions, most likely.
            for letter in LETTERS:
                columns.pop(letter, None)
    _check_later_letters(table, columns, asked)
    factors = {}
    for letter, (degree, factor) in (
        {} if table.faults else _decide(table, columns, asked)
    ).items():
        if (term := TERMS[degree]) in columns:
            table.both(columns[term], columns[letter], term)
        columns[term], factors[term] = columns.pop(letter).taken_for(term), factor
    return factors


def _check_later_letters(table: Table, columns: dict[str, Column], asked: Reading | None) -> None:
    """Papers use d, e and f for a cubic term, for valve points, and for emissions."""
    later = [columns[key] for key in ("d", "valve_e", "valve_f") if key in columns]
    titles = ", ".join(quote(column.title) for column in later)
    is_cubic = "d" in asked if asked else bool(_by_measure(columns) or _by_size(table, columns))
    ripple = columns.keys() & {"valve_e", "valve_f"}
    if "d" in columns and ripple == {"valve_e"} and all(0 <= e < 1 for e in table.sizes(later[1])):
        for column, key in zip(later, ("valve_e", "valve_f"), strict=True):
            table.ask(f"if {titles} are the valve-point ripple, pass", key, column)
    elif "d" in columns and not is_cubic and (asked or ripple):
        doubt = f"{titles} don't fit a cubic cost, and may be emissions; to skip them, pass"
        table.ask(doubt, "-", *later)
    elif len(ripple) == 1:
        doubt = f"valve points need valve_e and valve_f, but {quote(later[-1].title)} is alone"
        table.ask(f"{doubt}; to skip it, pass", "-", later[-1])
    elif ripple and len(fold(later[-1].title)) < 3:
        negative = min(table.sizes(later[-2]) + table.sizes(later[-1]), default=0) < 0
        pairs = zip(table.sizes(later[-1]), table.sizes(columns.get("p_max")), strict=True)
        if negative or "d" in columns or any(f * size > 300 for f, size in pairs):
            warn(table.place, f"{titles} were read as part of the cost, but may be emissions")


def _decide(table: Table, columns: dict[str, Column], asked: Reading | None) -> Reading:
    """Read the lettered columns as asked, or by their measures, or by their sizes."""
    letters = [key for key in LETTERS if key in columns]
    if not letters:
        if asked and any(term.factor != 1 for term in asked.values()):
            fault = "--coefficients halves a column named a, b or c, and there is none"
            table.faults.add(table.place, f"{fault}; halve the term with --define")
        elif asked:
            note(table.place, "it names its cost columns, so --coefficients is not needed")
        return {}
    sized = _by_size(table, columns)
    if asked:
        if missing := [letter for letter in letters if letter not in asked]:
            table.faults.add(table.place, f"--coefficients lacks {', '.join(missing)}")
            return {}
        reading, basis = {letter: asked[letter] for letter in letters}, "as --coefficients says"
    elif caption := table.caption(_HALVED):
        halved = (
            "0.5aP2+bP+c"
            if re.search(r"[52\u2044][ *·)]*a|a_?i?/2", plain_text(caption))
            else "a+bP+0.5cP2"
        )
        table.faults.add(
            table.place, f"{quote(caption)} halves a term; pass --coefficients {halved}"
        )
        return {}
    elif measured := _by_measure(columns):
        reading, basis = measured, "going by the measures in the header"
    elif sized:
        reading, basis = sized, "going by the sizes of the numbers"
    else:
        rising, falling = _CUBICS if "d" in letters else ("a+bP+cP2", "aP2+bP+c")
        table.faults.add(
            table.place,
            f"{', '.join(letters)} can be read in more than one way, and neither the header nor "
            f"the numbers settle it; pass --coefficients {rising} or --coefficients {falling}",
        )
        return {}
    note(table.place, f"the cost was read as {spell(reading)}, {basis}")
    if sized and sized["a"].degree != reading["a"].degree:
        warn(table.place, f"the sizes of the numbers suggest {spell(sized)} instead")
    return reading


def _by_measure(columns: dict[str, Column]) -> Reading | None:
    """The one order of the letters, rising or falling, that fits every measure given."""
    letters = {key: columns[key] for key in LETTERS if key in columns}
    given = {k: -c.heading.measure.power for k, c in letters.items() if c.heading.measure}
    if len(given) == len(letters) == len(set(given.values()) & {0, 1, 2, 3}):
        return {letter: Term(degree) for letter, degree in given.items()}
    if tuple(letters) != LETTERS[: len(letters)] or len(letters) < 3:
        return None
    orders = (range(len(letters)), range(len(letters))[::-1])
    readings = [dict(zip(letters, map(Term, order), strict=True)) for order in orders]
    fitting = [one for one in readings if all(one[k].degree == given[k] for k in given)]
    return fitting[0] if len(fitting) == 1 else None


def _by_size(table: Table, columns: dict[str, Column]) -> Reading | None:
    """The reading of the letters, if only one gives a believable cost at full output."""
    if not {"a", "b", "c"} <= columns.keys():
        return None
    a, b, c, d, power = (np.abs(table.sizes(columns.get(key))) for key in (*LETTERS, "p_max"))
    if "limits" in columns:
        ends = (re.findall(r"\d+", text[:60]) or [0] for text in table.texts(columns["limits"]))
        power = np.array([float(max(map(int, numbers))) for numbers in ends])
    if "d" in columns:
        # A real cubic's terms in P² and P³ stay within a few times its term in P.
        orders = zip(_CUBICS, ((b, c, d), (c, b, a)), strict=True)
        fitting = [f for f, (x, y, z) in orders if (y * power + z * power**2 <= 5 * x).all()]
        return parse_formula(fitting[0]) if len(fitting) == 1 and power.any() else None
    if not (a.any() or c.any()):
        return parse_formula("ascending")
    priced = (b > 1e-30) & (power > 0)
    for small, large, formula in ((c, a, "ascending"), (a, c, "descending")):
        if not priced.any() or ((small > large) & (large > 0)).any():
            continue
        # Each as the P² term, over the P term: real curves lie between 0 and about 1.
        modest, absurd = (values[priced] * power[priced] / b[priced] for values in (small, large))
        if large.any():
            settled = absurd.any() and np.median(absurd[absurd > 0]) >= 50
        else:  # With no constant at all, the other reading has one of a few cents at most.
            settled = small.max() <= 0.1 and (small <= 1e-3 * b * power).all()
        if settled and np.median(modest) <= 5:
            return parse_formula(formula)
    return None
