"""Encodings, separators and layouts of text files."""

import codecs

import pytest

from tests.files.tables import PAIR, PAIR_CSV

FORMS = {
    "clean": PAIR_CSV,
    "european": "\ufeffStandby fans; east wing;;;\r\n;;;;\r\nNAME;Scale;Shape;Start-Up Cost;running cost\r\n"
    'A;1000 ± 10%;"[1,4; 1,6]";10,00;1\r\n;;;;\r\nB;[900; 1100];1,5 +/- 0,1;10;1,0\r\n',
    "typed": "component,η₁,η₂,v,W\nA,[900, 1100],[1.4,1.6],10,1\nB, [900,1100] , (1.4, 1.6), 10, 1",
    "old mac": PAIR_CSV.replace("\n", "\r"),
    "doubled line ends": PAIR_CSV.replace("\n", "\r\r\n"),
    "trailing columns": PAIR_CSV.replace("\n", ",,,\n") + ",,,,,,,\n" * 5000,
    "leading column": "".join("," + line for line in PAIR_CSV.splitlines(keepends=True)),
    "empty rows": "\n \n" + PAIR_CSV.replace("\n", '\n"","",""\n\t\n'),
    "sep line": "sep=:\nname:scale:shape:V:w\nA:900..1100:1.4..1.6:10:1\nB:900..1100:1.4..1.6:10:1\n",
    "tabs": "name\tscale\tshape\tV\tw\nA\t[900, 1100]\t1,4..1,6\t10\t1\nB\t900..1100\t[1,4, 1,6]\t10\t1\n",
    "markdown": f"```csv\n{PAIR_CSV}```\n",
    "dos": PAIR_CSV + "\x1a",
    "prices": PAIR_CSV.replace(",10,1", ",$10.00,1 $"),
    "units row": PAIR_CSV.replace("cost\n", "cost\n,,-,$,$\n"),
    "symbols in brackets": PAIR_CSV.replace("scale,shape", "Scale (η),Shape (β)"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result_without_a_word(read, form):
    assert read(FORMS[form]) == PAIR
    assert read.notices == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(read, encoding):
    assert read(FORMS["typed"].encode(encoding)) == PAIR


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ("Pumpe Süd", "Größe 2")),
        ("cp1252", ("Réserve à côté", "válvula nº 2")),
        ("cp1250", ("Łożysko główne", "Zawór bezpieczeństwa")),
        ("cp1251", ("Насос основной", "Резервный клапан")),
        ("cp1253", ("Αντλία νερού", "Εφεδρική βαλβίδα")),
        ("cp932", ("予備ポンプ", "メインバルブ")),
        ("cp936", ("备用水泵", "主要阀门")),
    ],
)
def test_a_code_page_is_recognised_and_the_guess_is_told(read, page, names):
    text = "name;scale;shape\n" + "".join(f"{name};1000 ± 100;2\n" for name in names)
    assert read(text.encode(page)) == read(text)
    read(text.encode(page))
    assert "does not state its encoding" in read.notices[0]


@pytest.mark.parametrize("page", ["cp1252", "cp1253", "cp850", "mac_roman", "cp932"])
def test_a_code_page_that_changes_no_name_needs_no_notice(read, page):
    header = "η1,η2" if page == "cp1253" else "scale,shape"
    assert read.one(f"{header}\n10 ± 1,2\n".encode(page)).parameters["scale"] == (9, 11)
    assert read.notices == []


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (b"", "the file is empty"),
        ("name,scale,shape\n", "line 1: the table has a header but no components"),
        ("A,1000,1.5\n", "line 1: no header found"),
        (bytes(range(256)), "this is not text"),
        (b"%PDF-1.7", "a PDF file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "an .xls workbook"),
        (codecs.BOM_UTF16_LE + b"a", "not valid UTF-16"),
        ("name,scale,shape\nSüd,1,2\nRé,1,2\n".encode() + b"\xe9,1,2", "line 4: the file is UTF-8, but"),
        ('scale,shape,notes\n1,2,"big\n3,4,small\n', 'line 2: a quote (") opens here and never closes'),
        ('scale,shape,notes\n1,2,"\n3,4,"\n', 'line 2: a quote (") here takes the row'),
        ("name,scale,shape\nA,1000,1,5\n", "line 2: '5' is in column 4, which has no header"),
        ("name,scale,shape,,\nA,1000,1,5,\n", "line 2: '5' is in column 4, which has no header"),
        ("name,scale,shape,notes\nA,1,200,2,new\n", "line 2: 'new' is in column 5"),
        ("name,scale,shape,location\nA,1000,1,5,\n", "may be one number"),
        ("scale,shape\n1,2\n\nscale,shape,V\n1,2,3\n", "line 1: a table starts here and another at line 4"),
        ("name,scale,shape\nA,[1,2,3],2\n", "'[1,2,3]' is ambiguous"),
        ("name,scale,shape\nA,1,2\nTotal,1,2\n", "line 3: the row 'Total' can be a component or a sum"),
    ],
)
def test_a_file_with_no_one_reading_is_refused(read, table, words):
    assert words in read.fault(table)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (PAIR_CSV + "Total,,,20,2\n", "line 4: the row 'Total' is no component"),
        (PAIR_CSV + "# checked, twice\n", "line 4: a row that starts with #"),
        ("Distribution,gamma\n" + PAIR_CSV, "line 1: the row 'Distribution' is above the header"),
        (PAIR_CSV.replace("cost\n", "cost\nunits,h,,€,€/h\n"), "times are in hours"),
        (PAIR_CSV.replace("\n", ",\n").replace("1,\n", "1,new\n"), "column 6 has no header"),
    ],
)
def test_what_is_left_out_gets_a_notice(read, table, words):
    assert read(table) == PAIR
    (notice,) = read.notices
    assert words in notice


def test_a_hash_does_not_comment_out_a_component(read):
    assert read("name,scale,shape\n#1,1,2\n# B,1,2\n").names == ("#1", "# B")
    assert read.notices == ["t.csv, line 3: the row '# B' is read as a component; to drop it, delete it"]


def test_line_numbers_are_those_of_an_editor(read):
    fault = read.fault('sep=;\r\nTitle\r\n\r\nscale;shape;notes\r\n1;2;"two\r\nlines"\r\n;;\r\n1;x;\r\n')
    assert fault.startswith("t.csv, line 8, component 2, column shape:")


def test_an_encoding_overrides_the_guess(read):
    table = "name,scale,shape\nčerpadlo,1,2\n"
    assert read(table.encode("cp1250")).names == ("èerpadlo",)
    assert "--encoding" in read.notices[0]
    assert read(table.encode("cp1250"), encoding="cp1250").names == ("čerpadlo",)
    assert read.notices == []
    assert read(table.encode("utf-8-sig"), encoding="UTF8").names == ("čerpadlo",)
    assert "not valid ascii" in read.fault(table, encoding="ascii")
    assert "marks itself as UTF-8" in read.fault(table.encode("utf-8-sig"), encoding="cp1250")
