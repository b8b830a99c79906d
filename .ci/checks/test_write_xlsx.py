"""What other programs make of the xlsx file that the `write_sales` example writes."""

import csv
import datetime
import io
import zipfile

import msoffcrypto
import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText

# Enough to pass through the worker threads, and to outgrow the sharing of a column's strings.
ORDERS = 6000
REGIONS = ["North", "East", "South", "West"]


def amounts(region):
    return [order * 1.25 for order in range(1, ORDERS + 1) if REGIONS[order % 4] == region]


@pytest.fixture(scope="module", params=[[], ["--compact"]], ids=["default", "compact"])
def sales(request, example, tmp_path_factory):
    path = tmp_path_factory.mktemp("sales") / "sales.xlsx"
    example("write_sales", path, ORDERS, *request.param)
    return path


@pytest.fixture(scope="module")
def book(sales):
    return openpyxl.load_workbook(sales, rich_text=True)


def test_the_package_is_a_plain_zip_with_right_checksums(sales):
    with zipfile.ZipFile(sales) as package:
        assert package.testzip() is None
        assert package.namelist()[0] == "[Content_Types].xml"
        assert {(entry.extract_version, entry.flag_bits) for entry in package.infolist()} == {(20, 0)}


@pytest.mark.parametrize("arguments", [[], ["--compact"]])
def test_openxml_audit_finds_nothing(example, audit, tmp_path, arguments):
    example("write_sales", tmp_path / "sales.xlsx", 50, *arguments)
    audit(tmp_path / "sales.xlsx")


def test_openpyxl_reads_every_order(book):
    expected = [
        (n, REGIONS[n % 4], datetime.datetime(2024, n % 12 + 1, n % 28 + 1), n * 1.25, n % 3 > 0, f"INV-{n:07}")
        for n in range(1, ORDERS + 1)
    ]
    assert list(book["Orders 2024"].iter_rows(min_row=2, values_only=True)) == expected


def test_openpyxl_reads_the_other_kinds_of_value(book):
    status, *others = (cell.value for cell in book["Notes"]["B"])
    assert isinstance(status, CellRichText)
    assert (status[0], status[1].text, status[1].font.color.rgb) == ("Figures are ", "provisional", "FFC00000")
    assert others == [
        datetime.datetime(2024, 12, 31, 17, 30),
        datetime.timedelta(hours=36),
        "#N/A",
        '  <R&D> "naïve" 東京\n=1+1 ',
    ]


def test_openpyxl_reads_the_layout(book):
    summary, orders, notes, lookups = book.worksheets
    assert (book.active, lookups.sheet_state, book.properties.title) == (summary, "hidden", "Sales & orders")
    assert (str(summary.merged_cells), summary.freeze_panes, orders.freeze_panes) == ("A1:E1", "A3", "A2")
    assert (summary.row_dimensions[1].height, summary.row_dimensions[3].outline_level) == (28, 1)
    assert (summary["A2"].font.b, summary["A2"].fill.fgColor.rgb) == (True, "FF1F4E79")
    assert (summary["B7"].border.top.style, orders["D2"].number_format) == ("thin", "#,##0.00")
    assert (notes.column_dimensions["A"].width, notes.column_dimensions["D"].hidden) == (20, True)
    assert 11 < orders.column_dimensions["F"].width < 15
    assert book.defined_names["Amounts"].value == f"'Orders 2024'!$D$2:$D${ORDERS + 1}"


def test_only_a_given_result_is_stored(sales, book):
    stored = openpyxl.load_workbook(sales, data_only=True, read_only=True)["Summary"]
    assert (stored["B3"].value, stored["B7"].value) == (None, sum(sum(amounts(region)) for region in REGIONS))
    assert book["Summary"]["D3"].value.startswith("=_xlfn.MAXIFS(Amounts,'Orders 2024'!")
    assert book.calculation.fullCalcOnLoad


def test_libreoffice_calculates_the_formulas_and_shows_the_formats(sales, libreoffice):
    every_sheet_as_shown = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,true,false,false,-1"
    folder = libreoffice(sales, every_sheet_as_shown)

    def rows(sheet):
        with open(folder / f"sales-{sheet}.csv", encoding="utf-8", newline="") as text:
            return list(csv.reader(text))

    expected = [[name, f"{sum(amounts(name)):,.2f}", "25.0%", f"{max(amounts(name)):,.2f}"] for name in REGIONS]
    assert [row[:4] for row in rows("Summary")[2:6]] == expected
    assert rows("Orders 2024")[ORDERS] == ["6000", "North", "2024-01-09", "7,500.00", "FALSE", "INV-0006000"]
    assert [row[1] for row in rows("Notes")[:3]] == ["Figures are provisional", "2024-12-31 17:30:00", "36:00:00"]


def test_msoffcrypto_decrypts_it_with_the_integrity_check(example, tmp_path):
    example("write_sales", tmp_path / "secret.xlsx", ORDERS, "--password=sésame")
    plain = io.BytesIO()
    with open(tmp_path / "secret.xlsx", "rb") as encrypted:
        office = msoffcrypto.OfficeFile(encrypted)
        office.load_key(password="sésame", verify_password=True)
        office.decrypt(plain, verify_integrity=True)
    assert openpyxl.load_workbook(plain, read_only=True)["Orders 2024"]["F2"].value == "INV-0000001"
