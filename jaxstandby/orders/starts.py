"""Orders that are good by a rule of thumb, for searches to start from."""

import numpy as np

from jaxstandby.model.boxes import life_of
from jaxstandby.model.mission import Mission, Orders


def starting_orders(mission: Mission) -> Orders:
    """Cheapest service first: by cost per unit of working time, for several lengths of time left."""
    t = mission.tau * np.geomspace(1e-7, 1, 400)
    points = zip(mission.lifetimes, mission.nominal_points, strict=True)
    survival = np.array([lifetime.survival(t, np.array([life_of(point)]))[0] for lifetime, point in points])
    work = np.maximum(np.cumsum(survival * np.diff(t, prepend=0), axis=1), 1e-9 * mission.tau)
    typical = np.median(work[:, -1])
    horizons = np.searchsorted(t, [mission.tau, 2 * typical, typical, typical / 2]).clip(max=len(t) - 1)
    rates = mission.nominal.startup_cost / work[:, horizons].T + mission.nominal.running_cost
    orders = np.argsort(rates, axis=1, kind="stable")
    # The last components to run see little time left, so they follow a shorter horizon.
    cut = np.searchsorted(np.cumsum(work[orders[0], -1]), mission.tau - typical)
    blends = [[*orders[0, :cut], *order[~np.isin(order, orders[0, :cut])]] for order in orders[1:]]
    return np.array([*orders, *blends, np.arange(len(mission))], np.int32)
