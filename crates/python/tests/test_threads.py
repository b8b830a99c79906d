"""The interpreter lock and Ctrl-C. A deadlock must fail and not hang, so each case has a process of its own."""

import os
import subprocess
import sys
import textwrap

import pytest


def run(code, *arguments):
    command = [sys.executable, "-c", "import sheetstream, sys\n" + textwrap.dedent(code), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_the_package_imports_no_other(testdata):
    code = """
        sheetstream.write(__import__("io").BytesIO(), sheetstream.read(sys.argv[1]))
        print([name for name in ("pyarrow", "pandas", "polars", "numpy", "fsspec", "pyspark") if name in sys.modules])
    """
    assert run(code, testdata / "orders.xlsx") == "[]"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_python_runs_while_a_read_waits_and_ctrl_c_ends_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    code = """
        import os, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def interrupt():
            global held
            held = open(sys.argv[1], "wb")  # This returns once the read has begun.
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt).start()
        try:
            sheetstream.read(sys.argv[1])
        except KeyboardInterrupt:
            print("interrupted")
    """
    assert run(code, tmp_path / "pipe") == "interrupted"


@pytest.mark.parametrize(
    "job",
    [
        "sheetstream.read([sys.argv[1]] * 200_000)",
        "pyarrow.table(slow)",
        "sheetstream.write(sys.argv[2], endless, roll_over=True)",
    ],
)
def test_ctrl_c_ends_long_work(job, testdata, tmp_path):
    code = f"""
        import itertools, os, pyarrow, signal, threading, time
        signal.signal(signal.SIGINT, signal.default_int_handler)
        batch = pyarrow.record_batch({{"n": range(10_000)}})
        endless = pyarrow.RecordBatchReader.from_batches(batch.schema, itertools.repeat(batch))
        slow = sheetstream.scan(b"n\\n" + b"1\\n" * 1_000_000, chunk_rows=1, threads=1)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            try:
                {job}
            except pyarrow.ArrowException:
                time.sleep(0)
        except KeyboardInterrupt:
            print("interrupted")
    """
    assert run(code, testdata / "orders.xlsx", tmp_path / "out.xlsx") == "interrupted"
    assert not list(tmp_path.iterdir())


def test_readers_of_file_objects_are_consumed_and_dropped_under_the_lock(tmp_path):
    code = """
        import polars, pyarrow
        sheetstream.write(sys.argv[1], pyarrow.table({"n": range(60_000)}))
        scan = sheetstream.scan([open(sys.argv[1], "rb") for _ in range(3)], chunk_rows=5000, threads=3)
        half_read = pyarrow.RecordBatchReader.from_stream(scan)
        half_read.read_next_batch()
        del half_read
        print(polars.DataFrame(scan).height)
        alive_at_exit = [iter(scan), iter(sheetstream.open(open(sys.argv[1], "rb"))[0])]
        [next(rows) for rows in alive_at_exit]
    """
    assert run(code, tmp_path / "big.xlsx") == "180000"
