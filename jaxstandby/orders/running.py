"""Runs the chosen search for each subsystem. Costs add, so their best orders make the system's."""

from collections.abc import Sequence

from jaxstandby.model.mission import Mission
from jaxstandby.numerics.hull import summed
from jaxstandby.orders.finder import Found
from jaxstandby.orders.search_list import search_for, weakest
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline, OutOfTimeError


def run_search(mission: Mission, request: SearchRequest, deadline: Deadline) -> Found:
    """Return the best orders of `mission`. At the `deadline`, or on Ctrl-C, they are the best so far."""
    if not mission.has_several_parts:
        return _for_part(mission, request, deadline)
    found: list[Found] = []
    for done, part in enumerate(mission.parts):
        own = deadline.share(len(mission.parts) - done)
        with progress.within("searching subsystems", done, len(mission.parts)):
            found.append(_for_part(part, request, own))
        if not found[-1].finished and own.share_used < 1:  # Ctrl-C, which is for the others too
            deadline = Deadline(1e-9)
    return joined(found)


def run_to_the_end(mission: Mission, request: SearchRequest) -> Found:
    """Return the same with no time limit. Ctrl-C is passed on, since a sweep keeps only whole results."""
    found = run_search(mission, request, Deadline())
    if not found.finished:
        raise KeyboardInterrupt
    return found


def joined(parts: Sequence[Found]) -> Found:
    """Return what is found for a system, from what is found for its subsystems."""
    if len(parts) == 1:
        return parts[0]
    hulls, methods, finished, proven = zip(*parts, strict=True)
    return Found(summed(hulls), weakest(methods), all(finished), all(proven))


def _for_part(part: Mission, request: SearchRequest, deadline: Deadline) -> Found:
    part = part.independent
    search = search_for(part, request)
    finder = search.finder()(part, request, deadline)
    try:
        search = search_for(part, request, finder.prepare())  # sharp lives can make exact search too slow
        hull, is_proven = finder.run(search.method)
    except (OutOfTimeError, KeyboardInterrupt):
        return Found(finder.best_so_far(), search.method, finished=False, proven=False)
    return Found(hull, search.method, finished=True, proven=is_proven)
