"""Finding the columns of a sheet that a user typed, such as a ladder, a template or a list of targets."""

import re

from clic_common.arrays import Floats
from gcxgc.io.units import time_unit_s
from gcxgc.model.errors import DataError, listing
from gcxgc.model.tables import Table

_UNIT = r"(?:in)?(?:m?s|sec\w*|min\w*)?"
_TIME = r"(?:rt|tr|rtime|ret(?:ention)?(?:time)?|time)"
NAME = re.compile(
    r"(?:compound|alkane|peak|target|analyte|component)?name|compound|n?alkanes?|target|analyte|component"
)
FIRST_TIME = re.compile(rf"(?:1stdimension|1d|1|apex|peak|expected)?{_TIME}(?:1|i)?{_UNIT}")
SECOND_TIME = re.compile(rf"(?:(?:2nddimension|2d|2){_TIME}|{_TIME}(?:2|ii)){_UNIT}")
INDEX = re.compile(r"l?ri|(?:linear)?retentionindex|kovats(?:index)?|index")


def header_like(table: Table, pattern: re.Pattern[str], own: str = "") -> str | None:
    """The column with CLIC's `own` name, or else the one whose letters and digits fit the pattern."""
    if own in table.frame:
        return own
    fitting = [each for each in table.headers if pattern.fullmatch(re.sub(r"[\W_]", "", each.casefold()))]
    if len(fitting) > 1:
        raise DataError(f"the columns {listing(fitting)} could mean the same: keep one")
    return next(iter(fitting), None)


def unit_s(header: str) -> float | None:
    """The seconds in the unit that a header states."""
    return time_unit_s(header.replace("_", " "))


def times_under(table: Table, header: str, wanted_s: float) -> Floats:
    """In the unit with so many seconds, which is also that of a header without one."""
    return table.numbers(header) * ((unit_s(header) or wanted_s) / wanted_s)
