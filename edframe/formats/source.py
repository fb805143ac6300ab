"""Reading a user's file as bytes, or as text in whatever encoding it has."""

import codecs
import functools
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from edframe.formats.account import note, warn
from edframe.model.errors import InputError

MAX_FILE_BYTES = 200 * 2**20
OLD_EXCEL = b"\xd0\xcf\x11\xe0"

_MARKS = (  # The UTF-32 marks come first, because one of them starts with a UTF-16 mark.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UNMARKED = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
"""By which bytes of every four are mostly zero."""
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "cp850", "cp866", "mac_roman"),
)
"""What spreadsheets save text in, the commonest first."""
_FENCE = re.compile(r"```\w*(?=\n)")
"""What a block that was copied from Markdown starts with."""
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def as_columns(table: Any) -> Any:
    """A list of records as a dict of columns. Anything else stays, as a list of tables does."""
    if not (isinstance(table, list | tuple) and table and all(map(_is_record, table))):
        return table
    keys = dict.fromkeys(key for record in table for key in record)
    return {key: [record.get(key) for record in table] for key in keys}


def _is_record(value: Any) -> bool:
    return isinstance(value, Mapping) and all(
        isinstance(cell, str) or not isinstance(cell, Iterable) or key in ("zones", "points")
        for key, cell in value.items()
    )


class Input:
    """A file, which is read once since it may be a pipe, or else a `table` from Python."""

    def __init__(self, given: Any) -> None:
        self.path = Path(given) if isinstance(given, str | os.PathLike) else None
        self.table = None if self.path else as_columns(given)
        self.data = read_bytes(self.path) if self.path else b""
        self.is_workbook = self.data.startswith((b"PK\x03\x04", b"PK\x05\x06", OLD_EXCEL))

    @functools.cached_property
    def text(self) -> str:
        """The whole file, in whatever encoding it has."""
        return decode(self.data, self.path) if self.path else ""


def read_bytes(path: Path) -> bytes:
    """Return the content of a file or a pipe."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, not a file")
        size = path.stat().st_size if path.is_file() else 0
        if size <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                if len(data := file.read(size or MAX_FILE_BYTES + 1)) <= MAX_FILE_BYTES:
                    return data
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except OSError as error:
        raise InputError(f"{path}: can't read it: {error.strerror or error}") from None
    except UnicodeError:
        raise InputError(f"{str(path)!r} is not a valid file name") from None
    raise InputError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES >> 20} MB")


def read_text(path: Path) -> str:
    """Return the text of a file, with no byte-order mark and with every line end as `\\n`."""
    return decode(read_bytes(path), path)


def decode(data: bytes, path: Path) -> str:
    """Decode the content of `path`: UTF-8, UTF-16, UTF-32 or a legacy code page."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or _unmarked(data[:4096])
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{path}: byte {error.start + 1} is not valid {encoding.upper()}, "
                "so the file is damaged or is not text"
            ) from None
        text = _mostly_utf8(data, path) or _legacy(data, path)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text, 0, 2**24):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path}: this is not a text file: line {line} has the control code {control[0]!r}"
        )
    if (fence := _FENCE.match(text)) and (end := text.rfind("\n```")) >= fence.end():
        return text[fence.end() : end]
    return text


def _mostly_utf8(data: bytes, path: Path) -> str | None:
    """A stray byte must not turn every other accent into noise."""
    sample = data[: 2**20].decode(errors="replace")
    stray = sample.count("\ufffd")
    sound = len(sample) - len(sample.encode("ascii", errors="ignore")) - stray
    if sound < max(1, 4 * stray - 3):
        return None
    warn(path, "some bytes are not UTF-8, as the rest is; they show as \ufffd")
    return data.decode(errors="replace")


def _unmarked(start: bytes) -> str | None:
    a, b, c, d = (start[k::4].count(0) > len(start) / 8 for k in range(4))
    return _UNMARKED.get((a, b, c, d))


def _legacy(data: bytes, path: Path) -> str:
    """Decode by the code page in which the words beyond ASCII look least like noise."""
    from charset_normalizer import from_bytes

    if b"\x00" not in data.rstrip(b"\x00"):
        words = (word for word in re.split(rb"[\s,;]+", data[: 2**20]) if not word.isascii())
        sample = b" ".join(list(dict.fromkeys(words))[:200])
        matches = from_bytes(sample, cp_isolation=list(_CODE_PAGES), threshold=0.5)
        guesses = [match.encoding for match in matches]
        # Lone accents and signs among ASCII say too little to outvote the commonest code page.
        if not re.search(rb"[\x80-\xff]{3}|\w[\x81-\x90\x9c-\x9f\xa3\xa5\xb3\xb9\xbf]\w", sample):
            guesses.insert(0, "cp1252")
        for encoding in (*guesses, *_CODE_PAGES):
            try:
                text = data.decode(encoding)
            except UnicodeDecodeError:
                continue
            note(
                path,
                f"it is not UTF-8, and was read as {encoding}; if names look wrong, save as UTF-8",
            )
            return text
    raise InputError(f"{path}: this is not a text file")
