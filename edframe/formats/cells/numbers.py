"""Numbers as they are typed and printed, with a decimal point or a decimal comma."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import attrs

from edframe.formats.cells.grid import Date, Formula, Number, quote
from edframe.formats.cells.vocabulary import DATA
from edframe.model.errors import InputError

EMPTY = frozenset(("", "-", "--", "---", "–", "—", "−"))
"""What stands in a cell that has no value."""
NONE = EMPTY.union(DATA["cells"]["none"])
NO_LIMIT = NONE.union(DATA["cells"]["unlimited"])

_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""A number such as 1,250 or 1.250, whose mark may be a decimal one or may group thousands."""
_SIGNS = str.maketrans("−–—\u2010\u2011\u2012\u2019\u2018", "------''")
_RAISED = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
_CURRENCY = re.compile(
    r"^([-+(]? ?)(?:(?:US|[ACR])?\$|[€£¥₹]|Rs\.|(?:USD|EUR|GBP|INR|Rs) ) ?"
    r"| ?(?:[$€£¥₹]| USD| EUR| GBP)$"
)
_EXPONENT = re.compile(r" ?(?:[eEdD]|[x×*·] ?10 ?(?:\^|\*\*|(?=-)))[({]?([-+]?[0-9]+)[)}]?$")
_FORMS = {
    mark: re.compile(
        rf"([-+]?) ?([0-9]*|[1-9][0-9]{{0,2}}(?:[ '{group}][0-9]{{3}})+)"
        rf"(?:[{mark}]([0-9]*))?(e[-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_LONGEST = 400


def plain_text(text: str) -> str:
    """Text with the typographer's dashes, spaces and powers as they would be typed."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", _RAISED.sub(r"^\g<0>", text)).translate(_SIGNS)


def readings(text: str) -> dict[str, float]:
    """The value of `text` for each decimal mark under which it is a number."""
    if len(text) > _LONGEST:
        return {}
    text, signs = _CURRENCY.subn(r"\1", plain_text(text).strip().lstrip("'"))
    text = "0" if signs and text == "-" else text  # An accountant's zero.
    if text.startswith("(") and text.endswith(")"):  # An accountant's minus.
        text = "-" + text[1:-1].strip()
    text = _EXPONENT.sub(r"e\1", text)
    values = {}
    for mark, form in _FORMS.items():
        if (match := form.fullmatch(text)) and (match[2] or match[3]):
            sign, whole, fraction, exponent = match.groups("")
            values[mark] = float(f"{sign}0{re.sub('[^0-9]', '', whole)}.{fraction}{exponent}")
    return values


def is_number(text: str) -> bool:
    """Whether `text` is a number in some notation."""
    return bool(text and (_PLAIN.fullmatch(text) or readings(text)))


def counts_up(texts: Sequence[str]) -> bool:
    """Whether the cells are 1, 2, 3 and so on, or start from 0."""
    return is_consecutive(texts) and (not texts or int(texts[0]) < 2)


def is_consecutive(texts: Sequence[str]) -> bool:
    """Whether the cells are whole numbers, each one more than the last."""
    first = int(texts[0]) if texts and texts[0].isdecimal() and len(texts[0]) < 9 else -1
    return all(
        text.isdecimal() and text == str(k).zfill(len(text)) for k, text in enumerate(texts, first)
    )


@attrs.frozen
class Notation:
    """A file's decimal mark, or "" if nothing shows it, and the number that shows it."""

    mark: str
    evidence: str = ""
    delimiter: str | None = None

    @classmethod
    def of(cls, texts: Iterable[str], delimiter: str | None) -> "Notation":
        """Take the mark from those numbers that can be read in only one way."""
        votes: Counter[str] = Counter()
        examples: dict[str, str] = {}
        for text in texts:
            if ("." in text or "," in text) and type(text) is str and not _EITHER.fullmatch(text):
                marks = ["."] if _PLAIN.fullmatch(text) else list(readings(text))
                if len(marks) == 1:
                    votes[marks[0]] += 1
                    examples.setdefault(marks[0], text)
        if not votes:
            return cls("", "", delimiter)
        mark = votes.most_common(1)[0][0]
        return cls(mark, examples[mark], delimiter)

    def read(self, text: str, suffix: str = "", whole: float | None = None) -> float:
        """Return the finite value of a cell, or raise an InputError that says why it has none.

        It may end in `suffix`, which is its measure, or be a percentage of `whole`.
        """
        if suffix and text.endswith(suffix) and is_number(text[: -len(suffix)]):
            text = text[: -len(suffix)].rstrip()
        elif whole is not None and text.endswith("%") and is_number(text[:-1]):
            return self.read(text[:-1].strip()) * whole / 100
        pointed = self.mark == "." or type(text) is Number or "." not in text
        value = float(text) if pointed and _PLAIN.fullmatch(text) else self._unusual(text)
        if not math.isfinite(value):
            raise InputError(f"{quote(text)} is too large")
        return value

    def size(self, text: str) -> float:
        """The value of a cell, or 0 if it has none."""
        try:
            return max(-1e30, min(self.read(text, "MW"), 1e30)) if text else 0.0
        except InputError:
            return 0.0

    def assumes(self, text: str) -> bool:
        """Whether `text` is read by custom alone, since no number shows what its mark means."""
        if self.mark or type(text) is not str or not _EITHER.fullmatch(text):
            return False
        return self.delimiter in (",", ";") if "," in text else self.delimiter not in (",", ";")

    def _unusual(self, text: str) -> float:
        if isinstance(text, Formula):
            unsaved = (
                "the formula has no stored value; open the workbook in a spreadsheet and save it"
            )
            raise InputError(unsaved if text[0] == "=" else text)
        if isinstance(text, Date):
            raise InputError(f"this is the date {text}; format the cell as a number and retype it")
        values = readings(text)
        if not values:
            raise InputError(f"{quote(text)} is not a number")
        if self.mark and self.mark not in values:
            raise InputError(
                f"{quote(text)} and {quote(self.evidence)} have different decimal marks; "
                "keep to one in a file"
            )
        if self.mark or len(set(values.values())) == 1:
            return values[self.mark or next(iter(values))]
        # Spreadsheets separate cells by semicolons where the comma is the decimal mark.
        if self.delimiter == "," or ("." in text and self.delimiter != ";"):
            return values["."]
        if self.delimiter == ";" and "," in text:
            return values[","]
        small, large = sorted(values.values(), key=abs)
        raise InputError(
            f"{quote(text)} may be {small:g} or {large:g}, and no other number shows which; "
            f"write {small:.4f} or {large:g}"
        )
