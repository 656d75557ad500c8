"""A device that fails. Its lack of memory is real: XLA is asked for a petabyte."""

import itertools
import math
import os
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.api.request import with_remarks
from jaxstandby.runtime import devices
from jaxstandby.runtime.recovery import Recovery
from tests.systems import generate

SYSTEM = generate(3, 5, box=0.25)
SEARCH = {"tau": 200, "steps": 120, "method": "ga", "ga": js.GASettings(population=4, generations=2, runs=2)}


def exhaust():
    np.asarray(jnp.zeros(2**48))


@pytest.fixture
def room_for(monkeypatch):
    """Makes a block of more than so many rows too much for the device, and lists the sizes asked for."""
    usual, asked = devices.block_size, []

    def limit(rows):
        def block_size(row_bytes):
            asked.append(usual(row_bytes))
            if asked[-1] > rows:
                exhaust()
            return asked[-1]

        monkeypatch.setattr(devices, "block_size", block_size)
        return asked

    return limit


@dataclass
class Scores:
    costs: np.ndarray
    warnings: tuple = ()
    notices: tuple = ()


def test_a_verb_goes_on_with_smaller_blocks(room_for):
    orders = list(itertools.permutations(range(5)))
    verb = with_remarks(lambda: Scores(js.scorer(SYSTEM, 200, steps=120)(orders)))
    asked = room_for(math.inf)
    expected, usual = verb(), asked[0]
    room_for(usual // 2)
    result = verb()
    assert asked[-1] == usual // 8
    assert result.costs == pytest.approx(expected.costs, rel=1e-13)
    assert result.notices == ("the device ran out of memory; trying again with smaller blocks",)


def test_a_scorer_that_never_fits_is_refused(room_for):
    score = js.scorer(SYSTEM, 200, steps=120)
    room_for(0)
    with pytest.raises(js.InputError, match="the device is out of memory"):
        score([[0, 1, 2, 3, 4]])


def test_a_command_that_never_fits_is_refused(room_for, cli):
    asked = room_for(0)
    status, out, err = cli("optimize", "paper", "--tau", 500, "--method", "ga")
    assert (status, out, len(asked)) == (2, "", 4)
    assert [line.split(" (")[0] for line in err.splitlines()] == [
        "notice: the device ran out of memory; trying again with smaller blocks",
        "error: the device is out of memory",
    ]


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs a pipe with a name")
def test_input_that_can_be_read_only_once_gets_no_second_try(room_for):
    asked, (reader, writer) = room_for(0), os.pipe()
    with open(writer, "w") as pipe:
        pipe.write("name,scale,shape,V,w\na,150,1,1,1\nb,160,2,2,1\n")
    with open(reader):
        for source in (iter(SYSTEM), f"/dev/fd/{reader}"):
            with pytest.raises(js.InputError, match="out of memory"):
                js.optimize(source, **SEARCH)
    assert len(asked) == 2


def test_the_next_piece_of_work_starts_with_the_size_that_fitted(room_for):
    usual, recovery = devices.block_size(1), Recovery()
    asked = room_for(usual // 64)
    for _ in range(2):
        recovery.run(lambda: devices.block_size(1))
    assert asked == [usual, usual // 8, usual // 64, usual // 64]


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (ValueError("RESOURCE_EXHAUSTED: Out of memory\nBufferAssignment stats:"), "out of memory"),
        (jax.errors.JaxRuntimeError("INTERNAL: CUDA_ERROR_OUT_OF_MEMORY"), "the device is out of memory"),
        (jax.errors.JaxRuntimeError("INTERNAL: CUDA_ERROR_ECC_UNCORRECTABLE\nmore"), "the device failed"),
        (MemoryError(), "does not fit in memory"),
        (ValueError("a fault of ours"), None),
        (js.InputError("no component is named out of memory"), None),
    ],
)
def test_only_failures_from_outside_become_refusals(error, expected):
    def fail():
        raise error

    with pytest.raises(js.InputError if expected else type(error), match=expected) as raised:
        Recovery().run(fail)
    assert "\n" not in str(raised.value)
    assert (raised.value is error) == (expected is None)
