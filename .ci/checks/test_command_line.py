"""The command line on a real terminal, and `dump` against other readers of the containers."""

import contextlib
import fcntl
import os
import pty
import struct
import subprocess
import termios
import time
import unicodedata
import zipfile

import olefile
import pytest
import xlsxwriter

COLUMNS = 50
STEERING = "\x1b]0;title\x07\x9b2J"


def on_terminal(binary, *arguments, answers=()):
    """Run with all three streams on a terminal, typing each answer once its prompt has turned the echo off."""
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, COLUMNS, 0, 0))
    process = subprocess.Popen([binary, *arguments], stdin=theirs, stdout=theirs, stderr=theirs, env={"TERM": "xterm"})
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


@pytest.mark.parametrize(
    "command",
    [
        "info",
        "info --json",
        "cat",
        "cat --to csv",
        "cat --to jsonl",
        "cat --to xml",
        "cat --sheet none",
        "events",
        "dump sharedStrings.xml",
    ],
)
def test_no_control_character_reaches_a_terminal(binary, tmp_path, command):
    with xlsxwriter.Workbook(tmp_path / "steering.xlsx") as book:
        book.set_properties({"title": "marker\x9b2J"})
        book.add_worksheet("marker\x9b2J").write_column(0, 0, ["header", f"marker{STEERING}"])
    name, *rest = command.split()
    _, shown = on_terminal(binary, name, tmp_path / "steering.xlsx", *rest)
    assert "marker" in shown
    assert {character for character in shown if unicodedata.category(character) == "Cc"} == {"\n"}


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
