"""What is measured, and against whom."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from inputs import PRODUCER_ROWS, SMALL_ROWS, Inputs
from programs import Command, poi
from race import Contender, Race, Role

DATA_LIMIT_KIB = 65_536


@dataclass(frozen=True)
class Setting:
    inputs: Inputs
    tables: list[str]
    # The scales of the memory job.
    scales: list[int]
    scratch: Path

    def reader(self, file: Path, *flags: str) -> Contender:
        command: Command = [self.inputs.programs.sheetstream, "bench", "read", file, "--json", *flags]
        return Contender(" ".join(["sheetstream", *flags]), Role.OURS, command)

    def converter(self, file: Path, extension: str, *flags: str) -> Contender:
        out = self.scratch / f"ours{''.join(flags)}.{extension}"
        command: Command = [self.inputs.programs.sheetstream, "convert", file, "-o", out, *flags]
        return Contender(" ".join(["sheetstream", *flags]), Role.OURS, command, out)

    def peer(self, name: str, *arguments: str | Path, out: Path | None = None) -> Contender:
        return Contender(name, Role.PEER, [self.inputs.programs.peers, *arguments], out)

    def self_timed(self, name: str, role: Role, *arguments: str | Path) -> Contender:
        return Contender(name, role, [self.inputs.programs.peers, *arguments], times_itself=True)

    def readers(self, file: Path) -> list[Contender]:
        return [self.reader(file), self.reader(file, "--threads", "1"), self.peer("calamine", "read", file)]


def read(setting: Setting) -> Iterator[Race]:
    for table in setting.tables:
        file = setting.inputs.xlsx(table)
        limits = [
            setting.self_timed("inflating only: zlib-rs, streaming, with CRC", Role.LIMIT, "inflate", "zlib-rs", file),
            setting.self_timed("inflating only: libdeflate, whole buffer", Role.LIMIT, "inflate", "libdeflate", file),
        ]
        yield Race(table, setting.readers(file) + limits, setting.inputs.csv(table))


def write(setting: Setting) -> Iterator[Race]:
    for table in setting.tables:
        file, out = setting.inputs.csv(table), setting.scratch / "peer.xlsx"
        contenders = [
            setting.converter(file, "xlsx"),
            setting.converter(file, "xlsx", "--compact"),
            setting.peer("rust_xlsxwriter, constant memory", "to-xlsx", "--constant-memory", file, out, out=out),
        ]
        yield Race(table, contenders, file, round_trip=table == "flights")


def to_csv(setting: Setting) -> Iterator[Race]:
    for table in setting.tables:
        file, out = setting.inputs.xlsx(table), setting.scratch / "peer.csv"
        contenders = [setting.converter(file, "csv"), setting.peer("calamine and csv", "to-csv", file, out, out=out)]
        yield Race(table, contenders, setting.inputs.csv(table), round_trip=table == "flights")


def read_xls(setting: Setting) -> Iterator[Race]:
    yield Race("flights", setting.readers(setting.inputs.xls()))


def read_xlsb(setting: Setting) -> Iterator[Race]:
    yield Race("flights", setting.readers(setting.inputs.xlsb()), setting.inputs.csv("flights"))


def write_xls(setting: Setting) -> Iterator[Race]:
    file, out = setting.inputs.csv("flights"), setting.scratch / "peer.xls"
    yield Race("flights", [setting.converter(file, "xls"), Contender("POI HSSF", Role.PEER, poi(file, out), out)])


def producers(setting: Setting) -> Iterator[Race]:
    inputs = setting.inputs.first(PRODUCER_ROWS)
    yield Race("LibreOffice", setting.readers(inputs.libreoffice()), inputs.csv("flights"))
    yield Race("openpyxl", setting.readers(inputs.openpyxl()), inputs.csv("flights"))
    yield Race("formulas and styles", setting.readers(inputs.formulas()))


def latency(setting: Setting) -> Iterator[Race]:
    cases = [
        ("first ten rows of flights", setting.inputs.xlsx("flights"), 10),
        ("10 KB workbook", setting.inputs.first(SMALL_ROWS).xlsx("flights"), SMALL_ROWS + 1),
    ]
    libraries = {"sheetstream": Role.OURS, "calamine": Role.PEER}
    for name, file, rows in cases:
        yield Race(name, [setting.self_timed(*each, "latency", each[0], file, str(rows)) for each in libraries.items()])


def memory(setting: Setting) -> Iterator[Race]:
    def limited(name: str, contender: Contender) -> Contender:
        shell: Command = ["sh", "-c", f'ulimit -d {DATA_LIMIT_KIB} && exec "$@"', "sh"]
        return replace(contender, name=name, command=shell + contender.command)

    for scale in setting.scales:
        inputs = replace(setting.inputs, scale=scale)
        for table in setting.tables:
            csv, xlsx = inputs.csv(table), inputs.xlsx(table)
            contenders = [
                limited("read xlsx", setting.reader(xlsx)),
                limited("CSV to xlsx", setting.converter(csv, "xlsx")),
                limited("xlsx to CSV", setting.converter(xlsx, "csv")),
            ]
            yield Race(f"{table} x{scale}", contenders, csv)
        # POI needs gigabytes for each multiple of the table.
        if scale == 1 and "flights" in setting.tables:
            csv, xls = inputs.csv("flights"), inputs.xls()
            yield Race("flights x1", [limited("read xlsb", setting.reader(inputs.xlsb()))], csv)
            contenders = [
                limited("read xls", setting.reader(xls)),
                limited("CSV to xls", setting.converter(csv, "xls")),
            ]
            yield Race("flights x1", contenders, xls)


@dataclass(frozen=True)
class Job:
    title: str
    races: Callable[[Setting], Iterator[Race]]
    # Whether the job is about time. If not, one run is enough, and the chart leaves it out.
    is_timed: bool = True


JOBS = {
    "read": Job("Read xlsx", read),
    "write": Job("CSV to xlsx", write),
    "to-csv": Job("xlsx to CSV", to_csv),
    "read-xls": Job("Read xls", read_xls),
    "read-xlsb": Job("Read xlsb", read_xlsb),
    "write-xls": Job("CSV to xls", write_xls),
    "producers": Job("Read xlsx of other shapes", producers),
    "latency": Job("Small reads, within one process", latency),
    "memory": Job(f"Peak resident MiB under `ulimit -d {DATA_LIMIT_KIB}`", memory, is_timed=False),
}
