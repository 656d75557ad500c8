"""The columns `subsystem` and `required`."""

import pytest

from jaxstandby import Component, Family, System
from jaxstandby.files.table import Table
from jaxstandby.files.table import read as read_quietly
from tests.files.tables import saved, workbook

HEADERS = ["subsystem", "required", "name", "scale", "shape"]


def unit(name, subsystem=None, required=None):
    return Component(name, {"scale": 9, "shape": 2}, subsystem=subsystem, required=required)


PLANT = System([unit("A", "pumps", 2), unit("B", "pumps"), unit("A", "fans")])


def table(rows):
    """The rows are set apart by ` / `. One that ends in `*` is given a lifetime."""
    return "\n".join([",".join(HEADERS), *rows.replace("*", ",9,2").split(" / ")])


def beside(headers, *cells):
    return "\n".join([f"scale,shape,{headers}", *(f"9,2,{cell}" for cell in cells)])


def sheet(rows, *merged):
    book = workbook([HEADERS, *rows])
    for cells in merged:
        book.active.merge_cells(cells)
    return saved(book)


@pytest.mark.parametrize(
    ("rows", "notices"),
    [
        ("pumps,2,A* / pumps,2,B* / fans,,A*", []),
        (",-,,-,- / pumps,2,A* / pumps,,B* / fans,,A*", []),
        ("pumps,-,A* / fans,,A* / pumps,2.0,B*", []),
        ("pumps,2,A* / ,,B* / fans,,A*", ["line 3: an empty subsystem continues"]),
        ("pumps,2 / ,,A* / ,,B* / fans / fans,,A*", ["line 2: a row that names a subsystem and no unit"]),
        ("pumps,2,A* / pumps,,B* / Subtotal,2 / fans,,A* / Total,3", ["'Total'", "'Subtotal'"]),
        ("pumps,2,A* / pumps,,B* / pumps Total,4 / fans,,A*", ["'pumps Total' is no component"]),
        ("pumps,2,A* / pumps,,B* / ,,Total (Pumps),-,- / fans,,A*", ["'Total (Pumps)' is no component"]),
    ],
)
def test_layouts_of_one_plant(read, rows, notices):
    system = read(table(rows))
    assert (system, system.names, read.warnings) == (PLANT, ("pumps/A", "B", "fans/A"), [])
    assert all(words in notice for words, notice in zip(notices, read.notices, strict=True))


def test_empty_cells_get_one_notice(read):
    system = read(beside("subsystem", "a", "", "", "b", ""))
    assert ("".join(each.subsystem for each in system), len(read.notices)) == ("aaabb", 1)


def test_a_merged_subsystem_gets_no_notice(read):
    rows = [["pumps", 2, "A", 9, 2], [None, None, "B", 9, 2], ["fans", None, "A", 9, 2]]
    assert read(sheet(rows, "A2:A3", "B2:B3")) == PLANT
    assert read.notices == read.warnings == []


@pytest.mark.parametrize("name", ["pumps", 1])
@pytest.mark.parametrize("cells", ["A2:E2", "A2:C2"])
def test_a_merged_heading(read, name, cells):
    assert read(sheet([[name], [None, None, "A", 9, 2]], cells)) == System([unit("A", str(name))])


def test_a_heading_takes_no_row_number(read):
    assert read(table("a / ,,* / b / ,,*")).names == ("1", "2")


def test_numbers_are_names(read):
    system = read(beside("subsystem", "1", "1.0", "1.1", "1.10", "1-11", "11-1", "0"))
    assert [each.subsystem for each in system] == ["1", "1", "1.1", "1.10", "1-11", "11-1", "0"]
    assert read.warnings == []
    rows = [{"subsystem": number, "scale": 9, "shape": 2} for number in (1, 1.0, float("nan"), "1")]
    assert {each.subsystem for each in read(rows)} == {"1"}


@pytest.mark.parametrize(
    "other", ["feed pump 1", "Feed  pump 1", "Feed_pump1", "Feed\u00a0pump 01", "#Feed pump 1"]
)
def test_names_that_hardly_differ_are_one_subsystem_with_a_warning(read, other):
    assert {each.subsystem for each in read(table(f"Feed pump 1,,A* / {other},,B*"))} == {"Feed pump 1"}
    (warning,) = read.warnings
    assert "line 3" in warning and "is read as the subsystem 'Feed pump 1' of line 2" in warning


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("upper,,A* / lower,,A*", ("upper/A", "lower/A")),
        ("Total pressure,,A* / fans,,Sum amplifier*", ("A", "Sum amplifier")),
    ],
)
def test_names_that_only_look_like_ends_or_totals(read, rows, names):
    assert (read(table(rows)).names, read.warnings) == (names, [])


@pytest.mark.parametrize(
    "header", ["Sub-system", "SUB SYSTEM", "Subsystem name", "subsystemID", "Subsystem #"]
)
def test_spellings_of_subsystem(read, header):
    assert (read.one(beside(header, "a")).subsystem, read.warnings) == ("a", [])


@pytest.mark.parametrize(
    "header",
    ["Required", "units required", "k_required", "Required (k)", "Min. required", "No. of units required"],
)
def test_required_needs_no_subsystem_and_counts_copies(read, header):
    system = read(beside(f"count,{header}", "2,", "1,3"))
    assert ([(each.subsystem, each.required) for each in system], read.warnings) == ([(None, 3)] * 3, [])


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((header, "2") for header in ("k", "group", "needed", "2oo3", "qty required", "required (failed)")),
        *((header, "2") for header in ("failures required", "required (h)", "number of subsystems")),
    ],
)
def test_an_ambiguous_column_points_to_both(read, header, cell):
    assert {(each.subsystem, each.required) for each in read(beside(header, cell, cell))} == {(None, None)}
    (warning,) = read.warnings
    assert all(words in warning for words in ("'subsystem'", "'required'", "must work", "failed units"))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (",,A* / a,,B*", "line 2, component A, column subsystem: the value is missing"),
        ("a,,A* / -,,B*", "line 3, component B, column subsystem: '-' names no subsystem"),
        ("a,,A* / 〃,,B*", "names no subsystem"),
        ("a>b,,A*", "holds '>'"),
        ("a / b,,A*", "line 2, column subsystem: the subsystem 'a' has a heading and no components"),
        (
            "a,,A* / b,,C* / a,3,B*",
            "line 4, column required: in the subsystem 'a', required is 3, but there are only 2",
        ),
        (",2,A*", "line 2, column required: required is 2, but there is only 1 unit"),
        ("a,1,A* / b,1,C* / a,2,B*", "line 4, column required: required is 2 here and 1 at line 2"),
        (",1,A* / ,2,B*", "a column 'subsystem' tells subsystems apart"),
        ("a,0,A*", "at least 1"),
        ("a,1.5,A*", "whole number"),
        ("a,2oo3,A*", "units that must work"),
        ("a,all,A*", "units that must work"),
        ("a,1,A* / a,yes,B*", "line 3, component B, column required"),
    ],
)
def test_a_fault_never_becomes_a_warning(read, rows, words):
    fault = read.fault(table(rows))
    assert words in fault and "--ignore" in fault


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,,A* / b,,A* / a,,A*", "repeated from line 2; names must differ within the subsystem 'a'"),
        ("a,,A* / b,,A* / b,,a/A*", "t.csv: the name 'a/A' is repeated"),
        ("a,,A* / a Total,,* / b,,B*", "line 3: the row 'a Total' can be a component or a sum"),
        ("a,,A* / Total,,*", "can be a component or a sum"),
        ("a,yes,A* / b,,A*", "expected a whole number"),
    ],
)
def test_what_else_is_refused(read, rows, words):
    assert words in read.fault(table(rows))


@pytest.mark.parametrize("rows", ["a,,A* / ,,Fans / ,,B*", ",,Pumps / ,,A*"])
def test_a_heading_among_the_names_is_refused(read, rows):
    assert "If the row is a heading, put it in a column 'subsystem'" in read.faults(table(rows))[0]


def test_a_faulty_count_is_no_shortage(read):
    assert "column count" in read.fault(beside("count,required", "x,2"))


@pytest.mark.parametrize("cell", ["yes", "TRUE", "0.95", "95%", "2024-05-01"])
def test_another_meaning_of_required_warns_and_keeps_the_subsystems(read, cell):
    system = read(table(f"a,{cell},A* / b,{cell},B*"))
    assert [(each.subsystem, each.required) for each in system] == [("a", None), ("b", None)]
    (warning,) = read.warnings
    assert "'required' is not read" in warning


def test_ignore_and_limits_give_the_old_reading(read):
    assert read(table("a,5,A* / b,0,B*"), ignore=HEADERS[:2]) == System([unit("A"), unit("B")])
    assert read.notices == read.warnings == []
    (limited,) = read_quietly(Table([{"scale": 9, "shape": 2, "required": 5}]), ["required"])
    assert (limited.required, limited.resources) == (None, {"required": 5})


def test_a_users_parameter_outranks_required(read):
    family = Family("own", ("required",), lambda t, a: 1 / (1 + t))
    assert read.one("distribution,required\nown,5", families=[family]).nominal == {"required": 5}


def test_two_columns_of_subsystems_must_agree(read):
    headers = "Subsystem ID,Subsystem name"
    assert [each.subsystem for each in read(beside(headers, "1,a", "2,b"))] == ["a", "b"]
    assert read.warnings == []
    assert "keep one of them" in read.fault(beside(headers, "1,a", "2,a"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Required: 2\n" + table("a,,A* / a,,B*"), "counts only in a column 'required'"),
        (table("a,,A* / # fans / ,,B*"), "a comment opens no subsystem"),
    ],
)
def test_structure_outside_its_column_warns(read, text, words):
    read(text)
    (warning,) = read.warnings
    assert words in warning


def test_a_fit_for_each_name_in_each_subsystem(read):
    rows = "a,A,Alpha,9\n,,Beta,2\nb,A,Alpha,9\nb,A,Beta,2"
    assert read("subsystem,name,Parameter,Estimate\n" + rows) == System([unit("A", "a"), unit("A", "b")])


def test_copies_equal_components_made_one_by_one(read):
    system = read("subsystem,name,scale,shape,count\n1,A,9,2,2\n2,A,9,2,1")
    assert system == System([unit("A#1", "1"), unit("A#2", "1"), unit("A", "2")])
    assert system.names == ("1/A#1", "1/A#2", "2/A")


def test_limits_hold_for_each_subsystem_and_for_all(read):
    full = [f"{number},1000" for number in range(10)]
    assert len(read(beside("subsystem,count", *full))) == 10_000
    assert "limit of 10,000 in all" in read.fault(beside("subsystem,count", *full, "a,1"))
    fault = read.fault(beside("subsystem,count", *full[:2], "1,1"))
    assert "subsystem 1: with their counts, 1,001 components are past the limit of 1,000" in fault


@pytest.mark.parametrize(
    "source",
    [
        lambda names: beside("subsystem", *names),
        lambda names: sheet([name, None, None, 9, 2] for name in names),
        lambda names: [{"subsystem": name, "scale": 9, "shape": 2} for name in names],
        lambda names: [unit(str(row), name) for row, name in enumerate(names)],
    ],
    ids=["csv", "xlsx", "dicts", "components"],
)
def test_every_source_has_the_limit_for_each_subsystem(read, source):
    assert len(read(source("ab" * 600))) == 1200
    assert "limit of 1,000" in read.fault(source("a" * 1001 + "b"))
