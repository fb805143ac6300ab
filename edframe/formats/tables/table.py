"""A table's columns by name, read as numbers in MW and hours, with every fault gathered."""

import contextlib
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import attrs

from edframe.formats.account import current, note
from edframe.formats.tables.grid import Faults, Formula, Number, Row, listing, quote
from edframe.formats.tables.headings import Heading, Knows, fold, matches, stem
from edframe.formats.tables.layout import Layout, is_remark
from edframe.formats.tables.measures import Quantity, measure_in
from edframe.formats.tables.numbers import Notation, is_number, plain_text, readings
from edframe.model.errors import InputError, suggestion

Read = Callable[[str], Heading | None]

EMPTY = frozenset(("", "-", "--", "---", "–", "—", "−"))
"""What stands in a cell that has no value."""
NONE = EMPTY | {"n/a", "na", "n.a.", "#n/a", "nan", "none", "nil", "null", "no"}
NO_LIMIT = NONE | {"inf", "+inf", "infinity", "infinite", "∞", "unlimited", "no limit"}
SKIP = ("", "-", "_", "skip", "ignore")
MAX_CHECKED = 200
"""How many unused columns are looked into."""

_MAX_FOOTNOTES = 20
_OTHER_MEASURE = re.compile(
    r"(?:^|[(\[]|\bin |units?: ?|[a-z]_|^[a-z]+ (?=.w$))([kg]wh?|p\.?u\.?|per[ -]unit)(?![a-z])",
    re.IGNORECASE,
)
_OTHER_RATE = re.compile(rf"{_OTHER_MEASURE.pattern}|((?:/ ?|per )(?:\d+ ?)?min)", re.IGNORECASE)
_OTHER_PRICE = re.compile(r"((?:/ ?|per )\(?kw)|\bk[$€£]|\bin thousands", re.IGNORECASE)
_FACTOR = re.compile(r"[x×*] ?10 ?(?:\^|\*\*|-\d\b)|\b10\^|[x×*] ?1e[-+]?\d", re.IGNORECASE)
_SMALL_FACTOR = re.compile(r"[x×*(] ?(?:10 ?\^?\(?|1e)-(\d)\)?\)?$", re.IGNORECASE)


class Column(NamedTuple):
    """A column's position, its title, and what that means. One from --define is placed below 0."""

    position: int
    title: str
    heading: Heading

    def taken_for(self, key: str) -> "Column":
        """The column with another meaning."""
        return self._replace(heading=attrs.evolve(self.heading, key=key))


def knowing(read: Read) -> Knows:
    """The test for a heading: one that `read` understands, or one that a flag names."""
    account = current()
    names = [*account.renames, *(n for one in account.definitions.values() for n in one.names)]
    return lambda title: bool(read(title)) or any(matches(name, [title]) for name in names)


class Table:
    """The rows of a table. `owners` names each row's unit, where messages can give one.

    `found` holds the columns that have a meaning, `skipped` the positions that --columns skips,
    `offered` those that became series, and `operands` what each --define is made of.
    """

    def __init__(self, layout: Layout) -> None:
        self.grid, self.titles, self.rows = layout.grid, layout.titles, layout.body
        self.place = layout.grid.place
        self.faults = Faults()
        self.owners: Sequence[str] = ()
        self.notation = Notation("")
        self.found: list[Column] = []
        self.skipped: set[int] = set()
        self.offered: set[int] = set()
        self.operands: dict[int, dict[str, Column]] = {}
        footnotes = filter(is_remark, layout.grid.rows[-_MAX_FOOTNOTES:])
        self._captions = [cell[:300] for row in layout.above for cell in row.filled[:300]]
        self._captions += [" ".join(row.filled[:50])[:300] for row in (*layout.above, *footnotes)]
        self._account = current()
        self._bad: set[int] = set()

    def find(self, read: Read) -> None:
        """Give each column the meaning that the flags, or else `read`, give it."""
        headings = {k: read(title) for k, title in enumerate(self.titles)}
        self.skipped = {k for k, title in enumerate(self.titles) if title and title in SKIP}
        for old, new in self._account.renames.items():
            for column in self._titled(old):
                self._account.pending.discard(old)
                headings[column.position] = self._renamed(column, new, read)
        self.found = [Column(k, self.titles[k], one) for k, one in headings.items() if one]
        for title, expression in self._account.definitions.items():
            operands = {name: self._named(name) for name in expression.names}
            is_own = read(title) or (operands and all(operands.values()))
            if is_own and title in self._account.pending:
                self._account.pending.discard(title)
                self._define(title, read(title) or Heading(""), operands)
        self.faults.raise_any()
        if self.operands:
            self.settle(self.unused(()))

    def _renamed(self, column: Column, new: str, read: Read) -> Heading | None:
        """The new title's meaning, in the measure of the old one unless it gives its own."""
        if new in SKIP:
            self.skipped.add(column.position)
        elif heading := read(new):
            rest, measure = (
                (heading.rest, heading.measure) if heading.rest else measure_in(column.title)
            )
            return Heading(heading.key, -1, rest, measure)
        else:
            self.faults.add(self.place, f"--columns: {quote(new)} is not a column; - skips one")
        return None

    def _define(self, title: str, heading: Heading, operands: dict[str, Column | None]) -> None:
        for name in (name for name, column in operands.items() if column is None):
            hint = suggestion(name, filter(None, self.titles[:MAX_CHECKED]))
            self.faults.add(
                self.place, f"--define names {quote(name)}, which is no one column. {hint}"
            )
        position = -1 - len(self.operands)
        self.operands[position] = {name: column for name, column in operands.items() if column}
        self.found.append(Column(position, title, attrs.evolve(heading, rank=-2)))

    def _titled(self, name: str) -> list[Column]:
        numbered = re.fullmatch(r"column_([1-9]\d{0,5})", name)
        positions = matches(name, self.titles) or ([int(numbered[1]) - 1] if numbered else [])
        return [Column(k, self.titles[k], Heading("")) for k in positions if k < len(self.titles)]

    def _named(self, name: str) -> Column | None:
        """The column that --define means: an earlier definition, a heading, or a meaning."""
        defined = [c for c in self.found if c.position < 0 and matches(name, [c.title])]
        meant = sorted(
            (c for c in self.found if c.heading.key == name), key=lambda c: c.heading.rank
        )
        columns = defined or self._titled(name) or meant[:1]
        return columns[0] if len(columns) == 1 else None

    def name(self, column: Column) -> str:
        """What a flag can call a column, in a form that any shell leaves alone."""
        for title in (stem(column.title), column.title):
            name = re.sub(r"\W+", "_", plain_text(title)).strip("_")
            if name.isidentifier() and (
                column.position < 0 or len(matches(name, self.titles)) == 1
            ):
                return name
        return f"column_{column.position + 1}"

    def ask(self, message: str, new: str, *columns: Column) -> None:
        """Record a fault, whose message runs on into the flag that gives columns a `new` title."""
        for column in columns:
            self.faults.ask(self.place, message, f"{self.name(column)}={new}")

    def choose(self, lenient: Collection[str] = ()) -> dict[str, Column]:
        """The best of the columns found for each key. Unless it is `lenient`, a tie is a fault."""
        chosen: dict[str, Column] = {}
        for column in sorted(self.found, key=lambda column: column.heading.rank):
            key, rank = column.heading.key, column.heading.rank
            first = chosen.setdefault(key, column)
            if first is not column and first.heading.rank == rank and key not in ("", *lenient):
                self.both(first, column, key)
        chosen.pop("", None)
        return chosen

    def both(self, first: Column, second: Column, key: str) -> None:
        """Refuse two columns for one meaning."""
        titles = f"{quote(first.title)} and {quote(second.title)}"
        self.ask(f"the columns {titles} both give {key}; to keep the first, pass", "-", second)

    def unused(self, used: Iterable[Column]) -> list[Column]:
        """The other columns that have a title or a value."""
        titles = Row(0, self.titles)
        taken = {column.position for column in used}
        width = max(len(row.cells) for row in (titles, *self.rows))
        return [
            Column(k, titles.cell(k), Heading(""))
            for k in range(width)
            if k not in taken and (titles.cell(k) or any(row.cell(k) for row in self.rows))
        ]

    def check_widths(self, needed: Iterable[Column] = ()) -> None:
        """Find rows whose cells may have slid: longer than the header, or short of a column."""
        delimiter, width = self.grid.delimiter, len(self.titles)
        if delimiter is None or self.grid.axis != "row":
            return
        least = max((column.position + 1 for column in needed), default=0)
        has_gaps = any(len(row.cells) == width and not row.cells[-1] for row in self.rows)
        for index, (_, cells) in enumerate(self.rows):
            extra = cells[width:]
            slid = any(extra) if delimiter in ", " else any(map(is_number, extra))
            if slid or (extra and delimiter == "," and has_gaps and cells[width - 1]):
                mark = "a space" if delimiter == " " else repr(delimiter)
                advice = f"head every column, and put a value that holds {mark} in double quotes"
            elif len(cells) < least:
                advice = "write - for an empty cell"
            else:
                continue
            self.fault(index, f"{len(cells)} cells, but {width} columns; {advice}")
            self._bad.add(index)

    def fault(self, index: int, *messages: str, column: Column | None = None) -> None:
        """Record what is wrong with a row, unless its cells are known to have slid."""
        if index not in self._bad:
            owner = f" (unit {quote(self.owners[index])[1:-1]})" if self.owners else ""
            where = f", {'column' if self.grid.axis == 'row' else 'row'} "
            title = where + quote(column.title) if column and column.title else ""
            row = f"{self.grid.axis} {self.rows[index].number}{owner}"
            self.faults.add(f"{self.place}, {row}{title}", *messages, row=row, column=title)

    @contextlib.contextmanager
    def trying(self) -> Iterator[Faults]:
        """Gather faults apart, for a column that may be left out."""
        kept, self.faults = self.faults, Faults()
        yield self.faults
        self.faults = kept

    def cell(self, row: Row, column: Column) -> str:
        """A cell, worked out if --define gives it. That takes the others as they are written."""
        if column.position >= 0:
            return row.cell(column.position)
        texts = {name: self.cell(row, one) for name, one in self.operands[column.position].items()}
        blank = [name for name, text in texts.items() if text.lower() in NO_LIMIT]
        if blank and (len(blank) == len(texts) or "ramp" in column.heading.key):
            return ""
        try:
            if blank:
                raise InputError(f"{blank[0]} has no value")
            values = {name: self._read(text, "", 1.0) for name, text in texts.items()}
            return Number(repr(self._account.definitions[column.title].value(values)))
        except InputError as error:
            return Formula(f"--define fails, as {error}")

    def texts(self, column: Column | None) -> list[str]:
        """A column's cells; all empty if there is no such column."""
        return [self.cell(row, column) if column else "" for row in self.rows]

    def sizes(self, column: Column | None) -> list[float]:
        """A column's numbers as they are written, to judge it by. Any other cell counts as 0."""

        def size(text: str) -> float:
            try:
                return max(-1e30, min(notation.read(text.removesuffix(" MW")), 1e30))
            except InputError:
                return 0.0

        notation = Notation.of(texts := self.texts(column), self.grid.delimiter)
        return [size(text) for text in texts]

    def settle(self, columns: Iterable[Column], more: Iterable[str] = ()) -> None:
        """Decide the decimal mark, from the columns that hold numbers and from `more` of them."""
        columns = [*columns, *(c for operands in self.operands.values() for c in operands.values())]
        texts = [text for column in columns if column.position >= 0 for text in self.texts(column)]
        texts += more
        self.notation = notation = Notation.of(texts, self.grid.delimiter)
        if text := next(filter(notation.assumes, texts), ""):
            taken = notation.read(text)
            other = sum(readings(text).values()) - taken
            note(self.place, f"{quote(text)} was read as {taken:g}, not {other:g}")

    def scale(self, column: Column, quantity: Quantity) -> Fraction:
        """The factor that takes a column's numbers to the measure of `quantity`."""
        heading, title = column.heading, quote(column.title or column.heading.key)
        if quantity.kind == "cost" and not self.operands and (caption := self.caption(_FACTOR)):
            advice = "apply it with --define to each column that it is for"
            self.faults.add(self.place, f"{quote(caption)} has a factor; {advice}")
        if heading.measure and quantity.admits(heading.measure):
            if heading.measure.scale != 1:
                note(self.place, f"{title} was converted to {quantity.measure}")
            return heading.measure.scale
        if heading.rest:
            fault = f"{title} must be in {quantity.measure}"
            fault += f", and {quote(heading.rest)} can't be converted"
            if flag := self.factor_flag(column, heading.key):
                self.faults.add(self.place, f"{fault}; to apply that factor, pass {flag}")
            elif heading.measure or re.search(r"[\d/]|va|hp", heading.rest) or column.position < 0:
                self.faults.add(
                    self.place, f"{fault}; work out {heading.key} from it with --define"
                )
            else:
                self.ask(f"{fault}; if it is, pass", retitled(heading.key, quantity, "MW"), column)
        elif column.position >= 0:
            self._check_captions(column, quantity)
        return Fraction(1)

    def factor_flag(self, column: Column, key: str) -> str | None:
        """The flag that applies a factor in a heading, such as ×10⁻³."""
        factor = _SMALL_FACTOR.search(plain_text(column.title))
        return factor and f'--define "{key}={self.name(column)}*1e-{factor[1]}"'

    def caption(self, pattern: re.Pattern[str]) -> str | None:
        """The first title or footnote in which `pattern` is found."""
        return next((text for text in self._captions if pattern.search(plain_text(text))), None)

    def _check_captions(self, column: Column, quantity: Quantity) -> None:
        """Refuse a column that gives no measure, if a title or a footnote may give it one."""
        pattern = {"cost": _OTHER_PRICE, "rate": _OTHER_RATE}.get(quantity.kind, _OTHER_MEASURE)
        if (quantity.kind == "cost" or quantity.power == 1) and (caption := self.caption(pattern)):
            said = fold("".join(filter(None, pattern.search(plain_text(caption)).groups())))  # type: ignore[union-attr]
            doubt = f"{quote(caption)} suggests other measures than MW, MW/h and $/MWh"
            if watts := re.search("[kg]w|min", said):
                new = retitled(column.heading.key, quantity, watts[0].replace("w", "W"))
                new = new.replace("min/h", f"MW/{said.removeprefix('per')}")
                self.ask(f"{doubt}; if it is right, pass", new, column)
            else:
                self.faults.add(self.place, f"{doubt}; convert each column with --define")

    def numbers(
        self,
        column: Column,
        quantity: Quantity,
        *,
        empty: Collection[str] = EMPTY,
        wholes: Sequence[float | None] | None = None,
    ) -> list[float | None]:
        """A column's values: None for an `empty` cell, and NaN for one that is at fault.

        With `wholes`, a heading or a cell may give a share of each row's whole, as 40% does.
        """
        measure = column.heading.measure
        wholes = [1.0] * len(self.rows) if quantity.kind == "share" else wholes
        shared = bool(wholes and measure and measure.kind == "share")
        scale = measure.scale if measure and shared else self.scale(column, quantity)
        suffix = quantity.measure.split()[0] if scale == 1 else ""
        values: list[float | None] = []
        for index, text in enumerate(self.texts(column)):
            whole = (wholes[index] or 0.0) if wholes else None
            try:
                if text.lower() in empty:
                    values.append(None)
                elif text in EMPTY:
                    raise InputError("the value is missing")
                elif shared:
                    share = self.notation.read(text.removesuffix("%").strip())
                    if text[-1] == "%" and scale == 1:
                        share /= 100
                    values.append(share * (whole or 0) * scale.numerator / scale.denominator)
                else:
                    value = self._read(text, suffix, whole if scale == 1 else None)
                    values.append(value * scale.numerator / scale.denominator)
            except InputError as error:
                self.fault(index, *error.args, column=column)
                values.append(math.nan)
        return values

    def _read(self, text: str, suffix: str, whole: float | None) -> float:
        """A cell's number, which may be followed by its column's measure or be a percentage."""
        if text[-1] == "%" and whole is not None and is_number(text[:-1]):
            return self.notation.read(text[:-1].strip()) * whole / 100
        if suffix and text.endswith(suffix) and is_number(text[: -len(suffix)]):
            text = text[: -len(suffix)].rstrip()
        return self.notation.read(text)

    def series(self, column: Column, quantity: Quantity, whole: float | None = None) -> list[float]:
        """The values of a column that needs one in every row."""
        wholes = None if whole is None else [whole] * len(self.rows)
        return [value or 0.0 for value in self.numbers(column, quantity, empty=(), wholes=wholes)]

    def listed(self) -> str:
        """The headings, for a message."""
        return listing((quote(title) for title in self.titles if title), 60)


def retitled(key: str, quantity: Quantity, watts: str) -> str:
    """A title that gives a column its measure, in MW, kW or GW, and that is safe in a flag."""
    measure = quantity.measure.split()[0].replace("$/", "per ").replace("MW", watts)
    return f"{key} ({measure.replace('²', '2').replace('³', '3')})"
