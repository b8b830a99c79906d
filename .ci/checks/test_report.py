"""What other programs make of the files that the `report` example writes."""

import io
import re
import struct
import zipfile
import zlib
from xml.etree import ElementTree

import msoffcrypto
import olefile
import openpyxl
import pytest
import xlrd

DRAWING = "{http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing}"
EMU_PER_MM, EMU_PER_POINT, EMU_PER_PIXEL = 36000, 12700, 9525
# In millimetres. The logo has 120 pixels at 192 to the inch, and the products are given a width alone.
SIZES = {"Summary": [(15.875, 15.875)], "Products": [(32, 20)] * 3, "Gallery": [(40, 25)] * 12}
TOLERANCE = 0.3
# An OfficeArtClientAnchorSheet, then an empty OfficeArtClientData and the Obj record of an image.
CLIENT_ANCHOR = rb"\x10\xf0\x12\0\0\0..(.{16})\0\0\x11\xf0\0{4}\x5d\0..\x15\0\x12\0\x08\0"


@pytest.fixture(scope="module")
def written(example, tmp_path_factory):
    def write(name, *password):
        path = tmp_path_factory.mktemp("report") / name
        example("report", path, *password)
        return path

    return write


@pytest.fixture(scope="module")
def report(written):
    return written("report.xlsx")


@pytest.fixture(scope="module")
def book(report):
    return openpyxl.load_workbook(report, rich_text=True)


def column_emu(sheet, index):
    """ECMA-376 part 1, 18.3.1.13, for digits of 7 pixels."""
    widths = (columns.width for columns in sheet.column_dimensions.values() if columns.min <= index + 1 <= columns.max)
    return int((256 * next(widths, 9.140625) + 128 // 7) / 256 * 7) * EMU_PER_PIXEL


def row_emu(sheet, index):
    height = sheet.row_dimensions[index + 1].height
    assert height, f"row {index + 1} is under an image, and its height is left to the program that opens it"
    return height * EMU_PER_POINT


def anchors(report, book, name):
    with zipfile.ZipFile(report) as package:
        return list(ElementTree.fromstring(package.read(f"xl/drawings/drawing{book.sheetnames.index(name) + 1}.xml")))


def corner(anchor, name):
    return [int(anchor.find(f"{DRAWING}{name}/{DRAWING}{part}").text) for part in ["col", "colOff", "row", "rowOff"]]


def size_in_mm(anchor, sheet):
    if (extent := anchor.find(f"{DRAWING}ext")) is not None:
        return int(extent.get("cx")) / EMU_PER_MM, int(extent.get("cy")) / EMU_PER_MM
    (left, x1, top, y1), (right, x2, bottom, y2) = corner(anchor, "from"), corner(anchor, "to")
    # Excel stops an offset at its cell's edge.
    x2, y2 = min(x2, column_emu(sheet, right)), min(y2, row_emu(sheet, bottom))
    width = sum(column_emu(sheet, column) for column in range(left, right)) + x2 - x1
    height = sum(row_emu(sheet, row) for row in range(top, bottom)) + y2 - y1
    return width / EMU_PER_MM, height / EMU_PER_MM


def sizes_in_pdf(pdf):
    """The millimetres at which each image is drawn, but for the icons of conditional formats."""
    sizes = []
    for stream in re.findall(rb"/FlateDecode\s*>>\s*stream\r?\n(.*?)endstream", pdf.read_bytes(), re.DOTALL):
        for matrix in re.findall(rb"([\d.]+) 0 0 ([\d.]+) \S+ \S+ cm\s*/Im", zlib.decompress(stream)):
            sizes.append(tuple(float(points) / 72 * 25.4 for points in matrix))
    return [size for size in sizes if size[0] > 6]


def test_openxml_audit_finds_nothing(report, audit):
    audit(report)


def test_sheets_and_names_follow_the_late_changes(book):
    assert book.sheetnames == ["Summary", "Q1 orders", "Products", "Gallery", "Lists"]
    assert book["Lists"].sheet_state == "hidden"
    assert book.defined_names["Amounts"].value == "'Q1 orders'!$G$2:$G$121"
    assert book["Products"]["D2"].value == "=SUMIF('Q1 orders'!D:D,\"Desk\",'Q1 orders'!E:E)"
    assert book["Lists"]["B2"].value.text == "=_xlfn._xlws.SORT(A2:A5)"
    assert book.properties.title == "Sales in the first quarter"


def test_the_look_is_there(book):
    summary, orders = book["Summary"], book["Q1 orders"]
    assert {str(merged) for merged in summary.merged_cells.ranges} == {"B1:E1", "B2:E2"}
    assert (summary["B1"].font.sz, summary["A5"].fill.fgColor.rgb) == (20, "FF1F3864")
    assert (summary["B2"].value[1].text, summary["B2"].value[1].font.b) == ("provisional", True)
    assert (summary.sheet_view.zoomScale, orders.freeze_panes) == (120, "B2")
    assert [orders.row_dimensions[row].outlineLevel for row in (81, 82)] == [0, 1]
    assert (orders.column_dimensions["E"].outlineLevel, orders.column_dimensions["H"].hidden) == (1, True)


def test_links_and_comments(book):
    summary = book["Summary"]
    assert (summary["A15"].hyperlink.location, summary["A15"].hyperlink.target) == ("'Q1 orders'!A1", None)
    assert summary["B15"].hyperlink.target == "https://example.com/shop"
    assert summary["B15"].hyperlink.tooltip == "Go to: The shop"
    assert summary["C7"].comment.text == "Raised in February,\nwhen the second shop opened."
    assert summary["C7"].comment.author == "Finance"


def test_the_table_agrees_with_its_header(book):
    products = book["Products"]
    table = products.tables["Catalogue"]
    assert (table.ref, table.autoFilter.ref, table.tableStyleInfo.name) == ("A1:D4", "A1:D4", "TableStyleMedium2")
    assert table.column_names == [cell.value for cell in products[1]]


def test_the_filter_has_its_hidden_name(report, book):
    assert book["Q1 orders"].auto_filter.ref == "A1:H121"
    with zipfile.ZipFile(report) as package:
        names = ElementTree.fromstring(package.read("xl/workbook.xml")).findall(".//{*}definedName")
    (name,) = [name for name in names if name.get("name") == "_xlnm._FilterDatabase"]
    assert (name.text, name.get("localSheetId"), name.get("hidden")) == ("'Q1 orders'!$A$1:$H$121", "1", "1")


def test_validations(book):
    whole, choice = book["Q1 orders"].data_validations.dataValidation
    assert (str(whole.sqref), whole.type, whole.formula1, whole.formula2) == ("E2:E121", "whole", "1", "99")
    assert (whole.showErrorMessage, whole.error) == (True, "Give a whole number from 1 to 99.")
    assert (choice.type, choice.formula1, choice.showDropDown) == ("list", '"Desk,Chair,Lamp"', False)
    (region,) = book["Summary"].data_validations.dataValidation
    assert (region.formula1, region.showInputMessage, region.promptTitle) == ("Lists!$A$2:$A$5", True, "Region")


def test_conditional_formats(book):
    (large,) = book["Q1 orders"].conditional_formatting["G2:G121"]
    assert (large.type, large.operator, large.formula) == ("cellIs", "greaterThan", ["900"])
    assert (large.dxf.font.color.rgb, large.dxf.fill.bgColor.rgb) == ("FF006100", "FFC6EFCE")
    bars, icons, scale = (book["Summary"].conditional_formatting[f"{column}6:{column}9"][0] for column in "BDE")
    assert bars.dataBar.color.rgb == "FF2A9D8F"
    assert (icons.iconSet.iconSet, [point.val for point in icons.iconSet.cfvo]) == ("3Arrows", [0, 0.9, 1])
    assert [color.rgb for color in scale.colorScale.color] == ["FFFFFFFF", "FFF4C77F"]


def test_page_setup(book):
    orders = book["Q1 orders"]
    assert (orders.print_title_rows, [row.id for row in orders.row_breaks.brk]) == ("$1:$1", [41, 81])
    assert (orders.sheet_properties.pageSetUpPr.fitToPage, orders.page_setup.fitToHeight) == (True, 0)
    assert (orders.page_setup.paperSize, orders.oddFooter.center.text) == (9, "Page &P of &N")
    assert book["Summary"].print_area == "'Summary'!$A$1:$E$15"
    assert book["Gallery"].page_setup.orientation == "landscape"


def test_protection_leaves_the_input_cell_open(book):
    summary = book["Summary"]
    assert summary.protection.sheet
    assert summary.protection.password == openpyxl.utils.protection.hash_password("draft")
    assert (summary["B12"].protection.locked, summary["B13"].protection.locked) == (False, True)


@pytest.mark.parametrize("name", SIZES)
def test_images_have_their_size_by_excels_arithmetic(report, book, name):
    sizes = [size_in_mm(anchor, book[name]) for anchor in anchors(report, book, name)]
    assert sizes == [pytest.approx(size, abs=0.01) for size in SIZES[name]]


def test_a_centred_image_has_its_margin_all_round(report, book):
    products = book["Products"]
    for anchor in anchors(report, book, "Products"):
        column, x, row, y = corner(anchor, "from")
        room = (column_emu(products, column) / EMU_PER_MM, row_emu(products, row) / EMU_PER_MM)
        assert room == pytest.approx((32 + 2 * x / EMU_PER_MM, 20 + 2 * y / EMU_PER_MM), abs=0.01)
        assert (x / EMU_PER_MM, y / EMU_PER_MM) == pytest.approx((2.1, 2.1), abs=0.1)


def test_anchorings_and_files(report, book, root):
    kinds = [(anchor.tag.removeprefix(DRAWING), anchor.get("editAs")) for anchor in anchors(report, book, "Gallery")]
    assert kinds == [("twoCellAnchor", "twoCell"), ("oneCellAnchor", None), ("twoCellAnchor", "absolute")] * 4
    assert [len(book[name]._images) for name in SIZES] == [1, 3, 12]
    with zipfile.ZipFile(report) as package:
        stored = [package.read(name) for name in package.namelist() if name.startswith("xl/media/")]
    files = ["logo.png", "desk.png", "chair.png", "lamp.jpg"]
    assert stored == [(root / "testdata" / "images" / name).read_bytes() for name in files]


def test_images_in_xls_have_their_size_by_excels_arithmetic(written):
    path = written("report.xls")
    book = xlrd.open_workbook(path, formatting_info=True)
    with olefile.OleFileIO(path) as file:
        found = re.findall(CLIENT_ANCHOR, file.openstream("Workbook").read(), re.DOTALL)
    expected = [(book.sheet_by_name(name), size) for name, sizes in SIZES.items() for size in sizes]
    for anchor, (sheet, size) in zip(found, expected, strict=True):
        left, x1, top, y1, right, x2, bottom, y2 = struct.unpack("<8H", anchor)
        widths = [int((sheet.colinfo_map[column].width + 18) / 256 * 7) for column in range(left, right + 1)]
        heights = [sheet.rowinfo_map[row].height / 20 for row in range(top, bottom + 1)]
        pixels = sum(widths[:-1]) + (widths[-1] * x2 - widths[0] * x1) / 1024
        points = sum(heights[:-1]) + (heights[-1] * y2 - heights[0] * y1) / 256
        assert (pixels / 96 * 25.4, points / 72 * 25.4) == pytest.approx(size, abs=TOLERANCE)


def test_libreoffice_draws_images_at_their_size(report, book, libreoffice):
    asked = [pair for name in SIZES for pair in zip(anchors(report, book, name), SIZES[name], strict=True)]
    for (anchor, (width, height)), drawn in zip(asked, sizes_in_pdf(libreoffice(report, "pdf")), strict=True):
        # It does not round a digit to 7 pixels, so its columns are 6% wider, and so is what lies between two.
        stretch = 1.06 if anchor.tag.endswith("twoCellAnchor") else 1
        assert width - TOLERANCE < drawn[0] < width * stretch + TOLERANCE
        assert drawn[1] == pytest.approx(height, abs=TOLERANCE)


@pytest.mark.parametrize("extension", ["xlsx", "xls", "xml"])
def test_libreoffice_calculates_the_same_summary_from_every_format(written, libreoffice, extension):
    book = openpyxl.load_workbook(libreoffice(written(f"report.{extension}"), "xlsx"), data_only=True)
    orders = list(book["Q1 orders"].iter_rows(min_row=2, values_only=True))
    assert len(orders) == 120
    assert book["Summary"]["B10"].value == sum(order[4] * order[5] for order in orders)
    assert book["Summary"]["B13"].value == max(order[6] for order in orders if order[2] == "North")
    assert book["Products"]["D2"].value == sum(order[4] for order in orders if order[3] == "Desk")
    assert book["Q1 orders"]["A2"].fill.patternType is None


def test_msoffcrypto_decrypts_it_with_the_integrity_check_on(written, report):
    decrypted = io.BytesIO()
    with written("secret.xlsx", "s3crét").open("rb") as file:
        encrypted = msoffcrypto.OfficeFile(file)
        encrypted.load_key(password="s3crét", verify_password=True)
        encrypted.decrypt(decrypted, verify_integrity=True)
    assert decrypted.getvalue() == report.read_bytes()


def test_convert_carries_every_feature(report, sheetstream, tmp_path):
    sheetstream("convert", report, "-o", tmp_path / "copy.xlsx")
    original, copy = (
        re.sub(r'"(id|style)":\d+', "", sheetstream("events", path)) for path in (report, tmp_path / "copy.xlsx")
    )
    assert copy.splitlines() == original.splitlines()
