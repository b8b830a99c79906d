"""xlsb, HTML and XML Spreadsheet 2003, as other programs write them."""

import datetime
import json
import re

import excelreader
import pytest
import xlsxwriter

WHEN = datetime.datetime(2024, 2, 1, 13, 5)


def events(sheetstream, path, kind):
    return [event for event in map(json.loads, sheetstream("events", path).splitlines()) if event["event"] == kind]


def values(sheetstream, path):
    return {
        cell["ref"]: cell.get("iso", cell["value"]) for cell in events(sheetstream, path, "cell") if "value" in cell
    }


@pytest.mark.parametrize("shared_strings", [True, False])
def test_xlsb_from_excelreader(sheetstream, tmp_path, shared_strings):
    path = tmp_path / "book.xlsb"
    writer = excelreader.open_writer(path, options=excelreader.WriteOptions(use_shared_strings=shared_strings))
    writer.start_sheet("Data")
    writer.write_row(["Ünï 😀", -7, 0.1, True, WHEN])
    writer.end_sheet()
    writer.close()
    assert values(sheetstream, path) == {"A1": "Ünï 😀", "B1": -7, "C1": 0.1, "D1": True, "E1": WHEN.isoformat()}


@pytest.fixture
def report(tmp_path):
    path = tmp_path / "report.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ['Ünï <&> "x"\nline', "007", 1000.5])
        sheet.write_datetime("D1", WHEN, book.add_format({"num_format": "yyyy-mm-dd hh:mm"}))
        sheet.write("E1", 1.5, book.add_format({"num_format": "[h]:mm"}))
        sheet.merge_range("A2:B3", "merged")
        sheet.write_formula("C4", "=SUM($C$1:C2,1)", None, 1001.5)
    return path


def test_html_from_libreoffice(sheetstream, libreoffice, report):
    page = libreoffice(report, "html")
    assert values(sheetstream, page) == values(sheetstream, report)
    assert events(sheetstream, page, "merge") == events(sheetstream, report, "merge")


def test_xml_2003_from_libreoffice(sheetstream, libreoffice, report):
    # The export filter recurses for each empty column, and runs out of stack on a whole sheet's.
    flat = libreoffice(report, "fods")
    flat.write_bytes(re.sub(rb'(-repeated)="\d{3,}"', rb'\1="1"', flat.read_bytes()))
    xml = libreoffice(flat, "xml:MS Excel 2003 XML")
    # The filter gives the duration the format Short Time, which makes a date of it.
    assert values(sheetstream, xml) == values(sheetstream, report) | {"E1": "1900-01-01T12:00:00"}
    assert events(sheetstream, xml, "merge") == events(sheetstream, report, "merge")
    assert [cell["formula"] for cell in events(sheetstream, xml, "cell") if "formula" in cell] == ["SUM($C$1:C2,1)"]
