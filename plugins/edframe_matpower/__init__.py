"""MATPOWER's case files."""

import re

import edframe

_MARK = re.compile(
    r"^[ \t]*(?:\w+\.(?:bus|gen|gencost|baseMVA)[ \t]*="
    r"|function\b.*\b(?:mpc|baseMVA)\b.*=|gencost\b)",
    re.MULTILINE,
)


def read(source: edframe.Source) -> edframe.System | None:
    """A MATPOWER case (.m): its generators in service, and its load."""
    suffix = source.path.suffix.lower() if source.path else ".csv"
    if suffix in (".csv", ".tsv", ".xlsx") or not _MARK.search(
        source.text if suffix == ".m" else source.head
    ):
        return None
    from edframe_matpower.case import read_case

    return read_case(source)


@edframe.hookimpl
def edframe_readers() -> dict[str, edframe.Reader]:
    return {"matpower": read}
