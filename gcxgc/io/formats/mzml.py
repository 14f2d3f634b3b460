"""mzML 1.1, scan by scan. The accessions are those of the PSI-MS vocabulary."""

import base64
import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Floats
from clic_common.spectra.binning import channels
from clic_common.spectra.centroids import centroided
from clic_common.warning_kinds import WarningKind
from gcxgc.io.files import InputFile, check_expansion
from gcxgc.io.formats.numpress import DECODERS
from gcxgc.io.ions import as_spectra
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.io.registry import Reader, reader
from gcxgc.io.xml import elements, xml_root
from gcxgc.model.errors import DataError, note, plural, warn
from gcxgc.processing.folding import Series, check_scan_count

_LEVEL, _TIME, _MZ, _INTENSITY = "MS:1000511", "MS:1000016", "MS:1000514", "MS:1000515"
_ZLIB, _UNCOMPRESSED, _LIGHT_SPECTRUM = "MS:1000574", "MS:1000576", "MS:1000617"
_TIMES, _TOTAL = "MS:1000595", "MS:1000235"
_SIM, _PROFILE = "MS:1000582", "MS:1000128"
_POLARITIES = {"MS:1000130": "positive", "MS:1000129": "negative"}
_WINDOW = ("MS:1000501", "MS:1000500")
_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_SECONDS = {"UO:0000010": 1, "UO:0000031": 60, "UO:0000028": 0.001, "MS:1000038": 60, "MS:1000039": 1}
_SECONDS |= {"second": 1, "minute": 60, "millisecond": 0.001}

Terms = dict[str, Mapping[str, str]]

_SKIPPED_SCANS = WarningKind(
    "skipped-scans",
    "An mzML file holds scans of another kind too, such as MS/MS or SIM among full scans. The run holds one kind "
    "alone.",
    "To read the SIM scans, give the option `signal`.",
)

_COUNT_MISMATCH = WarningKind(
    "count-mismatch",
    "An mzML file holds another number of spectra than it announces, as after a converter's filter. All that it "
    "holds were read.",
    "If nothing was filtered, convert the run again.",
)


@dataclass
class _Scans:
    """Those of one kind: full scans or selected ions, of one polarity."""

    times_s: list[float] = field(default_factory=list)
    masses: list[Floats] = field(default_factory=list)
    intensities: list[NDArray[Any]] = field(default_factory=list)
    window: set[float] = field(default_factory=set)

    def series(self, bin: float) -> Series:
        intensity = np.concatenate(self.intensities)
        intensity = intensity if intensity.dtype == np.float32 else intensity.astype(float)
        spectra = as_spectra(
            np.array(list(map(len, self.masses))), np.concatenate(self.masses), intensity, bin
        )
        recorded = None
        if len(self.window) > 1 and (seen := spectra.channels_seen):
            ends = [*channels(np.array(list(self.window)), bin), *seen]
            recorded = int(min(ends)), int(max(ends))
        return Series(spectra.totals(), np.array(self.times_s), spectra, recorded)


@reader
class Mzml(Reader):
    formats = ("mzml",)

    def can_open(self, file: InputFile) -> bool:
        return xml_root(file.head) in ("mzML", "indexedmzML")

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        by_polarity = _scans(file)
        if len({polarity for _, polarity in by_polarity}) > 1:
            # Cations and anions are two signals, and neither is the obvious one.
            labels = [f"{polarity} {kind.removesuffix('scan')}".strip() for kind, polarity in by_polarity]
            scans = list(by_polarity.values())[chosen("signal", options.signal, labels, "signal")]
            return Opened("mzML", scans.series(options.bin), ("signal",))
        kinds = {kind: scans for (kind, _), scans in by_polarity.items()}
        names = [name for name in ("scan", "SIM") if name in kinds]
        if not names:
            return _chromatogram(file, options)
        if names[1:] and options.signal is None:
            count = plural(len(kinds["SIM"].times_s), "SIM scan")
            warn(
                _SKIPPED_SCANS,
                f'skipped {count} among the full scans: the option signal, as "SIM", reads those',
            )
        name = names[chosen("signal", options.signal or 1, names, "kind of scan") if names[1:] else 0]
        return Opened("mzML", kinds[name].series(options.bin), ("signal",) if names[1:] else ())


def _scans(file: InputFile) -> dict[tuple[str, str], _Scans]:
    """By their kind and their polarity. A scan that states no polarity has that of the one before it."""
    groups: dict[str, Terms] = {}
    kinds: dict[tuple[str, str], _Scans] = defaultdict(_Scans)
    others = blank = unpacked = count = 0
    polarity = "positive"
    size = file.path.stat().st_size
    with file.open() as stream:
        for element in elements(stream):
            if element.tag == "referenceableParamGroup":
                groups[element.get("id", "")] = _terms(element, {})
            elif element.tag == "spectrumList" and element.get("count", str(count)).strip() != str(count):
                warn(
                    _COUNT_MISMATCH,
                    f"it announces {element.get('count', '')[:20]} spectra, and has {count:,}",
                )
            elif element.tag == "spectrum":
                count += 1
                try:
                    terms = _terms(element, groups)
                    if _LIGHT_SPECTRUM in terms or terms.get(_LEVEL, {"value": "1"})["value"] != "1":
                        others += 1
                    elif not (length := int(element.get("defaultArrayLength", ""))) and _TIME not in terms:
                        blank += 1
                    else:
                        check_expansion(size, unpacked := unpacked + 16 * length)
                        mz, intensity = (array for array, _ in _arrays(element, groups, length, _MZ))
                        if _PROFILE in terms:
                            _, mz, intensity = centroided(np.array([len(mz)]), mz, intensity)
                        polarity = next((_POLARITIES[key] for key in _POLARITIES if key in terms), polarity)
                        scans = kinds["SIM" if _SIM in terms else "scan", polarity]
                        scans.times_s.append(_seconds(terms))
                        scans.masses.append(mz.astype(np.float32))
                        scans.intensities.append(intensity)
                        scans.window.update(float(terms[end]["value"]) for end in _WINDOW if end in terms)
                except (ValueError, KeyError, zlib.error) as error:
                    reason = error if isinstance(error, DataError) else "it is damaged"
                    raise DataError(f'in the spectrum "{element.get("id")}", {reason}') from None
            if element.tag in ("spectrum", "chromatogram", "offset"):
                element.clear()
    if others and kinds:
        warn(_SKIPPED_SCANS, f"skipped {plural(others, 'scan')} that are not MS1")
    if blank:
        warn(_SKIPPED_SCANS, f"skipped {plural(blank, 'scan')} with neither ions nor a time")
    return kinds


def _chromatogram(file: InputFile, options: ReadOptions) -> Opened:
    """A run without scans may hold traces of intensity over time. Of several, the total ion current is the obvious one."""
    groups: dict[str, Terms] = {}
    traces: list[Element] = []
    with file.open() as stream:
        for element in elements(stream):
            if element.tag == "referenceableParamGroup":
                groups[element.get("id", "")] = _terms(element, {})
            elif element.tag == "chromatogram" and _INTENSITY in _terms(element, groups):
                traces.append(element)
            elif element.tag == "spectrum":
                element.clear()
    if not traces:
        raise DataError("it holds neither MS1 scans nor a chromatogram")
    names = [trace.get("id", "") for trace in traces]
    totals = [at for at, trace in enumerate(traces) if _TOTAL in _terms(trace, groups)]
    is_obvious = options.signal is None and len(totals) == 1
    at = totals[0] if is_obvious else chosen("signal", options.signal, names, "chromatogram")
    try:
        check_scan_count(length := int(traces[at].get("defaultArrayLength", "")))
        (times, unit), (signal, _) = _arrays(traces[at], groups, length, _TIMES)
        series = Series(signal.astype(float), times.astype(float) * _unit_s(unit))
    except (ValueError, KeyError, zlib.error) as error:
        reason = error if isinstance(error, DataError) else "it is damaged"
        raise DataError(f'in the chromatogram "{names[at]}", {reason}') from None
    note(f'it holds no MS1 scans, so its chromatogram "{names[at]}" was read, which has no spectra')
    return Opened("mzML chromatogram", series, ("signal",))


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
    return float(time["value"]) * _unit_s(time)


def _unit_s(time: Mapping[str, str]) -> float:
    unit = _SECONDS.get(time.get("unitAccession", "")) or _SECONDS.get(time.get("unitName", "").lower())
    if unit is None:
        raise DataError("the time is in no unit that CLIC knows")
    return unit


def _arrays(
    owner: Element, groups: Mapping[str, Terms], length: int, axis: str
) -> list[tuple[NDArray[Any], Mapping[str, str]]]:
    """The masses or the times, and the intensities, each with the term that states its unit."""
    arrays = dict.fromkeys((axis, _INTENSITY), np.zeros(0, np.float32))
    stated: Terms = {}
    for element in owner.iter("binaryDataArray"):
        stated |= (terms := _terms(element, groups))
        kind = next((kind for kind in arrays if kind in terms), None)
        if kind is None or not (data := base64.b64decode(element.findtext("binary") or "")):
            continue
        packing = [
            term["name"]
            for key, term in terms.items()
            if "compress" in term.get("name", "") and key not in (_ZLIB, _UNCOMPRESSED, *DECODERS)
        ]
        if packing:
            raise DataError(f"the ions use {packing[0]}: convert the file with zlib or without compression")
        decode, is_deflated = next((DECODERS[key] for key in DECODERS if key in terms), (None, False))
        if is_deflated or _ZLIB in terms:
            data = zlib.decompressobj().decompress(data, 8 * max(length, 0) + 17)
        arrays[kind] = (
            decode(data)
            if decode
            else np.frombuffer(data, _TYPES[next((key for key in _TYPES if key in terms), "")])
        )
    if any(len(array) != length for array in arrays.values()):
        raise DataError(f"{length} {'ions' if axis == _MZ else 'points'} are announced, but not there")
    return [(array, stated.get(kind, {})) for kind, array in arrays.items()]
