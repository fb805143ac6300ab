"""What `edframe verify` prints."""

from collections.abc import Sequence

from edframe.engine.answers.result import OPTIMAL_GAP
from edframe.engine.answers.verdict import Verdict
from edframe.engine.loading.emitting import figure
from edframe.model.check import Violation
from edframe.model.system import System
from edframe.model.tolerances import TOLERANCE
from edframe.report.media import terminal
from edframe.report.media.terminal import Table
from edframe.report.media.text import amount, counted, number, percent
from edframe.report.result import details, dispatch
from edframe.report.result.summary import extent

_MOST_ROWS = 40

_WORDS = {
    "shortfall": "supply is short of demand",
    "surplus": "supply exceeds demand",
    "p_min": "below its minimum",
    "p_max": "above its maximum",
    "zone": "inside a prohibited zone",
    "ramp_up": "rises past its ramp limit",
    "ramp_down": "falls past its ramp limit",
}


def as_text(verdict: Verdict, system: System) -> list[str]:
    """The blocks that describe a verdict on a system."""
    return [
        terminal.facts([("system", f"{verdict.system}: {extent(system)}")]),
        *map(terminal.table, tables(verdict)),
        terminal.facts(findings(verdict, currency(system))),
    ]


def currency(system: System) -> str:
    """A cost is a rate only if the periods make one hour."""
    return "$/h" if system.periods == 1 and system.period_hours == 1 else "$"


def tables(verdict: Verdict) -> list[Table]:
    """The violations, and then where each constraint stands."""
    found = list(filter(None, [_violation_table(verdict)]))
    if ledger := verdict.ledger:
        labels = dispatch.period_labels(ledger.problem)
        found += details.tables(ledger, labels, _MOST_ROWS, brief=True).values()
    return found


def findings(verdict: Verdict, money: str) -> list[tuple[str, str]]:
    """The cost, the bound, the dispatch's feasibility and the judgement of a claim."""
    bound = verdict.lower_bound
    facts = [] if verdict.cost is None else [("cost", f"{number(verdict.cost)} {money}")]
    facts += details.cost_parts(verdict.ledger) if verdict.ledger else []
    measure = money if verdict.minimized == "cost" else money.replace("$", verdict.minimized)
    shown = number(bound) if verdict.minimized == "cost" or bound is None else figure(bound)
    facts.append(("lower bound", "none" if bound is None else f"{shown} {measure}"))
    facts += _dispatch(verdict, measure)
    if verdict.claim is not None:
        facts.append(("claim", f"{verdict.claim}: {_claim(verdict, money)}"))
    return [*facts, ("verdict", "passed" if verdict.passed else "failed")]


def _violation_table(verdict: Verdict) -> Table | None:
    """The violations, or of very many the worst."""
    found, periods = verdict.violations, verdict.periods
    if not found:
        return None
    worst = sorted(found, key=lambda violation: -violation.amount)
    rest = worst[_MOST_ROWS:]
    shown = worst[:_MOST_ROWS] if rest else found
    mixed = any(violation.measured_in != "MW" for violation in found)
    columns = {
        "period": [
            (periods[each.period - 1].label or str(each.period)) if each.period else "all"
            for each in shown
            if len(periods) > 1
        ],
        "unit": [each.unit or "" for each in shown if any(v.unit for v in shown)],
        "violation": [_words(each) for each in shown],
        "by" if mixed else "MW": [
            _size([each]) if mixed else amount(each.amount) for each in shown
        ],
    }
    columns = {name: cells for name, cells in columns.items() if cells}
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    if rest:
        size = _size(rest) if mixed else amount(sum(each.amount for each in rest))
        rows.append([*[""] * (len(columns) - 2), f"{len(rest):,} smaller, in all", size])
    return Table(list(columns), rows, left=len(columns) - 1)


def _words(violation: Violation) -> str:
    if violation.name is None:
        return _WORDS[violation.kind]
    name, value, limit = violation.name, violation.value, violation.limit
    if violation.part not in (None, violation.unit):
        name += f": {violation.part}"
    if value is None or limit is None or (limit == 0 and value == violation.amount):
        return f"{name} is not met"
    side = "above" if value > limit else "below"
    return f"{name} is {amount(value)}, {side} {amount(limit)}"


def _dispatch(verdict: Verdict, money: str) -> list[tuple[str, str]]:
    if verdict.objective is None:
        return []
    facts, clean = [], not verdict.violations and not verdict.rounding
    if verdict.lower_bound is not None and verdict.gap is not None:
        above = verdict.objective - verdict.lower_bound
        if clean and verdict.gap <= OPTIMAL_GAP:
            distance = "optimal"
        elif above >= 0:
            distance = f"{amount(above)} {money} above the bound"
        else:
            distance = f"{amount(-above)} {money} below the bound, by missing constraints"
        facts.append(("gap", f"{percent(verdict.gap)} ({distance})"))
    if (loss := sum(period.loss for period in verdict.periods)) and len(verdict.periods) == 1:
        facts.append(("loss", f"{amount(loss)} MW"))
    facts += details.facts(verdict.ledger) if verdict.ledger else []
    answer = f"no: {_tally(verdict.violations, 'violation')}" if verdict.violations else "yes"
    facts.append(("feasible", answer))
    if verdict.rounding:
        tally = _tally(verdict.rounding, "constraint")
        facts.append(("rounding", f"misses within the tolerance: {tally}"))
    if (verdict.unmet_demand or 0) > TOLERANCE:
        effect = ""
        if saving := verdict.unmet_saving:
            verb = "lowers" if saving > 0 else "raises"
            effect = f", which {verb} the bound by {amount(abs(saving))} {money}"
        facts.append(("unmet demand", f"{amount(verdict.unmet_demand)} MW{effect}"))
    return facts


def _claim(verdict: Verdict, money: str) -> str:
    if verdict.claimed_emissions:
        return _joint_claim(verdict, money)
    claimed, bound = verdict.claimed_cost or 0.0, verdict.least_cost
    text = f"{claimed:,.15g}"
    if verdict.claim in ("confirmed", "mismatch") and verdict.cost is not None:
        if verdict.claim == "confirmed":
            return f"{text} is the dispatch's cost, as far as the digits tell"
        more = verdict.cost - claimed
        side = "more" if more > 0 else "less"
        return f"the dispatch costs {amount(abs(more))} {money} {side} than {text}"
    if verdict.claim == "possible":
        return f"no lower bound rules out {text}"
    if bound is None:
        return "no feasible dispatch exists, at any cost"
    return f"{text} is {amount(bound - claimed)} {money} below the lower bound"


def _joint_claim(verdict: Verdict, money: str) -> str:
    """The judgement of claimed emissions, and of a cost with them."""
    cost, bound, masses = verdict.claimed_cost, verdict.least_cost, verdict.claimed_emissions
    emits = " and ".join(f"{mass:,.15g} of {name}" for name, mass in masses.items())
    text = emits if cost is None else f"{cost:,.15g} {money} with {emits}"
    if verdict.claim == "confirmed":
        return f"the dispatch has {text}, as far as the digits tell"
    if verdict.claim == "mismatch":
        own = {"cost": verdict.cost} | verdict.details["emissions"]
        wrong = " and its ".join(f"{name} is {figure(own[name])}" for name in verdict.faults)
        return f"the dispatch doesn't have {text}: its {wrong}"
    if cost is not None and bound is not None:
        if verdict.claim == "possible":
            return f"no bound rules out {text}; emitting that little costs at least {number(bound)}"
        return (
            f"{text} lies {amount(bound - cost)} {money} below the proven front: "
            f"emitting that little costs at least {number(bound)}"
        )
    if verdict.claim == "possible":
        return f"no bound rules out {text}"
    for name in verdict.faults:
        if (least := verdict.least_emissions[name]) is not None and masses[name] < least:
            claimed = f"{masses[name]:,.15g} of {name}"
            return f"no dispatch emits as little as {claimed}; none emits less than {figure(least)}"
    return f"no feasible dispatch emits as little as {emits}"


def _tally(found: Sequence[Violation], noun: str) -> str:
    alike = len({violation.measured_in for violation in found}) == 1
    return counted(len(found), noun) + (f", {_size(found)} in all" if alike else "")


def _size(found: Sequence[Violation]) -> str:
    """The sum of the amounts, as in "5 MW and 20 MWh"."""
    sums: dict[str, float] = {}
    for violation in found:
        sums[violation.measured_in] = sums.get(violation.measured_in, 0.0) + violation.amount
    return " and ".join(f"{amount(total)} {unit}".strip() for unit, total in sums.items())
