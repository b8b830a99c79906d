"""Sheets as typed tables, for anything that speaks Arrow."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from . import _files, _native, _options
from ._errors import WorkbookWarning, as_warnings, require, warn
from ._files import Source
from ._options import Key, TableOptions, TypeName

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow


def read(
    source: Source | Iterable[Source], sheet: Key | Sequence[Key] | None = None, **options: Unpack[TableOptions]
) -> Table:
    """Reads sheets whole, as one table. Each column gets the narrowest type that holds all its values.

    `source` is a path, a pattern, a folder, a URL, bytes, a binary file object, or a list of these. `sheet` is a name,
    a position, a list of these, or "*" for all; by default it is the first visible one. Columns are matched by name.
    """
    frame = _query(source, sheet, options).load()
    warn(frame.warnings)
    return Table(frame)


def scan(
    source: Source | Iterable[Source], sheet: Key | Sequence[Key] | None = None, **options: Unpack[TableOptions]
) -> Scan:
    """Like `read`, but reads only the header and a sample now, and the rows a batch at a time whenever they are used.

    A value that the sample did not foresee is an error that names its cell, unless `on_mismatch` says otherwise.
    """
    found = _query(source, sheet, options).scan()
    warn(found.latest()[0])
    return Scan(found)


def _query(
    source: Source | Iterable[Source], sheet: Key | Sequence[Key] | None, given: Mapping[str, object]
) -> _native.Query:
    options = _options.checked(given, TableOptions)
    if "header" in options and options["header"] is None:
        options["header"] = False  # As pandas means it.
    if options.get("sample_rows") == "all":
        options["sample_rows"] = _options.EVERYTHING
    if isinstance(options.get("types"), Mapping):
        options["types"] = list(options["types"].items())
    selection = _options.take(options, _options.CellOptions) | _options.sheets(sheet)
    threads = options.get("threads")
    opener, storage = _options.opener(options)
    return _native.Query(_files.inputs(opener, source, storage), opener, selection, options | {"threads": threads})


class Table:
    """Rows in memory, which Arrow's users share without a copy. It can be consumed any number of times."""

    def __init__(self, frame: _native.Frame) -> None:
        self._frame = frame

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return list(self.types)

    @property
    def types(self) -> dict[str, TypeName]:
        """The type of each column."""
        return dict(self._frame.columns())

    @property
    def warnings(self) -> list[WorkbookWarning]:
        """What was guessed, left out or made null."""
        return as_warnings(self._frame.warnings)

    @property
    def nulled(self) -> int:
        """How many values were made null, as `on_mismatch` and `error_cells` asked."""
        return self._frame.nulled

    def __len__(self) -> int:
        return self._frame.rows()

    def __repr__(self) -> str:
        return f"<sheetstream.Table of {len(self)} rows: {self.types}>"

    def __arrow_c_schema__(self) -> object:
        return self._frame.schema()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.stream()

    def to_arrow(self) -> pyarrow.Table:
        """The table for PyArrow."""
        # `pyarrow.table` would first import pandas, to see whether this is a data frame.
        return require("pyarrow", "to_arrow").RecordBatchReader.from_stream(self).read_all()

    def to_pandas(self, **options: Any) -> pandas.DataFrame:
        """The table for pandas. It takes the options of PyArrow's `to_pandas`, and dates become `datetime64`."""
        require("pandas", "to_pandas")
        return require("pyarrow", "to_pandas").table(self).to_pandas(**{"date_as_object": False} | options)

    def to_polars(self) -> polars.DataFrame:
        """The table for Polars, without PyArrow."""
        frame: polars.DataFrame = require("polars", "to_polars").DataFrame(self)
        return frame


class Scan:
    """A table whose columns are known. Each use reads its rows anew, in flat memory."""

    def __init__(self, native: _native.Scan) -> None:
        self._scan = native

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return list(self.types)

    @property
    def types(self) -> dict[str, TypeName]:
        """The type of each column."""
        return dict(self._scan.empty().columns())

    @property
    def warnings(self) -> list[WorkbookWarning]:
        """What the sample and the latest pass guessed, left out or made null."""
        return as_warnings(self._scan.latest()[0])

    @property
    def nulled(self) -> int:
        """How many values the latest pass made null, as `on_mismatch` and `error_cells` asked."""
        return self._scan.latest()[1]

    def select(self, columns: Sequence[Key]) -> Scan:
        """The same rows with only these columns. The others are not decoded."""
        return Scan(self._scan.select(columns))

    def limit(self, rows: int) -> Scan:
        """At most this many rows. Reading stops there."""
        return Scan(self._scan.limit(rows))

    def __iter__(self) -> Iterator[Table]:
        """The rows, a batch at a time."""
        batches = self._scan.batches()
        try:
            while (frame := batches.next()) is not None:
                yield Table(frame)
        finally:
            warn(batches.take_news())

    def __repr__(self) -> str:
        return f"<sheetstream.Scan: {self.types}>"

    def __arrow_c_schema__(self) -> object:
        return self._scan.empty().schema()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._scan.stream()

    def to_arrow(self) -> pyarrow.RecordBatchReader:
        """One pass for PyArrow, which raises this package's own exceptions."""
        arrow = require("pyarrow", "to_arrow")
        batches = (batch for table in self for batch in arrow.RecordBatchReader.from_stream(table))
        return arrow.RecordBatchReader.from_batches(arrow.schema(self), batches)

    def to_polars(self) -> polars.LazyFrame:
        """A lazy frame that reads only the columns and the rows which its query needs."""
        plugins = require("polars.io.plugins", "to_polars")

        def frames(
            columns: list[str] | None, predicate: polars.Expr | None, rows: int | None, _batch_size: int | None
        ) -> Iterator[polars.DataFrame]:
            # A frame with no columns could not say how many rows there are.
            needed = self if columns is None else self.select(columns or self.columns[:1])
            for table in needed if rows is None else needed.limit(rows):
                yield table.to_polars() if predicate is None else table.to_polars().filter(predicate)

        lazy: polars.LazyFrame = plugins.register_io_source(frames, schema=Table(self._scan.empty()).to_polars().schema)
        return lazy
