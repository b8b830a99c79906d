"""These tests run against the installed package. Other people's libraries make their inputs and read their outputs."""

import re
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest

ROOT = Path(__file__).resolve().parents[3]


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::sheetstream.WorkbookWarning")


def pytest_generate_tests(metafunc):
    """A test with the argument `recipe` runs for each block of Python on its module's PAGE."""
    if "recipe" in metafunc.fixturenames:
        text = (ROOT / "docs" / metafunc.module.PAGE).read_text()
        blocks = list(re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
        assert blocks
        lines = [f"line-{text.count(chr(10), 0, block.start()) + 1}" for block in blocks]
        metafunc.parametrize("recipe", [block[1] for block in blocks], ids=lines)


@pytest.fixture(scope="session")
def testdata():
    return ROOT / "testdata"


@pytest.fixture
def playground(tmp_path, monkeypatch, testdata):
    """The working folder becomes one with a copy of testdata."""
    shutil.copytree(testdata, tmp_path / "testdata")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def make(tmp_path):
    """`make("a.xlsx", Data=rows)` has openpyxl write a workbook, and gives its path."""

    def make(name, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        (tmp_path / name).parent.mkdir(exist_ok=True)
        book.save(tmp_path / name)
        return tmp_path / name

    return make


@pytest.fixture(scope="session")
def cut_short():
    """`cut_short(path)` takes the end off a workbook's first sheet, so that only its last rows show the damage."""

    def cut(path):
        with zipfile.ZipFile(path) as whole:
            parts = {name: whole.read(name) for name in whole.namelist()}
        with zipfile.ZipFile(path, "w") as out:
            for name, data in parts.items():
                out.writestr(name, data[:-300] if name.endswith("sheet1.xml") else data)
        return path

    return cut


@pytest.fixture(scope="session")
def values():
    """`values(path)` is what openpyxl finds on a sheet."""
    return lambda file, sheet=0: list(openpyxl.load_workbook(file).worksheets[sheet].values)
