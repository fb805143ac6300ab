"""PyPSA's table of generators, as its documentation of that component defines the attributes."""

from typing import Any

from edframe import InputError, Source

_NUMBERS = """p_nom p_nom_opt p_min_pu p_max_pu p_set p_init e_sum_min e_sum_max sign marginal_cost
    marginal_cost_quadratic start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time
    up_time_before down_time_before ramp_limit_up ramp_limit_down ramp_limit_start_up
    ramp_limit_shut_down"""
_UNUSED = """control type p_nom_mod p_nom_min p_nom_max p_nom_set q_set build_year lifetime weight
    capital_cost overnight_cost discount_rate fom_cost efficiency maintenance_duration
    maintenance_pu maintenance_events"""
"""The marginal cost is per MWh of output, so the efficiency is no part of it."""

COLUMNS: dict[str, str | tuple[str, str]] = {
    "name": ("text", "generator"),
    **dict.fromkeys(("bus", "carrier"), "text"),
    **dict.fromkeys(("p_nom_extendable", "committable", "active", "maintainable"), "yes/no"),
    **dict.fromkeys(_NUMBERS.split(), "number"),
    **dict.fromkeys(_UNUSED.split(), "unused"),
}
_IGNORED = {
    "p_set": "set points",
    "e_sum_min": "limits on energy",
    "e_sum_max": "limits on energy",
    "maintainable": "maintenance",
    "p_nom_extendable": "room to extend (each has its p_nom_opt, or else its p_nom)",
}


def generators(source: Source) -> list[dict[str, Any]]:
    """The active generators, by edframe's columns."""
    rows = [row for row in source.rows(COLUMNS, _checked) if row.get("active", True)]
    if ignored := dict.fromkeys(w for key, w in _IGNORED.items() if any(r.get(key) for r in rows)):
        source.warn(f"the generators' {' and '.join(ignored)} are ignored")
    if any(row.get("committable") for row in rows) and not source.options.get("commit"):
        source.warn("committable generators must run, since they can stop only with --commit")
    if source.path and (series := sorted(source.path.parent.glob("generators-*.csv"))):
        outputs = ("p", "q", "status", "start_up", "shut_down")
        names = [p.name for p in series if p.stem[11:] not in outputs and p.stem[11:14] != "mu_"]
        if names:
            source.warn(f"the series in {', '.join(names)} are not read, so the static values hold")
    if source.options.get("period_hours", 1) != 1:
        source.warn("ramp limits and minimum times were read for snapshots of an hour")
    commits = bool(source.options.get("commit"))
    return [_unit(row) | (_commitment(row) if commits else {}) for row in rows]


def _checked(row: dict[str, Any]) -> dict[str, Any]:
    if row.get("sign", 1) != 1:
        raise InputError(f"its sign is {row['sign']:g}, and only 1 is supported")
    return row


def _capacity(row: dict[str, Any]) -> float:
    is_built = row.get("p_nom_extendable") and row.get("p_nom_opt")
    return float(row["p_nom_opt"] if is_built else row.get("p_nom", 0))


def _megawatts(row: dict[str, Any], key: str) -> float | None:
    return row[key] * _capacity(row) if key in row else None


def _unit(row: dict[str, Any]) -> dict[str, Any]:
    return {
        "unit": row.get("name"),
        "bus": row.get("bus"),
        "fuel": row.get("carrier"),
        "p_min (MW)": row.get("p_min_pu", 0) * _capacity(row),
        "p_max (MW)": row.get("p_max_pu", 1) * _capacity(row),
        "const": row.get("stand_by_cost", 0) if row.get("committable") else 0,
        "linear": row.get("marginal_cost", 0),
        "quadratic": row.get("marginal_cost_quadratic", 0),
        "p_previous": row.get("p_init"),
        "ramp_up (MW/h)": _megawatts(row, "ramp_limit_up"),
        "ramp_down (MW/h)": _megawatts(row, "ramp_limit_down"),
    }


def _commitment(row: dict[str, Any]) -> dict[str, Any]:
    if not row.get("committable"):
        return {"must_run": True}
    return {
        "start_cost": row.get("start_up_cost"),
        "stop_cost": row.get("shut_down_cost"),
        "min_up": row.get("min_up_time"),
        "min_down": row.get("min_down_time"),
        "hours_on": row.get("up_time_before", 1) or -row.get("down_time_before", 0) or -1e6,
        "start_ramp": _megawatts(row, "ramp_limit_start_up"),
        "stop_ramp": _megawatts(row, "ramp_limit_shut_down"),
    }
