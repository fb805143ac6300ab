"""Excel workbooks as grids: stored values, with merged cells filled in.

openpyxl's public reader either loads a whole workbook or hides its merged cells and bare formulas,
and it doesn't know Strict Open XML. So the sheets' XML is read here (ECMA-376, part 1, 18.3).
"""

import bisect
import contextlib
import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, get_column_letter, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601
from openpyxl.utils.escape import unescape

from edframe.formats.account import warn
from edframe.formats.cells.grid import (
    MAX_CELLS,
    Formula,
    Grid,
    Number,
    Row,
    check_size,
    listing,
    quote,
)
from edframe.formats.cells.headings import fold
from edframe.formats.cells.vocabulary import DATA
from edframe.formats.grids.frames import cell_text
from edframe.formats.grids.survey import Wanted, survey
from edframe.formats.source import MAX_FILE_BYTES, OLD_EXCEL, Input
from edframe.model.errors import InputError

_MAX_PACKING = 150
"""Real sheets pack to a tenth or a twentieth of their size."""
_SMALL_BYTES = 2 * 2**20
_ROW = re.compile(rb"<row\b[^>/]*>.*?</row>", re.DOTALL)
_TRUE = ("1", "true")


class _Style(NamedTuple):
    """Whether a cell's number shows as a "share", a "date", a "time" or "", and is struck out."""

    shows: str = ""
    struck: bool = False


class Workbook:
    """The sheets of an .xlsx file, each read when it is asked for."""

    def __init__(self, given: Input) -> None:
        self.place = str(given.path)
        if given.data.startswith(OLD_EXCEL):
            kind = "an old Excel file (.xls), or one with a password"
            raise InputError(f"{self.place}: this is {kind}; save it as .xlsx without one")
        with self._guard():
            self._archive = zipfile.ZipFile(io.BytesIO(given.data))
            self._check()
            main = next(part for kind, part in self._links("").values() if kind == "officeDocument")
            book, links = fromstring(self._part(main)), self._links(main)
            self._parts = dict(links.values())
            self._styles = self._read_styles()
            self._uncalculated = _is_set(book, "calcPr", "fullCalcOnLoad")
            self._epoch = MAC_EPOCH if _is_set(book, "workbookPr", "date1904") else WINDOWS_EPOCH
            self._strings: list[str] = []
            self._sheets: dict[str, str] = {}
            self.visible: list[str] = []
            self.hidden: list[str] = []
            for sheet in book.iterfind("{*}sheets/{*}sheet"):
                kind, part = links[next(v for key, v in sheet.items() if key.endswith("}id"))]
                if kind == "worksheet":
                    self._sheets[name := sheet.attrib["name"]] = part
                    is_shown = sheet.get("state", "visible") == "visible"
                    (self.visible if is_shown else self.hidden).append(name)

    def _part(self, name: str) -> bytes:
        if b"<!DOCTYPE" in (content := self._archive.read(name))[:2000]:
            raise ValueError("a workbook declares no entities")
        return content

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that a part refers to."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in fromstring(self._part(posixpath.join(folder, "_rels", f"{name}.rels")))
        }

    def _read_styles(self) -> dict[str, _Style]:
        if "styles" not in self._parts:
            return {}
        sheet = fromstring(self._part(self._parts["styles"]))
        own = sheet.iterfind("{*}numFmts/{*}numFmt")
        codes = BUILTIN_FORMATS | {
            int(one.attrib["numFmtId"]): one.get("formatCode") for one in own
        }
        fonts = enumerate(sheet.iterfind("{*}fonts/{*}font"))
        struck = {str(index) for index, font in fonts if _is_set(font, "strike", "val", "1")}
        return {
            str(k): _Style(
                _shown_as(codes.get(int(one.get("numFmtId", 0))) or ""), one.get("fontId") in struck
            )
            for k, one in enumerate(sheet.iterfind("{*}cellXfs/{*}xf"))
        }

    def named(self, wanted: str) -> str | None:
        """The visible sheet whose name says that it holds `wanted`."""
        names = [name for name in self.visible if (role(name) or fold(name)) == wanted]
        if len(names) > 1:
            fault = f"the sheets {listing(map(quote, names))} all seem to hold the {wanted}"
            raise InputError(f"{self.place}: {fault}; rename all but one")
        return names[0] if names else None

    def grids(self, wanted: Wanted) -> Iterator[tuple[str, Grid]]:
        """The sheet named for `wanted`, or else each that may hold it, unless it is empty."""
        named = self.named(wanted.name)
        for name in [named] if named else [n for n in self.visible if not role(n)] or self.visible:
            if (grid := self.grid(name, wanted)).rows:
                yield name, grid

    def grid(self, name: str, wanted: Wanted) -> Grid:
        """The cells of a sheet, unless it is too large."""
        place = f"{self.place}, sheet {quote(name)}"
        with self._guard():
            content = self._part(self._sheets[name])
            shared = self._parts.get("sharedStrings")
            strings = self._part(shared) if shared else b"<sst/>"

            def split(some: list[bytes]) -> Grid:
                with self._guard():
                    return self._grid(_sheet_of(some), place, _rough_strings(strings))

            rows = [row for row in content.split(b"row>") if b"v>" in row or b"is>" in row]
            survey(place, wanted, rows, split, _scan)
            self._strings = self._strings or [*map(_text_of, fromstring(strings))]
            return self._grid(content, place, self._strings.__getitem__)

    def _grid(self, content: bytes, place: str, string: Callable[[int], str]) -> Grid:
        rows: list[Row] = []
        merged, hidden, struck, number, size = [], [], [], 0, 0
        for _, element in iterparse(io.BytesIO(content)):
            if element.tag.endswith("}mergeCell"):
                merged.append(range_boundaries(element.get("ref")))
            elif element.tag.endswith("}row"):
                number = int(element.get("r", number + 1))
                cells, is_struck = self._cells(element, string)
                check_size(place, size := size + len(cells), MAX_CELLS, "cells")
                if cells:
                    rows.append(Row(number, cells))
                    hidden += [str(number)] * (element.get("hidden") in _TRUE)
                    struck += [str(number)] * is_struck
                element.clear()
        _fill_merged(rows, merged, place)
        for doubt, numbers in (("hidden rows", hidden), ("rows with struck-out cells", struck)):
            if numbers:
                warn(place, f"{doubt} are read like the others: {listing(numbers)}")
        return Grid(place, rows)

    def _cells(self, row: Element, string: Callable[[int], str]) -> tuple[list[str], bool]:
        """A row's cells up to its last that is filled, and whether any of them is struck out."""
        cells, column, is_struck = list[str](), 0, False
        space = row.tag.removesuffix("row")
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else column + 1
            style = self._styles.get(cell.get("s", "0"), _Style())
            index = cell.findtext(f"{space}v") if cell.get("t") == "s" else None
            if text := string(int(index)) if index else self._shown(cell, space, style.shows):
                cells += [*[""] * (column - 1 - len(cells)), text]
                is_struck |= style.struck
        return cells, is_struck

    def _shown(self, cell: Element, space: str, shows: str) -> str:
        """A cell's text. A share that shows as 25% must not pass for 0.25 MW."""
        kind, value, formula = (
            cell.get("t", "n"),
            cell.findtext(f"{space}v"),
            cell.findtext(f"{space}f"),
        )
        # Libraries that can't calculate store nothing, or store 0 and ask for a calculation.
        is_stale = self._uncalculated and value in ("0", "0.0")
        if formula is not None and (is_stale or (not value and kind != "str")):
            return Formula(f"={formula}")
        if kind == "inlineStr":
            return "".join(map(_text_of, cell.iterfind(f"{space}is")))
        if not value or kind in ("str", "e"):
            return str(unescape((value or "").strip()))
        if kind == "b":
            return str(value in _TRUE)
        if kind == "d":
            return cell_text(from_ISO8601(value))
        if shows == "share":
            return f"{100 * float(value):.12g}%"
        if shows == "time" and float(value) < 1000:  # Past midnight, as 24:00 is, and yet no date.
            return cell_text(datetime.timedelta(days=float(value)))
        if shows and 0 <= float(value) < 2_958_465:
            return cell_text(from_excel(float(value), self._epoch))
        return cell_text(int(value) if value.isdecimal() else float(value))

    def _check(self) -> None:
        for part in DATA["archives"].keys() & set(self._archive.namelist()):
            raise InputError(f"{self.place}: this is {DATA['archives'][part]}; save it as .xlsx")
        parts = self._archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        dense = [part for part in parts if part.file_size > _MAX_PACKING * part.compress_size]
        if unpacked > MAX_FILE_BYTES or sum(part.file_size for part in dense) > _SMALL_BYTES:
            raise InputError(
                f"{self.place}: the workbook unpacks to {unpacked >> 20:,} MB, and the limit is "
                f"{MAX_FILE_BYTES >> 20} MB and {_MAX_PACKING} times the packed size; "
                "copy the sheets that you need into a new one"
            )

    @contextlib.contextmanager
    def _guard(self) -> Iterator[None]:
        """A damaged file can raise nearly anything in the zip and XML layers."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            fault = "this is not an Excel workbook, or it is damaged"
            raise InputError(f"{self.place}: {fault}") from error


def role(sheet: str) -> str | None:
    """What a sheet holds, going by its name."""
    return next(
        (key for key, own in DATA["sheets"].items() if re.fullmatch(own, fold(sheet))), None
    )


def _sheet_of(rows: list[bytes]) -> bytes:
    """The XML of a sheet that holds only these rows, without the prefixes that it would declare."""
    text = b"".join(row + b"row>" for row in rows)
    text = re.sub(rb'(?<=<)\w+:|(?<=</)\w+:| [\w.]+:\w+="[^"]*"', b"", text)
    return b'<sheet xmlns="rows">%b</sheet>' % b"".join(_ROW.findall(text))


def _rough_strings(strings: bytes) -> Callable[[int], str]:
    """Look up a few shared strings without parsing them all."""
    items = strings.split(b"si>")[1::2]
    return lambda index: re.sub(rb"<[^>]*>?", b"", items[index]).decode().strip()


def _scan(rows: list[bytes], _ends: Grid, position: int) -> Iterator[bytes | None]:
    """The XML of each row's cell at a position."""
    letters = get_column_letter(position + 1).encode()
    search = re.compile(rb' r="%b\d+"[^>/]*>([^/]*)' % letters).search
    return (found and found[1] for found in map(search, rows))


def _is_set(parent: Element, tag: str, attribute: str, default: str = "") -> bool:
    return any(one.get(attribute, default) in _TRUE for one in parent.iterfind(f"{{*}}{tag}"))


def _shown_as(code: str) -> str:
    bare = re.sub(r'"[^"]*"|[\\_*].', "", code)
    if is_date_format(code):
        is_time = is_timedelta_format(code) or not re.search(
            "[dy]", re.sub(r"\[.*?\]", "", bare.lower())
        )
        return "time" if is_time else "date"
    return "share" if "%" in bare else ""


def _text_of(item: Element) -> str:
    """A string with its runs of other formats, and without its phonetic guide."""
    space = item.tag.partition("}")[0] + "}"
    runs = (
        part.text if part.tag == f"{space}t" else part.findtext(f"{space}t")
        for part in item
        if part.tag != f"{space}rPh"
    )
    return str(unescape("".join(filter(None, runs)).strip()))


def _fill_merged(rows: list[Row], merged: list[tuple[int, int, int, int]], place: str) -> None:
    """Give a merged cell's value to each row that it spans, and a number to each column too."""
    numbers, size = [row.number for row in rows], 0
    for left, top, right, bottom in merged:
        first, last = bisect.bisect_left(numbers, top), bisect.bisect(numbers, bottom)
        if first < last and numbers[first] == top:
            value = rows[first].cell(left - 1)
            end = right if isinstance(value, Number | Formula) else left
            check_size(place, size := size + (last - first) * end, MAX_CELLS, "merged cells")
            for _, cells in rows[first:last]:
                cells += [""] * (end - len(cells))
                cells[left - 1 : end] = [value] * (end - left + 1)
