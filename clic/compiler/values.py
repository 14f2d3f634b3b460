"""The values that are not plain Python numbers, strings and lists."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from clic.diagnostics import Fault
from clic.source import Span
from clic_common.errors import DataError
from clic_common.spectra.accuracy import PPM
from clic_common.spectra.store import Spectra
from clic_common.spectra.text import Spectrum, from_texts

_MILLISECONDS = {"ms": 1, "s": 1000, "min": 60_000}


def conversion(unit: str, wanted: str) -> tuple[np.ufunc, float]:
    """One exact operation from a unit to another: 1700 s is 1700 / 60 minutes."""
    have, want = _MILLISECONDS[unit], _MILLISECONDS[wanted]
    return (np.multiply, have / want) if have >= want else (np.divide, want / have)


@dataclass(frozen=True)
class Time:
    value: float
    unit: str

    def to(self, unit: str) -> float:
        operation, factor = conversion(self.unit, unit)
        return float(operation(self.value, factor))


def in_unit(value: "float | Time", unit: str) -> float:
    """A bare number is taken to be in the unit already."""
    return value.to(unit) if isinstance(value, Time) else value


@dataclass(frozen=True)
class Interval:
    """A range, with both ends included. None is an open end."""

    low: float | Time | None
    high: float | Time | None

    def __post_init__(self) -> None:
        if self.low is None or self.high is None or isinstance(self.low, Time) != isinstance(self.high, Time):
            return
        if in_unit(self.low, "s") > in_unit(self.high, "s"):
            raise Fault("this range runs backward", "write the lower end first")


@dataclass(frozen=True)
class IonWindow(Interval):
    """A range of measured m/z, as `ion` gives it."""

    low: float
    high: float
    mz: float
    ppm: float

    @classmethod
    def around(cls, mz: float, ppm: float) -> "IonWindow":
        return cls(mz * (1 - ppm * PPM), mz * (1 + ppm * PPM), mz, ppm)


class Written(str):
    """Text that knows where it was written, since a relative path is read from there."""

    origin: Span | None = None
    """The literal that it starts with; None for text from the command line or from the host."""
    is_path = False

    @classmethod
    def of(cls, text: str, origin: Span | None, is_path: bool = False) -> "Written":
        written = cls(text)
        written.origin, written.is_path = origin, is_path
        return written

    @property
    def folder(self) -> Path | None:
        return self.origin.source.folder if self.origin else None

    def __add__(self, other: str) -> "Written":
        return Written.of(str(self) + str(other), self.origin, self.is_path)


def polygon(corners: list[Any]) -> Any:
    """An array with a row of (minutes, seconds) for each corner."""
    hint = "write `polygon([[10, 1], [20, 1], [20, 2.5]])`, in minutes and seconds"
    for corner in corners:
        if not (
            isinstance(corner, list) and len(corner) == 2 and all(isinstance(x, float | Time) for x in corner)
        ):
            raise Fault("each corner of a polygon is a list of two retention times", hint)
    if len(corners) < 3:
        raise Fault("a polygon needs at least three corners", hint)
    array = np.array([[in_unit(rt1, "min"), in_unit(rt2, "s")] for rt1, rt2 in corners])
    if not np.isfinite(array).all():
        raise Fault("a corner of the polygon is not a finite number", hint)
    array.flags.writeable = False
    return array


def spectrum_of(one: Spectra) -> Spectrum:
    if not one.positive().has_ions:
        raise Fault("the spectrum has no ions", 'give some, as in `spectrum("91:999 92:610")`')
    return Spectrum.of(one)


def spectrum(text: str) -> Spectrum:
    try:
        return spectrum_of(from_texts([text]))
    except DataError as error:
        raise Fault(str(error), 'write pairs of m/z and intensity: "91:999 92:610"') from None
