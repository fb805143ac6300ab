"""A table's columns by their meanings, as the flags change them, with every fault gathered."""

import contextlib
import functools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice

from edframe.formats.account import current, note, warn
from edframe.formats.cells.grid import (
    MAX_TITLE_ROWS,
    Faults,
    Formula,
    Grid,
    Number,
    Row,
    listing,
    quote,
)
from edframe.formats.cells.headings import Column, Knows, matches, stem
from edframe.formats.cells.measures import measure_in
from edframe.formats.cells.numbers import NO_LIMIT, Notation, is_number, plain_text, readings
from edframe.formats.cells.vocabulary import WORDING
from edframe.formats.tables.layout import Layout, has_data, is_remark, note_skipped
from edframe.model.errors import InputError, suggestion

Read = Callable[[str], Column | None]

SKIP = ("", "-", "_", "skip", "ignore")
MAX_CHECKED = 200
"""How many unused columns are looked into."""
_ROLE = re.compile(r"^(units|demand|lines|storage|renewables):")
_FLAG = re.compile(r'(?<=--)(columns|define) "([^="]+)=([^"]*)"')


def knowing(read: Read) -> Knows:
    """The test for a heading: one that `read` understands, or one that a flag names."""
    account = current()
    names = [*account.renames, *(n for one in account.definitions.values() for n in one.names)]
    names = [_ROLE.sub("", name) for name in names]
    return functools.cache(lambda t: bool(read(t)) or any(matches(name, [t]) for name in names))


def ask_headings(grid: Grid, read: Read, role: str, keys: Iterable[str]) -> None:
    """Refuse a table whose headings are unknown, if it has any, with a flag to fill in."""
    start = next((k for k, row in enumerate(grid.rows[:MAX_TITLE_ROWS]) if has_data(row)), 1)
    head = max(grid.rows[:start], key=lambda row: len(row.filled), default=Row(0, []))
    if len(head.filled) > 1:
        table = Table(Layout(grid, [], head.cells, []), read, role=role)
        table.ask_headings(keys)
        table.faults.raise_any()


class Table:
    """The rows of a table, whose headings `read` understands. A tie of two is a fault, unless
    their key is `lenient`. A flag is for the first table that it fits, unless it starts with a
    table's `role`, as `lines:column_4=-` does. None is for a table without a role.

    Attributes:
        all, columns: every column, and those that are in use by their keys.
        spent: by position, what became of any other column that is dealt with.
        operands: by position, the columns that each one from --define is made of.
        owners: each row's unit, where messages can give one.
    """

    def __init__(
        self, layout: Layout, read: Read, lenient: Collection[str] = (), role: str = ""
    ) -> None:
        self.grid, self.titles, self.rows = layout.grid, layout.titles, layout.body
        self.place, self.faults, self.notation = layout.grid.place, Faults(), Notation("")
        self.owners: Sequence[str] = ()
        self.columns: dict[str, Column] = {}
        self.operands: dict[int, dict[str, Column]] = {}
        self.spent = {k: "skipped" for k, title in enumerate(self.titles) if title in SKIP[1:]}
        self._notes = [*layout.above, *filter(is_remark, layout.grid.rows[-20:])]
        self._header = layout.grid.rows[len(layout.above) :][:1]
        self._account, self._read, self._role = current(), read, role
        self._earlier = [one for key, one in self._account.tables.items() if key != role]
        self._slid: set[int] = set()
        width = max((len(row.cells) for row in self.rows), default=0)
        self.all = [
            (read(title) or Column("", 0, *measure_in(title)))._replace(title=title, position=k)
            for k, title in enumerate([*self.titles, *[""] * (width - len(self.titles))])
        ]
        if role:
            self._account.tables[role] = self
            self._rename(read)
            self._define(read)
        self.faults.raise_any()
        for column in sorted((c for c in self.all if c.key), key=lambda column: column.rank):
            first = self.columns.setdefault(column.key, column)
            if first is not column and first.rank == column.rank and column.key not in lenient:
                self.both(first, column, column.key)
            elif first is not column and first.position < 0:
                self.spent.setdefault(column.position, "replaced by --define")
        if self.operands:
            self.settle(self.all)

    def _rename(self, read: Read) -> None:
        """Apply --columns. A column keeps its measure or factor, unless its new title gives one."""
        for old, new in self._account.renames.items():
            for column in self._titled(self._own(old)):
                if first := next((t for t in self._earlier if t._titled(t._own(old))), None):
                    both = f"{first._role}:{old} or {self._role}:{old}"
                    if f"{self._role}:{old}" not in self._account.renames:
                        self.warn(f"--columns renames '{old}' only in {first.place}; write {both}")
                    break
                self._account.pending.discard(old)
                meant = Column() if new in SKIP else read(new)
                if meant is None:
                    self.refuse(f"--columns: {quote(new)} is not a column; - skips one")
                    continue
                rest, measure = meant[2:4] if meant.rest else measure_in(column.title)
                if not meant.rest and (
                    factor := WORDING["factor"].search(plain_text(column.title))
                ):
                    rest, measure = factor.string[factor.start() :], None
                self.all[column.position] = column.meaning(Column(meant.key, -1, rest, measure))
                self.spent |= {column.position: "skipped"} if new in SKIP else {}

    def _define(self, read: Read) -> None:
        """Add the columns of --define that this table knows, or has all the parts of."""
        for title, expression in self._account.definitions.items():
            named = {name: self._named(name) for name in expression.names}
            has_parts = named and all(named.values()) and "column_" not in expression.text
            own = self._own(title)
            if own and title in self._account.pending and (read(own) or has_parts):
                self._account.pending.discard(title)
                for name in (name for name, column in named.items() if not column):
                    hint = suggestion(name, filter(None, self.titles[:MAX_CHECKED]))
                    self.refuse(f"--define names {quote(name)}, which is no one column. {hint}")
                position = -1 - len(self.operands)
                self.operands[position] = parts = {name: c for name, c in named.items() if c}
                self.spent |= {part.position: "for --define" for part in parts.values()}
                meant = read(own) or Column()
                if not (meant.rest or expression.has_numbers):
                    for part in (p for p in parts.values() if p.measure and p.measure.scale != 1):
                        self.warn(
                            f"--define takes {part} as it is written, so it may need a factor"
                        )
                self.all.append(meant._replace(rank=-2, title=title, position=position))

    def _own(self, name: str) -> str:
        """A name from a flag without this table's role, or "" if it has another's."""
        return "" if _ROLE.match(name := name.removeprefix(f"{self._role}:")) else name

    def aim(self, name: str, expression: str = "") -> str:
        """The left side of a flag to suggest, with the role if another table could take it."""
        parts = re.findall(r"\b[^\W\d]\w*", expression)
        is_shared = name.startswith("column_") or any(
            t._read(name) or (parts and all(map(t._named, parts)))
            if expression
            else t._titled(name)
            for t in self._earlier
        )
        return f"{self._role}:{name}" if is_shared else name

    def aimed(self, text: str) -> str:
        """A message whose flags are for this table alone."""
        return _FLAG.sub(
            lambda m: f'{m[1]} "{self.aim(m[2], m[3] * (m[1] == "define"))}={m[3]}"', text
        )

    def _titled(self, name: str) -> list[Column]:
        numbered = re.fullmatch(r"column_([1-9]\d{0,5})", name)
        positions = matches(name, self.titles) or ([int(numbered[1]) - 1] if numbered else [])
        return [self.all[k] for k in positions if k < len(self.titles)]

    def _named(self, name: str) -> Column | None:
        """The column that --define means: an earlier definition, a heading, or a meaning."""
        defined = [c for c in self.all if c.position < 0 and matches(name, [self._own(c.title)])]
        meant = sorted((c for c in self.all if c.key == name), key=lambda column: column.rank)
        columns = defined or self._titled(name) or meant[:1]
        return columns[0] if len(columns) == 1 else None

    def has(self, *keys: str) -> bool:
        """Whether any of these columns is in use."""
        return any(key in self.columns for key in keys)

    def use(self, column: Column, key: str) -> None:
        """Give a column another meaning."""
        self.columns = {k: c for k, c in self.columns.items() if c.position != column.position}
        if key in self.columns:
            self.both(self.columns[key], column, key)
        self.columns[key] = column._replace(key=key)

    def leftovers(self, most: int | None = MAX_CHECKED) -> list[Column]:
        """The columns with a title or a value that nothing has dealt with."""
        done = {*self.spent, *(column.position for column in self.columns.values())}
        left = (c for c in self.all if c.position not in done and (c.title or any(self.texts(c))))
        return list(islice(left, most))

    def name(self, column: Column) -> str:
        """What a flag can call a column, in a form that any shell leaves alone."""
        for title in (stem(column.title), column.title):
            name = re.sub(r"\W+", "_", plain_text(title)).strip("_")
            if name.isidentifier() and (column.position < 0 or len(self._titled(name)) == 1):
                return name
        return f"column_{column.position + 1}"

    def listed(self) -> str:
        """The headings, for a message."""
        return listing((quote(title) for title in self.titles if title), 60)

    def caption(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """The first match of `pattern` in a title or a footnote."""
        texts = (t for row in self._notes for t in (*row.filled[:300], " ".join(row.filled[:50])))
        return next(filter(None, (pattern.search(plain_text(text[:300])) for text in texts)), None)

    def note(self, text: str) -> None:
        """Say how something was read."""
        note(self.place, text)

    def warn(self, text: str) -> None:
        """Say what was left out or assumed."""
        warn(self.place, self.aimed(text))

    def refuse(self, text: str) -> None:
        """Record a fault of the whole table."""
        self.faults.add(self.place, self.aimed(text))

    def ask(self, text: str, new: str, *columns: Column, place: str = "") -> None:
        """Record a fault, whose text runs on into the flag that gives columns a `new` title."""
        for column in columns:
            if self._role:
                self.faults.ask(place or self.place, text, f"{self.aim(self.name(column))}={new}")
            else:
                self.refuse(f"{text.removesuffix('pass')}head column {column.position + 1} '{new}'")

    def ask_headings(self, keys: Iterable[str]) -> None:
        """Record a fault with a flag to fill in for the unknown headings, if there are any."""
        unknown = [c for c in self.all[:60] if c.title and not (c.key or c.rank)]
        text = f"put a meaning ({', '.join(keys)}), or - to skip the column, for each ? in"
        self.ask(f"some headings are unknown; {text}", "?", *unknown)

    def both(self, first: Column, second: Column, key: str) -> None:
        """Refuse two columns for one meaning."""
        place = self.grid.at(self._header[0]) if self._header else self.place
        text = f"{first} and {second} both give {key.removeprefix('bus/')}; to keep the first, pass"
        self.ask(text, "-", second, place=place)

    def fault(self, index: int, *messages: str, column: Column | None = None) -> None:
        """Record what is wrong with a row, unless its cells are known to have slid."""
        if messages and index not in self._slid:
            owner = f" (unit {quote(self.owners[index])[1:-1]})" if self.owners else ""
            across = "column" if self.grid.axis == "row" else "row"
            title = f", {across} {column}" if column and column.title else ""
            row = f"{self.grid.axis} {self.rows[index].number}{owner}"
            self.faults.add(
                f"{self.place}, {row}{title}", *map(self.aimed, messages), row=row, column=title
            )

    @contextlib.contextmanager
    def trying(self) -> Iterator[Faults]:
        """Gather faults apart, for a column that may be left out."""
        kept, self.faults = self.faults, Faults()
        yield self.faults
        self.faults = kept

    def drop(self, rows: Sequence[Row], what: str) -> None:
        """Leave out some rows, with a note."""
        note_skipped(self.grid, rows, what)
        dropped = set(map(id, rows))
        self.rows = [row for row in self.rows if id(row) not in dropped]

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
            self._slid.add(index)

    def cell(self, row: Row, column: Column) -> str:
        """A cell, worked out if --define gives it. That takes the others as they are written."""
        if column.position >= 0:
            return row.cell(column.position)
        texts = {name: self.cell(row, one) for name, one in self.operands[column.position].items()}
        blank = [name for name, text in texts.items() if text.lower() in NO_LIMIT]
        if blank and (len(blank) == len(texts) or "ramp" in column.key):
            return ""
        try:
            if blank:
                raise InputError(f"{blank[0]} has no value")
            values = {name: self.notation.read(text, whole=1.0) for name, text in texts.items()}
            return Number(repr(self._account.definitions[column.title].value(values)))
        except InputError as error:
            return Formula(f"--define fails, as {error}")

    def texts(self, column: Column | str | None) -> list[str]:
        """The cells of a column, or of the one in use for a key; all empty if there is none."""
        found = self.columns.get(column) if isinstance(column, str) else column
        return [self.cell(row, found) if found else "" for row in self.rows]

    def sizes(self, column: Column | str | None) -> list[float]:
        """A column's numbers as they are written, to judge it by. Any other cell counts as 0."""
        notation = Notation.of(texts := self.texts(column), self.grid.delimiter)
        return [notation.size(text) for text in texts]

    def settle(self, columns: Iterable[Column], more: Iterable[str] = ()) -> None:
        """Decide the decimal mark, from the columns that hold numbers and from `more` of them."""
        columns = [*columns, *(c for operands in self.operands.values() for c in operands.values())]
        texts = [*more, *(text for c in columns if c.position >= 0 for text in self.texts(c))]
        self.notation, written = Notation.of(texts, self.grid.delimiter), "".join(texts)
        if len(signs := [sign for sign in "$€£¥₹" if sign in written]) > 1:
            self.refuse(f"the cells mix {' and '.join(signs)}; keep to one currency")
        if text := next(filter(self.notation.assumes, texts), ""):
            taken = self.notation.read(text)
            other = sum(readings(text).values()) - taken
            self.note(f"{quote(text)} was read as {taken:g}, not {other:g}")
