"""The account of one loading: what the flags ask of the files, and what was made of them.

Every reader writes to the account that is open, so that no doubt is lost on its way to the answer.
"""

import contextlib
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, NamedTuple

from edframe.model.errors import InputError

if TYPE_CHECKING:
    from edframe.formats.demand.series import Series
    from edframe.formats.expressions import Expression
    from edframe.formats.tables.table import Table

_log = logging.getLogger("edframe")
_OPEN: ContextVar["Account"] = ContextVar("account")


class Taken(NamedTuple):
    """A heading of the table at `place`, what it was taken for, and its unit of measure."""

    place: str
    heading: str
    meaning: str
    measure: str = ""


class Account:
    """What the keywords of `load` say about reading, and what has been read.

    Attributes:
        titles, renames: from --columns, a title for every column in order, and new titles for some.
        definitions: from --define, by the column that each makes.
        pending: the flags that no table has taken yet, by the name that they are for.
        tables: those that have been read, by their roles, such as `units` and `lines`.
        series: the demand file's further columns, which the system carries too.
        unit_rows: under --lines, where each unit of a table stands, for a fault found later.
    """

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options = options
        items = _items(options.get("columns") or ())
        self.titles = [new for old, new in items if old is None]
        self.renames = {old: new for old, new in items if old is not None}
        self.definitions = _definitions(options.get("define") or ())
        self.pending = {*self.renames, *self.definitions}
        self.tables: dict[str, Table] = {}
        self.has_fleet = self.is_quiet = False
        self.warnings: list[str] = []
        self.taken: list[Taken] = []
        self.series: Series | None = None
        self.unit_rows: dict[str, str] = {}

    @contextlib.contextmanager
    def open(self) -> Iterator["Account"]:
        """Make this the account that readers write to."""
        token = _OPEN.set(self)
        try:
            yield self
        finally:
            _OPEN.reset(token)

    def has_flag(self, key: str) -> bool:
        """Whether a keyword is given and not false. Its value may be a DataFrame."""
        return (value := self.options.get(key)) is not None and (
            hasattr(value, "iloc") or bool(value)
        )

    def hand_over(self) -> list[str]:
        """The warnings since the last call."""
        warnings, self.warnings = self.warnings, []
        return warnings

    def settle(self, name: str) -> None:
        """Tell of the series that nothing took, and of the flags that no table took."""
        if self.series is not None:
            self.series.settle(self)
        if self.has_fleet and self.pending:
            faults = [
                f"--columns renames '{key}', which is not a column"
                if key in self.renames
                else f"--define makes '{key}', which is not a column of these tables"
                for key in sorted(self.pending)
            ]
            raise InputError(*(f"{name}: {fault}" for fault in faults))
        idle = {
            "--define": self.pending - {*self.renames},
            "--columns": self.pending & {*self.renames},
        }
        if not self.has_fleet:
            idle["--columns"] |= {*self.titles}
            idle["--coefficients"] = self.options.get("coefficients", set())
        for flag in filter(idle.get, idle):
            self.warnings.append(f"{flag} says how to read a table, so it does nothing to {name}")


def current() -> Account:
    """The open account, or an empty one."""
    return _OPEN.get(None) or Account({})


def rehearsal(options: Mapping[str, Any] | None = None) -> contextlib.AbstractContextManager[Any]:
    """Read with the open account's options, or with these, and tell the user nothing."""
    account = Account(current().options if options is None else options)
    account.is_quiet = True
    return account.open()


def note(place: object, text: str) -> None:
    """Say how something was read, where that leaves no real doubt."""
    if not current().is_quiet:
        _log.info("%s: %s", place, text)


def warn(place: object, text: str) -> None:
    """Say what was left out or assumed that could change the answer. It stays with the system."""
    if account := _OPEN.get(None):
        account.warnings.append(f"{place}: {text}")
    else:
        _log.warning("%s: %s", place, text)


def _items(columns: str | Sequence[str] | Mapping[str, str]) -> list[tuple[str | None, str]]:
    """The old and the new title in each item of `unit,p_min,-` or `Rating=p_max,Notes=-`."""
    if isinstance(columns, Mapping):
        return [(str(old), new) for old, new in columns.items()]
    items: list[tuple[str | None, str]] = []
    for text in [columns] if isinstance(columns, str) else map(str, columns):
        if "=" not in text:
            is_spaced = isinstance(columns, str) and "," not in text
            items += [(None, title.strip()) for title in text.split(None if is_spaced else ",")]
        elif re.search(r",[^=]*\w[^=]*$", text.rpartition("=")[2]):
            raise InputError("--columns lists every column in order, or OLD=NEW pairs, not both")
        else:
            pairs = re.findall(r"(.+?)=([^,=]*)(?:,|$)", text)
            items += [(old.strip(), new.strip()) for old, new in pairs]
    return items


def _definitions(given: str | Sequence[str] | Mapping[str, Any]) -> dict[str, "Expression"]:
    if isinstance(given, Mapping):
        given = [f"{column}={value}" for column, value in given.items()]
    found = {}
    for text in [given] if isinstance(given, str) else map(str, given):
        from edframe.formats.expressions import Expression

        column, equals, expression = (part.strip() for part in text.partition("="))
        try:
            if not (column and equals):
                raise InputError("write COLUMN=EXPRESSION, as in fuel_price=3.2")
            if column.strip("`") in found:
                raise InputError("that column is defined twice")
            found[column.strip("`")] = Expression(expression)
        except InputError as error:
            raise InputError(f"--define {text[:60]!r}: {error}") from None
    return found
