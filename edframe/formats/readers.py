"""What a reader plugin is given, and what it gives back."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

from edframe.formats import account
from edframe.formats.source import Input, as_columns
from edframe.model.constraint import Constraint
from edframe.model.errors import InputError
from edframe.model.limits import MAX_UNITS
from edframe.model.system import System

T = TypeVar("T")


class Source(Input):
    """A file that may hold a system, or a table from Python, whose `path` is None.

    Attributes:
        name, place: what the system is called, and what messages call the source.
        head: the file's first 64 kB, as ASCII, to tell its format by.
        headings: the cells of its first line, or the table's columns.
        options: the keywords of `load`, such as `network`.
    """

    def __init__(self, given: Any, kinds: Mapping[str, type[Constraint]] | None = None) -> None:
        super().__init__(given)
        self._kinds = kinds or {}
        self.name = self.path.stem if self.path else "table"
        self.place = str(self.path or "the units table")
        self.head = self.data[:65_536].replace(b"\0", b"").decode("ascii", errors="ignore")
        first = re.split(r"[\r\n]", self.head.lstrip(), maxsplit=1)[0]
        cells = re.split("[,;\t]", first) if self.path else as_columns(given).keys()
        self.headings = [str(cell).strip(' "') for cell in cells]
        self.options = account.current().options

    def rows(
        self,
        columns: Mapping[str, str | Sequence[str]],
        make: Callable[[dict[str, Any]], T],
        required: Collection[str] = (),
    ) -> list[T]:
        """The source as a table, as `read_table` gives it."""
        from edframe.formats.tables.records import read_table

        return read_table(self, columns, make, required=required, name="units", most=MAX_UNITS)

    def constraint(self, kind: str, /, **fields: Any) -> Constraint:
        """Make a constraint of a registered kind, which may be another plugin's."""
        if kind not in self._kinds:
            raise InputError(f"{self.place} needs the kind '{kind}', which no plugin offers")
        return self._kinds[kind](**fields)

    def note(self, text: str) -> None:
        """Tell the user how something was read."""
        account.note(self.place, text)

    def warn(self, text: str) -> None:
        """Say what was left out or assumed. It becomes one of the system's warnings."""
        account.warn(self.place, text)


Reader = Callable[[Source], System | Mapping[str, Sequence[Any]] | None]
"""Returns a system, or a fleet's columns by edframe's names, or None for another format."""
