"""Point lists, as spreadsheets save them."""

import io

import openpyxl
import pytest

from tests.support.command import trafana
from trafana.model import SitePoint, TrafanaError
from trafana.plant.site.point_list import parse_point_list

LIST = """\
station,station name,kind,number,name,scale,unit,states
3,Norte,ODD,12,Interruptor de línea,,,1=abierto|2=cerrado
3,Norte,ANA,2,Tensión,0.1,kV,
,,AA,1,Puerta,,,
"""
POINTS = {
    (3, "odd", 12): SitePoint("Interruptor de línea", states={1: "abierto", 2: "cerrado"}),
    (3, "ana", 2): SitePoint("Tensión", 0.1, "kV"),
    (None, "aa", 1): SitePoint("Puerta"),
}


def parse(content, notices=None):
    return parse_point_list(
        content if isinstance(content, bytes) else content.encode(), ([] if notices is None else notices).append
    )


def reversed_columns(text):
    return "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines())


@pytest.mark.parametrize(
    "content",
    [
        LIST,
        LIST.encode("utf-8-sig"),
        LIST.replace(",", "\t").encode("utf-16"),
        LIST.replace(",", ";").replace("0.1", "0,1").replace("\n", "\r\n").encode("cp1252"),
        "Lista de puntos, revisión 3\n\n" + LIST,
        "sep=;\n" + LIST.replace(",", ";"),
        reversed_columns(LIST),
        LIST.replace("station,station name,kind,number,name", "Estación,Nombre de la estación,TIPO,Número,Nombre"),
        LIST.replace("12,", "12.0,").replace("\n", ",,\n") + ",,,,,,,\n",
        LIST.replace("ODD,12", "ＯＤＤ,１２").replace("ANA", "Ana.").replace("Puerta", "Puerta\0"),
    ],
    ids=["plain", "bom", "utf16", "excel-spain", "title", "sep", "order", "spanish", "spare-cells", "typed"],
)
def test_every_way_of_saving_gives_the_same_list(content):
    site = parse(content)
    assert (site.stations, site.points) == ({3: "Norte"}, POINTS)


def test_gbk():
    site = parse("站号,路口名称,类型,编号,名称\n1,人民路口,phase,2,东西直行\n".encode("gbk"))
    assert (site.stations, site.points) == ({1: "人民路口"}, {(1, "phase", 2): SitePoint("东西直行")})


def test_a_point_without_a_station_serves_every_station():
    assert parse(LIST).point(9, "AA", 1).name == "Puerta"


def test_escape_sequences_are_spelt_out():
    assert parse("station,name\n3,a\x1b[2Jb\n").stations == {3: "a\\x1b[2Jb"}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("x,,ODD,1,a", "station 'x' is not a whole number"),
        ("3,,,1,a", "has no kind"),
        ("3,Sur,ODD,1,a", "already named 'Norte'"),
        ("3,,ODD,12,other", "already listed"),
        ("3,,ANA,3,a,much", "not a number"),
        ('3,,ANA,3,a,"1,000"', "two ways"),
        ("3,,ODD,1,a,,,open or closed", "0=open|1=closed"),
    ],
)
def test_a_mistake_is_named_with_its_line(row, words):
    with pytest.raises(TrafanaError, match="line 5") as caught:
        parse(LIST + row)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("content", "words"), [(None, "cannot read"), (b"", "--template"), (b"PK\x03\x04", "its sheet as CSV")]
)
def test_a_file_that_is_no_list(tmp_path, content, words):
    path = tmp_path / "names.csv"
    if content is not None:
        path.write_bytes(content)
    result = trafana("decode", "B1 06 01 05 52 53", "--names", path)
    assert (result.status, result.out, result.err.count("\n")) == (1, "", 1)
    assert words in result.err


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_workbook_gives_the_points_of_every_sheet_that_has_a_list():
    notices = []
    content = workbook(
        Cover=[["Acceptance test, revision 3"]],
        Switches=[["Norte"], [], ["RTU", "type", "number", "name", "states"], [3, "ODD", 12.0, "Línea", "1=a|2=b"]],
        Analogs=[["station", "kind", "number", "name", "scale", "signed"], [3, "ANA", 2, "Tensión", 1.125, True]],
    )
    assert parse(content, notices).points == {
        (3, "odd", 12): SitePoint("Línea", states={1: "a", 2: "b"}),
        (3, "ana", 2): SitePoint("Tensión", 1.125, signed=True),
    }
    assert notices == ["left out 1 sheet with no header row: 'Cover'"]


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell():
    content = workbook(List=[["station", "kind", "number", "name", "scale"], [], [3, "ANA", 2, "a", "=1/10"]])
    with pytest.raises(TrafanaError, match="sheet 'List', row 3: the scale '=1/10'"):
        parse(content)


@pytest.mark.parametrize(
    ("cells", "value", "shown"),
    [
        ("0.1,,yes,", 0xFCE1, "-79.9 u"),
        ("0.1,,yes,", 0x7FFF, "3276.7 u"),
        (",,,int16", 0xFFFF, "-1 u"),
        (",,yes,", 0xFFFF_FFFE, "-2 u"),
        ("0.5,-40,,", 200, "60 u"),
        (",,no,", 0xFFFF, "65535 u"),
    ],
)
def test_signed_scale_and_offset(cells, value, shown):
    site = parse(f"station,kind,number,name,unit,scale,offset,signed,format\n1,ANA,2,a,u,{cells}\n")
    assert site.point(1, "ANA", 2).show(value) == shown


@pytest.mark.parametrize(
    ("format", "registers", "value"),
    [
        ("float32", (0x4366, 0x199A), 230.1),
        ("float32 swapped", (0x199A, 0x4366), 230.1),
        ("INT32", (0xFFFF, 0xFFFE), -2),
        ("uint32 swapped", (1, 2), 0x20001),
    ],
)
def test_two_registers_make_one_number(format, registers, value):
    assert parse(f"kind,number,name,format\nreg,2,a,{format}\n").point(1, "reg", 2).pair.join(*registers) == value


def test_a_place_in_a_block_is_an_element():
    site = parse("station,kind,number,name,block,place\n3,ODD,40,a,1,12\n")
    assert (site.element_at(3, "ODD block 1", 12), site.element_at(4, "ODD block 1", 12)) == (("odd", 40), None)


def test_a_list_that_uses_the_later_headings_otherwise_still_opens_and_is_told_so():
    notices = []
    site = parse("station,kind,number,name,Format,Place,Block,Cabinet\n3,ODD,1,a,text,yard,north,7\n", notices)
    assert (site.points, site.places) == ({(3, "odd", 1): SitePoint("a")}, {})
    assert [("'Cabinet'" in notices[0]), *("first on line 2" in each for each in notices[1:])] == [True] * 3
