"""Spectra as text, such as `57:999 43:870`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from clic_common.arrays import offsets
from clic_common.errors import DataError
from clic_common.spectra.accuracy import is_exact
from clic_common.spectra.binning import DEFAULT_BIN
from clic_common.spectra.store import Spectra

_BRACKETED_ION = re.compile(r"\(\s*([^\s()|]+)\s*\|\s*([^\s()|]+)\s*\)")


@dataclass(frozen=True)
class Spectrum:
    """One spectrum as a value of the language. It keeps its measured masses, and is binned as the run that it meets."""

    ions: tuple[tuple[float, float], ...]
    """Each one's m/z and intensity, in order of m/z."""

    @classmethod
    def of(cls, one: Spectra) -> "Spectrum":
        _, mz, intensity = one.as_measured()
        # By way of its text, a single-precision 57.07 stays 57.07.
        return cls(tuple(sorted(zip(map(float, mz.astype(str)), intensity.tolist(), strict=True))))

    def __str__(self) -> str:
        return _written(self.ions)

    def binned(self, bin: float = DEFAULT_BIN) -> Spectra:
        mz, intensity = np.array(self.ions, float).reshape(-1, 2).T
        return Spectra.of(np.array([len(mz)]), mz, intensity.copy(), bin)

    def as_dict(self) -> dict[int, float]:
        """The intensity in each nominal channel."""
        own = self.binned()
        return dict(zip(own.mz.tolist(), own.intensity.tolist(), strict=True))


def _written(ions: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{mz!r}".removesuffix(".0") + f":{height!r}".removesuffix(".0") for mz, height in ions)


def as_texts(spectra: Spectra, most: int | None = None) -> list[str]:
    """Write each spectrum at full precision, with up to `most` ions from the most intense down.

    Exact masses are written as they are, and all others as their channels.
    """
    counts, mz, intensity = (spectra if is_exact(spectra) else spectra.with_masses(None)).as_measured()
    order = np.lexsort((-intensity, np.repeat(np.arange(len(counts)), counts)))
    masses = mz[order].astype(str).astype(float) if mz.dtype == np.float32 else mz[order]
    ions = list(zip(masses.tolist(), intensity[order].tolist(), strict=True))
    return [_written(ions[first:last][:most]) for first, last in pairwise(offsets(counts))]


def from_texts(texts: Iterable[str], bin: float = DEFAULT_BIN) -> Spectra:
    """Read spectra written as `57:999 43:870` or `(57|999)(43|870)`, with decimal points or commas."""
    counts, numbers = [], list[tuple[float, float]]()
    for text in texts:
        words = (_BRACKETED_ION.sub(r" \1:\2 ", text) if "|" in text else text).replace(";", " ").split()
        ions = (word.strip(",").replace(",", ".").partition(":") for word in words)
        try:
            numbers += [(float(mz), float(intensity)) for mz, _, intensity in ions]
        except ValueError:
            raise DataError(f'"{text[:40]}" is not a spectrum such as "57:999 43:870"') from None
        counts.append(len(words))
    mz, intensity = np.array(numbers, float).reshape(-1, 2).T.copy()
    return Spectra.of(np.array(counts, np.int64), mz, intensity, bin)
