"""The GA for several mission times of one system, whose populations advance in one step."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from jaxstandby.model.ga_settings import GASettings
from jaxstandby.numerics.hull import Archive
from jaxstandby.orders import ga
from jaxstandby.orders.scorer import ScoringTables
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.runtime import progress

_BATCH_ENTRIES = 4_000_000
"""Row numbers in the populations and children of one step. More would leave no device faster."""


def evolve_together(
    searches: Sequence[SearchRequest], tables: Sequence[ScoringTables], archives: Sequence[Archive]
) -> None:
    """Missions share a step only if their tables are equally long: padding would change the round-off."""
    settings = searches[0].ga_settings("ga")
    runs = max(settings.runs, len(searches[0].aims))
    entries = runs * (settings.population + 2 * settings.pairs) * tables[0].components
    most = 1 << (max(1, _BATCH_ENTRIES // entries).bit_length() - 1)
    by_points = defaultdict(list)
    for search, own, archive in zip(searches, tables, archives, strict=True):
        by_points[own.points].append((search, own, archive))
    for group in by_points.values():
        for first in range(0, len(group), most):
            _evolve(group[first : first + most], settings)


def _evolve(batch: Sequence[tuple[SearchRequest, ScoringTables, Archive]], settings: GASettings) -> None:
    # Repeats fill the batch to a power of two, so that few shapes are ever compiled.
    searches, tables, _ = zip(*batch, *[batch[0]] * (_power_of_two(len(batch)) - len(batch)), strict=True)
    rho0, seeds = map(np.array, zip(*(search.runs(settings.runs) for search in searches), strict=True))
    history = []
    for generation, population in enumerate(ga.evolve(tables, rho0, seeds, settings)):
        progress.report("genetic algorithm", generation, settings.generations)
        history.append(population)
        if generation == settings.generations or len(history) * population.orders.size > _BATCH_ENTRIES:
            orders, costs = (np.stack(part, axis=1) for part in zip(*history, strict=True))
            for (_, _, archive), own, scores in zip(batch, orders, costs, strict=False):
                archive.add(own[-1], scores[-1])  # the latest rule out most of the others at little cost
                archive.add(own[:-1], scores[:-1])
            history = []


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()
