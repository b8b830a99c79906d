"""Parquet, Arrow IPC and JSON Lines against pyarrow, with openpyxl on the other side."""

import datetime as dt
import subprocess
import uuid
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.json
import pyarrow.parquet as pq
import pytest

DAY, WHEN = dt.date(2024, 3, 1), dt.datetime(2024, 3, 1, 18, 0, 0, 250_000)
TABLE = pa.table(
    {
        "integer": [1, None, -(2**53)],
        "number": [0.1, 2.0, None],
        "bool": [None, True, False],
        "date": [DAY, dt.date(1900, 3, 1), None],
        "datetime": [WHEN, dt.datetime(2024, 1, 1), None],
        "time": [dt.time(18, 0, 1), None, dt.time(0, 0, 0, 5000)],
        "duration": [dt.timedelta(hours=36), dt.timedelta(seconds=1), None],
        "text": ["007", None, "naïve <&> 🙂"],
    }
)
READERS = {
    "parquet": pq.read_table,
    "arrow": lambda path: pa.ipc.open_file(path).read_all(),
    "arrows": lambda path: pa.ipc.open_stream(path).read_all(),
}


def save(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def cells(path):
    return list(openpyxl.load_workbook(path).active.values)


@pytest.mark.parametrize("extension", READERS)
def test_pyarrow_reads_a_sheet_with_its_types(sheetstream, tmp_path, extension):
    rows = [["A title"], [], TABLE.column_names, *(list(row.values()) for row in TABLE.to_pylist())]
    out = tmp_path / f"out.{extension}"
    sheetstream("convert", save(tmp_path / "in.xlsx", rows), "-o", out)
    table = READERS[extension](out)
    table.validate(full=True)
    assert table.equals(TABLE)


@pytest.mark.parametrize("codec", ["none", "snappy", "zstd", "gzip", "lz4"])
def test_parquet_to_xlsx_and_back_keeps_every_value_and_type(sheetstream, tmp_path, codec):
    pq.write_table(TABLE, tmp_path / "in", compression=codec, row_group_size=2)
    sheetstream("convert", tmp_path / "in", "-o", tmp_path / "out.xlsx")
    assert cells(tmp_path / "out.xlsx")[1] == (
        1,
        0.1,
        None,
        dt.datetime(2024, 3, 1),
        WHEN,
        dt.time(18, 0, 1),
        dt.timedelta(hours=36),
        "007",
    )
    sheetstream("convert", tmp_path / "out.xlsx", "-o", tmp_path / "back.parquet")
    assert pq.read_table(tmp_path / "back.parquet").equals(TABLE)


@pytest.mark.parametrize("codec", [None, "lz4", "zstd"])
@pytest.mark.parametrize("start", [pa.ipc.new_file, pa.ipc.new_stream])
def test_every_flat_type_becomes_a_cell(sheetstream, tmp_path, start, codec):
    noon, identifier = dt.datetime(2024, 7, 1, 12, tzinfo=dt.UTC), uuid.UUID(int=0x0123456789ABCDEF)
    cases = [
        (pa.array([255], pa.uint8()), 255),
        (pa.array([0.1], pa.float32()), 0.1),
        (pa.array([1.5], pa.float32()).cast(pa.float16()), 1.5),
        (pa.array([Decimal("19.99")], pa.decimal128(10, 2)), 19.99),
        (pa.array([Decimal("-1.5")], pa.decimal256(70, 50)), -1.5),
        (pa.array(["x"], pa.large_string()), "x"),
        (pa.array(["a string in a view"], pa.string_view()), "a string in a view"),
        (pa.array([b"bytes"]), "bytes"),
        (pa.array(["key"]).dictionary_encode(), "key"),
        (pa.RunEndEncodedArray.from_arrays([1], [7]), 7),
        (pa.array([DAY], pa.date64()), dt.datetime(2024, 3, 1)),
        (pa.array([WHEN], pa.timestamp("ns")), WHEN),
        (pa.array([noon], pa.timestamp("s", "Europe/Berlin")), dt.datetime(2024, 7, 1, 14)),
        (pa.array([dt.time(6, 30)], pa.time32("s")), dt.time(6, 30)),
        (pa.array([90], pa.duration("s")), dt.timedelta(seconds=90)),
        (pa.array([pa.MonthDayNano([0, 2, 10**9])]), dt.timedelta(days=2, seconds=1)),
        (pa.array([identifier.bytes], pa.uuid()), str(identifier)),
        (pa.nulls(1), None),
    ]
    table = pa.table({f"c{position}": case[0] for position, case in enumerate(cases)})
    with start(tmp_path / "in", table.schema, options=pa.ipc.IpcWriteOptions(compression=codec)) as writer:
        writer.write_table(table)
    sheetstream("convert", tmp_path / "in", "-o", tmp_path / "out.xlsx")
    assert cells(tmp_path / "out.xlsx")[1] == tuple(case[1] for case in cases)


def test_the_last_row_has_its_say_in_the_types(sheetstream, tmp_path):
    rows = [["a", "b"], *([n, n] for n in range(3000)), [0.5, "total"]]
    sheetstream("convert", save(tmp_path / "in.xlsx", rows), "-o", tmp_path / "out.parquet")
    table = pq.read_table(tmp_path / "out.parquet")
    assert table.schema.types == [pa.float64(), pa.string()]
    assert table.slice(2999).to_pydict() == {"a": [2999.0, 0.5], "b": ["2999", "total"]}


def test_what_no_cell_holds_is_refused_or_kept_as_text(binary, sheetstream, tmp_path):
    pq.write_table(pa.table({"id": [1, 2**63 - 1], "tags": [["a"], []]}), tmp_path / "in")
    command = ["convert", tmp_path / "in", "-o", tmp_path / "out.xlsx"]
    for more, words in [([], '"tags" has the nested type'), (["--columns", "id"], "--on-unfit text")]:
        refused = subprocess.run([binary, *command, *more], capture_output=True, text=True, check=False)
        assert refused.returncode == 2
        assert words in refused.stderr
    sheetstream(*command, "--columns", "id", "--on-unfit", "text")
    assert cells(tmp_path / "out.xlsx") == [("id",), (1,), (str(2**63 - 1),)]


def test_json_lines_agree_with_pyarrow(sheetstream, tmp_path):
    table = TABLE.select(["integer", "number", "bool", "text"])
    pq.write_table(table, tmp_path / "in")
    sheetstream("convert", tmp_path / "in", "-o", tmp_path / "out.jsonl")
    assert pyarrow.json.read_json(tmp_path / "out.jsonl").equals(table)
    sheetstream("convert", tmp_path / "out.jsonl", "-o", tmp_path / "back.parquet")
    assert pq.read_table(tmp_path / "back.parquet").equals(table)


def test_an_empty_sheet_is_an_empty_table(sheetstream, tmp_path):
    sheetstream("convert", save(tmp_path / "in.xlsx", []), "-o", tmp_path / "out.parquet")
    assert pq.read_table(tmp_path / "out.parquet").shape == (0, 0)
    sheetstream("convert", tmp_path / "out.parquet", "-o", tmp_path / "back.xlsx")
    assert cells(tmp_path / "back.xlsx") == []
