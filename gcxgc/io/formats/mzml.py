"""mzML 1.1, scan by scan. The accessions are those of the PSI-MS vocabulary."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from gcxgc.io.files import InputFile, check_expansion
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import Opened, Reader, reader
from gcxgc.io.xml import elements, xml_root
from gcxgc.model.errors import DataError, plural, warn
from gcxgc.model.spectra import assemble, channels, totals
from gcxgc.processing.folding import Series

_LEVEL, _TIME, _MZ, _INTENSITY = "MS:1000511", "MS:1000016", "MS:1000514", "MS:1000515"
_ZLIB, _UNCOMPRESSED, _LIGHT_SPECTRUM = "MS:1000574", "MS:1000576", "MS:1000617"
_WINDOW = ("MS:1000501", "MS:1000500")
_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_SECONDS = {"UO:0000010": 1, "UO:0000031": 60, "UO:0000028": 0.001, "MS:1000038": 60, "MS:1000039": 1}
_SECONDS |= {"second": 1, "minute": 60, "millisecond": 0.001}

Terms = dict[str, Mapping[str, str]]


@reader
class Mzml(Reader):
    def can_open(self, file: InputFile) -> bool:
        return xml_root(file.head) in ("mzML", "indexedmzML")

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        return "mzML", read_mzml(file, options.bin)


def read_mzml(file: InputFile, bin: float) -> Series:
    groups: dict[str, Terms] = {}
    times, masses, intensities, windows = [], [], [], set[float]()
    skipped = unpacked = 0
    size = file.path.stat().st_size
    with file.open() as stream:
        for element in elements(stream):
            if element.tag == "referenceableParamGroup":
                groups[element.get("id", "")] = _terms(element, {})
            elif element.tag == "spectrum":
                try:
                    terms = _terms(element, groups)
                    if _LIGHT_SPECTRUM in terms or terms.get(_LEVEL, {"value": "1"})["value"] != "1":
                        skipped += 1
                    else:
                        length = int(element.get("defaultArrayLength", ""))
                        check_expansion(size, unpacked := unpacked + 16 * length)
                        mz, intensity = _ions(element, groups, length)
                        times.append(_seconds(terms))
                        masses.append(channels(mz, bin))
                        intensities.append(intensity)
                        windows.update(float(terms[end]["value"]) for end in _WINDOW if end in terms)
                except (ValueError, KeyError, zlib.error) as error:
                    reason = error if isinstance(error, DataError) else "it is damaged"
                    raise DataError(f'in the spectrum "{element.get("id")}", {reason}') from None
            if element.tag in ("spectrum", "chromatogram", "offset"):
                element.clear()
    if not times:
        raise DataError("it holds no MS1 scans")
    if skipped:
        warn("skipped-scans", f"skipped {plural(skipped, 'scan')} that are not MS1")
    intensity = np.concatenate(intensities)
    intensity = intensity if intensity.dtype == np.float32 else intensity.astype(float)
    spectra = assemble(np.array([len(each) for each in masses]), np.concatenate(masses), intensity)
    recorded = None
    if len(windows) > 1 and spectra.nnz:
        ends = [*channels(np.array(list(windows)), bin), spectra.indices.min(), spectra.indices.max()]
        recorded = int(min(ends)), int(max(ends))
    return Series(totals(spectra), np.array(times), spectra, recorded)


def _terms(element: Element, groups: Mapping[str, Terms]) -> Terms:
    terms: Terms = {}
    for part in element.iter():
        if part.tag == "cvParam":
            terms.setdefault(part.get("accession", ""), part.attrib)
        elif part.tag == "referenceableParamGroupRef":
            terms |= groups.get(part.get("ref", ""), {})
    return terms


def _seconds(terms: Terms) -> float:
    if (time := terms.get(_TIME)) is None:
        raise DataError("the scan start time is missing")
    unit = _SECONDS.get(time.get("unitAccession", "")) or _SECONDS.get(time.get("unitName", "").lower())
    if unit is None:
        raise DataError("the scan start time is in no unit that CLIC knows")
    return float(time["value"]) * unit


def _ions(spectrum: Element, groups: Mapping[str, Terms], length: int) -> tuple[NDArray[Any], NDArray[Any]]:
    arrays = dict.fromkeys((_MZ, _INTENSITY), np.zeros(0, np.float32))
    for element in spectrum.iter("binaryDataArray"):
        terms = _terms(element, groups)
        kind = next((kind for kind in arrays if kind in terms), None)
        if kind is None or not (data := base64.b64decode(element.findtext("binary") or "")):
            continue
        packing = [
            term["name"]
            for key, term in terms.items()
            if "compress" in term.get("name", "") and key not in (_ZLIB, _UNCOMPRESSED)
        ]
        if packing:
            raise DataError(f"the ions use {packing[0]}: convert the file with zlib or without compression")
        if _ZLIB in terms:
            data = zlib.decompressobj().decompress(data, 8 * max(length, 0) + 1)
        arrays[kind] = np.frombuffer(data, _TYPES[next((key for key in _TYPES if key in terms), "")])
    if not len(arrays[_MZ]) == len(arrays[_INTENSITY]) == length:
        raise DataError(f"{length} ions are announced, but not there")
    return arrays[_MZ], arrays[_INTENSITY]
