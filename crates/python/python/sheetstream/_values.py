"""What a cell holds, as Python sees it."""

import enum
import numbers
import sys
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, TypeAlias
from uuid import UUID

from ._native import Style


class CellError(enum.Enum):
    """An error value in a cell, which is neither text nor empty. `CellError("#N/A")` is `CellError.NA`."""

    NULL = "#NULL!"
    DIV0 = "#DIV/0!"
    VALUE = "#VALUE!"
    REF = "#REF!"
    NAME = "#NAME?"
    NUM = "#NUM!"
    NA = "#N/A"
    GETTING_DATA = "#GETTING_DATA"
    SPILL = "#SPILL!"
    CONNECT = "#CONNECT!"
    BLOCKED = "#BLOCKED!"
    UNKNOWN = "#UNKNOWN!"
    FIELD = "#FIELD!"
    CALC = "#CALC!"
    BUSY = "#BUSY!"
    EXTERNAL = "#EXTERNAL!"
    PYTHON = "#PYTHON!"
    TIMEOUT = "#TIMEOUT!"

    def __str__(self) -> str:
        return self.value


Value: TypeAlias = bool | int | float | str | date | datetime | time | timedelta | CellError | None


@dataclass(frozen=True, slots=True)
class Formula:
    """A formula in English, with the result that is stored for programs which do not calculate."""

    text: str
    result: Value = None


@dataclass(frozen=True, slots=True)
class Cell:
    """A value or a formula to write, with its style."""

    value: object
    style: Style


_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)


def take_apart(value: object) -> tuple[str, object, Style | None, str | None]:
    """For the native module: a value's kind, what it is made of, its style and its formula."""
    style = formula = None
    if isinstance(value, Cell):
        style, value = value.style, value.value
    if isinstance(value, Formula):
        formula, value = value.text, value.result
    return *_plain(value), style, formula


def _plain(value: Any) -> tuple[str, object]:
    if value is None or isinstance(value, (str, int, float)):
        return "builtin", value
    if (pandas := sys.modules.get("pandas")) and (value is pandas.NA or value is pandas.NaT):
        return "builtin", None
    if isinstance(value, datetime):
        # Its own wall clock, whatever its zone.
        return "datetime", (datetime.combine(value.date(), value.time()) - _EPOCH) // _MICROSECOND
    if isinstance(value, date):
        return "date", value.toordinal() - _EPOCH.toordinal()
    if isinstance(value, time):
        return "time", ((value.hour * 60 + value.minute) * 60 + value.second) * 10**6 + value.microsecond
    if isinstance(value, timedelta):
        return "duration", value // _MICROSECOND
    if isinstance(value, CellError):
        return "error", value.value
    if isinstance(value, Decimal):
        if value.is_finite() and Decimal(repr(float(value))) == value:
            return "builtin", float(value)
        return "refused", f"no cell holds the decimal {value} exactly; round it, or write it as text"
    if isinstance(value, UUID):
        return "builtin", str(value)
    if (numpy := sys.modules.get("numpy")) and isinstance(value, numpy.generic):
        if value.dtype.kind in "mM":
            # In nanoseconds, or past the year 9999, these would become bare integers.
            if not isinstance(item := value.astype(f"{value.dtype.kind}8[us]").item(), int):
                return _plain(item)
        elif value.dtype.kind == "f":
            return "builtin", float(str(value))
        elif value.dtype.kind in "biu":
            return "builtin", value.item()
    elif isinstance(value, numbers.Integral):
        return "builtin", int(value)
    return "refused", f"a cell cannot hold this value of the type {type(value).__name__}"
