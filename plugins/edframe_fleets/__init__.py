"""Other tools' tables of generators. Each reader puts one into edframe's own columns."""

import re
from typing import Any

import edframe

_PYPSA = re.compile(
    r"p_nom_\w+|p_m(in|ax)_pu|committable|carrier|control|efficiency|ramp_limit_\w+"
)


def read_pypsa(source: edframe.Source) -> dict[str, list[Any]] | None:
    """PyPSA's generators.csv."""
    headings = set(source.headings)
    if "p_nom" not in headings and not {"p_nom_extendable", "bus"} <= headings:
        return None
    from edframe_fleets import pypsa

    # A table of one's own may borrow a heading or two, and mean other things by the rest.
    is_marked = source.name == "generators" or any(map(_PYPSA.fullmatch, headings))
    own = headings - pypsa.COLUMNS.keys()
    if not is_marked or any(re.search("min|max|cost|price|rate|linear|om", h, re.I) for h in own):
        return None
    return _by_column(pypsa.generators(source))


def read_rts_gmlc(source: edframe.Source) -> dict[str, list[Any]] | None:
    """RTS-GMLC's gen.csv."""
    titles = {title.lower() for title in source.headings}
    if not ({"gen uid", "output_pct_0"} <= titles and titles & {"hr_avg_0", "net_heat_rate_0"}):
        return None
    from edframe_fleets import rts_gmlc

    return _by_column(rts_gmlc.generators(source))


def _by_column(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """The columns that any row has a value in."""
    keys = {key: None for row in rows for key, value in row.items() if value is not None}
    return {key: [row.get(key) for row in rows] for key in keys}


@edframe.hookimpl
def edframe_readers() -> dict[str, edframe.Reader]:
    return {"pypsa": read_pypsa, "rts-gmlc": read_rts_gmlc}
