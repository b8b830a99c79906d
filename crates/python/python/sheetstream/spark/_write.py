"""Writes a workbook for each partition.

Each attempt of a task writes a file of its own under `_temporary`. Spark hands the driver one message for each
partition, and only the files that those name are moved into place, so a retried task leaves no duplicate.
"""

import json
import os
import re
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyarrow
from pyspark import TaskContext
from pyspark.sql.datasource import DataSourceArrowWriter, WriterCommitMessage
from pyspark.sql.types import StructType

from .. import _files, _writer
from .._errors import InvalidInputError
from . import _types
from ._options import Parser, absolute, choice, count, flag, parse

_PARSERS: dict[str, Parser] = {
    "path": str,
    "time_zone": str,
    "extension": choice("xlsx", "xls", "xml"),
    # The rest go to `write`.
    "on_unfit": choice("fail", "text"),
    "level": int,
    "threads": count,
    "storage_options": json.loads,
    **dict.fromkeys(["sheet", "password", "temp_dir"], str),
    **dict.fromkeys(["header", "compact", "roll_over", "fit_columns", "nan_as_blank"], flag),
}
_PART = re.compile(r"part-\d{5,}-[0-9a-f]{32}\.(xlsx|xls|xml)")


@dataclass
class Written(WriterCommitMessage):
    partition: int
    # None for a partition with no rows.
    draft: str | None


class Folder:
    """The few operations that committing needs, on a shared disk or through fsspec."""

    def __init__(self, path: str, storage: _files.Storage) -> None:
        self.system: Any
        self.system, self.path = _files.remote(path, storage) if _files.is_url(path) else (None, path)

    def make(self, name: str) -> None:
        (self.system or os).makedirs(f"{self.path}/{name}", exist_ok=True)

    def names(self) -> list[str]:
        if self.system is None:
            return os.listdir(self.path)
        self.system.invalidate_cache()
        return [path.rstrip("/").rpartition("/")[2] for path in self.system.ls(self.path, detail=False)]

    def move(self, old: str, new: str) -> None:
        (self.system.mv if self.system else os.replace)(f"{self.path}/{old}", f"{self.path}/{new}")

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            (self.system.rm_file if self.system else os.remove)(f"{self.path}/{name}")

    def remove_drafts(self, name: str) -> None:
        path = f"{self.path}/{name}"
        # A speculative attempt may still be writing there, and another job may share the parent.
        with suppress(OSError):
            if self.system:
                self.system.rm(path, recursive=True)
            else:
                shutil.rmtree(path)
            (self.system or os).rmdir(os.path.dirname(path))

    def touch(self, name: str) -> None:
        with (self.system.open if self.system else open)(f"{self.path}/{name}", "wb"):
            pass


class Writer(DataSourceArrowWriter):
    def __init__(self, given: Mapping[str, str], schema: StructType, overwrite: bool) -> None:
        options = parse(given, _PARSERS)
        if "path" not in options:
            raise InvalidInputError("give save() the path of a folder")
        self.path = absolute(options.pop("path")).rstrip("/")
        self.extension: str = options.pop("extension", "xlsx")
        self.overwrite, self.job = overwrite, uuid.uuid4().hex
        self.drafts = f"_temporary/{self.job}"
        zone = options.pop("time_zone", "UTC")
        # Spark gives a task one core, and a partition may have more rows than a sheet.
        self.options: dict[str, Any] = {"threads": 1, "roll_over": True} | options
        self.schema = pyarrow.schema(
            field.with_type(pyarrow.timestamp("us", zone)) if getattr(field.type, "tz", None) else field
            for field in _types.arrow_schema(schema)
        )

    def _folder(self) -> Folder:
        return Folder(self.path, self.options.get("storage_options"))

    def write(self, iterator: Iterator[pyarrow.RecordBatch]) -> WriterCommitMessage:
        context = TaskContext.get()
        partition = context.partitionId() if context else 0
        batches = (batch for batch in iterator if batch.num_rows)
        first = next(batches, None)
        return Written(partition, None if first is None else self._draft([first], batches))

    def _draft(self, *sources: Any) -> str:
        draft = f"{self.drafts}/{uuid.uuid4().hex}.{self.extension}"
        self._folder().make(self.drafts)
        batches = (batch.cast(self.schema) for source in sources for batch in source)
        _writer.write(
            f"{self.path}/{draft}", pyarrow.RecordBatchReader.from_batches(self.schema, batches), **self.options
        )
        return draft

    def commit(self, messages: list[WriterCommitMessage | None]) -> None:
        folder = self._folder()
        drafts = {done.partition: done.draft for done in messages if isinstance(done, Written) and done.draft}
        # With no rows at all, one workbook still keeps the header.
        drafts = drafts or {0: self._draft()}
        folder.remove("_SUCCESS")
        old = [name for name in folder.names() if self.overwrite and _PART.fullmatch(name)]
        try:
            for partition, draft in drafts.items():
                folder.move(draft, f"part-{partition:05}-{self.job}.{self.extension}")
        except BaseException:
            for name in folder.names():
                if self.job in name:
                    folder.remove(name)
            raise
        # The old files go last, so that a failure above leaves them whole.
        for name in old:
            folder.remove(name)
        folder.remove_drafts(self.drafts)
        folder.touch("_SUCCESS")

    def abort(self, messages: list[WriterCommitMessage | None]) -> None:
        self._folder().remove_drafts(self.drafts)
