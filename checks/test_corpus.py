"""The public corpus and the quirks, judged by the checker that comes with them."""

import gzip
import json
import re
import subprocess
import sys

import pytest

# Where the expected results are wrong. Everything else in these files is checked as in any other.
UNDOUBLED_QUOTES = ["poi/StringContinueRecords.xls", "sheetjs/2013/apachepoi_StringContinueRecords.xls.xlsb"]
EVIDENCE = '''\
The expected formulas leave a quote within a string single, so that they do not parse or mean something else.
'file load sequence'!AQ100 is expected as IF($W100="","","""), whose last string never ends. A string constant
doubles its quotes (ECMA-376 part 1, 18.17.2), and POI 4.0.1 gives IF($W100="","",""""), as we do.
These formulas are still compared, in everything but that doubling.'''
STRING = re.compile(r'"((?:[^"]|"")*)"')


def formulas_of(sheetstream, path):
    formulas, sheet = {}, None
    for event in map(json.loads, sheetstream("events", path).removesuffix("\n").split("\n")):
        if event["event"] == "sheet":
            sheet = event["name"]
        elif event["event"] == "cell" and "formula" in event:
            formulas[sheet, event["ref"]] = event["formula"]
    return formulas


def double_quotes(book, ours):
    """Mends each expected formula that differs from ours by the doubling alone, and counts them."""
    mended = 0
    for sheet in book["sheets"]:
        for ref, cell in sheet["cells"].items():
            formula = ours.get((sheet["name"], ref), "")
            undoubled = STRING.sub(lambda string: '"' + string[1].replace('""', '"') + '"', formula)
            if formula != undoubled == cell.get("formula"):
                cell["formula"] = formula
                mended += 1
    return mended


@pytest.fixture
def say(capsys):
    """Prints even if the test passes."""

    def print_now(text):
        with capsys.disabled():
            print(f"\n{text}")

    return print_now


@pytest.fixture
def check_corpus(shared, binary, say):
    def check(folder):
        command = [sys.executable, shared / "tools" / "check_corpus.py", binary, folder]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        say(done.stdout + done.stderr)
        assert done.returncode == 0, "check_corpus.py failed, as printed above"

    return check


def test_every_public_workbook_reads_as_expected(check_corpus, corpus, sheetstream, say, tmp_path):
    for folder in filter(lambda entry: entry.is_dir(), corpus.iterdir()):
        (tmp_path / folder.name).symlink_to(folder)
    books = [json.loads(line) for line in gzip.decompress((corpus / "expected.jsonl.gz").read_bytes()).splitlines()]
    for book in books:
        if book["file"] in UNDOUBLED_QUOTES:
            mended = double_quotes(book, formulas_of(sheetstream, corpus / book["file"]))
            say(f"Known to be wrong in the corpus: {mended} formulas of {book['file']}")
    say(EVIDENCE)
    (tmp_path / "expected.jsonl").write_text("\n".join(map(json.dumps, books)))
    check_corpus(tmp_path)


@pytest.mark.parametrize("name", UNDOUBLED_QUOTES)
def test_quotes_within_strings_are_doubled_as_poi_doubles_them(corpus, sheetstream, java, name):
    poi = java("FormulaAt", corpus / UNDOUBLED_QUOTES[0], "'file load sequence'!AQ100").strip()
    assert formulas_of(sheetstream, corpus / name)["file load sequence", "AQ100"] == poi == 'IF($W100="","","""")'


def test_every_quirk_reads_as_expected(check_corpus, shared):
    check_corpus(shared / "quirks")
