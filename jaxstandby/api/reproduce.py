"""`reproduce`: Tables 2 and 3 and Figure 2 of Wang, Xiong and Xie (2016), computed afresh."""

import csv
import os
from importlib import resources
from pathlib import Path

import numpy as np

from jaxstandby.api import request
from jaxstandby.files.plots import plot_convergence
from jaxstandby.files.reproduction import markdown
from jaxstandby.files.writing import write_whole
from jaxstandby.model import checks
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import Floats
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.ga_settings import GASettings
from jaxstandby.model.results import Comparison, Reproduction
from jaxstandby.model.service import Flags
from jaxstandby.model.system import rows_of
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.runtime import progress

_FIGURES = ("cost_lo", "cost_hi", "reliability_lo", "reliability_hi")
_FIGURE_2 = (2, 500.0, 1.0)


@request.with_remarks
def reproduce(out: str | os.PathLike[str] | None = None, *, seed: int = 0) -> Reproduction:
    """Run the paper's GA for each row of its tables, and set every figure beside the published one.

    Args:
        out: A folder for `reproduction.md` and `figure2.png`. By default nothing is written.
        seed: The GA's seed.
    """
    seed = checks.seed(seed)
    folder = None if out is None else Path(out)
    try:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
    published, rows = published_rows(), []
    for done, row in enumerate(published):
        progress.report("reproducing", done, len(published))
        comparison, history = _compare(row, seed)
        rows.append(comparison)
        if (
            folder
            and history is not None
            and (comparison.table, comparison.tau, comparison.rho0) == _FIGURE_2
        ):
            plot_convergence(folder / "figure2.png", history, (float(row["cost_lo"]), float(row["cost_hi"])))
    result = Reproduction(seed=seed, matches=all(row.matches for row in rows), rows=tuple(rows))
    try:
        if folder:
            write_whole(folder / "reproduction.md", markdown(result).encode())
    except OSError as error:
        raise InputError(f"{error.filename}: cannot write it: {error.strerror}") from None
    return result


def published_rows() -> list[dict[str, str]]:
    """The paper's figures as printed. Table 3 gives ranges of ρ₀, so both ends of each are listed."""
    text = resources.files("jaxstandby").joinpath("data/published.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _compare(row: dict[str, str], seed: int) -> tuple[Comparison, Floats | None]:
    """One row, and if the GA ran, the cost of each run's best order in each generation."""
    from jaxstandby.numerics.hull import Archive
    from jaxstandby.orders import ga
    from jaxstandby.orders.scorer import Scorer
    from jaxstandby.paper.stagewise import stagewise_reliability
    from jaxstandby.paper.transform import ACCURACY, build_tables

    mission, rho0 = request.mission_for("paper", float(row["tau"]), 1000, Flags()), float(row["rho0"])
    tables, history = build_tables(mission), None
    if row["optimized"] == "yes":
        (preferences, seeds), archive = (
            SearchRequest((rho0,), seed=seed).runs(GASettings().runs),
            Archive(ACCURACY),
        )
        generations = list(ga.evolve([tables], preferences[None], seeds[None], GASettings()))
        archive.add(*generations[-1])
        order = archive.best(rho0)
        history = np.array([population.costs[0, :, 0] for population in generations])
    else:
        order = np.array(rows_of(mission.system, row["order"].split()))
    with progress.listening(None):
        values = [*Scorer(tables)(order[None])[0], *stagewise_reliability(mission, [order.tolist()])[0][0]]
    computed = {"order": " ".join(mission.ordered(order).system.names)}
    for name, value in zip(_FIGURES, values, strict=True):
        computed[name] = f"{value:.{len(row[name].partition('.')[2])}f}"
    published = {name: row[name] for name in computed}
    comparison = Comparison(
        int(row["table"]), mission.tau, rho0, Frozen(published), Frozen(computed), computed == published
    )
    return comparison, history
