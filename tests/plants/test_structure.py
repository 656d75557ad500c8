"""The text of a structure, and its decision diagram against a listing of all states."""

import itertools
import math

import jax
import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.model.gates import Gate
from jaxstandby.model.structure_text import gate_of
from jaxstandby.simulation.factoring import Factoring
from jaxstandby.structure import Diagram
from jaxstandby.structure.coherent import fussell_vesely
from tests import plant_soundness
from tests.plants import known

NAMES = "grid", "feed pumps", "oil and gas", "2"


@pytest.mark.parametrize("seed", range(40))
def test_random_diagrams_agree_with_a_listing_of_all_states(seed):
    rng = np.random.default_rng(seed)
    names = tuple("abcdefg"[: rng.integers(2, 8)])
    text, works = plant_soundness.random_structure(rng, names, repeats=seed % 6)
    gate, chances = gate_of(text, names), 10 ** rng.uniform(-9 if seed % 2 else -1, 0, len(names))
    diagram = Diagram(gate)

    def listed(**fixed):
        return plant_soundness.by_listing(works, dict(zip(names, chances, strict=True)) | fixed)

    whole, exactly = listed(), {"rel": 1e-12, "abs": 0}
    assert diagram.unreliability(chances) == pytest.approx(whole, **exactly)
    assert Factoring(gate, len(names)).unreliability(chances[:, None]) == pytest.approx([whole], **exactly)
    assert diagram.reliability(1 - chances) == pytest.approx(1 - whole, abs=1e-14)
    perfect, failed = (np.array([listed(**{name: x}) for name in names]) for x in (0, 1))
    assert diagram.if_perfect(chances) == pytest.approx(perfect, **exactly)
    assert diagram.birnbaum(chances) == pytest.approx(failed - perfect, rel=1e-9, abs=1e-14 * whole)
    assert fussell_vesely(diagram, chances) == pytest.approx(1 - perfect / whole, abs=1e-9)

    subsets = [
        set(x) for size in range(len(names)) for x in itertools.combinations(range(len(names)), size + 1)
    ]
    cuts = [cut for cut in subsets if not works({x for j, x in enumerate(names) if j not in cut})]
    minimal = [tuple(sorted(cut)) for cut in cuts if not any(other < cut for other in cuts)]
    leading = sorted(minimal, key=lambda cut: -chances[list(cut)].prod())[:5]
    assert diagram.lightest_cuts(-np.log(chances), 5) == leading
    assert diagram.life(chances) == min(max(chances[list(cut)]) for cut in minimal)


@pytest.mark.parametrize(
    "text",
    [
        '2 OF (grid, feed  pumps, "oil and gas") And 2',
        "((2 out of(grid,'feed pumps',\n“oil and gas”)))and(2)",
    ],
)
def test_ways_to_write_one_structure(text):
    assert gate_of(text, NAMES) == Gate(2, (Gate(2, (0, 1, 2)), 3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grid and feed pumps or 2", "character 21, at 'or 2': a mix of 'and' and 'or' needs brackets"),
        (
            "grid or feed pmups",
            "character 9, at 'feed pmups': there is no subsystem .* did you mean 'feed pumps'",
        ),
        ("grid or oilandgas", "did you mean 'oil and gas', in quotes"),
        ("GRID", "did you mean 'grid'"),
        ("grid or 2", "does not use feed pumps, oil and gas"),
        ("(grid or 2", "character 11, at the end: expected .* the bracket at character 1"),
        ("grid or 2)", "character 10, .* or the end"),
        ("grid or", "at the end: expected a subsystem's name"),
        ("", "character 1, at the end"),
        ("3 of (grid, 2)", "from 1 to 2"),
        ("0 of (grid, 2)", "from 1 to 2"),
        ("grid, 2", "character 5"),
        ("grid & 2", "joined only by"),
        ("grid and not 2", "joined only by"),
        ('grid and "feed pumps', "quote is not closed"),
        ("__import__('os').getcwd()", "no subsystem '__import__'"),
        pytest.param("(" * 5000, "nested past the limit of 50", id="deep"),
        pytest.param("grid or " * 20_000, "past the limit of 100,000", id="long"),
    ],
)
def test_a_mistake_is_shown_at_its_place(text, message):
    with pytest.raises(js.InputError, match=message):
        gate_of(text, NAMES)


def test_a_decision_diagram_that_explodes_is_refused():
    ones, others = ([f"{letter}{i}" for i in range(30)] for letter in "ab")
    pairs = " or ".join(f"({a} and {b})" for a, b in zip(ones, others, strict=True))
    rows = [{"name": name, "rate": 1} for name in ones + others]
    with pytest.raises(js.InputError, match="decision diagram is past the limit"):
        js.optimize(rows, 1, structure=f"({' or '.join(ones)}) and ({pairs})")


def test_the_weakest_is_what_matters_most(cli):
    with open("t.csv", "w") as file:
        file.write("name,rate\ngrid,0.1\ndiesel,0.01\nbus,0.002\n")
    flags = "t.csv", "--tau", 1, "--structure", "(grid or diesel) and bus"
    assert next(line for line in cli("evaluate", *flags).out.splitlines() if "weakest" in line).startswith(
        "bus"
    )
    assert "the weakest subsystem is bus" in cli("importance", *flags).out
    result = js.importance("t.csv", 1, structure=flags[-1])
    assert [one.subsystems for one in result.cut_sets] == [("bus",), ("grid", "diesel")]
    assert result.cut_sets[1].probability == pytest.approx(math.expm1(-0.1) * math.expm1(-0.01))


def test_bounds_do_not_underflow_to_a_claim_of_certainty():
    rows = [{"name": name, "rate": 1e-90} for name in "abcd"]
    lo, hi = js.evaluate(rows, 1, structure="a or b or c or d").bounds["guaranteed"].unreliability
    assert lo == 0 < hi < 1e-280


def test_an_order_cannot_leave_out_a_block():
    with pytest.raises(js.InputError, match="names no unit of b, which the structure needs"):
        js.evaluate([{"name": name, "rate": 1} for name in "ab"], 1, structure="a or b", order="a")


def test_the_evaluator_takes_a_diagram_and_ages():
    blocks, vote = [row for row in known.weibull_blocks() if row["subsystem"] in "ABE"], "2 of (A, B, E)"
    rows = [row | {"scale": f"{row['scale']} ± 5%", "age": 100} for row in blocks]
    model = js.evaluator(rows, 1000, structure=vote)
    with jax.enable_x64(True):
        failure, slopes = jax.value_and_grad(lambda x: model(x, 700.0)[1])(model.nominal)
    expected = js.evaluate(rows, 700, structure=vote, bounds=()).nominal.unreliability
    assert float(failure) == pytest.approx(expected, abs=2e-6)
    assert np.all(np.asarray(slopes) < 0)
