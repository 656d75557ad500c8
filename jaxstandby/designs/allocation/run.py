"""Runs an allocation: lists the options, holds the trial, and says what that has proven."""

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.designs.allocation.choice import Chooser
from jaxstandby.designs.allocation.front import front_of
from jaxstandby.designs.allocation.judge import judge
from jaxstandby.designs.allocation.options import Options
from jaxstandby.designs.allocation.question import Aim, Question
from jaxstandby.designs.allocation.trial import Trial
from jaxstandby.designs.judge import Ruling
from jaxstandby.designs.outcome import Outcome, notice_if_late
from jaxstandby.designs.problem import ROUND_OFF
from jaxstandby.model.design_result import MET, UNDECIDED
from jaxstandby.orders.running import run_search
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline, OutOfTimeError
from jaxstandby.solvers.prefixes import NEVER
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal

_HASTY_EFFORT = 0.01
_NEGLIGIBLE = 1e-6
"""The share of the system's unreliability that spares which are not listed could take off, in all."""
_USUAL_FAILURE = 1e-3
"""A first guess at the unreliability of the most reliable design."""
_LEEWAY = 0.02
"""If it turns out below this share of the guess, spares that matter may not have been listed."""


def allocate(question: Question, seed: int, deadline: Deadline) -> tuple[Outcome, bool]:
    """The outcome, and whether it is proven best. At the deadline, or on Ctrl-C, settle for a quick one."""
    if question.capped is Goal.FAILURE:
        found = _allocate(question, question.cap, seed, deadline)
    else:
        found = _most_reliable(question, seed, deadline)
    notice_if_late(deadline)
    return found


def _most_reliable(question: Question, seed: int, deadline: Deadline) -> tuple[Outcome, bool]:
    """No requirement says which unreliabilities matter. So guess, and start again if that was too high."""
    first, proven = _allocate(question, _USUAL_FAILURE, seed, deadline)
    if (
        first.ruling.status != MET
        or not first.finished
        or _failure(question, first) > _LEEWAY * _USUAL_FAILURE
    ):
        return first, proven
    second, proven = _allocate(question, 0.0, seed, deadline)
    if proven or (second.ruling.status == MET and _failure(question, second) <= _failure(question, first)):
        return second, proven
    return first._replace(exact=False, finished=second.finished), False


def _failure(question: Question, outcome: Outcome) -> float:
    """By Definition 2.2, as a weighted mean of its ends."""
    lo, hi = outcome.ruling.analysis.attained.unreliability
    return (question.rho0 * lo + hi) / (1 + question.rho0)


def _allocate(question: Question, failure: float, seed: int, deadline: Deadline) -> tuple[Outcome, bool]:
    """`failure` is the size of the unreliabilities that matter."""
    negligible = max(_NEGLIGIBLE * failure / len(question.mission.parts), NEVER)
    options, deadline = _options(question, negligible, deadline)
    trial = Trial(question, options, negligible * len(options))
    finished = not any(own.is_hasty for own in options)
    chooser = Chooser(question, options, deadline)
    try:
        trial.run(chooser, deadline)
    except (OutOfTimeError, KeyboardInterrupt):
        finished = trial.is_exact = False
        if not trial.met:
            trial.run(Chooser(question, options, Deadline(), _HASTY_EFFORT), None)
    picks = trial.conclude()
    ruling, undecided = trial.rulings[picks], trial.having(UNDECIDED)
    if ruling.status == MET and not question.weighs_cost and finished:
        ruling = _in_cheapest_order(question, ruling, seed, deadline)
    goal = {Aim.RELIABLE: Goal.FAILURE, Aim.CHEAP: Goal.COST}.get(question.aim)
    ranks_surely = goal is None or all(own.has_true_ends(goal) for own in options)
    is_exact = trial.is_exact and all(own.is_complete for own in options)
    front = front_of(question, options, picks, ruling, chooser.prices) if trial.fits else ()
    proven = (
        ruling.status == MET and is_exact and finished and trial.is_closed and ranks_surely and not undecided
    )
    return Outcome(ruling, is_exact, finished, undecided, front), proven


def _options(question: Question, negligible: float, deadline: Deadline) -> tuple[list[Options], Deadline]:
    """Each subsystem's options; and the deadline, which has passed if Ctrl-C came."""
    parts = question.mission.parts
    usages = np.split(question.usage, np.cumsum([len(part) for part in parts])[:-1])
    least = np.array(
        [
            np.sort(usage, axis=0)[: part.required].sum(axis=0)
            for part, usage in zip(parts, usages, strict=True)
        ]
    )
    # A subsystem may use what is left if every other one takes its k smallest units.
    rooms, options = question.limits - (least.sum(axis=0) - least) + ROUND_OFF * question.limits, []
    for done, (part, usage, room) in enumerate(zip(parts, usages, rooms, strict=True)):
        progress.report("listing designs", done, len(parts))
        options.append(Options(question, part, usage, room, negligible, deadline))
        if options[-1].is_hasty:
            deadline = Deadline(1e-9)
    return options, deadline


def _in_cheapest_order(question: Question, ruling: Ruling, seed: int, deadline: Deadline) -> Ruling:
    """The same design, with the cheapest order in each subsystem whose order changes no reliability."""
    search, parts = SearchRequest((question.rho0,), ranked_by="attained", seed=seed), []
    for part in ruling.analysis.parts:
        mission = part.mission
        if rule.order_is_free(mission.spares, mission.required) and not rule.is_free(mission.spares):
            hull = run_search(mission, search, deadline).hull
            order = hull.orders[hull.index(question.rho0)]
            if not np.array_equal(order, np.arange(len(mission))):
                part = Analysis(mission.ordered(order))
        parts.append(part)
    if parts == list(ruling.analysis.parts):
        return ruling
    row_of = {name: row for row, name in enumerate(question.mission.system.names)}
    rows = tuple(row_of[name] for part in parts for name in part.mission.system.names)
    cheaper = judge(question, rows, parts, None)
    return cheaper if cheaper.status == MET else ruling
