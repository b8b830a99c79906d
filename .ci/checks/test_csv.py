"""Separated text and the text sinks, against Python's csv, json and XML modules and openpyxl."""

import csv
import datetime
import io
import json
import random
from xml.etree import ElementTree

import openpyxl
import pytest
import xlsxwriter


def awkward_rows():
    """Text full of all that needs quoting, long enough to cross many of the reader's blocks."""
    rng = random.Random(1)
    pieces = [",", ";", "\t", "|", '"', '""', "\n", "\r\n", " ", "é", "表", "<&>", "word"]
    rows = [["x" + "".join(rng.choices(pieces, k=rng.randrange(8))) for _ in range(4)] for _ in range(5000)]
    return [["one", "two", "three", "four"], *rows]


def write(path, rows, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows(rows)
    return path


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be"])
def test_what_python_writes_comes_back_through_cat(sheetstream, tmp_path, delimiter, quoting, encoding):
    rows = awkward_rows()
    path = write(tmp_path / "in.txt", rows, encoding, delimiter=delimiter, quoting=quoting)
    assert list(csv.reader(io.StringIO(sheetstream("cat", path), newline=""), strict=True)) == rows


def test_json_and_xml_parsers_read_the_same_text(sheetstream, tmp_path):
    rows = awkward_rows()
    path = write(tmp_path / "in.csv", rows)
    objects = [json.loads(line) for line in sheetstream("cat", path, "--to", "jsonl").splitlines()]
    assert objects == [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    tree = ElementTree.fromstring(sheetstream("cat", path, "--to", "xml", "--styles"))
    assert [[cell.text for cell in row] for row in tree.iter("row")] == rows


def test_doubles_as_python_prints_them_are_read_exactly(sheetstream, tmp_path):
    rng = random.Random(2)
    numbers = [rng.gauss(0, 1) * 10 ** rng.randrange(-8, 13) for _ in range(50_000)]
    rows = [["shortest", "full"], *([repr(number), f"{number:.17g}"] for number in numbers)]
    lines = sheetstream("cat", write(tmp_path / "in.csv", rows), "--to", "jsonl").splitlines()
    assert [json.loads(line) for line in lines] == [{"shortest": number, "full": number} for number in numbers]


def test_openpyxl_sees_the_types_that_reading_found(sheetstream, tmp_path):
    rows = [
        ["zip", "day", "amount", "share", "paid", "note"],
        ["10115", "01.02.2024", "1.234", "12,5%", "true", "=1+1"],
        ["01067", "13.02.2024", "0,5", "7%", "FALSE", "Größe"],
    ]
    sheetstream("convert", write(tmp_path / "in.csv", rows, "cp1252", delimiter=";"), "-o", tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert list(sheet.values)[1:] == [
        ("10115", datetime.datetime.fromisoformat("2024-02-01"), 1234, 0.125, True, "=1+1"),
        ("01067", datetime.datetime.fromisoformat("2024-02-13"), 0.5, 0.07, False, "Größe"),
    ]
    assert sheet["F2"].data_type == "s"


@pytest.mark.parametrize("date_1904", [False, True])
def test_either_date_system_gives_the_same_dates(sheetstream, tmp_path, date_1904):
    days = ["2024-03-01", "1904-01-02", "1999-12-31"]
    with xlsxwriter.Workbook(tmp_path / "in.xlsx", {"date_1904": date_1904, "default_date_format": "d/m/yy"}) as book:
        book.add_worksheet().write_column(0, 0, ["day", *map(datetime.date.fromisoformat, days)])
    sheetstream("convert", tmp_path / "in.xlsx", "-o", tmp_path / "out.parquet")
    sheetstream("convert", tmp_path / "in.xlsx", "--stack", "-o", tmp_path / "stacked.xlsx")
    sheetstream("sort", tmp_path / "in.xlsx", "--by", "day", "-o", tmp_path / "sorted.xlsx")
    sheetstream("split", tmp_path / "in.xlsx", "--by", "day", "-o", tmp_path)
    expected = {"in.xlsx": days, "out.parquet": days, "stacked.xlsx": days, "sorted.xlsx": sorted(days)}
    for name, rows in expected.items():
        assert sheetstream("convert", tmp_path / name, "-o", "-", "--to", "csv").split() == ["day", *rows], name
    parts = [path for path in tmp_path.glob("*.xlsx") if path.name not in expected]
    assert sorted(openpyxl.load_workbook(path).active["A2"].value.date().isoformat() for path in parts) == sorted(days)
