"""What a sweep finds, against the paper and against brute force."""

import itertools
import math
import tracemalloc

import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.orders import ga
from jaxstandby.solvers.guaranteed import shared_proofs
from jaxstandby.sweeps import searches
from tests.sweeps.cases import SMALL, WEAK_GA, rows
from tests.systems import copies, generate
from tests.truth import Lattice

pytestmark = pytest.mark.usefixtures("one_device")

TABLE_3 = {
    "9>7>5>3>8>6>2>1>10>4": (1965.0617, 2075.1277),
    "9>7>3>5>8>6>2>1>10>4": (1963.8498, 2075.4938),
    "3>9>7>5>8>6>2>1>10>4": (1963.8311, 2075.5454),
}


def numbers(row, *names):
    return [float(row[name]) for name in names]


@pytest.mark.parametrize("method", ["exact", "ga"])
def test_table_3(tmp_path, method):
    js.sweep("paper", 500, "0.1:10:1000", out=tmp_path, method=method)
    breaks, cells = rows(tmp_path / "breakpoints.csv"), rows(tmp_path / "sweep.csv")
    assert ",".join(breaks[0]) == "tau,rho0_from,rho0_to,order,cost_lo,cost_hi"
    assert ",".join(cells[0]) == (
        "tau,rho0,order,bounds,cost_lo,cost_hi,reliability_lo,reliability_hi,proven_optimal"
    )
    assert [row["order"] for row in breaks] == list(TABLE_3)
    assert [float(row["rho0_from"]) for row in breaks] == pytest.approx([0, 0.30213, 2.76297], abs=5e-6)
    assert [row["rho0_to"] for row in breaks] == [breaks[1]["rho0_from"], breaks[2]["rho0_from"], "inf"]
    assert [float(row["rho0"]) for row in cells] == pytest.approx(np.linspace(0.1, 10, 1000), rel=1e-13)
    for row in cells:
        assert row["order"] == list(TABLE_3)[np.searchsorted([0.30213, 2.76297], float(row["rho0"]))]
        assert numbers(row, "cost_lo", "cost_hi") == pytest.approx(TABLE_3[row["order"]], abs=5e-5)
        assert numbers(row, "reliability_lo", "reliability_hi") == pytest.approx(
            [0.845141, 0.903491], abs=5e-7
        )
        assert (row["bounds"], row["proven_optimal"]) == ("stagewise", str(method == "exact").lower())


@pytest.mark.parametrize("switch", [1.0, 0.9])
def test_every_cell_is_the_best_of_all_orders(tmp_path, switch):
    result, system = js.sweep(**SMALL, switch_probability=switch, out=tmp_path), SMALL["system"]
    cells = list(result.cells())
    assert [(cell.tau, cell.rho0) for cell in cells] == list(itertools.product(result.tau, result.rho0))
    for tau, group in itertools.groupby(cells, lambda cell: cell.tau):
        truth = Lattice(system, tau, SMALL["steps"], switch)
        costs = np.array([truth.cost(order) for order in itertools.permutations(range(len(system)))])
        for cell in group:
            order = [system.names.index(name) for name in cell.order]
            assert cell.cost == pytest.approx(truth.cost(order), rel=1e-11)
            assert cell.reliability == pytest.approx(truth.reliability(order), rel=1e-11)
            assert np.dot(cell.cost, (cell.rho0, 1)) == pytest.approx(min(costs @ (cell.rho0, 1)), rel=1e-9)


def test_guaranteed_bounds_are_computed_once_for_each_tau_and_order_taken(references, tmp_path, monkeypatch):
    asked, together = [], shared_proofs.guaranteed_together
    monkeypatch.setattr(
        shared_proofs, "guaranteed_together", lambda some, how: asked.extend(some) or together(some, how)
    )
    later = next(found for found in js.load_sweep(references["SMALL"]).breakpoints() if found.rho0_from)
    grid = np.linspace(later.rho0_from, min(later.rho0_to, 2 * later.rho0_from), 50)[:-1]
    result = js.sweep(**SMALL | {"tau": later.tau, "rho0": grid}, bounds="guaranteed", out=tmp_path)
    assert [(mission.tau, mission.system.names) for mission in asked] == [(later.tau, later.order)]
    expected = Analysis(asked[0]).bounds("guaranteed")
    table = rows(tmp_path / "sweep.csv")
    assert [row["bounds"] for row in table] == ["guaranteed"] * len(grid)
    for row in table:
        ends = numbers(row, "cost_lo", "cost_hi", "reliability_lo", "reliability_hi")
        assert ends == pytest.approx([*expected.cost, *expected.reliability], rel=1e-12)
    assert later in result.breakpoints()


def test_swept_guaranteed_bounds_are_close_around_the_attained_ones(tmp_path):
    for cell in js.sweep("paper", "400:600:9", bounds="guaranteed", out=tmp_path).cells():
        reached = js.evaluate("paper", cell.tau, order=cell.order, bounds="attained").bounds["attained"]
        for name in ("cost", "reliability", "unreliability"):
            proven, inner = getattr(cell, name), getattr(reached, name)
            assert proven.lo <= inner.lo < inner.hi <= proven.hi
            assert proven.width <= 1.1 * inner.width


def test_shared_proofs_are_the_same_after_a_resume(tmp_path):
    arguments = {"system": generate(0, 3), "tau": "150:200:20", "bounds": "guaranteed", "out": tmp_path}
    js.sweep(**arguments)
    whole = (tmp_path / "sweep.csv").read_bytes()
    (tmp_path / "chunks" / "000001.json").unlink()
    js.sweep(**arguments)
    assert (tmp_path / "sweep.csv").read_bytes() == whole


def test_python_reads_what_the_tables_hold(references):
    result = js.load_sweep(references["EXACT"])
    for cell, row in zip(result.cells(), rows(result.folder / "sweep.csv"), strict=True):
        ends = numbers(row, "tau", "rho0", "cost_lo", "cost_hi", "reliability_lo", "reliability_hi")
        assert ends == [cell.tau, cell.rho0, *cell.cost, *cell.reliability]
        assert row["order"] == ">".join(cell.order)
        assert result.cell(cell.tau * (1 + 1e-15), cell.rho0) == cell
    for found, row in zip(result.breakpoints(), rows(result.folder / "breakpoints.csv"), strict=True):
        assert numbers(row, "tau", "rho0_from", "rho0_to") == [found.tau, found.rho0_from, found.rho0_to]
    assert sum(found.rho0_to == math.inf for found in result.breakpoints()) == len(result.tau)
    with pytest.raises(js.InputError, match="nearest value is 100"):
        result.cell(101, 0.1)


def test_a_cell_at_a_breakpoint_takes_the_order_that_starts_there(references, tmp_path):
    later = next(found for found in js.load_sweep(references["SMALL"]).breakpoints() if found.rho0_from)
    grid = [0, np.nextafter(later.rho0_from, 0), later.rho0_from]
    _, before, at = js.sweep(**SMALL | {"tau": later.tau, "rho0": grid}, out=tmp_path).cells()
    assert before.order != at.order == later.order


def test_random_draws_follow_the_seed_and_the_cell_but_not_the_grid(references, tmp_path):
    whole = js.load_sweep(references["WEAK_GA"])
    some = whole.tau[1::5]
    expected = [cell for cell in whole.cells() if cell.tau in some]
    assert list(js.sweep(**WEAK_GA | {"tau": some}, out=tmp_path / "some").cells()) == expected
    assert list(js.sweep(**WEAK_GA | {"tau": some, "seed": 8}, out=tmp_path / "other").cells()) != expected


@pytest.mark.parametrize("case", [SMALL, WEAK_GA], ids=["exact", "ga"])
def test_nothing_compiles_for_each_cell(tmp_path, compilations, case):
    js.sweep(**case | {"tau": "300:301:4", "rho0": "1:2:3"}, out=tmp_path / "first")
    compilations.clear()
    js.sweep(**case | {"tau": "300.1:300.9:12", "rho0": "3:9:3"}, out=tmp_path / "more")
    assert not compilations


def test_populations_of_several_tau_advance_together(tmp_path, monkeypatch):
    shapes, evolve = [], ga.evolve
    monkeypatch.setattr(ga, "evolve", lambda *given: shapes.append(given[1].shape) or evolve(*given))
    js.sweep(**WEAK_GA | {"tau": "300:301:16"}, out=tmp_path)
    assert shapes == [(4, 3)] * 4


@pytest.mark.parametrize("grid", [np.linspace(0, 10, 1000), np.geomspace(1e-9, 1e90, 500), np.arange(3.0)])
def test_aims_are_values_of_the_grid_and_hold_its_ends(grid):
    aims = searches.aims(grid, 16)
    assert min(len(grid), 5) <= len(aims) <= 16
    assert {grid[0], grid[-1]} <= set(aims) <= set(grid)


def test_auto_uses_the_heuristic_on_a_large_system(tmp_path):
    case = {"system": generate(2, 15), "tau": 900, "rho0": [0.1, 10], "steps": 150}
    found = js.sweep(**case, out=tmp_path / "auto")
    plain = js.sweep(**case, method="ga", ga=js.GASettings(generations=8, runs=2), out=tmp_path / "ga")
    truth = Lattice(case["system"], 900, 150)
    for cell, other in zip(found.cells(), plain.cells(), strict=True):
        assert not cell.proven_optimal
        assert cell.cost == pytest.approx(truth.cost([int(name[1:]) for name in cell.order]), rel=1e-11)
        assert np.dot(cell.cost, (cell.rho0, 1)) < np.dot(other.cost, (cell.rho0, 1))


def test_names_survive_the_csv_and_are_no_formulas(tmp_path):
    system = js.System([js.Component('=SUM("A1")', {"scale": 50, "shape": 2}, startup_cost=1)])
    result = js.sweep(system, 10, out=tmp_path)
    assert result.cell(10, 1).order == ('=SUM("A1")',)
    for name in ("sweep.csv", "breakpoints.csv"):
        assert [row["order"] for row in rows(tmp_path / name)] == ['\'=SUM("A1")']


def test_the_table_is_written_in_bounded_memory(tmp_path):
    case = {"system": copies(2, {"scale": 50, "shape": 2}), "tau": "10:90:20", "steps": 20}
    js.sweep(**case, out=tmp_path / "warm")
    tracemalloc.start()
    try:
        js.sweep(**case, rho0="1:2:30000", out=tmp_path / "large")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    with (tmp_path / "large/sweep.csv").open() as file:
        assert sum(1 for _ in file) == 600_001
    assert peak < (tmp_path / "large/sweep.csv").stat().st_size / 5


def test_a_long_grid_of_rho0_has_each_value_once(tmp_path):
    result = js.sweep(**SMALL | {"tau": 300, "rho0": "0:50:100001"}, out=tmp_path)
    assert np.array_equal(
        np.loadtxt(tmp_path / "sweep.csv", delimiter=",", skiprows=1, usecols=1), result.rho0
    )
