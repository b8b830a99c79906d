"""What xlrd, POI, JExcelApi and LibreOffice make of our xls and XML 2003 files, converted from XlsxWriter's xlsx."""

import datetime
import io
import random
import struct
from collections import defaultdict

import msoffcrypto
import olefile
import openpyxl
import pytest
import xlrd
import xlsxwriter
from PIL import Image

LONG = ["x" * 32767, "é" * 20000, "Ж" * 32767, "a" + "😀" * 16000]
NUMBERS = [0, -7, 536870911, 536870912, 0.25, 1234.56, -0.07, 0.1 + 0.7, 1e300, 3.141592653589793]
# Each with its result.
FORMULAS = [
    ("SUM(Values!A1:C1)", 536870904),
    ('IF(Values!B1<0,"low","high")', "low"),
    ("Rate*100", 20),
    ("'Other sheet'!$A$1+1", 42),
    ("A1>0", True),
    ('REPT("ab",6000)', "ab" * 6000),
]
IMAGE_MM = (160 * 25.4 / 96, 120 * 25.4 / 96)


def noise(kind):
    """An image that fills several records."""
    file = io.BytesIO()
    Image.frombytes("RGB", (160, 120), random.Random(1).randbytes(160 * 120 * 3)).save(file, kind, dpi=(96, 96))
    return file


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("xls") / "source.xlsx"
    with xlsxwriter.Workbook(path) as book:
        book.set_properties({"title": "Año 2024"})
        book.define_name("Rate", "=0.2")
        values, formulas, other = (book.add_worksheet(name) for name in ["Values", "Formulas", "Other sheet"])
        values.write_row("A1", NUMBERS)
        values.write_row("A2", ["plain", "naïve <&>", "日本語", "two\nlines", True])
        values.write_datetime("A3", datetime.datetime(2024, 3, 1, 12), book.add_format({"num_format": "yyyy-mm-dd"}))
        look = {"bold": True, "bg_color": "#1F4E79", "top": 2, "num_format": "0.000", "align": "center"}
        values.write("B3", 1.5, book.add_format(look))
        values.write_rich_string("C3", "one ", book.add_format({"italic": True}), "two", " three")
        values.write_row("A4", LONG)
        values.merge_range("A5:C6", "merged")
        values.write_url("A7", "https://example.com/a?b=c", string="web", tip="Opens a page")
        values.write_url("B7", "internal:'Other sheet'!A1", string="inside")
        values.write_url("C7", "external:prices.xls", string="file")
        values.write_comment("A2", "Checked ✓", {"author": "Audit"})
        values.write_comment("B2", "n" * 9000, {"author": "Audit"})
        values.set_column("B:B", 20)
        values.set_column("G:H", None, None, {"hidden": True, "level": 1})
        values.set_row(2, 30)
        values.freeze_panes(1, 2)
        values.autofilter("A1:C3")
        values.data_validation("D8:D9", {"validate": "list", "source": ["yes", "no"]})
        values.data_validation("E8:E9", {"validate": "custom", "value": "=E8>$A$1+D7"})
        values.set_landscape()
        values.set_paper(9)
        values.set_footer("&CPage &P")
        values.repeat_rows(0)

        for row, (formula, result) in enumerate(FORMULAS):
            formulas.write_formula(row, 0, formula, None, result)
        formulas.write_array_formula("C1:C2", "{=ROW(A1:A2)*3}", None, 3)
        formulas.write_number("C2", 6)
        formulas.write_formula("D1", "1/0", None, "#DIV/0!")
        formulas.write_formula("D2", "EDATE(45000,1)", None, 45031)
        formulas.write_formula("D3", "IFERROR(D1,7)", None, 7)

        other.write("A1", 41)
        other.protect("pass")
        other.set_column("C:C", 14)
        for row, kind in [(1, "png"), (9, "png"), (17, "jpeg"), (25, "bmp")]:
            other.insert_image(row, 1, f"noise.{kind}", {"image_data": noise(kind), "x_offset": 9, "y_offset": 5})
        book.add_worksheet("Hidden").hide()
    return path


@pytest.fixture(scope="module")
def xls(source, sheetstream):
    sheetstream("convert", source, "-o", source.with_name("book.xls"))
    return source.with_name("book.xls")


def facts(printed):
    """What one of the Java programs printed: by kind and place, the list of values."""
    found = defaultdict(list)
    for line in printed.split("\n")[:-1]:
        kind, place, value = line.split("\t")
        found[kind, place].append(value.replace("\\n", "\n"))
    return found


def test_xlrd_reads_values_styles_and_layout(xls):
    log = io.StringIO()
    book = xlrd.open_workbook(xls, formatting_info=True, logfile=log)
    assert log.getvalue() == ""
    assert [(sheet.name, sheet.visibility) for sheet in book][2:] == [("Other sheet", 0), ("Hidden", 1)]
    values = book["Values"]
    assert values.row_values(0) == [float(f"{number:.16g}") for number in NUMBERS]
    assert values.row_values(1)[:5] == ["plain", "naïve <&>", "日本語", "two\nlines", 1]
    assert values.row_values(3)[:4] == LONG
    assert (values.cell_type(2, 0), values.cell_value(2, 0)) == (xlrd.XL_CELL_DATE, 45352.5)
    assert book["Formulas"].col_values(0) == [result for _, result in FORMULAS]

    xf = book.xf_list[values.cell_xf_index(2, 1)]
    assert book.font_list[xf.font_index].weight == 700
    assert book.colour_map[xf.background.pattern_colour_index] == (0x1F, 0x4E, 0x79)
    assert book.format_map[xf.format_key].format_str == "0.000"
    assert (xf.border.top_line_style, xf.alignment.hor_align) == (2, 2)
    runs = [(start, book.font_list[font].italic) for start, font in values.rich_text_runlist_map[2, 2]]
    assert runs[-2:] == [(4, 1), (7, 0)]

    assert values.merged_cells == [(4, 6, 0, 3)]
    assert (values.panes_are_frozen, values.horz_split_pos, values.vert_split_pos) == (1, 1, 2)
    assert (values.rowinfo_map[2].height, values.colinfo_map[1].width) == (600, 5302)
    assert (values.colinfo_map[7].hidden, values.colinfo_map[7].outline_level) == (1, 1)
    assert [(link.url_or_path, link.textmark, link.quicktip) for link in values.hyperlink_list] == [
        ("https://example.com/a?b=c", None, "Opens a page"),
        (None, "'Other sheet'!A1", None),
        (b"prices.xls", None, None),
    ]
    assert [(note.author, note.text) for note in values.cell_note_map.values()] == [
        ("Audit", "Checked ✓"),
        ("Audit", "n" * 9000),
    ]


def test_poi_reads_formulas_attachments_and_images(xls, java):
    found = facts(java("PoiXls", xls))
    assert [found["value", f"Values!{column}4"] for column in "ABCD"] == [[text] for text in LONG]
    assert [found["formula", f"Formulas!A{row}"] for row in range(1, 7)] == [[text] for text, _ in FORMULAS]
    assert found["value", "Formulas!A6"] == ["ab" * 6000]
    expected = {
        ("title", ""): "Año 2024",
        ("name", "Rate"): "0.2",
        ("name", "Print_Titles"): "Values!$A$1:$IV$1",
        ("name", "_FilterDatabase"): "Values!$A$1:$C$3",
        ("formula", "Formulas!C2"): "ROW(A1:A2)*3",
        ("value", "Formulas!C2"): "6.0",
        ("value", "Formulas!D1"): "#DIV/0!",
        ("formula", "Formulas!D2"): "EDATE(45000,1)",
        ("formula", "Formulas!D3"): "_xlfn.IFERROR(D1,7)",
        ("style", "Values!B3"): "true 1F1F:4E4E:7979 MEDIUM 0.000",
        ("merge", "Values"): "A5:C6",
        ("link", "Values!A7"): "https://example.com/a?b=c",
        ("link", "Values!C7"): "prices.xls",
        ("comment", "Values!A2"): "Audit: Checked ✓",
        ("validation", "Values!D8:D9"): "yes|no",
        ("page", "Values"): "true 9 Page &P",
        ("protected", "Other sheet"): "true",
        ("image files", ""): "3",
    }
    assert {key: found[key] for key in expected} == {key: [value] for key, value in expected.items()}
    images = [image.split() for image in found["image", "Other sheet"]]
    assert [kind for kind, *_ in images] == ["png", "png", "jpeg", "dib"]
    assert int(images[0][1]) == len(noise("png").getvalue())
    for _, _, *size in images:
        assert [float(side) for side in size] == pytest.approx(IMAGE_MM, abs=0.3)


def test_jexcelapi_reads_values_and_formulas(xls, java):
    found = facts(java("JxlXls", xls))
    numbers = [float(found["value", f"Values!{column}1"][0]) for column in "ABCDEFGHIJ"]
    assert numbers == [float(f"{number:.16g}") for number in NUMBERS]
    assert [found["value", f"Values!{column}4"] for column in "ABCD"] == [[text] for text in LONG]
    assert found["date", "Values!A3"] == ["2024-03-01T12:00:00Z"]
    assert found["bold", "Values!B3"] == ["true"]
    assert found["comment", "Values!A2"] == ["Checked ✓"]
    assert found["formula", "Formulas!A2"] == ['IF(Values!B1<0.0,"low","high")']
    assert found["formula", "Formulas!A3"] == ["Rate*100.0"]
    assert found["images", "Other sheet"] == ["4"]


@pytest.mark.parametrize("extension", ["xls", "xml"])
def test_libreoffice_reads_the_same_workbook(source, sheetstream, libreoffice, extension):
    ours = source.with_name(f"for-libreoffice.{extension}")
    sheetstream("convert", source, "-o", ours)
    saved = libreoffice(ours, "xlsx")
    book, results = openpyxl.load_workbook(saved), openpyxl.load_workbook(saved, data_only=True)
    values = results["Values"]
    assert [cell.value for cell in values[1]] == pytest.approx(NUMBERS)
    assert [cell.value for cell in values[2]][:4] == ["plain", "naïve <&>", "日本語", "two\nlines"]
    assert [cell.value for cell in values[4]][:4] == LONG
    assert values["A3"].value == datetime.datetime(2024, 3, 1, 12)
    cell = values["B3"]
    assert (cell.font.b, cell.fill.fgColor.rgb, cell.number_format[-5:]) == (True, "FF1F4E79", "0.000")
    assert (cell.border.top.style, cell.alignment.horizontal) == ("medium", "center")
    assert [str(merge) for merge in values.merged_cells] == ["A5:C6"]
    assert [cell.value for cell in results["Formulas"]["A"]] == [result for _, result in FORMULAS]
    assert [cell.value for cell in book["Formulas"]["A"]] == [f"={text}" for text, _ in FORMULAS]
    # Its reader of XML 2003 knows only a part of that format.
    if extension == "xls":
        assert values["E2"].value is True
        assert values.freeze_panes == "C2"
        assert book["Formulas"]["C1"].value.ref == "C1:C2"
        assert values["A2"].comment.text == "Checked ✓"
        assert values.auto_filter.ref == "A1:C3"
        assert [rule.formula1 for rule in values.data_validations.dataValidation] == ['"yes,no"', "E8>$A$1+D7"]
        assert len(results["Other sheet"]._images) == 4


@pytest.mark.parametrize("extension", ["xls", "xml"])
def test_libreoffice_calculates_a_formula_that_has_no_result(tmp_path, sheetstream, libreoffice, extension):
    book = openpyxl.Workbook()
    book.active.append([20, 22, "=A1+B1"])
    book.save(tmp_path / "sum.xlsx")
    sheetstream("convert", tmp_path / "sum.xlsx", "-o", tmp_path / f"sum.{extension}")
    assert libreoffice(tmp_path / f"sum.{extension}", "csv").read_text() == "20,22,42\n"


def test_msoffcrypto_opens_an_xls_with_its_password(source, sheetstream):
    locked = source.with_name("locked.xls")
    sheetstream("convert", source, "-o", locked, "--encrypt", "sésame")
    with pytest.raises(xlrd.XLRDError, match="encrypted"):
        xlrd.open_workbook(locked)
    plain = io.BytesIO()
    with locked.open("rb") as file:
        office = msoffcrypto.OfficeFile(file)
        office.load_key(password="sésame")
        office.decrypt(plain)
    assert xlrd.open_workbook(file_contents=plain.getvalue())["Values"].row_values(3)[:4] == LONG


def test_poi_opens_an_xls_with_its_password(source, sheetstream, java):
    locked = source.with_name("locked-for-poi.xls")
    sheetstream("convert", source, "-o", locked, "--encrypt", "sesame")
    assert facts(java("PoiXls", locked, "sesame"))["value", "Values!D4"] == [LONG[3]]


# The header lists 109 sectors of the allocation table, which cover this many sectors. More need a DIFAT sector.
SECTORS_WITHOUT_DIFAT = 109 * 128


@pytest.mark.parametrize("beyond", [-1, 0, 1, 20000])
def test_files_around_the_end_of_the_headers_allocation_table(tmp_path, sheetstream, java, libreoffice, beyond):
    """`beyond` is how many sectors more than that the file would have, without those that it then needs."""
    table, xls = tmp_path / "big.csv", tmp_path / "big.xls"

    def write(letters):
        rows = [f"r{row:04}" + "x" * min(30000, letters - start) for row, start in enumerate(range(0, letters, 30000))]
        table.write_text("".join(f"{row},{number}\n" for number, row in enumerate(rows)))
        xls.unlink(missing_ok=True)
        sheetstream("convert", table, "-o", xls, "--plain")
        return rows, xls.stat().st_size // 512 - 1

    letters = 7_030_000
    for _ in range(3):
        letters += 500 * (SECTORS_WITHOUT_DIFAT - 1 - write(letters)[1])
    while write(letters)[1] < SECTORS_WITHOUT_DIFAT - 1:
        letters += 100
    rows, sectors = write(letters + 512 * (beyond + 1))
    (difat_sectors,) = struct.unpack_from("<I", xls.read_bytes(), 72)
    assert sectors == SECTORS_WITHOUT_DIFAT + beyond if beyond <= 0 else sectors > SECTORS_WITHOUT_DIFAT
    assert difat_sectors == {-1: 0, 0: 0, 1: 1, 20000: 2}[beyond]

    with olefile.OleFileIO(xls, raise_defects=olefile.DEFECT_INCORRECT) as compound:
        assert compound.get_size("Workbook") > letters
    assert xlrd.open_workbook(xls)[0].col_values(0) == rows
    for program in ["PoiXls", "JxlXls"]:
        found = facts(java(program, xls))
        assert [found["value", f"big!A{row + 1}"][0] for row in range(len(rows))] == rows
    assert [line.split(",")[0] for line in libreoffice(xls, "csv").read_text().splitlines()] == rows
