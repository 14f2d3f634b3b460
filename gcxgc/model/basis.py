"""What a volume is a measure of: which ions it sums, and what it was divided by.

Two volumes can be compared only if their bases agree. A table states the basis in words, in the column
`volume_basis`, so that it survives any format that holds text. A vendor's table states it as its quant masses.
Saturation belongs to one peak and not to the method, and is a word in the column `flags`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from clic_common.spectra.binning import DEFAULT_BIN
from gcxgc.model.tables import Table

BASIS = "volume_basis"
"""The header of the column."""
TOTAL = "total signal"
_ANY_IONS, _DIVIDED, _OVER = "volume", " divided by ", " over m/z "

_QUANT_MASSES = re.compile(r"quant\w*[\s._]*(?:mass(?:es)?|ions?)", re.IGNORECASE)
_MASS = re.compile(r"(?<![±\d.,])(\d+)(?:[.,](\d{1,6})(?!\d))?")
_CHANNELS = re.compile(r"m/z (\d+(?:\+\d+)*)")
_ONE_ION = re.compile(r"Intensity\(([1-9]\d*)\)", re.IGNORECASE)
_SCANNED = re.compile(rf"{TOTAL}{_OVER}(\d+) to (\d+)")
_PLACE = re.compile(r"the peak at (\d+\.\d+) min")

_SAME_START_MZ = 1
"""Some files give the lowest ion that was seen as the start of the scan, which differs by so much between runs."""
_SAME_END_SHARE = 0.1
"""The highest ion seen differs more, and the last tenth of a scan range holds little of a spectrum."""
_SAME_PLACE_MIN = 0.6
"""A standard without a name is known by its time. Those of the sea-spray study drift by 0.55 min between weeks."""


@dataclass(frozen=True)
class Basis:
    ions: str = ""
    """`TOTAL`, or words such as "m/z 91". Empty if the source does not tell."""
    divisor: str = ""
    """Words such as "Toluene-d8". Empty for volumes as they were measured."""
    scanned: tuple[int, int] | None = None
    """The m/z range that a total signal covers, if it is known."""

    def __str__(self) -> str:
        scanned = f"{_OVER}{self.scanned[0]} to {self.scanned[1]}" if self.scanned else ""
        return (self.ions or _ANY_IONS) + scanned + (_DIVIDED + self.divisor if self.divisor else "")

    @property
    def is_ordinary(self) -> bool:
        """Whether it goes without saying: a volume as measured, and not of chosen ions."""
        return self.ions in ("", TOTAL) and not self.divisor

    @property
    def channels(self) -> list[int]:
        """The m/z that it sums, if it is of single ions."""
        found = _CHANNELS.fullmatch(self.ions)
        return [int(mz) for mz in found[1].split("+")] if found else []

    def agrees_with(self, other: "Basis") -> bool:
        """Ions or a range that one of the two does not tell are no contradiction."""
        if self.ions and other.ions and self.ions.casefold() != other.ions.casefold():
            return False
        if self.scanned and other.scanned:
            (start, end), (other_start, other_end) = self.scanned, other.scanned
            if abs(start - other_start) > _SAME_START_MZ:
                return False
            if abs(end - other_end) > _SAME_END_SHARE * max(end, other_end):
                return False
        return self.is_divided_like(other)

    def is_divided_like(self, other: "Basis") -> bool:
        # Splitting gives the words at the even places, and the times of nameless standards at the odd ones.
        own, theirs = (_PLACE.split(each.divisor.casefold()) for each in (self, other))
        return own[::2] == theirs[::2] and all(
            abs(float(one) - float(two)) <= _SAME_PLACE_MIN
            for one, two in zip(own[1::2], theirs[1::2], strict=True)
        )


def standard_name(name: str, rt1_min: float, basis: Basis) -> str:
    """What a divisor calls a standard. Ratios to its areas on two different ions are not the same."""
    return (name or f"the peak at {rt1_min:.2f} min") + (f" on {basis.ions}" if basis.channels else "")


@lru_cache(maxsize=4096)
def parsed(text: str) -> Basis:
    """The basis that `str` wrote as this text."""
    ions, _, divisor = " ".join(text.split()).partition(_DIVIDED)
    if found := _SCANNED.fullmatch(ions):
        return Basis(TOTAL, divisor, (int(found[1]), int(found[2])))
    return Basis("" if ions == _ANY_IONS else ions, divisor)


@lru_cache(maxsize=4096)
def _of_quant_masses(text: str) -> Basis:
    """`XIC(57.10±0.5)` and `57` are one channel, and `T` and `TIC` the total."""
    masses = sorted({int(float(f"{whole}.{part or 0}") + DEFAULT_BIN) for whole, part in _MASS.findall(text)})
    if masses:
        return Basis("m/z " + "+".join(map(str, masses)))
    return Basis(TOTAL if text.casefold() in ("t", "tic") else "")


def of_expression(text: str) -> str:
    """The words for the ions of an image that this expression made. Empty if it is the signal itself."""
    if text in ("Intensity()", "Intensity(0)"):
        return ""
    terms = [_ONE_ION.fullmatch(term.strip()) for term in text.split("+")]
    if not all(terms):
        return text
    return "m/z " + "+".join(map(str, sorted(int(term[1]) for term in terms if term)))


def quant_masses_header(headers: list[str]) -> str | None:
    """The column that names the ions of a vendor's areas.

    The `quant_ion` of `deconvolve` is no such column, since its volumes are of the whole spectrum.
    """
    if "quant_ion" in headers and {"ground", "purity"} & {*headers}:
        return None
    return next((header for header in headers if _QUANT_MASSES.fullmatch(header.strip())), None)


def stated_bases(table: Table, response: str = "volume") -> list[Basis | None]:
    """The basis of each row's number in the column `response`; None where the table does not tell."""
    headers, count = table.headers, len(table.frame)
    if response in (of_columns := table.details.get("bases", {})):
        return [parsed(of_columns[response])] * count
    usual = _implied(table) if response in ("volume", "height") else [None] * count
    if BASIS not in headers:
        return list(usual)
    return [parsed(text) if text else other for text, other in zip(table.texts(BASIS), usual, strict=True)]


def _implied(table: Table) -> Sequence[Basis | None]:
    """A list of peaks holds volumes as they were measured. Any other table may hold ratios that the user worked out."""
    headers, count = table.headers, len(table.frame)
    if header := quant_masses_header(headers):
        return list(map(_of_quant_masses, table.texts(header)))
    # Only `detect` gives the column `ground`, and it states the basis of anything but the total signal.
    if (scanned := table.details.get("scanned")) or {"ground", "volume"} <= {*headers}:
        return [Basis(TOTAL, scanned=scanned and tuple(scanned))] * count
    return [Basis() if {"id", "rt1_min", "volume", "height"} <= {*headers} else None] * count
