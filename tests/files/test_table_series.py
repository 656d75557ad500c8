"""Parts lists, and what a system remembers of its table."""

import hashlib
import pickle
from dataclasses import replace

import pytest

from jaxstandby import System
from jaxstandby.model.remarks import Remark

PARTS = "name,count,MTBF\nboard,1,900\nrelay,3,700\nFan #1,1,500\nFan #2,1,500\nv#1,1,80\nv#2,1,90\n"


@pytest.mark.parametrize("source", [lambda system: PARTS, lambda system: system, list])
def test_series_needs_every_row_with_all_its_copies(read, source):
    system = read(source(read(PARTS)), series=True)
    assert [(unit.name, unit.subsystem, unit.required) for unit in system] == [
        ("board", "board", 1),
        *((f"relay#{copy}", "relay", 3) for copy in (1, 2, 3)),
        *((name, name, 1) for name in ("Fan #1", "Fan #2", "v#1", "v#2")),
    ]


@pytest.mark.parametrize("column", ["subsystem", "required"])
def test_series_is_refused_where_the_table_has_its_own_structure(read, column):
    table = f"name,MTBF,{column}\nA,900,1\nB,800,1\n"
    for source in (table, read(table)):
        assert f"component A has a value for {column!r}" in read.fault(source, series=True)


def test_a_parts_list_has_only_the_limit_of_a_whole_system(read):
    rows = [{"FIT": 2, "count": 1000}]
    assert len(read(rows * 2, series=True)) == 2000
    assert "past the limit of 10,000 in all" in read.fault(rows * 11, series=True)
    assert "series must be True or False" in read.fault(rows, series="no")


def test_series_withdraws_only_the_warnings_that_it_answers(read):
    remarks = (Remark("a parts list?", True, answered_by=("series",)), Remark("an age?", True))
    assert read(System(read(PARTS).components, _remarks=remarks), series=True).warnings == ("an age?",)


@pytest.mark.parametrize(
    ("table", "labels"),
    [
        ("Machine,MTBF,count\nOld mill,9,1\nNew mill,8,2", ["Old mill", "New mill#1", "New mill#2"]),
        ("Hall,MTBF,Tag\nnorth,9,K-1\nsouth,8,K-2", ["K-1", "K-2"]),
        ("Hall,Machine,MTBF\nnorth,mill,9\nnorth,saw,8", ["mill", "saw"]),
        (",MTBF\nmill,9\nsaw,8", ["mill", "saw"]),
        ("MTBF,supplier\n9,Acme\n8,Apex", []),
        ("Machine,MTBF\nmill,9\n,8", []),
        ("Machine,name,MTBF\nmill,A,9\nsaw,B,8", []),
    ],
)
def test_rows_with_no_names_get_labels(read, table, labels):
    system = read(table)
    assert system._labels == dict(zip(system.names, labels, strict=False))


def test_the_digest_and_the_labels_stay_with_a_system_and_do_not_set_it_apart(read):
    data = b"\xef\xbb\xbfMachine,MTBF\r\nmill,9\r\n"
    system = read(data)
    for twin in (replace(system, time_unit="h"), pickle.loads(pickle.dumps(system))):
        assert (twin._sha256, twin._labels) == (hashlib.sha256(data).hexdigest(), {"1": "mill"})
    assert read([{"MTBF": 9}]) == system
    assert read([{"MTBF": 9}])._sha256 is read(list(system))._sha256 is None
