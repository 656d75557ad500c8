import datetime
import zipfile

import pytest

from tests.files.tables import PAIR, edited, parts_of, saved, workbook, zipped

ROWS = [["name", "scale", "shape", "V", "w"], *([name, "[900, 1100]", "1,5 ± 0,1", 10, 1.0] for name in "AB")]


def with_formula(result, kind=b""):
    data = saved(workbook([["scale", "shape", "location"], [9, 2, "=1+2"]]))
    return edited(data, b"><f>1+2</f><v />", kind + b"><f>1+2</f><v>" + result + b"</v>")


def test_a_sheet_with_a_title_and_margins(read):
    assert read(saved(workbook([["Spares"], [], *([None, *row] for row in ROWS)]))) == PAIR
    assert read.notices == []


@pytest.mark.parametrize("declared", [b"A1:A1", b"A1:XFD1048576"])
def test_declared_dimensions_are_not_trusted(read, declared):
    assert read(edited(saved(workbook(ROWS)), b"A1:E3", declared)) == PAIR


def test_a_number_is_read_as_stored_not_as_shown(read):
    book = workbook([["name", "distribution", "rate"], [7.0, "exponential", 0.00125]])
    book.active["C2"].number_format = "0.0%"
    component = read.one(saved(book))
    assert (component.name, component.nominal["rate"]) == ("7", 0.00125)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (datetime.date(2024, 5, 1), "the date or time 2024-05-01"),
        (True, "got True"),
        ("#DIV/0!", "the spreadsheet error #DIV/0!"),
        ("=1+2", "a formula with no saved result"),
    ],
)
def test_a_cell_that_is_no_number_is_refused_even_where_one_is_optional(read, cell, words):
    fault = read.fault(saved(workbook([["scale", "shape", "location"], [], [9, 2, cell]])))
    assert fault.startswith("t.csv, sheet 'Sheet', row 3, component 1, column location: ")
    assert words in fault


def test_a_formula_gives_its_saved_result(read):
    assert read.one(with_formula(b"3")).nominal["location"] == 3
    assert "location" not in read.one(with_formula(b"", b' t="str"')).parameters


def test_a_result_of_zero_counts_only_if_the_workbook_was_calculated(read):
    assert "a formula with no saved result" in read.fault(with_formula(b"0"))
    calculated = edited(with_formula(b"0"), b'fullCalcOnLoad="1"', b"", "xl/workbook.xml")
    assert read.one(calculated).nominal["location"] == 0


def test_the_one_visible_sheet_with_a_table_is_read(read):
    book = workbook([["Read me"], ["Name", "Ann"]])
    book.create_sheet("Empty")
    for title in ("Old", "New"):
        sheet = book.create_sheet(title)
        for row in ROWS:
            sheet.append(row)
    assert "the sheets 'Old', 'New' each hold a table" in read.fault(saved(book))
    book["Old"].sheet_state = "hidden"
    assert read(saved(book)) == PAIR
    assert read.notices == ["t.csv: the sheet 'New' is read, and not 'Sheet', 'Old'"]


def test_what_is_no_sound_workbook_is_refused(read):
    good = saved(workbook(ROWS))
    entities = b'<!DOCTYPE a [<!ENTITY a "a">]><worksheet'
    assert "damaged or cut short" in read.fault(good[:-100])
    assert "damaged or cut short" in read.fault(zipped(parts_of(good), zipfile.ZIP_BZIP2))
    assert "no valid xlsx workbook" in read.fault(edited(good, b"</sheetData>", b""))
    assert "no valid xlsx workbook" in read.fault(edited(good, b"<worksheet", entities))
    assert "an .ods file" in read.fault(
        zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"})
    )
    assert "no xlsx workbook" in read.fault(zipped({"t.csv": "scale,shape"}))
