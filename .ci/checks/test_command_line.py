"""The command line on a real terminal, and `dump` against other readers of the containers."""

import contextlib
import fcntl
import os
import pty
import re
import struct
import subprocess
import termios
import threading
import time
import unicodedata
import zipfile

import olefile
import pytest
import xlsxwriter

COLUMNS = 50
STEERING = "\x1b]0;title\x07\x9b2J\u202e\u2066"


def on_terminal(binary, *arguments, answers=(), cwd=None):
    """Run with all three streams on a terminal, typing each answer once its prompt has turned the echo off."""
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, COLUMNS, 0, 0))
    process = subprocess.Popen(
        [binary, *arguments], stdin=theirs, stdout=theirs, stderr=theirs, env={"TERM": "xterm"}, cwd=cwd
    )
    os.close(theirs)
    shown = b""
    for prompt, answer in answers:
        while prompt.encode() not in shown:
            shown += os.read(ours, 1024)
        while termios.tcgetattr(ours)[3] & termios.ECHO and process.poll() is None:
            time.sleep(0.01)
        os.write(ours, f"{answer}\n".encode())
    with contextlib.suppress(OSError):  # Linux reports the end of a terminal as an error.
        while chunk := os.read(ours, 65536):
            shown += chunk
    os.close(ours)
    return process.wait(), shown.decode().replace("\r\n", "\n")


def width(line):
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in line)


def test_a_terminal_gets_a_table_that_fits(binary, tmp_path):
    (tmp_path / "wide.csv").write_text(f"note,n\n{'東京' * 40},1.25\nshort,22\n", encoding="utf-8")
    status, shown = on_terminal(binary, "cat", tmp_path / "wide.csv")
    assert status == 0
    assert [width(line) for line in shown.splitlines()] == [COLUMNS] * 4
    assert "…" in shown and "1.25" in shown


@pytest.fixture(scope="module")
def steering(tmp_path_factory):
    """A folder whose files have escape sequences in their names, and in every place that holds text."""
    folder, text = tmp_path_factory.mktemp("steering"), f"marker{STEERING}"
    # XML holds no ESC or BEL, so only cells, which have their own escape, can.
    short = "marker\x9b2J\u202e"
    with xlsxwriter.Workbook(folder / f"{text}.xlsx") as book:
        book.set_properties({"title": short})
        book.set_custom_property(short, short)
        book.define_name("Label", f'="{short}"')
        sheet = book.add_worksheet(short)
        sheet.write_row(0, 0, [text, "n"])
        sheet.write_row(1, 0, [f"{text}!", 1], book.add_format({"num_format": f'0"{short}"'}))
        sheet.write_row(2, 0, [7, f'="{short}"'])
        sheet.write_comment("A1", text)
        book.add_worksheet(f"{short}2").write(0, 0, text)
    with zipfile.ZipFile(folder / f"{text}.xlsx", "a") as package:
        package.writestr(f"{text}.txt", text)
    (folder / f"{text}.csv").write_text(f"{text},{text}\n01/02/2024,{text},{text}\n", encoding="utf-8")
    return folder / text


@pytest.mark.parametrize(
    "command",
    [
        "info X.xlsx",
        "info X.xlsx --json",
        "cat X.xlsx",
        "cat X.xlsx --text",
        "cat X.xlsx --formulas",
        "cat X.xlsx --to csv",
        "cat X.xlsx --to tsv",
        "cat X.xlsx --to jsonl",
        "cat X.xlsx --to xml --styles",
        "cat X.xlsx --to html",
        "events X.xlsx",
        "find X.xlsx marker",
        "find X.xlsx marker --in comments",
        "dump X.xlsx",
        "dump X.xlsx sharedStrings.xml",
        "dump X.xlsx X.txt",
        "convert X.xlsx -o - --to csv",
        "convert X.xlsx -o - --to xml",
        "convert X.xlsx -o /dev/stdout --to csv",
        "convert X.xlsx -o /dev/stdout --to xml",
        "convert X.xlsx X.csv --stack --file-column file -o - --to csv",
        "sort X.xlsx --by n -o - --to csv",
        # Warnings.
        "convert X.csv -o X.out.xlsx",
        "convert X.xlsx -o X.out.parquet",
        # Errors.
        "cat X.none",
        "cat X.xlsx --sheet none",
        "cat X.xlsx --columns none",
        "cat X.csv --types ,number",
        "edit X.xlsx -o X.out.xlsx --add-sheet X",
        "split X.xlsx -o X.out --by none",
        # Mistakes in the arguments, as a wildcard makes.
        "cat X.xlsx X.csv",
        "cat X.xlsx --to X",
    ],
)
def test_no_control_character_reaches_a_terminal(binary, steering, command):
    arguments = [word.replace("X", steering.name) for word in command.split()]
    _, shown = on_terminal(binary, *arguments, cwd=steering.parent)
    assert "marker" in shown
    assert not steers(shown)


def steers(shown):
    """The characters that could steer a terminal, but for the program's own colours and its progress bar's."""
    shown = re.sub(r"\x1b\[([0-9;]*m|2K|1[AB])|\r", "", shown)
    return {it for it in shown if unicodedata.category(it) == "Cc" or it in "\u202e\u2066"} - {"\n", "\t"}


def test_no_control_character_reaches_a_terminal_in_a_progress_bar(binary, tmp_path):
    source, pipe = tmp_path / f"m{STEERING}.csv", tmp_path / "out.jsonl"
    source.write_text("a,b\n" + f"{'x' * 100},1\n" * 20_000)
    os.mkfifo(pipe)

    def drain_late():
        # The bar appears once the work has been slow, so the output is held up for that long.
        with pipe.open("rb") as output:
            output.read(1)
            time.sleep(1)
            output.read()

    threading.Thread(target=drain_late, daemon=True).start()
    status, shown = on_terminal(binary, "convert", source.name, "-o", pipe, cwd=tmp_path)
    assert status == 0
    assert "m\\u{1b}]0;" in shown
    assert not steers(shown)


def test_the_password_is_asked_for_and_not_shown(binary, root):
    answers = [("Password for", "hunter2"), ("Try again", "sésame")]
    status, shown = on_terminal(binary, "cat", root / "testdata/encrypted/rc4.xls", "--limit", "1", answers=answers)
    assert status == 0
    assert "row 1" in shown and "hunter2" not in shown and "sésame" not in shown


def test_a_binary_format_is_refused_on_a_terminal(binary, root):
    status, shown = on_terminal(binary, "convert", root / "testdata/orders.csv", "-o", "-", "--to", "xlsx")
    assert status == 2
    assert shown.startswith("error: xlsx is binary")


def dumped(binary, path, part):
    return subprocess.run([binary, "dump", path, part, "--raw"], capture_output=True, check=True).stdout


def test_dump_gives_the_parts_that_zipfile_does(binary, root):
    path = root / "testdata/orders.xlsx"
    with zipfile.ZipFile(path) as package:
        assert [dumped(binary, path, name) for name in package.namelist()] == list(
            map(package.read, package.namelist())
        )


def test_dump_gives_the_streams_that_olefile_does(binary, root):
    path = root / "testdata/encrypted/agile-aes256-sha512.xlsx"
    with olefile.OleFileIO(path) as compound:
        streams = {"/".join(name): compound.openstream(name).read() for name in compound.listdir()}
    assert len(streams) > 2
    assert {name: dumped(binary, path, name) for name in streams} == streams
