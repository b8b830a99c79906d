from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

import sheetstream
from sheetstream import CellError, Formula


def test_rows_hold_plain_values_and_errors_are_not_empty(make):
    row = [1, 2.5, "é", True, None, date(2024, 2, 29), datetime(2024, 1, 2, 3, 4, 5), time(6), timedelta(days=2)]
    with sheetstream.open(make("a.xlsx", Data=[[*row, "#N/A"]])) as book:
        [found] = book["data"]
    assert found == (*row, CellError.NA)
    assert [type(value) for value in found[:-1]] == [type(value) for value in row]
    with pytest.raises(ValueError, match="closed"):
        book[0]


def test_gaps_keep_their_places(make):
    sheet = sheetstream.open(make("a.xlsx", Data=[[], [1, None, 3], [], [4]]))[0]
    assert list(sheet) == [(None,) * 3, (1, None, 3), (None,) * 3, (4, None, None)]
    assert list(sheet.indexed_rows()) == [(1, (1, None, 3)), (3, (4, None, None))]
    assert list(sheet.rows(range="B2:D3")) == [(None, 3, None)]
    assert list(sheet.rows(range="4:4")) == [(4,)]


def test_sheets_names_formulas_and_shown_text(testdata):
    book = sheetstream.open(testdata / "orders.xlsx")
    other = openpyxl.load_workbook(testdata / "orders.xlsx", data_only=True)["Totals"]
    assert (book.format, [sheet.name for sheet in book], "GrandTotal" in book.names) == (
        "xlsx",
        ["Orders", "Totals"],
        True,
    )
    assert book.cell("Totals!B3") == other["B3"].value
    assert next(book[1].rows(range="C3", formulas=True)) == (Formula("B3/GrandTotal", other["C3"].value),)
    assert next(book[1].rows(range="C3", text=True))[0].endswith("%")


def test_rows_before_damage_arrive_and_then_the_error(make, cut_short):
    seen = []
    with pytest.raises(sheetstream.DamagedError):
        seen.extend(sheetstream.open(cut_short(make("a.xlsx", Data=[[n] for n in range(99)])))[0])
    assert 80 < len(seen) < 99 and seen == [(n,) for n in range(len(seen))]
