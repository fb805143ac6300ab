"""What a result says, in the words and tables that the terminal and the page share."""

from collections import Counter

from edframe.engine.answers.ledger import Ledger
from edframe.engine.answers.result import Result
from edframe.engine.loading.emitting import figure
from edframe.model.dispatch import DispatchProblem
from edframe.model.system import System
from edframe.report.media import terminal
from edframe.report.media.terminal import Table
from edframe.report.media.text import amount, counted, duration, number, percent, places
from edframe.report.result import details, dispatch, explanation

_TERMINAL_ROWS = 200
_TERMINAL_COLUMNS = 16
_TERMINAL_PERIODS = 100
"""A day of quarter hours is printed whole, and a week of hours is summarized."""
_MOST_STEPS = 60


def as_text(result: Result) -> list[str]:
    """The blocks that `edframe run` prints."""
    shown = tables(result, _TERMINAL_ROWS, _TERMINAL_COLUMNS, brief=True)
    return [
        terminal.facts(setting(result)),
        *(
            f"{terminal.paragraph(title)}\n\n{terminal.table(table)}"
            for title, table in steps(result)
        ),
        *map(terminal.table, shown.values()),
        terminal.facts(outcome(result)),
    ]


def steps(result: Result) -> list[tuple[str, Table]]:
    """The optimizer's tables for `--explain`, each with its title."""
    return [(each.title, explanation.table(each, _MOST_STEPS)) for each in result.explanations]


def is_abridged(result: Result) -> bool:
    """Whether `as_text` leaves out some unit's output in some period."""
    periods = max(len(result.periods), 1)
    widest = _TERMINAL_COLUMNS if periods > 1 else _TERMINAL_ROWS
    return periods > _TERMINAL_PERIODS or result.dispatch.size > periods * widest


def setting(result: Result) -> list[tuple[str, str]]:
    """What was solved, and how."""
    problem, trials = result.problem, len(result.trials)
    scope = f": {extent(problem.system)}" if isinstance(problem, DispatchProblem) else ""
    seed = str(result.settings["seed"])
    if trials > 1:
        seed += f"; shown is the best of {trials:,} trials, with seed {result.seed}"
    return [("system", result.system + scope), ("method", result.method), ("seed", seed)]


def extent(system: System) -> str:
    """A system's size and demand, as in "10 units at 2,700 MW"."""
    text = counted(len(system.units), "unit")
    stores = sum(each.kind == "storage" for each in system.constraints)
    if system.renewables:
        text += f"{',' if stores else ' and'} {counted(len(system.renewables), 'renewable')}"
    if stores:
        text += f" and {counted(stores, 'store')}"
    if system.demand:
        text += f" at {span(min(system.demand), max(system.demand))} MW"
    if system.periods > 1 or system.period_hours != 1:
        text += f", {counted(system.periods, 'period')} of {amount(system.period_hours)} h"
    return text


def span(least: float, greatest: float) -> str:
    """A range of figures, or the one figure if both ends read alike."""
    return " to ".join(dict.fromkeys([amount(least), amount(greatest)]))


def currency(result: Result) -> str:
    """A cost is for all the periods together, and so is a rate only if they make one hour."""
    return "$/h" if len(result.periods) == 1 and result.period_hours == 1 else "$"


def measure(result: Result) -> str:
    """What the objective is counted in: the currency, or a pollutant in its place."""
    unit = details.objective_unit(result.ledger.problem) if result.ledger else "$"
    return currency(result).replace("$", unit)


def objective(result: Result, value: float) -> str:
    """A value of the objective, with its unit."""
    return f"{number(value) if result.minimized == 'cost' else figure(value)} {measure(result)}"


def tables(result: Result, most: int, widest: int, brief: bool = False) -> dict[str, Table]:
    """The result's tables by title. One that would pass `most` rows is summarized.

    The schedule has a column per unit, and is left out past `widest` of them. If `brief`, a
    constraint's own summary stands for its records, and a long horizon is summarized sooner.
    """
    found = {}
    if ledger := result.ledger:
        problem, schedule = ledger.problem, ledger.schedule
        if len(schedule) == 1:
            found["Units"] = dispatch.units(ledger, result.periods[0], most)
        else:
            longest = min(most, _TERMINAL_PERIODS) if brief else most
            if len(schedule) <= longest and len(ledger.shown) <= widest:
                found["Schedule"] = dispatch.outputs(ledger, result.periods)
            found["Units"] = dispatch.energy(ledger, most)
            found["Periods"] = dispatch.periods(ledger, result.periods, longest)
        if problem.system.renewables:
            found["Renewables"] = dispatch.renewables(problem, schedule, most)
        found |= details.tables(ledger, dispatch.period_labels(problem), most, brief)
    if len(result.stages) > 1:
        found["Stages"] = _stages(result)
    if len(result.trials) > 1:
        decimals = places([result.statistics.worst])
        names = ("best", "mean", "median", "worst", "std")
        rows = [[name, number(getattr(result.statistics, name), decimals)] for name in names]
        header = [counted(len(result.trials), "trial"), f"{_goal(result)}\n{measure(result)}"]
        found["Trials"] = Table(header, rows)
    return found


def _goal(result: Result) -> str:
    return "cost" if result.minimized == "cost" else "objective"


def _stages(result: Result) -> Table:
    money, rows = measure(result), []
    decimals = places(stage.cost for stage in result.stages)
    for before, stage in zip((None, *result.stages), result.stages, strict=False):
        gain = number(before.cost - stage.cost, decimals) if before else ""
        spent = [f"{stage.evaluations:,}", duration(stage.seconds)]
        rows.append([stage.name, number(stage.cost, decimals), gain, *spent])
    return Table(
        ["stage", f"{_goal(result)}\n{money}", f"gain\n{money}", "evaluations", "time"], rows
    )


def outcome(result: Result) -> list[tuple[str, str]]:
    """The cost, what is proven about it, and the dispatch's feasibility."""
    money = currency(result)
    facts = [("cost", f"{number(result.cost)} {money}")]
    facts += details.cost_parts(result.ledger) if result.ledger else []
    if result.minimized != "cost":
        facts.append(("objective", objective(result, result.objective)))
    if result.lower_bound is None:
        facts.append(("lower bound", "none, so the gap is unknown"))
    else:
        distance = (
            f"{amount(result.objective - result.lower_bound)} {measure(result)} above the bound"
        )
        facts += [
            ("lower bound", objective(result, result.lower_bound)),
            ("gap", f"{percent(result.gap)} ({'optimal' if result.optimal else distance})"),
        ]
    if result.ledger:
        facts += _operation(result, result.ledger) + details.facts(result.ledger)
    facts.append(("violation", f"{_megawatts(result.violation)} (feasible)"))
    mended = result.restoration
    if _megawatts(mended.moved) != "0 MW":
        text = f"moved {_megawatts(mended.moved)} to mend a violation of "
        facts.append(("restoration", text + _megawatts(mended.violation)))
    spent = f", {counted(result.evaluations, 'evaluation')}" if result.evaluations else ""
    return [*facts, ("time", duration(result.seconds) + spent)]


def _operation(result: Result, ledger: Ledger) -> list[tuple[str, str]]:
    problem, facts, single = ledger.problem, [], len(result.periods) == 1
    if prices := [p.marginal_cost for p in result.periods if p.marginal_cost is not None]:
        text = f"{span(min(prices), max(prices))} {details.objective_unit(problem)}/MWh"
        facts.append(("marginal" if problem.system.minimize else "marginal cost", text))
        if remark := dispatch.ripple_remark(problem, result.periods):
            facts.append(("", remark))
    if problem.system.losses is not None:
        lost = sum(period.loss for period in result.periods) * (1 if single else problem.hours)
        facts.append(("loss", f"{amount(lost)} {'MW' if single else 'MWh'}"))
    if single and len(ledger.shown) > _TERMINAL_ROWS:
        counts = Counter(dispatch.binding_limits(ledger)).most_common()
        facts.append(("unit limits", ", ".join(f"{n:,} {kind or 'free'}" for kind, n in counts)))
    return facts


def _megawatts(value: float) -> str:
    return f"{amount(round(value, 7))} MW"
