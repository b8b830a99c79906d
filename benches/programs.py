"""The programs that the benchmark runs."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
TARGET = HERE.parent / os.environ.get("CARGO_TARGET_DIR", "target")
# As Debian's libapache-poi-java installs them.
POI_JARS = ["poi", "commons-codec", "commons-collections4", "commons-math3"]

Command = list[str | Path]


class Failure(Exception):
    """A program failed, or saw other values than the rest."""


def run(command: Command) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except FileNotFoundError:
        raise Failure(f"{command[0]} is not installed; .ci/setup installs what the benchmark needs") from None
    if done.returncode:
        raise Failure(f"{' '.join(map(str, command))}: {done.stderr.strip()[-600:]}")
    return done.stdout


@dataclass(frozen=True)
class Programs:
    sheetstream: Path
    peers: Path

    def ask_peers(self, *arguments: str | Path) -> Any:
        return json.loads(run([self.peers, *arguments]))


def build(package: str, binary: str) -> Path:
    """Builds one package at a time, so that the peers switch on no feature in our binary's dependencies."""
    subprocess.run(["cargo", "build", "--release", "--package", package], cwd=HERE, check=True)
    return TARGET / "release" / binary


def install_package() -> None:
    """Builds the Python package, into .venv."""
    subprocess.run([HERE.parent / ".ci" / "run", "install"], check=True)


def poi(source: Path, out: Path) -> Command:
    """The command that writes a CSV file as xls with POI's HSSF. Compiling is done here, outside the timing."""
    classes = TARGET / "bench-classes"
    class_path = os.pathsep.join([str(classes), *(f"/usr/share/java/{jar}.jar" for jar in POI_JARS)])
    run(["javac", "-cp", class_path, "-d", classes, HERE / "CsvToXls.java"])
    # The collector for batch work, and room enough that it seldom runs.
    return [
        "java",
        "-XX:+UseParallelGC",
        "-Xms2g",
        "-XX:MaxRAMPercentage=75",
        "-cp",
        class_path,
        "CsvToXls",
        source,
        out,
    ]
