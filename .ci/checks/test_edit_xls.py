"""What xlrd, POI, olefile and LibreOffice make of xls files that we have changed."""

import io
import itertools
import os
import random
import subprocess

import msoffcrypto
import olefile
import openpyxl
import pytest
import xlrd

TEXT = "changed ✓"
# How many files of the corpus are changed.
SAMPLE = int(os.environ.get("SHEETSTREAM_XLS_SAMPLE", "60"))
# What a step may refuse in a file that is sound.
REFUSALS = ["do not fit together", "part of the array", "cannot copy a sheet", "there is no worksheet"]


def streams(path):
    with olefile.OleFileIO(path) as file:
        return {"/".join(name).lower(): file.openstream(name).read() for name in file.listdir()}


def cells(book):
    """The value, type and XF of each cell that has a value, by the name of its sheet."""
    return {
        sheet.name: {
            (row, column): (cell.value, cell.ctype, cell.xf_index)
            for row in range(sheet.nrows)
            for column, cell in enumerate(sheet.row(row))
            if cell.ctype not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
        }
        for sheet in book.sheets()
    }


def read(path):
    return xlrd.open_workbook(path, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)


def quoted(name):
    return "'" + name.replace("'", "''") + "'"


def is_plain_biff8(path):
    try:
        stream = streams(path)["workbook"]
    except (OSError, KeyError):
        return False
    at = 0
    while (kind := int.from_bytes(stream[at : at + 2], "little")) not in (0x0A, 0x2F) and at < len(stream):
        at += 4 + int.from_bytes(stream[at + 2 : at + 4], "little")
    return stream[:2] + stream[4:8] == b"\x09\x08\x00\x06\x05\x00" and kind == 0x0A


@pytest.fixture(scope="module")
def originals(corpus):
    """Unencrypted BIFF8 files of the corpus with their cells, if xlrd reads them."""
    found, paths = {}, sorted(corpus.rglob("*.xls"))
    random.Random(1).shuffle(paths)
    for path in itertools.islice(filter(is_plain_biff8, paths), SAMPLE):
        try:
            found[path] = cells(read(path))
        except Exception:  # noqa: BLE001 - xlrd fails in every way on files that it does not understand.
            found[path] = None
    assert found
    return found


@pytest.fixture
def change_all(binary, originals, java, tmp_path):
    """Changes every file, checks that POI still opens it, and gives the results with the images that they gained."""

    def change(steps):
        results, faults = {}, []
        for number, (path, before) in enumerate(originals.items()):
            result = tmp_path / f"{number}.xls"
            command = [binary, "edit", path, "-o", result, *steps(next(iter(before or {}), None))]
            done = subprocess.run(command, check=False, capture_output=True, text=True)
            if done.returncode == 0:
                results[path] = result
            elif not any(cause in done.stderr for cause in REFUSALS):
                unreadable = subprocess.run([binary, "events", path], check=False, capture_output=True).returncode
                faults += [] if unreadable else [done.stderr]
        (tmp_path / "list").write_text("".join(f"{path}\n{result}\n" for path, result in results.items()))
        lines = (line.split("\t") for line in java("HssfOpens", tmp_path / "list").split("\n"))
        poi = {line[0]: line[1:] for line in lines if len(line) == 3}
        gained = {}
        for path, result in results.items():
            (before, had), (after, has) = poi[str(path)], poi[str(result)]
            if before == "opens" and (after != "opens" or had.isdigit() > has.isdigit()):
                faults.append(f"POI on {path}: {has}")
            elif had.isdigit():
                gained[path] = int(has) - int(had)
        assert not faults
        assert len(results) > 0.8 * len(originals)
        return results, gained

    return change


def test_an_edit_without_effect_changes_no_byte(sheetstream, root, tmp_path):
    source = root / "testdata" / "features.xls"
    sheetstream("edit", source, "-o", tmp_path / "same.xls", "--rename-sheet", "Data=Data")
    assert (tmp_path / "same.xls").read_bytes() == source.read_bytes()


def test_setting_a_cell_changes_nothing_else_in_the_corpus(change_all, originals):
    results, gained = change_all(lambda first: ["--set", f"{quoted(first)}!B2={TEXT}" if first else f"B2={TEXT}"])
    assert not any(gained.values())
    for path, result in results.items():
        assert {**streams(result), "workbook": None} == {**streams(path), "workbook": None}, path
        if before := originals[path]:
            after, first = cells(read(result)), next(iter(before))
            value, _, xf = after[first][1, 1]
            assert (value, xf) == (TEXT, before[first].get((1, 1), [xf])[-1]), path
            assert after == {**before, first: {**before[first], (1, 1): after[first][1, 1]}}, path


def test_sheets_are_copied_and_take_images_in_the_corpus(change_all, originals, root):
    logo = root / "testdata" / "images" / "logo.png"

    def steps(first):
        copying = ["--copy-sheet", f"{first}=Twin", "--image", f"{quoted(first)}!C3={logo}"] if first else []
        return [*copying, "--add-sheet", "Added", "--move-sheet", "Added=1", "--image", f"Added!A1={logo}"]

    results, gained = change_all(steps)
    for path, result in results.items():
        if before := originals[path]:
            assert cells(read(result)) == {**before, "Added": {}, "Twin": next(iter(before.values()))}, path
            assert gained.get(path, 2) >= 2, path


def test_libreoffice_calculates_across_changed_sheets(sheetstream, libreoffice, root, tmp_path):
    result = tmp_path / "changed.xls"
    steps = ["--rename-sheet", "Q1 2024=Spring", "--add-sheet", "New", "--move-sheet", "New=1"]
    steps += ["--set", "New!A1==SUM(Spring!A1:A3)*Rate+1", "--import", root / "testdata" / "orders.xlsx"]
    sheetstream("edit", root / "testdata" / "features.xls", "-o", result, *steps, "--merge", "New!C3:D4")
    converted = libreoffice(result, "xlsx")
    formulas, values = (openpyxl.load_workbook(converted, data_only=only) for only in (False, True))
    assert formulas.sheetnames[:4] == ["New", "Data", "Spring", "Orders"]
    assert formulas["Data"]["A2"].value == "=SUM(Spring!A1:A3)*Rate"
    assert values["New"]["A1"].value == 13
    assert [str(cells) for cells in values["New"].merged_cells.ranges] == ["C3:D4"]
    orders = openpyxl.load_workbook(root / "testdata" / "orders.xlsx", data_only=True)["Orders"]
    assert list(values["Orders"].values)[:3] == list(orders.values)[:3]


@pytest.mark.parametrize("name", ["rc4.xls", "rc4-cryptoapi.xls", "xor.xls"])
def test_a_changed_file_keeps_its_password(sheetstream, root, tmp_path, name):
    result, plain = tmp_path / "changed.xls", tmp_path / "plain.xls"
    password = "sesame7" if name == "xor.xls" else "sésame"
    sheetstream("edit", root / "testdata" / "encrypted" / name, "-o", result, "--password", password, "--set", "B2=7")
    with result.open("rb") as file, plain.open("wb") as out:
        locked = msoffcrypto.OfficeFile(file)
        locked.load_key(password=password)
        locked.decrypt(out)
    assert read(plain).sheet_by_index(0).cell_value(1, 1) == 7
