"""The program when the system fails it: strace fails each of its file operations in turn, or kills it there."""

import collections
import os
import re
import resource
import shutil
import signal
import struct
import subprocess
import sys
from functools import partial

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="strace and nameless output files need Linux")

# With one thread, the order of the calls is the same each time.
FLAGS = ["--threads", "1", "--temp-dir", "temp"]
CHANGES = "open,openat,write,linkat,rename,renameat,renameat2,fsync,fchmod,fchown,fsetxattr,fremovexattr,mkdir,mkdirat"
LOOKS = "read,pread64,lseek,statx,newfstatat,fstat,readlink,readlinkat,getxattr"
PASSWORD = "open-sesame-7"
# What goes to standard input, the arguments, and the files that are replaced.
JOBS = {
    "csv to xlsx": (None, "convert long.csv -o old.xlsx --level 0", ["old.xlsx"]),
    "pipe to csv": ("long.csv", "convert - -o old.csv", ["old.csv"]),
    "xlsx to xls": (None, "convert orders.xlsx -o old.xls", ["old.xls"]),
    "xlsx to parquet": (None, "convert orders.xlsx -o old.parquet", ["old.parquet"]),
    "parquet to jsonl": (None, "convert orders.parquet -o old.jsonl", ["old.jsonl"]),
    "edit xlsx": (None, "edit orders.xlsx -o orders.xlsx --set Orders!E2=7", ["orders.xlsx"]),
    "edit xls": (None, "edit orders.xls -o orders.xls --set Orders!E2=7", ["orders.xls"]),
    "sort": (None, "sort orders.xlsx -o orders.xlsx --by product", ["orders.xlsx"]),
    "split": (None, "split pair.csv -o parts --by side", ["parts/left.xlsx", "parts/right.xlsx"]),
}


def contents(folder):
    """Each file by its name, with its permissions and its bytes."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): (path.stat().st_mode, path.read_bytes()) for path in files}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory, root, sheetstream):
    folder = tmp_path_factory.mktemp("inputs")
    shutil.copy(root / "testdata/orders.xlsx", folder)
    for name in ["orders.xls", "orders.parquet"]:
        sheetstream("convert", "orders.xlsx", "-o", name, cwd=folder)
    # More than anything keeps in memory.
    (folder / "long.csv").write_text("id,text\n" + "".join(f"{row},{f'salary {row} ' * 900}\n" for row in range(130)))
    (folder / "pair.csv").write_text("side,n\nleft,1\nright,2\nleft,3\n")
    return folder


class Job:
    """A command in a folder of its own, where its outputs exist already."""

    def __init__(self, binary, inputs, folder, piped, arguments, outputs):
        self.folder, self.log, self.outputs = folder / "work", folder / "log", outputs
        self.command = [binary, *arguments.split(), *FLAGS]
        for name in ["temp", "parts"]:
            (self.folder / name).mkdir(parents=True)
        if not piped:
            shutil.copy(inputs / arguments.split()[1], self.folder)
        for name in outputs:
            if not (self.folder / name).exists():
                (self.folder / name).write_text("old")
            (self.folder / name).chmod(0o640)
        self.before = contents(self.folder)
        self.pipe = inputs / piped if piped else "/dev/null"

    def run(self, *strace, **options):
        """Gives the exit status, standard error and the folder's contents, and then puts the folder back."""
        command = ["strace", "-o", self.log, *strace, *self.command] if strace else self.command
        with open(self.pipe, "rb") as stdin:
            done = subprocess.run(
                command, cwd=self.folder, stdin=stdin, capture_output=True, timeout=120, check=False, **options
            )
        after = contents(self.folder)
        for name in after.keys() - self.before.keys():
            (self.folder / name).unlink()
        for name in self.outputs:
            (self.folder / name).write_bytes(self.before[name][1])
        return done.returncode, done.stderr.decode(), after

    def calls(self, names):
        """A clean run's result, and each of its calls after the arguments were parsed, as a name and a number."""
        traced = ",".join(f"?{name}" for name in f"{names},statx".split(","))
        status, said, after = self.run("-e", f"trace={traced}")
        assert status == 0, said
        assert after.keys() == self.before.keys()
        assert all(after[name] != self.before[name] and after[name][0] == 0o100640 for name in self.outputs)
        counts, calls, started = collections.Counter(), [], False
        for name, rest in re.findall(r"^(\w+)\((.*)", self.log.read_text(), re.MULTILINE):
            counts[name] += 1
            if started and name in names.split(",") and not (name == "write" and rest.startswith("2,")):
                calls.append((name, counts[name]))
            started |= '"temp"' in rest
        assert {"write", "fsync", "linkat"} <= {name for name, _ in calls}
        return after, calls

    def is_whole(self, after, wanted):
        """Whether each file is as it was or as it should be, and there is no other."""
        return after.keys() == wanted.keys() and all(after[name] in (self.before[name], wanted[name]) for name in after)


@pytest.fixture(params=JOBS)
def job(request, binary, inputs, tmp_path):
    return Job(binary, inputs, tmp_path, *JOBS[request.param])


def test_a_failure_of_any_call_gives_an_error_or_the_right_output(job):
    wanted, calls = job.calls(f"{CHANGES},{LOOKS}")
    for name, number in calls:
        error = "ENOSPC" if name == "write" else "EIO"
        status, said, after = job.run("-e", f"trace={name}", "-e", f"inject={name}:error={error}:when={number}")
        case = f"{name} number {number}: {said}"
        assert "(INJECTED)" in job.log.read_text(), case
        if status == 0:
            assert after == wanted and name not in ("write", "fsync", "pread64"), case
        else:
            assert status == 2 and said.splitlines()[-1].startswith("error: ") and "bug" not in said, case
            assert job.is_whole(after, wanted) and after != wanted, case
            assert len(job.outputs) > 1 or after == job.before, case
            assert name != "write" or "temporary file in temp" in said or any(out in said for out in job.outputs), case
    print(f"{len(calls)} calls failed")


@pytest.mark.parametrize("kill", [signal.SIGINT, signal.SIGKILL])
def test_a_kill_at_any_change_leaves_each_file_whole_and_no_other(job, kill):
    wanted, calls = job.calls(CHANGES)
    # A shell makes the jobs in its background ignore Ctrl-C, and they hand that on.
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    for name, number in calls:
        inject = f"inject={name}:signal={kill.name}:when={number}"
        status, said, after = job.run("-e", f"trace={name}", "-e", inject, preexec_fn=heed_ctrl_c)
        assert status == -kill, f"{name} number {number}: {said}"
        # A link cannot replace a file, so between two calls the finished output has a second name.
        if name.startswith(("linkat", "rename")):
            drafts = [after.pop(draft) for draft in list(after) if ".sheetstream-" in draft]
            assert all(draft in wanted.values() for draft in drafts)
        assert job.is_whole(after, wanted), f"{name} number {number}"
    print(f"{len(calls)} kills")


@pytest.mark.parametrize("dies", [False, True])
def test_a_full_disk_leaves_the_old_file_and_no_other(job, dies):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if dies else signal.SIG_IGN)

    status, said, after = job.run(preexec_fn=fill_disk)
    assert after == job.before
    assert status == -signal.SIGXFSZ if dies else status == 2 and "File too large" in said


@pytest.mark.parametrize(
    "command", ["cat", "cat --to jsonl", "cat --to html", "events", "info", "convert -o - --to xlsx"]
)
def test_a_full_standard_output_is_an_error(binary, inputs, command):
    with open("/dev/full", "wb") as full:
        arguments = [binary, *command.split(), inputs / "orders.xlsx"]
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 2 and "error: standard output: No space left" in done.stderr


def test_a_replaced_file_keeps_its_access_list_and_a_link_stays_a_link(sheetstream, inputs, tmp_path):
    # The owner and user 1234 may read and write, the group and others nothing.
    entries = [(1, 6, 0xFFFFFFFF), (2, 6, 1234), (4, 0, 0xFFFFFFFF), (16, 6, 0xFFFFFFFF), (32, 0, 0xFFFFFFFF)]
    wanted = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in entries)
    real, link = shutil.copy(inputs / "orders.xlsx", tmp_path), tmp_path / "link.xlsx"
    link.symlink_to("orders.xlsx")
    try:
        os.setxattr(real, "system.posix_acl_access", wanted)
    except OSError as error:
        pytest.skip(f"this file system has no access lists: {error}")
    sheetstream("edit", link, "-o", link, "--set", "Orders!A1=changed")
    assert link.is_symlink() and sheetstream("cat", real).startswith("changed,")
    assert os.getxattr(real, "system.posix_acl_access") == wanted


def test_with_a_password_no_file_has_a_name_or_plain_text_and_no_message_has_the_password(binary, inputs, tmp_path):
    def trace(*arguments):
        log = tmp_path / "log"
        strace = ["strace", "-f", "-o", log, "-s", "4096", "-e", "trace=?open,openat,?creat,write"]
        done = subprocess.run([*strace, binary, *arguments], cwd=tmp_path, capture_output=True, check=False)
        assert PASSWORD.encode() not in done.stdout + done.stderr
        return done.returncode, log.read_text()

    def assert_hidden(*arguments):
        status, log = trace(*arguments)
        created = re.findall(r".*O_(?:CREAT|TMPFILE).*", log)
        # The output, and at least one temporary file.
        assert status == 0 and len(created) > 1 and all("O_TMPFILE" in line for line in created)
        assert "salary" not in log

    convert = ["convert", inputs / "long.csv", "-o", "out.xlsx", "--level", "0"]
    assert "salary" in trace(*convert)[1]
    assert_hidden(*convert, "--encrypt", PASSWORD)
    assert_hidden("sort", "out.xlsx", "-o", "sorted.xlsx", "--by", "id:desc", "--password", PASSWORD)
    for failing in [
        ["cat", "out.xlsx", "--password", PASSWORD + "!"],
        ["cat", "out.xlsx", f"--pasword={PASSWORD}"],
        ["cat", "out.xlsx", "--password", PASSWORD, "--password", PASSWORD],
        [*convert, "--encrypt", PASSWORD * 30],
        [*convert, "--encrypt", PASSWORD, "--to", "csv"],
    ]:
        assert trace(*failing)[0] == 2


def test_a_decoder_that_panics_on_a_damaged_file_gives_one_line_of_error(binary, inputs, sheetstream, tmp_path):
    sheetstream("convert", inputs / "pair.csv", "-o", tmp_path / "whole.parquet")
    whole, said = (tmp_path / "whole.parquet").read_bytes(), set()
    # The lowest bit of a number is its sign, and the decoder asserts that offsets are not negative.
    for at in range(4, len(whole) * 2 // 3):
        (tmp_path / "bad.parquet").write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        command = [binary, "convert", "bad.parquet", "-o", "-", "--to", "csv"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, env={}, check=False)
        assert done.returncode == 2 or (done.returncode == 0 and done.stdout.count(b"\n") == 4), f"byte {at}"
        assert b"panicked" not in done.stderr
        said.add(done.stderr)
    assert b"error: bad.parquet: the file is damaged\n" in said
