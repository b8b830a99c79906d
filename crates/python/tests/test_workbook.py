import io
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

import sheetstream
from sheetstream import Cell, CellError, Formula, Style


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


def test_find_gives_every_match_in_order(make):
    book = sheetstream.open(make("a.xlsx", One=[[f"item {n}"] for n in range(20)], Two=[["Item"]]))
    assert [match.cell for match in book.find("item", "One")] == [f"A{n}" for n in range(1, 21)]
    assert list(book.find("item", whole_cell=True)) == [("Two", "A1", "Item")]
    assert [match.text for match in book.find(r" \d7$", regex=True)] == ["item 17"]


def test_an_edit_changes_only_what_it_is_told(make):
    path = make("a.xlsx", Data=[["x", "y"], [1, "=A2*2"]], Old=[[0]])
    edit = sheetstream.Edit(path)
    edit["Data!A2"] = Cell(5, Style(bold=True))
    assert edit.append("Data", [date(2024, 3, 1), "new"]) == 2
    edit.remove_sheet("Old")
    edit.rename_sheet(0, "Facts")
    assert edit.sheets == ["Facts"]
    edit.save(path)
    [sheet] = openpyxl.load_workbook(path)
    assert list(sheet.values) == [("x", "y"), (5, "=A2*2"), (datetime(2024, 3, 1), "new")]
    assert (sheet.title, sheet["A2"].font.bold) == ("Facts", True)
    with pytest.raises(ValueError, match="saved"):
        edit.add_sheet("Late")


def test_an_edit_goes_from_bytes_to_a_file_object(make, values):
    edit, out = sheetstream.Edit(make("a.xlsx", Data=[[1, 2]]).read_bytes()), io.BytesIO()
    edit.clear("Data!A1")
    edit.save(out)
    assert values(out) == [(None, 2)]
